"""Thesauri as their publishers exported them, against counts that were taken without skosstar."""

import csv

import pytest

from synonyms.checks import count
from tests.support.sources import load, refusal

# What is read beyond the plain SKOS properties (+), or left out as the label of a scheme or collection (-).
DIFFERENCES = {
    "gemet-en.rdf": {},
    "gemet-nl.rdf": {},
    "hzbwnature.n3": {},
    "imgeo.rdf": {},
    "imka-klimaatadaptatie.ttl": {"pref": -11},
    "iqvoc-hobbies.nt": {"pref": -2},
    "kadaster-zvg.ttl": {"pref": -9, "alt": 2, "broader": 128, "narrower": 59, "related": 11},
    "nl-sbb-thesaurus.ttl": {"pref": -1, "alt": -1},  # its 6 broaderGeneric links repeat broader ones
    "physh.jsonld.gz": {},
    "rws-otl-kennismodel.trig": {},
    "stw.ttl": {"pref": -2},
    "tourism-omt.rdf.zip": {},
    "uat-skosxl-2014.rdf": {},
}
REFUSED = {
    "dutch-compounds.tsv": "line 1: is not RDF",
    "hzbwnature-first.n3": "line 73: not valid Turtle: a text in quotes is not closed on its line",
    "love2d-redirect.rdf": "holds no SKOS concept",
    "openactive-activities.jsonld": "line 2: needs the remote context https://openactive.io/",
    "wn-data-nld.LICENSE": "line 1: is not RDF",
    "wn-data-nld.tab": "needs WordNet 3.0 too",
}


@pytest.fixture(scope="module")
def published(shared_data):
    return {path.name: path for folder in ("thesauri", "hz") for path in (shared_data / folder).iterdir()}


def test_every_published_file_is_tried(published):
    assert published.keys() == DIFFERENCES.keys() | REFUSED.keys()


@pytest.mark.parametrize("name", DIFFERENCES)
def test_a_published_thesaurus_loads_with_its_counts(shared_data, published, name):
    with (shared_data / "SOURCES.tsv").open(encoding="utf-8") as file:
        row = next(row for row in csv.DictReader(file, delimiter="\t") if row["file"] == name)
    counts = count(load(published[name]))
    found = {kind: sum(counts["labels"][f"{kind}Label"].values()) for kind in ("pref", "alt")}
    found |= {relation: counts["links"].get(relation, 0) for relation in ("broader", "narrower", "related")}
    stated = {key: f"{row[key]} {row.get(f'xl_{key}', '')}".split() for key in found}
    expected = {key: sum(int(part.rpartition(":")[2]) for part in parts) for key, parts in stated.items()}
    assert counts["concepts"] == int(row["concepts"])
    assert {key: found[key] - expected[key] for key in found if found[key] != expected[key]} == DIFFERENCES[name]


@pytest.mark.parametrize("name", REFUSED)
def test_any_other_published_file_is_refused_with_the_cause(published, name):
    assert REFUSED[name] in refusal(published[name])
