"""`skosstar mine`: its sources, its files and their way back into a thesaurus."""

import asyncio
import csv
import io
import json
import os
import re
import signal

import pytest
import rdflib

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from analyzers.documents import IndexSource
from skosstar.engines import run_fuseki
from synonyms.errors import UserError
from synonyms.mining.folder import FolderSource
from synonyms.mining.output import to_csv, to_turtle
from synonyms.mining.types import Document, Mined
from synonyms.sources import load_thesaurus
from synonyms.sources.rdf.writer import ESKOS
from synonyms.thesaurus.graph import Lexicon, TermLink
from tests.support.mining import DIKE, PORT, TEXTS, coast_file, folder_of, mined_from, terms_of
from tests.support.samples import make_index, new_name

WRITERS = pytest.mark.parametrize(("name", "write"), [("mined.ttl", to_turtle), ("mined.csv", to_csv)])
DEFINING = [*TEXTS, "A sea wall (SW) by Coastal Area Trust (CAT)", "the cat sleeps"]


@pytest.fixture
def mine(cli, tmp_path):
    return lambda *more: cli("mine", "--thesaurus", coast_file(tmp_path), "--language", "en", *more)


def pdf_of(text):
    from pypdf import PdfWriter
    from pypdf.generic import DecodedStreamObject, DictionaryObject, NameObject

    def table(**values):
        return DictionaryObject({NameObject(f"/{key}"): value for key, value in values.items()})

    writer, content, file = PdfWriter(), DecodedStreamObject(), io.BytesIO()
    page = writer.add_blank_page(600, 800)
    font = table(Type=NameObject("/Font"), Subtype=NameObject("/Type1"), BaseFont=NameObject("/Helvetica"))
    page.update(table(Resources=table(Font=table(F=font))))
    content.set_data(f"BT /F 12 Tf 50 700 Td ({text}) Tj ET".encode())
    page.replace_contents(content)
    writer.write(file)
    return file.getvalue()


def documents_of(source):
    return sorted(document for batch in source.batches() for document in batch.read()[0])


async def sharded(engine, documents):
    name = new_name()
    async with Cluster(Address.parse(engine.url)) as cluster:
        await cluster.create_index(name, {"settings": {"number_of_shards": 3, "number_of_replicas": 0}})
        await cluster.add_documents(
            name, ((each.origin, {"title": each.title, "text": each.text}) for each in documents)
        )
    return name


def test_slices_of_an_index_give_what_its_documents_give(any_engine, mine, tmp_path):
    documents = [Document(f"d{n}", f"Part {n}", text) for n, text in enumerate(TEXTS * 3)]
    index = asyncio.run(sharded(any_engine, documents))
    where = ("--upstream", any_engine.url, "--index", index, "--fields", "title,text")
    run = mine(*where, "--detailed", "--out", tmp_path / "mined.ttl")
    assert run.status == 0, run.err
    assert "reading: 24 of 24" in run.err
    assert (tmp_path / "mined.ttl").read_bytes() == to_turtle(mined_from(documents, detailed=True))


def test_a_field_that_no_document_has_is_named(engine, caplog):
    index = asyncio.run(make_index(engine, {"a": {"title": "dike"}, "b": "port"}))
    assert len(documents_of(IndexSource(Address.parse(engine.url), index, ["title", "text", "contnet"]))) == 2
    assert caplog.messages == [f"no document of {index} has text in: contnet"]


def test_fields_may_be_lists_objects_or_patterns(engine):
    source = {
        "title": "Quays",
        "body": {"en": ["one", None, "two"], "n": 3},
        "note_a": "three",
        "subjects": [PORT, "dike"],
    }
    index = asyncio.run(make_index(engine, {"a": source, "b": {"other": "unread"}}))
    found = documents_of(IndexSource(Address.parse(engine.url), index, ["title^2", "body", "note_*"]))
    assert found == [Document("a", "Quays", "one\ntwo\nthree", (PORT, "dike")), Document("b", "", "")]


