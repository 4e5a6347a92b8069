"""A long text gets a query that the engine runs sooner. Its hits are the same, and so are the best scores."""

import random

import orjson
import pytest

from proxy.rewrite import emphasis, rescoring
from proxy.stages.expand.deep.first import DeepSettings
from tests.support.samples import FURNITURE, make_index, multi_match

MINED = FURNITURE + "".join(
    f':{concept} eskos:relatedToNonSkosTerm [ eskos:concernsNonSkosTerm "{term}" ; eskos:hasRelevance {relevance} ] .\n'
    for concept, term, relevance in [("sofa", "cushion", 0.8), ("sofa", "velvet", 0.4), ("table", "oak", 0.6)]
)
WORDS = "old red sofa near table couch desk cushion velvet oak lamp rug wind mill door".split()  # noqa: SIM905
TEXT = "old red sofa near table"
LONG = multi_match(TEXT, ["title^3", "text"])
OTHER = {"match": {"text": "lamp"}}


async def random_index(engine, **options):
    chance = random.Random(1)

    def text(longest):
        return " ".join(chance.choices(WORDS, k=chance.randint(1, longest)))

    return await make_index(engine, {str(n): {"title": text(2), "text": text(8)} for n in range(60)}, **options)


async def scores(client, index, query, parameters="", **body):
    answer = await client.search(index, query, parameters, **body)
    assert answer.status == 200, answer.body
    return {hit["_id"]: hit["_score"] for hit in answer.json["hits"]["hits"]}


@pytest.fixture
async def watched(proxy_for):
    """Gives a proxy whose `sent` holds the bodies of its searches. A fallback would hide a refusal."""
    started = []

    async def start(engine, thesaurus=MINED, **options):
        client = await proxy_for(engine, thesaurus, **options)
        expander, client.sent = client.proxy.expander, []
        forward = expander.send

        async def send(call):
            client.sent.append(call.body)
            return await forward(call)

        expander.send = send
        started.append(client)
        return client

    yield start
    assert [await client.metric("skosstar_fallbacks_total") for client in started] == [0] * len(started)


@pytest.mark.parametrize("options", [{}, {"tie_breaker": 0.3}, {"type": "most_fields"}, {"boost": 2, "_name": "n"}])
async def test_merging_the_emphasis_keeps_the_hits_and_lowers_no_score(any_engine, watched, connect, options):
    index, proxy = await random_index(any_engine), await watched(any_engine, FURNITURE)
    query = multi_match(TEXT, ["title^3", "text"], **options)
    merged = await scores(proxy, index, query)
    plain = await scores(connect(any_engine.url), index, query)
    assert merged.keys() == (await scores(proxy, index, multi_match(TEXT, operator="or"))).keys() > plain.keys()
    assert (b'"match"' in proxy.sent[0]) == any_engine.version.at_least(7)
    assert any_engine.version.classic_scoring or all(merged[key] >= score * 0.99999 for key, score in plain.items())


@pytest.mark.parametrize("query", [multi_match(TEXT, ["text^2"]), multi_match(TEXT, type="most_fields")])
async def test_the_emphasis_is_the_same_merged_or_apart_where_no_field_must_win(engine, watched, monkeypatch, query):
    index = await random_index(engine)
    merged = await scores(await watched(engine, FURNITURE), index, query)
    monkeypatch.setattr(emphasis, "can_be_merged", lambda *_: False)
    assert merged == pytest.approx(await scores(await watched(engine, FURNITURE), index, query), rel=1e-5)


@pytest.mark.parametrize(
    "query",
    [
        multi_match("old red sofa"),
        multi_match(TEXT, ["t*"]),
        multi_match(TEXT, ["text", "code"]),
        multi_match(TEXT, ["text", "unmapped"]),
        multi_match(TEXT, ["text^2", "text^3"]),
        multi_match(TEXT, type="cross_fields"),
        multi_match(TEXT, fuzziness=1),
        multi_match(TEXT, minimum_should_match=2),
        {"multi_match": {"query": TEXT}},
    ],
)
async def test_any_other_clause_is_sent_as_the_client_wrote_it(engine, watched, query):
    index = await make_index(engine, ["sofa"], properties={"code": {"type": "keyword"}})
    proxy = await watched(engine, FURNITURE)
    await scores(proxy, index, query)
    assert orjson.dumps(query) in proxy.sent[0]


