"""RDF in every syntax, packing and encoding, and what is said when it is broken."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest
from rdflib import Dataset, Graph, URIRef

from synonyms import files
from tests.support.samples import PREFIXES, thesaurus_of
from tests.support.sources import facts, load, refusal, serving, write

TURTLE = f"""{PREFIXES}
:dijk a skos:Concept ; skos:prefLabel "dijk"@nl ; skos:altLabel "coördinaat"@nl-BE ; skos:broader :kering .
:kering a skos:Concept ; skos:prefLabel "kering"@nl .
"""
FACTS = {"dijk altLabel coördinaat", "dijk broader kering"}
RDFS = "@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .\n@prefix xl: <http://www.w3.org/2008/05/skos-xl#> .\n"
XML = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://www.w3.org/2004/02/skos/core#">\n'
GOOD = ':a a skos:Concept ;\n\n  # a comment\n  skos:prefLabel "é", """two\nlines""" .\n' * 3  # 15 lines


def serialised(syntax):
    graph = Graph().parse(data=TURTLE)
    if syntax in {"trig", "nquads", "json-ld"}:
        dataset = Dataset()
        dataset.graph(URIRef("urn:graph")).parse(data=TURTLE)
        graph = dataset
    return graph.serialize(format=syntax)


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(data):
    buffer, entry = io.BytesIO(), tarfile.TarInfo("a/b.ttl")
    entry.size = len(data)
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        archive.addfile(entry, io.BytesIO(data))
    return buffer.getvalue()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("syntax", ["turtle", "n3", "nt", "trig", "nquads", "xml", "pretty-xml", "json-ld"])
def test_syntax_encoding_and_extension_do_not_change_the_graph(tmp_path, syntax, encoding):
    content = serialised(syntax).replace("\n", "\r\n").encode(encoding)
    thesaurus = load(write(tmp_path, "wrong.csv", content))
    assert facts(thesaurus) == FACTS
    assert thesaurus == load(write(tmp_path, "clean.ttl", TURTLE))


@pytest.mark.parametrize(
    "pack",
    [
        gzip.compress,
        bz2.compress,
        lzma.compress,
        tarred,
        lambda data: zipped({"export": data}),
        lambda data: zipped({"x/a.ttl.gz": gzip.compress(data), "README.txt": "Hello", "__MACOSX/._a.ttl": b"\0\5"}),
    ],
)
def test_a_packed_file_is_unpacked(tmp_path, pack):
    assert facts(load(write(tmp_path, "packed", pack(TURTLE.encode())))) == FACTS


def test_all_files_of_an_archive_are_merged_or_named(tmp_path, caplog):
    members = {"a.ttl": TURTLE, "climate-change.csv": "term\nzee", "LICENSE": "Free", "logo.png": b"\0"}
    assert load(write(tmp_path, "a.zip", zipped(members))).size == 3
    assert caplog.messages == ["these files of an archive are not read: logo.png"]


def test_labels_and_sub_properties_may_be_described_in_another_source(tmp_path):
    concepts = ':a a skos:Concept ; xl:prefLabel :l ; :acronym "PBZ" ; xl:hiddenLabel [ xl:literalForm "x" ] .'
    schema = (
        ':l xl:literalForm "bureau" . :acronym rdfs:subPropertyOf :short . :short rdfs:subPropertyOf skos:altLabel .'
    )
    sources = [write(tmp_path, name, PREFIXES + RDFS + text) for name, text in (("a", concepts), ("b", schema))]
    assert facts(load(*sources)) == {"bureau altLabel PBZ", "bureau hiddenLabel x"}


def test_a_subclass_of_concept_with_plain_labels_is_read(tmp_path):
    text = ':Term rdfs:subClassOf skos:Concept . :a a :Term ; rdfs:label "a" ; skos:broader :b . :b rdfs:label "B" .'
    thesaurus = load(write(tmp_path, "a.ttl", PREFIXES + RDFS + text))
    assert (thesaurus.size, facts(thesaurus)) == (1, {"a broader B"})


def test_n3_rules_are_not_taken_for_statements(tmp_path):
    rule = '{ ?x skos:broader ?y } => { ?x skos:altLabel "no" } .\n:kering is skos:related of :dijk .'
    assert facts(load(write(tmp_path, "a.n3", TURTLE + rule))) == FACTS | {"dijk related kering"}


def test_what_tools_get_wrong_in_rdf_xml_is_forgiven(tmp_path):
    text = (
        f'\n<?xml version="1.0"?>{XML}<Concept rdf:ID="1"><prefLabel xml:lang="en_US">a</prefLabel></Concept></rdf:RDF>'
    )
    assert load(write(tmp_path, "a.rdf", text)).concepts[0].labels[0].language == "en-us"


def test_blank_nodes_are_apart_between_sources_and_the_same_each_time(tmp_path):
    one, two = (write(tmp_path, name, f'{PREFIXES}_:x a skos:Concept ; skos:prefLabel "{name}" .') for name in "ab")
    assert load(one, two).size == 2
    assert load(one, two) == load(two, one)


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (f"{PREFIXES}{GOOD}:b skos:related\n\n  nope:c .\n{GOOD}", 23, 'Prefix "nope:" not bound'),
        (f"{PREFIXES}{GOOD}nope:b a skos:Concept .\n{GOOD}", 21, "not bound"),
        (f'{PREFIXES}{GOOD}:b skos:prefLabel "b"^^nope:c .\n{GOOD}', 21, "not bound"),
        (f'{PREFIXES}{GOOD}:b skos:prefLabel "b" ;\n\n\n', 21, "cut short"),
        (f'{PREFIXES}{GOOD}:b skos:prefLabel "b"', 21, "cut short"),
        (f'{PREFIXES}{GOOD}:b skos:prefLabel "b', 21, "not closed"),
        (f'{PREFIXES}{GOOD}:b skos:definition """b\nc', 21, "cut short"),
        (f"{PREFIXES}{GOOD}:b skos:related <http://exa", 21, "cut short"),
        (f"{PREFIXES}{GOOD}:b skos:related <http://a .\n:c skos:related <http://b> .\n{GOOD}", 21, "no closing"),
        (f'{PREFIXES}{GOOD}:b skos:prefLabel "b" "c" .\n{GOOD}', 21, "expected '.'"),
        (f"{PREFIXES}:a = :b .\n{GOOD}nope:b a :c .\n{GOOD}", 22, "not bound"),
        (f"{PREFIXES}:g {{\n{GOOD}", 21, "cut short"),
        ('<urn:a> <urn:p> "a" <urn:g> .\n<urn:a> <urn:p> .\n<urn:a> <urn:p> "a" .', 2, "expected a value"),
        (f"{XML}<Concept>\n</Koncept>\n</rdf:RDF>\n", 3, "mismatched tag"),
        (f"{XML}<Concept>\n<dc:title/></Concept>\n</rdf:RDF>\n", 3, "unbound prefix"),
        (f'<?xml version="1.0"?>\n{XML}<Concept rdf:about="a" rdf:ID="b"/>\n\n</rdf:RDF>', 3, "at most one"),
        (f"{XML}<Concept>\n<prefLabel>a</prefLabel>\n", 3, "cut short"),
        ('{\n"@id": "a",\n"b" 1}', 3, "not valid JSON"),
        ("<!DOCTYPE html>\n<html></html>", 1, "web page"),
        ("\n\n", 1, "is empty"),
        (f"{PREFIXES}{GOOD}".encode() + b':b skos:prefLabel "\xff" .', 21, "not valid text in utf-8"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_malformed_file_gives_one_line_with_the_place(tmp_path, cli, content, line, cause):
    path = write(tmp_path, "broken.ttl", content)
    run = cli("check", "--thesaurus", path)
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert run.err.startswith(f"skosstar: {path}, line {line}: ")
    assert cause in run.err


def test_a_missing_file_a_folder_and_a_cut_archive_are_named(tmp_path):
    assert refusal(tmp_path / "no.ttl") == f"{tmp_path}/no.ttl: No such file or directory"
    assert "is a directory" in refusal(tmp_path)
    assert "a.gz: cannot be unpacked" in refusal(write(tmp_path, "a.gz", gzip.compress(TURTLE.encode())[:-9]))
    assert "save the sheet as CSV" in refusal(write(tmp_path, "a.xlsx", zipped({"[Content_Types].xml": ""})))


def test_a_source_without_concepts_is_an_error_beside_a_good_one(tmp_path):
    empty = write(tmp_path, "b.ttl", PREFIXES)
    assert refusal(write(tmp_path, "a.ttl", TURTLE), empty) == f"{empty}: holds no SKOS concept with a label"


@pytest.mark.parametrize(
    ("template", "cause"),
    [
        ('{"@context": "URL"}', "remote context URL"),
        ('{"@context": [{}, {"@import": "URL"}]}', "remote context URL"),
        ('[{"urn:p": {"@context": {"a": {"@id": "urn:a", "@context": ["URL"]}}}}]', "remote context URL"),
        (f'<!DOCTYPE r [<!ENTITY e SYSTEM "URL">]>{XML}&e;</rdf:RDF>', "never read"),
        (f'<!DOCTYPE r SYSTEM "URL">{XML}<Concept><prefLabel>&e;</prefLabel></Concept></rdf:RDF>', "never fetched"),
    ],
)
def test_parsing_fetches_nothing(tmp_path, template, cause):
    asked = []
    with serving(lambda path, *_: asked.append(path) or b"{}") as url:
        assert cause.replace("URL", url) in refusal(write(tmp_path, "a", template.replace("URL", url)))
    assert not asked


LAUGHS = '<!ENTITY e0 "ha">' + "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(10))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"<!DOCTYPE r [{LAUGHS}]>{XML}&e10;</rdf:RDF>", "limit of 10000 characters"),
        (f'<!DOCTYPE r [<!ENTITY e "{"a" * 9000}">]>{XML}{"&e;" * 9000}</rdf:RDF>', "limit of 20 times"),
        (PREFIXES + ":a :b [ " + ":b [ " * 10_000, "limit of 64 levels"),
        (PREFIXES + ":a :b " + "(" * 10_000, "limit of 64 levels"),
        (XML + "<Concept><narrower>" * 5000, "limit of 64 levels"),
        ('{"a":' * 65 + "1" + "}" * 65, "limit of 64 levels"),
        ("[" * 10_000 + "]" * 10_000, "limit of 64 levels"),
        (gzip.compress(bytes(1 << 20)) * 4000, "limit of 32 MB"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(b"a")))), "limit of 3 times"),
    ],
    ids=range(9),
)
def test_a_source_past_a_limit_is_refused(tmp_path, content, cause):
    assert cause in refusal(write(tmp_path, "a", content))


def test_nesting_within_the_limit_is_read(tmp_path):
    text = PREFIXES + ":a " + 'skos:narrower [ skos:prefLabel "x" ; ' * 64 + "]" * 64 + " ."
    assert load(write(tmp_path, "a.ttl", text)).size == 64


def test_a_file_past_the_limit_of_size_is_refused_unread(tmp_path):
    with (tmp_path / "huge.ttl").open("wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    assert "limit of 1024 MB" in refusal(tmp_path / "huge.ttl")


def test_a_scope_note_serves_only_where_there_is_no_definition():
    turtle = ':a skos:prefLabel "a" ; skos:scopeNote "note" . :b skos:prefLabel "b" ; skos:scopeNote "note" .'
    turtle += ':b skos:definition "text" .'
    assert [concept.definitions for concept in thesaurus_of(turtle).concepts] == [(("note", ""),), (("text", ""),)]
