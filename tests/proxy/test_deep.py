"""Spreading activation, the `deep` profile."""

import asyncio

import orjson
from aiohttp import web

from proxy.stages.expand.deep.first import DeepSettings
from tests.support.samples import FURNITURE, exact_field, make_index, multi_match

PATIENT = DeepSettings(budget=60)
SOFA = multi_match("sofa")
NOISE = {f"noise{number}": f"other{chr(97 + number)} things" for number in range(10)}


async def test_scores_flow_to_words_tags_and_linked_concepts(any_engine, proxy_for):
    documents = {
        "hit": {"text": "sofa with cushions, made with a tool", "subject": ["http://example.org/lighthouse"]},
        "word": "cushions",
        "tag": {"text": "untold", "subject": "http://example.org/lighthouse"},
        "label of the tag": "lighthouse",
        "linked": "chisel",
    }
    index = await make_index(any_engine, documents | NOISE, properties={"subject": exact_field(any_engine)})
    proxy = await proxy_for(any_engine, profile="deep", deep=PATIENT)
    ids = await proxy.ids(index, SOFA)
    assert (ids[0], set(ids)) == ("hit", set(documents))
    assert await proxy.ids(index, SOFA, "?skosstar=balanced") == ["hit"]
    assert (await proxy.send("POST", f"/{index}/_count", {"query": SOFA})).json["count"] == len(documents)
    assert await proxy.metric("skosstar_fallbacks_total") == 0


async def test_the_typed_word_still_wins_and_restrictions_hold(any_engine, proxy_for):
    rare = "velvet cushions springs upholstery armrest"
    documents = {f"sofa{number}": "sofa" for number in range(30)} | {"best": f"red sofa sofa sofa sofa {rare}"}
    index = await make_index(
        any_engine, documents | {"rival": f"couch furniture {rare} {rare}", "words": f"red {rare}"}
    )
    proxy = await proxy_for(any_engine, profile="deep", deep=PATIENT)
    assert set((await proxy.ids(index, SOFA))[:31]) == set(documents)
    assert await proxy.ids(index, multi_match("red sofa", operator="and")) == ["best"]


async def test_the_first_search_sees_only_what_the_clients_filters_let_through(engine, proxy_for):
    documents = {"mine": {"text": "sofa cushions", "owner": "me"}, "theirs": {"text": "sofa secret", "owner": "them"}}
    index = await make_index(engine, documents, properties={"owner": exact_field(engine)})
    proxy, mine = await proxy_for(engine, profile="deep", deep=PATIENT), {"term": {"owner": "me"}}
    assert b"secret" in (await proxy.search(index, SOFA, "?dbg&size=0")).body
    for query, more in (({"bool": {"must": SOFA, "filter": mine}}, {}), (SOFA, {"post_filter": mine})):
        body = (await proxy.search(index, query, "?dbg&size=0", **more)).body
        assert (b"cushions" in body, b"secret" in body) == (True, False)


async def test_pages_are_ranked_alike_and_msearch_too(engine, proxy_for):
    documents = {str(n): f"sofa {'cushions ' * (n % 4)}{'velvet ' * (n % 3)}{'filler ' * n}" for n in range(24)}
    index, proxy = await make_index(engine, documents | NOISE), await proxy_for(engine, profile="deep", deep=PATIENT)
    whole = await proxy.ids(index, SOFA)
    assert [hit for start in range(0, 25, 5) for hit in await proxy.ids(index, SOFA, f"?from={start}&size=5")] == whole
    lines = orjson.dumps({"index": index}) + b"\n" + orjson.dumps({"query": SOFA, "size": 100}) + b"\n"
    answer = await proxy.send("POST", "/_msearch", lines, {"Content-Type": "application/x-ndjson"})
    assert (
        [hit["_id"] for hit in answer.json["responses"][0]["hits"]["hits"]]
        == whole
        != await proxy.ids(index, SOFA, "?skosstar=balanced")
    )


async def test_what_one_user_learned_is_not_used_for_another(fake, proxy_for):
    async def respond(request, seen):
        source = {"text": f"sofa {seen.headers['X-User']}"}
        return web.json_response({"hits": {"hits": [{"_index": "i", "_id": "1", "_score": 1, "_source": source}]}})

    fake.respond = respond
    proxy = await proxy_for(fake, profile="deep", deep=PATIENT)
    for user, other in (("alice", "bob"), ("bob", "alice")):
        await proxy.send("POST", "/i/_search?routing=r&size=3", {"query": SOFA}, {"X-User": user})
        first, second = fake.seen[-2:]
        assert first.target == "/i/_search?routing=r"
        assert (user.encode() in second.body, other.encode() in second.body) == (True, False)


async def test_past_the_budget_the_search_is_that_of_balanced(fake, proxy_for):
    async def respond(request, seen):
        if b"_source" in seen.body:
            await asyncio.Event().wait()
        return web.json_response({"hits": {"hits": []}})

    fake.respond = respond
    proxy = await proxy_for(fake, FURNITURE, deep=DeepSettings(budget=0.05))
    for profile in ("deep", "balanced"):
        assert await proxy.ids("i", SOFA, f"?skosstar={profile}") == []
    assert fake.seen[-2].body == fake.seen[-1].body
    assert await proxy.metric("skosstar_fallbacks_total") == 1


async def test_the_engine_tells_how_rare_words_are_and_nothing_is_written(any_engine, proxy_for, connect):
    documents = {"hit": "sofa nap everywhere", "rare": "nap", **{f"common{n}": "everywhere" for n in range(20)}}
    index, direct = await make_index(any_engine, documents), connect(any_engine.url)
    proxy = await proxy_for(any_engine, deep=PATIENT)
    assert (await proxy.ids(index, SOFA, "?skosstar=deep"))[:2] == ["hit", "rare"]  # by length the other would be rarer
    answer = await proxy.search(index, SOFA, "?skosstar=deep&dbg")
    weights = {term["term"]: term["weight"] for term in answer.json["skosstar"]["expansions"][0]["terms"]}
    assert weights["nap"] > weights["everywhere"]
    await direct.send("POST", f"/{index}/_refresh")
    assert set(await direct.ids(index, {"match_all": {}})) == documents.keys()
