"""`export`: the files that it writes, and what real engines make of them."""

import re
import unicodedata

import orjson
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from analyzers.analysis.fields import mapped_fields, subfield_of
from analyzers.exporting import Export, Layout
from synonyms.rules.concepts import concept_tokens
from synonyms.rules.solr import Use
from synonyms.thesaurus.graph import Relation, ThesaurusBuilder
from synonyms.thesaurus.vocabulary import Vocabulary
from tests.support import publishing
from tests.support.publishing import Admin, concepts
from tests.support.samples import FURNITURE, vocabularies_of

turtle = publishing.turtle

AWKWARD = ["Bergen, Norway", "in => out", "#1 hit", "ends in\\", "two\nlines", "${path.home} x", "bill of lading"]
HOMONYMS = concepts(["bank", "shore"], ["bank", "lender"], ["lighthouse", "beacon tower"])
PETS = concepts(["kitten"], ["cat", "puss"], ["pet"]) + ":c0 skos:broader :c1 . :c2 skos:narrower :c1 ."
INDEX_TIME = f"# skosstar: {Use.INDEX}\n"
MINED = """
:c0 eskos:relatedToNonSkosTerm :t1, :t2 .
:t1 eskos:concernsNonSkosTerm "cushion" ; eskos:hasRelevance 0.8 .
:t2 eskos:concernsNonSkosTerm "room" ; eskos:hasRelevance 0.3 .
"""


@pytest.fixture
def export(cli, turtle, tmp_path):
    """`export(thesaurus, version, *flags)` runs the command, and gives the files by name, with JSON read."""

    def run(thesaurus, version="7.10", *flags, language="en"):
        source, out = turtle(thesaurus) if isinstance(thesaurus, str) else thesaurus, tmp_path / "out"
        options = ("--thesaurus", source, "--language", language, "--engine-version", version, "--out", out)
        result = cli("export", *options, *flags)
        assert result.status == 0, result.err
        files = {path.name: path.read_text("utf-8") for path in out.iterdir()}
        return {"stderr": result.err} | {n: orjson.loads(t) if n.endswith(".json") else t for n, t in files.items()}

    return run


def rules_in(text):
    return [line for line in text.splitlines() if not line.startswith("#")]


def filled(admin, body, texts, field="text"):
    name = admin.create(body)
    admin.add(name, texts, field)
    return lambda text, field=field: admin.finds(name, text, field)


def test_awkward_labels_load_and_those_left_out_are_reported(stemming_engine, export):
    thesaurus = concepts(["ampersand", "&", "and sign"], ["technology", "IT", "computing"], ["cpp", "C++"])
    thesaurus += concepts([], [], [], *([f"mark{number}", label] for number, label in enumerate(AWKWARD)))
    files = export(thesaurus, stemming_engine.name)
    dropped = {("http://example.org/c0", "&"), ("http://example.org/c1", "IT"), ("http://example.org/c2", "C++")}
    assert {(item["concept"], item["label"]) for item in files["left-out.json"]} == dropped
    assert all(f'"{label}" of {concept}' in files["stderr"] for concept, label in dropped)
    assert len(rules_in(files["synonyms.txt"])) == 2 + len(AWKWARD)
    assert '"lenient":true' not in orjson.dumps(files).decode()

    finds = filled(Admin(stemming_engine), files["settings.json"], [*AWKWARD, "and sign", "it", "c", "Bergen", "out"])
    assert [finds(f"mark{number}") for number in range(len(AWKWARD))] == [{label} for label in AWKWARD]
    assert (finds("ampersand"), finds("technology"), finds("cpp")) == ({"and sign"}, set(), set())


@pytest.mark.parametrize("version", ["2.4", "7.10"])
@pytest.mark.parametrize(
    ("style", "file"),
    [("expansion", "settings-file.json"), ("contraction", "settings.json"), ("expansion", "settings-search.json")],
)
def test_homonyms_do_not_chain(engines, export, version, style, file):
    files = export(HOMONYMS, version, "--style", style)
    (engines(version).config_dir / "synonyms.txt").write_text(files["synonyms.txt"], "utf-8")
    finds = filled(Admin(engines(version)), files[file], ["banks", "shores", "lenders", "Beacon Towers"])
    assert finds("shore") == {"banks", "shores"}
    assert finds("bank") == {"banks", "shores", "lenders"}
    assert finds("lighthouses") == {"Beacon Towers"}


