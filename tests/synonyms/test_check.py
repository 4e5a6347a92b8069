"""`skosstar check` finds what harms search."""

import orjson
import pytest

from tests.support.samples import FURNITURE, PREFIXES
from tests.support.sources import write


def concept(name, more="", label=None):
    return f':{name} a skos:Concept ; skos:prefLabel "{label or name}"@en ; {more} .\n'


@pytest.fixture
def check(tmp_path, cli):
    def run(turtle, *flags):
        return cli("check", "--thesaurus", write(tmp_path, "a.ttl", PREFIXES + turtle), "--language", "en", *flags)

    return run


@pytest.fixture
def found(check):
    def run(turtle):
        findings = orjson.loads(check(turtle, "--json").out)["findings"]
        assert all(finding["message"] and finding["fix"] for finding in findings)
        return [" ".join([each["kind"], *(iri.rpartition("/")[2] for iri in each["concepts"])]) for each in findings]

    return run


def test_a_sound_thesaurus_has_counts_and_no_findings(check):
    run = check(FURNITURE, "--json", "--strict")
    assert run.status == 0
    report = orjson.loads(run.out)
    assert [source["format"] for source in report.pop("sources")] == ["turtle"]
    assert report == {
        "concepts": 9,
        "labels": {"prefLabel": {"none": 9}, "altLabel": {"none": 4}, "hiddenLabel": {}},
        "links": {"broader": 1, "narrower": 3},
        "terms": 0,
        "language": "en",
        "language_ground": "set with --language",
        "findings": [],
    }


@pytest.mark.parametrize(
    ("turtle", "expected"),
    [
        (concept("x", "skos:broader :y ; skos:narrower :y") + concept("y"), ["cycle x y"]),
        (concept("x") + ":y a skos:Concept .", ["missing-label y"]),
        (concept("x") + ':y a skos:Concept ; skos:prefLabel "y"@nl .', ["missing-label y"]),
        (concept("x", 'skos:prefLabel "y"@en, "z"@nl'), ["duplicate-label x"]),
        (concept("x", 'skos:altLabel "x"@en'), ["duplicate-label x"]),
        (concept("x", label="Mars (god)") + concept("y", 'skos:altLabel "mars"'), ["homonym x y"]),
        (concept("x", "skos:exactMatch :y") + concept("y", label="x"), []),
        (concept("x") + concept("y", "owl:deprecated true", label="x"), []),
        (concept("x", "skos:broader :y ; skos:closeMatch :z"), ["dangling-link y x"]),
        (concept("x", "skos:related :y") + concept("y", "owl:deprecated true"), ["dangling-link y x"]),
        (concept("x", "skos:broader :y") + concept("y") + concept("z", "skos:narrower :y ; skos:related :x"),
         ["related-ancestor x z"]),
        (concept("x") + "".join(concept(f"c{n}", "skos:broader :x") for n in range(60)), []),
        (concept("x") + "".join(concept(f"c{n}", "skos:broader :x") for n in range(61)), ["hub x"]),
        *((concept("x", label=label), ["erased-label x"]) for label in ("&", "IT", "C++", "C# code", ".NET", "A+")),
        *((concept("x", label=label), []) for label in ("bill of lading", "e-mail", "U.S.", "R&D")),
        (concept("x", label="cash &amp; carry"), ["markup x"]),
    ],
    ids=lambda value: str(value)[-40:],
)  # fmt: skip
def test_each_fault_is_found_with_its_concepts(found, turtle, expected):
    assert found(turtle) == expected


def test_only_the_strict_flag_fails_a_pipeline(check):
    faulty = concept("x", "skos:broader :x")
    assert (check(faulty).status, check(faulty, "--strict").status) == (0, 1)


def test_the_report_says_how_to_mend_and_shows_labels_as_text(check):
    out = check(concept("x", "skos:broader :x", label="[red]x\\u001b[2J")).out
    assert "cycle (1). Remove one of the links" in out
    assert "'[red]x\\x1b[2J'  <http://example.org/x>" in out
