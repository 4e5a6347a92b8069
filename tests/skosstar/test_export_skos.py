"""`export --out FILE.ttl`: any source as SKOS, which is read back as the same graph."""

import pytest
import rdflib
from hypothesis import given
from hypothesis import strategies as st
from rdflib.namespace import SKOS

from synonyms.sources.rdf.writer import write_skos
from synonyms.thesaurus.graph import INVERSE, LABEL_KINDS, Entry, Lexicon, Relation, TermLink, ThesaurusBuilder
from tests.support.samples import FURNITURE, PREFIXES
from tests.support.sources import facts, load, write

TABLE = "preferred@en,preferred@nl,alternative,broader,definition\nvessel,schip,,,\ncanoe,kano,dugout,vessel,Narrow.\n"
SOURCES = {
    "table.csv": TABLE,
    "synonyms.txt": "sofa, couch\ntelly, tv => television\npuppy => puppy, dog\n",
    "furniture.ttl": PREFIXES + FURNITURE,
    "links.csv": "concept,term,relevance,frequency,concept_frequency,origin\nurn:a,oar,0.00001,,,\nurn:a,keel,,3,2,a",
}


@pytest.fixture
def export(cli, tmp_path):
    def run(*sources, out=tmp_path / "out" / "skos.ttl"):
        status, _, err = cli("export", *(f"--thesaurus={source}" for source in sources), "--out", out)
        assert status == 0, err
        return out

    return run


@pytest.mark.parametrize("names", [*([name] for name in SOURCES), list(SOURCES)], ids="+".join)
def test_what_is_written_is_read_back_as_the_same_graph(export, tmp_path, names):
    sources = [write(tmp_path, name, SOURCES[name]) for name in names]
    out = export(*sources)
    assert load(out) == load(*sources)
    assert export(out, out=tmp_path / "again.ttl").read_bytes() == out.read_bytes()


def test_other_tools_find_a_scheme_with_top_concepts_under_a_base_that_one_line_changes(export, tmp_path):
    text = export(write(tmp_path, "table.csv", TABLE)).read_text()
    assert text.count("file:") == 1
    graph = rdflib.Graph().parse(data=text.replace("file:///thesaurus/", "https://example.org/"), format="turtle")
    [(top, scheme)] = graph.subject_objects(SKOS.topConceptOf)
    [canoe] = graph.subjects(SKOS.broader, top)
    assert set(graph.subjects(SKOS.inScheme, scheme)) == {top, canoe}
    assert {(str(label), label.language) for label in graph.objects(top, SKOS.prefLabel)} == {
        ("vessel", "en"),
        ("schip", "nl"),
    }
    assert top.startswith("https://example.org/")


def test_blank_nodes_and_faulty_iris_and_tags_become_valid_turtle(tmp_path):
    builder = ThesaurusBuilder()
    for iri, text, tag in (("_:x y", "a", "nl_be"), ("http://a/b c<d>", "b", "12"), ("urn:c", "c", "?")):
        builder.add_label(iri, Relation.PREF_LABEL, text, tag)
        builder.add_link(iri, Relation.RELATED, "_:x y")
    found = load(write(tmp_path, "a.ttl", write_skos(builder.build())))
    assert facts(found) == {"a related a", "b related a", "c related a"}
    assert [concept.labels[0].language for concept in found.concepts] == ["nl-be", "x-12", "x"]
    assert found.concepts[1].iri == "http://a/b%20c%3Cd%3E"


IRIS = st.sampled_from(
    ["urn:a", "http://a/é#b", *(f"file:///thesaurus/{end}" for end in ("a", "a:b", "../a", "/a", ""))]
)
TEXTS = st.text(st.sampled_from("a Z\"'\\u0041#<>@.;\n\u2028é😀"), max_size=8) | st.text(max_size=4)
TAGS = st.sampled_from(["", "en", "nl-be"])
RELATIONS = st.sampled_from([*INVERSE, Relation.SUBJECT, Relation.REPLACED_BY])
TERMS = st.builds(TermLink, TEXTS, st.none() | st.floats(0, 1), st.integers(1, 3), st.integers(1, 3), TEXTS)
STATEMENTS = st.one_of(
    st.tuples(st.sampled_from(["declare", "deprecate"]), IRIS),
    st.tuples(st.just("add_label"), IRIS, st.sampled_from(LABEL_KINDS), TEXTS, TAGS),
    st.tuples(st.just("add_definition"), IRIS, TEXTS, TAGS),
    st.tuples(st.just("add_link"), IRIS, RELATIONS, IRIS),
    st.tuples(st.just("add_term"), IRIS, TERMS),
    st.tuples(st.just("add_lexicon"), st.just(Lexicon(9, (Entry("dijk", 2, 0.5),), ("BIT",)))),
)


@given(st.lists(STATEMENTS, max_size=12))
def test_any_graph_is_read_back_the_same(tmp_path, statements):
    builder = ThesaurusBuilder()
    for name, *arguments in [("declare", "urn:z"), ("add_label", "urn:z", Relation.PREF_LABEL, "z"), *statements]:
        getattr(builder, name)(*arguments)
    assert load(write(tmp_path, "a.ttl", write_skos(builder.build()))) == builder.build()


@pytest.mark.parametrize("name", ["hz/hzbwnature.n3", "thesauri/imgeo.rdf", "thesauri/iqvoc-hobbies.nt"])
def test_real_files_are_read_back_the_same(export, shared_data, name):
    assert load(export(shared_data / name)) == load(shared_data / name)


def test_only_an_earlier_export_that_is_no_source_is_replaced(cli, export, tmp_path):
    table, own = write(tmp_path, "table.csv", TABLE), write(tmp_path, "own.ttl", SOURCES["furniture.ttl"])
    earlier = export(table)
    assert export(table) == earlier
    for source, out in ((table, own), (earlier, earlier)):
        before = out.read_bytes()
        status, _, err = cli("export", "--thesaurus", source, "--out", out)
        assert (status, "--out would replace" in err, out.read_bytes()) == (2, True, before)


def test_rules_still_need_an_engine_version(cli, tmp_path):
    status, _, err = cli("export", "--thesaurus", write(tmp_path, "table.csv", TABLE), "--out", tmp_path / "rules")
    assert (status, "--engine-version is required" in err) == (2, True)