def test_in_the_genre_style_a_pet_finds_kittens_but_not_the_reverse(engine, export):
    files = export(PETS, "7.10", "--style", "genre")
    assert files["synonyms.txt"] == INDEX_TIME + "kitten => kitten, cat, puss, pet\ncat, puss => cat, puss, pet\n"
    assert files["synonyms-expansion.txt"] == "cat, puss\n"
    assert rules_in(files["synonyms-contraction.txt"]) == ["cat, puss => cat"]
    finds = filled(Admin(engine), files["settings.json"], ["kittens", "pet"])
    assert (finds("pet"), finds("kitten")) == ({"kittens", "pet"}, {"kittens"})


def test_a_tag_is_found_by_the_labels_of_its_concept(stemming_engine, export):
    old = ':old skos:prefLabel "pharos" ; owl:deprecated true ; dct:isReplacedBy :lighthouse .'
    files = export(FURNITURE + old, stemming_engine.name, "--tag-fields", "subject")
    lighthouse, replaced, unknown = (f"http://example.org/{name}" for name in ("lighthouse", "old", "lighthouse2"))
    finds = filled(Admin(stemming_engine), files["settings.json"], [lighthouse, replaced, unknown], "subject")
    assert finds("Beacons") == finds("lighthouse") == {lighthouse, replaced}
    assert finds(unknown, "subject.uri") == {unknown}


def test_named_fields_get_the_sub_field_of_publish(engine, export):
    files = export(FURNITURE, "7.10", "--fields", "text,page.title")
    fingerprint = concept_tokens(vocabularies_of(FURNITURE).inferred).fingerprint
    assert subfield_of(mapped_fields(files["settings.json"]["mappings"])["page.title"]) == ("skos", fingerprint)
    for name in ("synonyms.txt", "synonyms-concepts.txt", "synonyms-concepts-search.txt"):
        (engine.config_dir / name).write_text(files[name], "utf-8")
    for body in (files["settings.json"], files["settings-file.json"]):
        finds = filled(Admin(engine), body, ["couches", "sofa"])
        assert (finds("sofa"), finds("sofa", "text.skos")) == ({"sofa"}, {"couches", "sofa"})


@pytest.mark.parametrize(
    ("language", "label", "texts"),
    [
        ("nl", "coördinaat", ["COORDINAAT", "coördinaat", "coo\u0308rdinaat", "coördinaat\u2019s"]),
        ("de", "Lehrerin der Straße", ["lehrerin der strasse", "Lehrerin der Straßen"]),
        ("fr", "électricité", ["l'électricité", "ELECTRICITE", "d\u2019électricités"]),
        ("es", "información", ["informacion", "Informaciones"]),
        ("ja", "東京タワー", ["あの東京タワーの"]),
    ],
)
def test_case_accents_and_inflection_do_not_matter(engines, export, language, label, texts):
    for version in ("2.4", "7.10"):
        files = export(concepts(["mark", label]), version, "--fields", "text", language=language)
        assert filled(Admin(engines(version)), files["settings.json"], texts)("mark", "text.skos") == set(texts)


def test_mined_terms_stay_out_unless_they_reach_a_threshold(export):
    thesaurus = concepts(["sofa", "couch"]) + MINED
    assert export(thesaurus)["synonyms.txt"] == "sofa, couch\n"
    files = export(thesaurus, "7.10", "--term-threshold", "0.5")
    assert files["synonyms.txt"] == INDEX_TIME + "sofa, couch\ncushion => cushion, sofa, couch\n"
    assert files["synonyms-search.txt"] == "sofa, couch => sofa, couch, cushion\n"


def test_the_order_of_statements_does_not_change_the_files(export):
    reordered = "\n".join(reversed(FURNITURE.splitlines()))
    assert export(FURNITURE, "8.19", "--fields", "text") == export(reordered, "8.19", "--fields", "text")


def test_a_synonym_set_has_one_language_stable_ids_and_one_graph_filter(export):
    thesaurus = ':a skos:prefLabel "dike"@en, "dijk"@nl, "digue"@fr ; skos:altLabel "levee"@en, "wal"@nl .'
    assert "synonym-set.json" not in export(thesaurus, "opensearch-3")
    files = export(thesaurus, "8.10")
    (rule,) = files["synonym-set.json"]["synonyms_set"]
    assert rule["synonyms"] == "dike, levee"
    assert rule in export(thesaurus + concepts(["x", "y"]), "8.10")["synonym-set.json"]["synonyms_set"]
    for name in ("settings-search.json", "settings-set.json"):
        filters = files[name]["settings"]["analysis"]["filter"].values()
        assert [definition["type"] for definition in filters].count("synonym_graph") == 1


def test_a_thesaurus_without_synonyms_still_creates_an_index(engines, export):
    for version in ("2.4", "7.10"):
        files = export(concepts(["sofa"]), version, "--fields", "text")
        assert filled(Admin(engines(version)), files["settings.json"], ["sofas"])("sofa", "text.skos") == {"sofas"}