@pytest.mark.parametrize(("texts", "cause"), [([], "has no documents"), (TEXTS, "has no text in txet"), (None, "404")])
def test_an_empty_or_wrong_index_does_not_replace_the_last_result(engine, mine, tmp_path, texts, cause):
    index = "no-such-index" if texts is None else asyncio.run(make_index(engine, texts))
    (out := tmp_path / "mined.ttl").write_text("earlier")
    run = mine("--upstream", engine.url, "--index", index, "--fields", "txet", "--out", out)
    assert (run.status, out.read_text()) == (2, "earlier")
    assert cause in run.err.splitlines()[-1]


def test_a_folder_gives_the_text_of_plain_html_and_pdf_files(tmp_path):
    page = "<meta charset=latin2><title>Łódź</title><nav>menu</nav><script>x()</script><p>sea\n<b>w</b>all<p>a &amp; b"
    (tmp_path / "deep").mkdir()
    (tmp_path / "deep" / "a.HTM").write_bytes(page.encode("latin2"))
    (tmp_path / "b.txt").write_bytes("dúne\r\nsand".encode("utf-16"))
    (tmp_path / "c.pdf").write_bytes(pdf_of("basalt dike"))
    (tmp_path / ".hidden.txt").write_text("no")
    (tmp_path / "picture.png").write_text("no")
    assert [(x.origin, x.title, x.text.strip()) for x in documents_of(FolderSource(tmp_path))] == [
        ("b.txt", "", "dúne\nsand"),
        ("c.pdf", "", "basalt dike"),
        ("deep/a.HTM", "Łódź", "sea wall\na & b"),
    ]


def test_ligatures_broken_words_and_windows_letters_become_the_words_that_people_type(tmp_path):
    (tmp_path / "a.pdf").write_bytes(pdf_of(r"\256lter over-) Tj 0 -14 Td (\257ow"))  # fi and fl in its encoding
    (tmp_path / "b.html").write_bytes("<meta charset=ISO-8859-1><p>man\u0153uvre auto\u2019s".encode("cp1252"))
    texts = [document.text.strip() for document in documents_of(FolderSource(tmp_path))]
    assert texts == ["filter overflow", "man\u0153uvre auto\u2019s"]


def test_sigterm_ends_a_run_as_ctrl_c_does(mine, tmp_path, monkeypatch):
    handler = signal.getsignal(signal.SIGTERM)
    monkeypatch.setattr(FolderSource, "batches", lambda _: signal.raise_signal(signal.SIGTERM))
    assert mine("--folder", folder_of(tmp_path), "--out", tmp_path / "mined.ttl").status == 130
    assert signal.getsignal(signal.SIGTERM) == handler


def test_an_unreadable_file_is_reported_and_skipped(mine, tmp_path):
    folder = folder_of(tmp_path)
    (folder / "cut.pdf").write_bytes(pdf_of("dike")[:200])
    (folder / "binary.txt").write_bytes(b"abc\0\1\2")
    (folder / "gone.html").symlink_to("nowhere")
    os.mkfifo(folder / "pipe.txt")
    run = mine("--folder", folder, "--out", tmp_path / "mined.ttl")
    assert run.status == 0
    assert run.err.count("skipped") == 4
    assert all(name in run.err for name in ("cut.pdf", "binary.txt", "gone.html", "pipe.txt"))
    assert (tmp_path / "mined.ttl").read_bytes() == to_turtle(mined_from(TEXTS))


@WRITERS
@pytest.mark.parametrize("detailed", [False, True])
def test_a_mined_file_is_read_back_whole_also_from_the_cache(tmp_path, name, write, detailed):
    mined = mined_from(DEFINING, detailed=detailed)
    (tmp_path / name).write_bytes(write(mined))
    for _ in range(2):
        thesaurus = load_thesaurus([str(coast_file(tmp_path)), str(tmp_path / name)])
        concepts = {concept.iri: concept for concept in thesaurus.concepts}
        assert thesaurus.lexicon == mined.lexicon
        assert {iri: set(c.terms) for iri, c in concepts.items() if c.terms} == {
            i: set(x) for i, x in mined.links.items()
        }
        assert all(set(labels) <= set(concepts[iri].labels) for iri, labels in mined.labels.items())
        assert thesaurus.size == 4


@WRITERS
def test_odd_text_stays_text(tmp_path, name, write):
    links = (TermLink('-a "b" \\', 0.5, 2, 3, '=cmd("x"),\n<y>'),)
    (tmp_path / name).write_bytes(write(Mined("en", {"http://example.org/é x": links}, Lexicon(), detailed=True)))
    assert b',"=' not in (tmp_path / name).read_bytes()
    assert load_thesaurus([str(tmp_path / name)]).concepts[0].terms == links


