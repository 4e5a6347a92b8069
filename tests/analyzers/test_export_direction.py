"""One-way rules keep their direction through `export` and `publish`, and what `export` writes is read back."""

import orjson
import pytest

from analyzers.client.version import EngineVersion
from analyzers.exporting import Export, Layout
from synonyms.rules.concepts import concept_tokens
from synonyms.rules.styles import Style
from synonyms.thesaurus.vocabulary import Vocabulary
from tests.support.publishing import Admin, concepts
from tests.support.samples import thesaurus_of
from tests.support.sources import finder, load, refusal, write

RULES = """bicycle, bike
fridge, ice box => refrigerator
kitten => kitten, cats
tandem => bike
screen => monitor, curtain
wind mill, windmill
mill, grinder
bank, shore
bank, lender
"""
WORDS = ["bicycle", "bike", "fridge", "ice box", "refrigerator", "kitten", "cats", "tandem", "screen", "monitor"]
WORDS += ["curtain", "windmill", "grinder", "bank", "shore", "lender"]
STYLES = ("expansion", "contraction", "genre")


@pytest.fixture
def rules(tmp_path):
    return write(tmp_path, "rules.txt", RULES)


def exported(thesaurus, version, **layout):
    return Export(Vocabulary(thesaurus, "en"), Layout(EngineVersion.parse(version), **layout)).files()


def assert_direction(finds, *, both_ways=False):
    assert finds("fridge") >= {"fridge", "refrigerator"}
    assert finds("ice box") >= {"ice box", "refrigerator"}
    assert finds("kitten") == {"kitten", "cats"}
    assert finds("tandem") == {"tandem", "bike", "bicycle"}
    assert finds("screen") == {"screen", "monitor", "curtain"}
    assert "curtain" not in finds("monitor")
    if not both_ways:
        assert [finds(word) for word in ("refrigerator", "cats")] == [{"refrigerator"}, {"cats"}]
        assert (finds("bike"), finds("fridge")) == ({"bike", "bicycle"}, {"fridge", "refrigerator"})


@pytest.mark.parametrize(
    ("style", "file", "field"),
    [
        *((style, "settings.json", "text") for style in STYLES),
        ("expansion", "settings-search.json", "text"),
        ("expansion", "settings.json", "text.skos"),
    ],
)
def test_an_exported_index_keeps_the_direction(stemming_engine, rules, style, file, field):
    admin, fields = Admin(stemming_engine), ["text"] * (field != "text")
    name = admin.create(
        orjson.loads(exported(load(rules), stemming_engine.name, style=Style(style), fields=fields)[file])
    )
    admin.add(name, WORDS)
    assert_direction(lambda text: admin.finds(name, text, field), both_ways=style == "contraction")


def test_a_published_index_keeps_the_direction(publishing_engine, cli, rules):
    admin = Admin(publishing_engine)
    name = admin.text_index(WORDS)
    run = cli("publish", "--upstream", admin.url, "--index", name, "--thesaurus", rules, "--fields", "text", "--yes")
    assert run.status == 0, run.err
    assert_direction(lambda text: admin.finds(name, text))


def test_the_fingerprint_follows_the_target_of_a_rule(tmp_path):
    def fingerprint(text):
        return concept_tokens(Vocabulary(load(write(tmp_path, "a.txt", text)), "en")).fingerprint

    assert fingerprint("a1, a2\nb1, b2\nc1 => a1") != fingerprint("a1, a2\nb1, b2\nc1 => b1")


def meaning(thesaurus, words=WORDS):
    gives = finder(thesaurus)
    return {word: set(gives(word)) for word in words}


@pytest.mark.parametrize("version", ["2.4", "8.19"])
def test_every_file_with_rules_is_read_back_with_the_same_meaning(tmp_path, rules, version):
    source = load(rules)
    files = exported(source, version, fields=["text"])
    files |= {f"{style}.json": exported(source, version, style=Style(style))["settings.json"] for style in STYLES}
    for name in files.keys() & {"settings-file.json", "settings-set.json"}:
        assert "which is not opened; give that as the source" in refusal(write(tmp_path, name, files.pop(name)))
    del files["left-out.json"], files["synonyms-tags.txt"]
    documents = load(write(tmp_path, "a.txt", files.pop("synonyms-concepts.txt")))  # the direction is in the other half
    equivalent = ["bike", "windmill", "grinder", "bank", "shore"]
    assert meaning(documents, equivalent) == meaning(source, equivalent)
    for name, content in files.items():
        assert meaning(load(write(tmp_path, name, content))) == meaning(source), name


@pytest.mark.parametrize("style", STYLES)
def test_ancestors_mined_terms_and_awkward_labels_are_read_back(tmp_path, style):
    turtle = concepts(["kitten"], ["cat", "puss"], ["mark", "[in] => out; (x).", "#1, a|b"]) + ":c0 skos:broader :c1 ."
    turtle += ':c1 eskos:relatedToNonSkosTerm [ eskos:concernsNonSkosTerm "purr" ; eskos:hasRelevance 0.9 ] .'
    files = exported(thesaurus_of(turtle), "7.10", style=Style(style), term_threshold=0.5)
    found = meaning(load(write(tmp_path, "a.txt", files["synonyms.txt"])), ["puss", "kitten", "purr", "mark"])
    assert found.pop("puss") == {"cat", "purr"} | ({"kitten"} if style == "genre" else set())
    assert found == {"kitten": set(), "purr": set(), "mark": {"[in] => out; (x).", "#1, a|b"}}
    tags = load(write(tmp_path, "tags.txt", files["synonyms-tags.txt"]))
    assert finder(tags)("http://example.org/c1").keys() == {"cat", "puss"}
