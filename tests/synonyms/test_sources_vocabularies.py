"""Real vocabularies in other forms than SKOS, and the shared small cases, each against its probes."""

import csv
import re

import pytest

from synonyms.thesaurus.language import choose_language
from tests.support.sources import finder, load, refusal, write

READ = [
    "annif-subjects.csv", "annif-subjects.tsv", "bcio-setting.xlsx", "edam-bioportal.csv.gz", "iab-content.tsv",
    "iso2788.txt", "materiaux.xlsx", "mesh-descriptors.xml", "querqy-rules.txt", "searchworks-synonyms.txt",
    "silknow-en.csv", "symptoms.owl.gz", "uat-levels.csv", "units.obo", "voc4cat.xlsx", "wn_s.pl",
]  # fmt: skip
REFUSED = {"govuk-synonyms.yml": "YAML", "lcgft-marc.xml": "MARC", "lmt-zthes.xml": "Zthes", "mesh-ascii.txt": "MeSH"}
RELATIONS = {"synonym": {"prefLabel", "altLabel", "hiddenLabel"}, "narrower": {"narrower"}, "one-way": {"replacedBy"}}


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE))


def failed_probes(thesaurus, probes):
    gives = finder(thesaurus)
    labels = {label.text.lower() for concept in thesaurus.concepts for label in concept.labels}

    def holds(probe):
        match re.split(
            r" ?(?<!no )\b(never gives|gives nothing|gives \S+|no label|label|language|concepts)\b ?", probe
        ):
            case [typed, "never gives", term]:
                return term not in gives(typed)
            case [typed, "gives nothing", _]:
                return not gives(typed)
            case [_, "label" | "no label" as kind, text]:
                return (text in labels) == (kind == "label")
            case [_, "language", code]:
                return choose_language(thesaurus).code == code
            case [count, "concepts", _]:
                return thesaurus.size == int(count)
            case [typed, verb, term]:
                is_one_way = verb != "gives one-way" or typed not in gives(term)
                return gives(typed).get(term) in RELATIONS[verb.removeprefix("gives ")] and is_one_way

    return [probe for probe in probes.split("; ") if not holds(probe.lower())]


@pytest.fixture(scope="module")
def listed(shared_data):
    return {row["file"]: row for row in rows_of(shared_data / "vocabularies" / "SOURCES.tsv")}


def test_every_vocabulary_is_tried(listed):
    assert listed.keys() == {*READ, *REFUSED}


@pytest.mark.parametrize("name", READ)
def test_a_real_vocabulary_has_its_count_and_passes_its_probes(shared_data, listed, name):
    thesaurus = load(shared_data / "vocabularies" / name)
    bounds = list(map(int, listed[name]["concepts"].split("-")))
    assert bounds[0] <= thesaurus.size <= bounds[-1]
    assert failed_probes(thesaurus, listed[name]["probes"]) == []


@pytest.mark.parametrize("name", REFUSED)
def test_a_rare_kind_is_refused_by_name(shared_data, name):
    assert f"seems to be {REFUSED[name]}" in refusal(shared_data / "vocabularies" / name)


# For each row of the cases, in their order. The two on export are also run on engines, in test_export_direction.py.
CASES = [
    "vessel gives narrower canoe; canoe never gives k1",
    "sofa gives synonym couch; sofa gives synonym settee; torch gives synonym lamp",
    "5 concepts; bed gives synonym cot; sofa gives nothing; lamp gives nothing; rug gives nothing; desk gives nothing",
    "vessel gives narrower canoe; vessel gives narrower ferry",
    "4 concepts; vessel gives narrower boat; canoe gives synonym dugout",
    "4 concepts; boat gives narrower canoe; vessel gives narrower ship",
    "1 concepts; sofa gives synonym couch",
    "1 concepts; sofa gives synonym couch",
    "language en",
    "tv gives one-way television; puppy gives one-way dog",
    "tv gives one-way television",
    "couch gives synonym sofa; telly gives one-way television",
    "laptop gives one-way notebook; telly gives one-way television; laptop never gives sleeve",
    "2 concepts; sofa gives synonym couch; foxglove gives synonym lady's glove",
    "small craft gives synonym boats; boats gives narrower dinghies; 3 concepts; no label light, narrow boats",
    "YAML",
    "Zthes",
]


@pytest.mark.parametrize("number", range(len(CASES)))
def test_a_shared_case(shared_data, tmp_path, number):
    rows = rows_of(shared_data.parent / "vocabulary-cases.tsv")
    assert len(rows) == len(CASES)
    name, _, content = rows[number]["input"].partition("; export")[0].partition(": ")
    path = write(tmp_path, name, content.replace("\\n", "\n"))
    if " " in CASES[number]:
        assert failed_probes(load(path), CASES[number]) == []
    else:
        assert f"seems to be {CASES[number]}" in refusal(path)