@pytest.mark.parametrize("profile", ["balanced", "deep"])
async def test_a_rescore_gives_the_scores_that_the_whole_query_would(any_engine, watched, profile):
    index = await random_index(any_engine)
    proxy = await watched(any_engine, profile=profile, deep=DeepSettings(budget=60))
    inner = {"bool": {"must": {"bool": {"should": [LONG, OTHER]}}, "must_not": {"term": {"text": "rug"}}}}
    for query in (LONG, inner, multi_match("sofa"), multi_match("red sofa", operator="and")):
        rescored = await scores(proxy, index, query)
        assert (b'"rescore"' in proxy.sent[-1]) == any_engine.version.at_least(5)
        whole = await scores(proxy, index, query, sort="_score")
        assert b'"rescore"' not in proxy.sent[-1]
        assert rescored == pytest.approx(whole, rel=1e-5)


async def test_pages_past_the_window_neither_overlap_nor_leave_a_gap(any_engine, watched, monkeypatch):
    monkeypatch.setattr(rescoring, "WINDOW", 15)
    index, proxy = await random_index(any_engine), await watched(any_engine)
    pages = [await proxy.ids(index, LONG, size=7, **{"from": start}) for start in range(0, 63, 7)]
    assert [key for page in pages for key in page] == await proxy.ids(index, LONG)
    assert len(pages[3]) == 7


async def test_every_kind_of_search_finds_the_same_documents(any_engine, watched):
    index = await random_index(any_engine, properties={"group": {"type": "integer"}})
    proxy = await watched(any_engine)
    found = set(await proxy.ids(index, LONG))
    bodies = [{"sort": ["_doc"]}, {"highlight": {"fields": {"text": {}}}}, {"explain": True}]
    bodies += [{"aggs": {"a": {"top_hits": {}}}}, {"aggs": {"a": {"terms": {"field": "group"}}}}]
    bodies += [{"rescore": {"query": {"rescore_query": OTHER}}}, *[{"profile": True}] * any_engine.version.at_least(2)]
    for body in bodies:
        assert set(await proxy.ids(index, LONG, **body)) == found, body
    for parameters in ("?scroll=5s", "?sort=_doc", "?%73ort=_doc", "?search_type=dfs_query_then_fetch"):
        assert set(await proxy.ids(index, LONG, parameters)) == found, parameters
    assert await proxy.ids(index, LONG, size=0) == []
    assert (await proxy.send("POST", f"/{index}/_count", {"query": LONG})).json["count"] == len(found)
    explain = f"_explain/{min(found)}" if any_engine.version.at_least(7) else f"doc/{min(found)}/_explain"
    assert (await proxy.send("POST", f"/{index}/{explain}", {"query": LONG})).json["matched"]
    lines = b"{}\n" + orjson.dumps({"query": LONG, "size": 100}) + b"\n"
    answer = await proxy.send("POST", f"/{index}/_msearch", lines, {"Content-Type": "application/x-ndjson"})
    assert {hit["_id"] for hit in answer.json["responses"][0]["hits"]["hits"]} == found


@pytest.mark.parametrize(
    ("query", "body"),
    [
        (LONG, {"min_score": 1}),
        (LONG, {"collapse": {"field": "group"}}),
        (LONG, {"indices_boost": [{"i": 2}]}),
        (LONG, {"aggs": {"a": {"terms": {"field": "group"}, "aggs": {"b": {"top_hits": {}}}}}}),
        (multi_match(TEXT, boost=2), {}),
        ({"bool": {"must": LONG, "boost": 2}}, {}),
        ({"bool": {"must": OTHER, "filter": LONG}}, {}),
        ({"bool": {"should": [OTHER, {"bool": {"must": [LONG, OTHER]}}]}}, {}),
        ({"function_score": {"query": LONG, "weight": 2}}, {}),
        ({"dis_max": {"queries": [LONG, OTHER]}}, {}),
        (OTHER, {"post_filter": LONG}),
    ],
)
async def test_mined_terms_stay_in_the_query_where_a_rescore_would_score_otherwise(fake, proxy_for, query, body):
    proxy = await proxy_for(fake, MINED)
    for _ in range(3):  # unknown to the cache, known by its clause, and known whole
        await proxy.search("i", LONG)
        assert "rescore" in fake.seen[-1].json
        await proxy.search("i", query, **body)
        assert "rescore" not in fake.seen[-1].json
        assert b"velvet" in orjson.dumps(fake.seen[-1].json)
