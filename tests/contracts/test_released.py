"""What a release offered still works, and what it stored still opens. scripts/record_release.py made the records."""

import json
from pathlib import Path

import pytest

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from analyzers.learned import STORE, LearnedStore, digest_of
from proxy.stages.query_log.counts import add_to_file, read_counts
from skosstar.engines import run_engine, run_fuseki
from synonyms.sources import load_thesaurus
from tests.support.mining import COAST, DIKE, DUNE, terms_of
from tests.support.samples import multi_match
from tests.support.serving import serving
from tests.support.surface import observed

RECORD = Path(__file__).parent / "released" / "eba2450"
SOURCE = ["--thesaurus", RECORD / "coast.ttl", "--language", "en"]


async def restore(client, name):
    """Create the indices of a record as the release left them, and return their documents."""
    indices, stored = json.loads((RECORD / name).read_text()), []
    for index, body in indices.items():
        documents, blocks = body.pop("documents"), body["settings"].pop("blocks", None)
        created = await client.send("PUT", f"/{index}", body)
        assert created.status == 200 or index == STORE, created.body
        for hit in documents:
            routing = f"&routing={hit['_routing']}" if "_routing" in hit else ""
            target = f"/{index}/{hit['_type']}/{hit['_id'].replace('#', '%23')}?refresh=true{routing}"
            assert (await client.send("PUT", target, hit["_source"])).status == 201
        if blocks:
            await client.send("PUT", f"/{index}/_settings", {"blocks": blocks})
        stored += documents
    return stored


def terms(cli, *arguments):
    run = cli("expand", *arguments, "--json")
    assert (run.status, run.err) == (0, "")
    return {term["term"]: term for term in json.loads(run.out)["terms"]}


async def test_every_option_route_metric_and_json_key_is_still_offered(engine, connect, tmp_path):
    released = set((RECORD / "surface.txt").read_text().splitlines())
    assert sorted(released - await observed(engine, connect, tmp_path)) == []


@pytest.mark.parametrize(
    ("function", "parameters"),
    [(run_engine, ("name", "settings", "heap", "quick_start", "files")), (run_fuseki, ("data_file",))],
)
def test_the_engines_take_the_same_arguments(function, parameters):
    assert function.__wrapped__.__code__.co_varnames[: len(parameters)] == parameters


@pytest.mark.parametrize("name", ["mined.ttl", "mined.csv"])
def test_mined_terms_open_whole(cli, name):
    thesaurus = load_thesaurus([str(RECORD / "coast.ttl"), str(RECORD / name)], cache=False)
    dike = {"barrier": 0.2033, "fb": 0.2033, "flood": 0.2033, "revetments": 0.1446, "basalt": 0.1052}
    assert (terms_of(thesaurus, DIKE), terms_of(thesaurus, DUNE)) == (dike, {"marram": 0.2839})
    assert thesaurus.lexicon.documents == 11
    assert "flood barrier" in terms(cli, *SOURCE, "--thesaurus", RECORD / name, "FB")


def test_overrides_still_block_and_pin(cli):
    overrides = ["--overrides", RECORD / "overrides.txt"]
    assert terms(cli, *SOURCE, "dike").keys() - terms(cli, *SOURCE, *overrides, "dike").keys() == {"sea wall"}
    assert "way to sea" in terms(cli, *SOURCE, *overrides, "port")


def test_the_query_log_opens_and_can_be_added_to(tmp_path):
    log = tmp_path / "log.json"
    log.write_bytes((RECORD / "query-log.json").read_bytes())
    add_to_file(log, {"dike": (1, 0)})
    assert read_counts(log) == {"dike": (7, 0), "sluice gate": (5, 5)}


def test_a_configuration_file_opens(cli):
    found = terms(cli, "--config", RECORD / "skosstar.toml", "dike")
    assert (found["dune"]["weight"], "levee" in found, "sea wall" in found) == (0.25, True, False)


@pytest.mark.parametrize("name", ["2.4", "7.10"])
async def test_a_published_index_is_searched_and_its_rules_are_current(engines, connect, name):
    await restore(connect(engines(name).url), f"published-{name}.json")
    async with serving("--upstream", engines(name).url, *SOURCE) as served:
        live, admin = connect(served.url), connect(served.admin_url)
        assert set(await live.ids("released-docs", {"match": {"text.skos": "levee"}})) == {"0", "1", "2"}
        first, *others = await live.ids("released-docs", multi_match("levee", ["text"]))
        assert (first, set(others[:2])) == ("1", {"0", "2"})
        assert (await admin.send("GET", "/api/rules?index=released-docs")).json["current"]
        assert await served.metric("fallbacks_total") == 0


async def test_a_migrated_index_keeps_its_types_and_ids(engine, connect, proxy_for):
    await restore(connect(engine.url), "migrated.json")
    proxy = await proxy_for(engine, COAST)
    hits = (await proxy.search("released-wiki/page", multi_match("levee"))).json["hits"]
    assert (hits["total"], [(hit["_type"], hit["_id"]) for hit in hits["hits"]]) == (2, [("page", "2"), ("page", "1")])
    assert (await proxy.send("GET", "/released-wiki/file/1")).json["_source"]["title"] == "A green sofa"


async def test_what_was_learned_opens(engine, connect, tmp_path):
    kind, _, name = (await restore(connect(engine.url), "learned.json"))[0]["_id"].partition(":")
    assert kind in {"lease", "result"}
    async with Cluster(Address.parse(engine.url)) as cluster:
        store = LearnedStore(cluster, name)
        result, content = await store.result(), await store.content()
    assert (result.state.documents, result.digest) == (8, digest_of(content))
    (tmp_path / "learned.ttl").write_bytes(content)
    assert "marram" in terms_of(load_thesaurus([str(tmp_path / "learned.ttl")], cache=False), DUNE)