def test_many_rules_are_few_settings_on_2_4(engines, export):
    body = export(concepts(*([f"a{number}", f"b{number}"] for number in range(1500))), "2.4")["settings.json"]
    assert len(body["settings"]["analysis"]["filter"]["skos_synonyms_rules"]["synonyms"]) == 2
    finds = filled(Admin(engines("2.4")), body, ["a0", "a500", "a1499"])
    assert [finds(f"b{number}") for number in (0, 500, 1499)] == [{"a0"}, {"a500"}, {"a1499"}]


def test_a_folder_that_cannot_be_written_is_one_line(cli, turtle):
    source = turtle().rename(turtle().with_suffix(""))  # with .ttl, --out would ask for SKOS
    result = cli("export", "--thesaurus", source, "--engine-version", "7.10", "--out", source)
    assert (result.status, result.err) == (2, f"skosstar: cannot write {source}/synonyms-expansion.txt: "
                                              f"{source} is not a folder\n")  # fmt: skip


def test_only_a_concept_whose_names_are_all_held_has_a_token():
    def held(*groups, language="en"):
        return concept_tokens(vocabularies_of(concepts(*groups), language).inferred)

    first = held(["sofa", "couch"], ["table"], ["technology", "IT", "computing"])
    assert re.fullmatch(r"skos\d+", first.tokens[0])
    assert first.tokens[1:] == [None, None]
    assert held(["couch", "sofa"], ["chair"], ["technology", "IT", "computing"]) == first
    assert len({each.fingerprint for each in (first, held(["a1", "b1"]), held(["a1", "b1"], language="nl"))}) == 3


@pytest.mark.parametrize(("source", "language"), [("hz/hzbwnature.n3", "nl"), ("thesauri/kadaster-zvg.ttl", "nl")])
def test_real_thesauri_create_an_index(stemming_engine, export, shared_data, source, language):
    flags = ("--style", "genre", "--fields", "text", "--tag-fields", "subject")
    files = export(shared_data / source, stemming_engine.name, *flags, language=language)
    assert filled(Admin(stemming_engine), files["settings.json"], ["dijken"])("dijk", "text.skos") == {"dijken"}


_PIECES = st.sampled_from(
    [*"\\,#=>:.;'\u2019_-()${}&+ \n\t\0\u00ad\u0301ßİΣé²®🙂東カ1", "=>", "the", "of", "s", "ings", "é"]
)
_LABELS = st.lists(st.one_of(_PIECES, st.characters(codec="utf-8"), st.text("abeinsy", max_size=8)), max_size=6)


def unmatched_labels(admin, labels, language):
    """Give each label a concept with a unique mark, and return those that neither match it nor are reported."""
    builder, labels = ThesaurusBuilder(), [unicodedata.normalize("NFC", label) for label in labels]
    for number, label in enumerate(labels):
        builder.add_label(f"urn:{number}", Relation.PREF_LABEL, f"mark{number}")
        builder.add_label(f"urn:{number}", Relation.ALT_LABEL, label)
    exported = Export(Vocabulary(builder.build(), language), Layout(admin.version, fields=["text"]))
    body = orjson.loads(exported.files()["settings.json"])
    mapping = body["mappings"] if admin.version.at_least(7) else next(iter(body["mappings"].values()))
    mapping["properties"]["words"] = {"type": mapping["properties"]["text"]["type"], "analyzer": "skos_synonyms"}
    name = admin.create(body)
    reported = {int(item.concept.removeprefix("urn:")) for item in exported.left_out}
    kept = {n: " ".join(label.split()) for n, label in enumerate(labels) if n not in reported and label.strip()}

    async def search(cluster):
        await cluster.add_documents(name, ((str(n), {"text": label, "words": label}) for n, label in kept.items()))
        queries = (
            {
                "bool": {
                    "must": [{"match": {f: f"mark{n}"}} for f in ("text.skos", "words")] + [{"ids": {"values": [n]}}]
                }
            }
            for n in kept
        )
        lines = [line for query in queries for line in ({}, {"query": query})]
        return (await cluster.request("POST", f"/{name}/_msearch", lines, lines=True))["responses"] if lines else []

    replies = admin.do(search)
    admin("DELETE", f"/{name}")
    return [label for label, reply in zip(kept.values(), replies, strict=True) if not reply["hits"]["hits"]]


# A failure lists the labels at fault, so there is no need to shrink it.
@settings(max_examples=3, phases=[Phase.generate])
@given(
    labels=st.lists(_LABELS.map("".join), min_size=100, max_size=100, unique=True),
    language=st.sampled_from(["en", "nl", "fr", "de"]),
)
def test_any_label_is_matched_or_reported(stemming_engine, labels, language):
    assert unmatched_labels(Admin(stemming_engine), labels, language) == []
