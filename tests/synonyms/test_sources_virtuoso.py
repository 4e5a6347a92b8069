"""A real Virtuoso as a source. Its default graph is the union of all graphs, and it limits what it sorts and sends."""

import pytest

from synonyms.sources.remote import sparql
from tests.support.samples import FURNITURE, PREFIXES
from tests.support.sources import load, write
from tests.support.virtuoso import run_virtuoso

pytestmark = pytest.mark.engine

ROWS = 40
TERM = ':sofa eskos:relatedToNonSkosTerm [ eskos:concernsNonSkosTerm "cushion" ; eskos:hasRelevance 0.5 ] .'
SHIPS = "".join(
    f':s{n} a skos:Concept ; skos:prefLabel "schip é{n}"@nl ; skos:broader :s{n // 2} .\n' for n in range(99)
)
GRAPHS = {"urn:furniture": PREFIXES + FURNITURE + "\n" + TERM, "urn:ships": PREFIXES + SHIPS}


@pytest.fixture(scope="module")
def virtuoso(tmp_path_factory):
    with run_virtuoso(tmp_path_factory.mktemp("virtuoso"), GRAPHS, ROWS) as url:
        yield url


@pytest.mark.parametrize(
    ("parameters", "graphs"),
    [
        ("", "furniture ships"),
        ("default-graph-uri=", "furniture ships"),  # as its own query form leaves it
        ("default-graph-uri=urn:furniture", "furniture"),
        ("named-graph-uri=urn:ships", "ships"),
        ("default-graph-uri=urn:furniture&default-graph-uri=urn:ships", "furniture ships"),
        ("default-graph-uri=urn:furniture&named-graph-uri=urn:ships", "furniture ships"),
    ],
)
def test_virtuoso_gives_the_graphs_that_the_address_names(virtuoso, tmp_path, monkeypatch, parameters, graphs):
    monkeypatch.setattr(sparql, "PAGE_ROWS", ROWS)
    files = [write(tmp_path, f"{name}.ttl", GRAPHS[f"urn:{name}"]) for name in graphs.split()]
    assert load(f"{virtuoso}?{parameters}") == load(*files)