def test_both_formats_carry_their_version_and_only_links_name_terms():
    mined, eskos = mined_from(DEFINING), rdflib.Namespace(ESKOS)
    graph = rdflib.Graph().parse(data=to_turtle(mined), format="turtle")
    assert [version.toPython() for version in graph.objects(None, eskos.formatVersion)] == [1]
    assert len(list(graph.subjects(eskos.concernsNonSkosTerm))) == mined.link_count
    assert {row["format_version"] for row in csv.DictReader(io.StringIO(to_csv(mined).decode()))} == {"1"}


@WRITERS
@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [(rb"(Version |,)1( \.|\n)", rb"\g<1>2\2", "format version 2"), (rb"basalt 2 ", b"basalt two ", "'basalt two")],
)
def test_a_newer_or_damaged_file_is_refused(tmp_path, name, write, old, new, cause):
    (tmp_path / name).write_bytes(re.sub(old, new, write(mined_from(TEXTS))))
    with pytest.raises(UserError, match=cause):
        load_thesaurus([str(tmp_path / name)])


def test_every_form_gives_the_same_expansions(mine, cli, tmp_path):
    folder, results = folder_of(tmp_path), []
    for name, *more in (["a.ttl"], ["b.ttl", "--detailed"], ["c.CSV"], ["d.csv", "--detailed"]):
        assert mine("--folder", folder, "--out", tmp_path / name, *more).status == 0
        expand = ("expand", "--json", "--thesaurus", coast_file(tmp_path), "--thesaurus", tmp_path / name)
        results.append([json.loads(cli(*expand, text).out)["terms"] for text in ("dike", "basalt")])
    assert "basalt" in [term["term"] for term in results[0][0]]
    assert "dike" in [term["term"] for term in results[0][1]]
    assert results == [results[0]] * 4


def test_a_run_does_not_build_on_its_own_output_nor_replace_the_thesaurus(mine, tmp_path):
    folder, out = folder_of(tmp_path, DEFINING), tmp_path / "mined.ttl"
    for _ in range(2):
        assert mine("--folder", folder, "--thesaurus", out, "--out", out).status == 0
        assert out.read_bytes() == to_turtle(mined_from(DEFINING))
    assert "would replace the thesaurus" in mine("--folder", folder, "--out", coast_file(tmp_path)).err


def test_abbreviations_can_be_switched_off(mine, tmp_path):
    mine("--folder", folder_of(tmp_path, DEFINING), "--without", "abbreviations", "--out", tmp_path / "mined.ttl")
    assert "altLabel" not in (tmp_path / "mined.ttl").read_text()


@pytest.mark.engine
def test_a_named_graph_in_fuseki_is_replaced_and_can_be_served_from(mine, tmp_path):
    folder = folder_of(tmp_path)
    with run_fuseki(coast_file(tmp_path)) as url:
        assert mine("--folder", folder, "--store", url).status == 0
        assert load_thesaurus([f"sparql+{url}"]).lexicon == mined_from(TEXTS).lexicon
        (folder / "d0.txt").unlink()
        assert mine("--folder", folder, "--store", url).status == 0
        thesaurus = load_thesaurus([f"sparql+{url}"])
        refused = mine("--folder", folder, "--store", url.replace("//", "//me:secret@") + "x")
    assert (thesaurus.size, terms_of(thesaurus, DIKE)) == (3, terms_of(mined_from(TEXTS[1:]), DIKE))
    assert refused.status == 2
    assert "secret" not in refused.err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--out", "x"], "--upstream is required"),
        (["--folder", "."], "--out or --store"),
        (["--folder", "nowhere", "--out", "x"], "is not a folder"),
        (["--folder", ".", "--out", "x", "--without", "verbs"], "no step 'verbs'"),
        (["--folder", ".", "--store", "ftp://localhost/ds"], "must start with http"),
        (["--folder", ".", "--out", "x", "--graph", "no iri"], "is not an IRI"),
    ],
)
def test_a_mistake_is_named_in_one_line(mine, arguments, cause):
    run = mine(*arguments)
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert cause in run.err
