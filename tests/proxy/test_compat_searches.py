"""Old searches give on a current engine what Elasticsearch 2.4 itself gives, and modern ones are left alone."""

import gzip
from urllib.parse import quote

import pytest
from aiohttp import web
from elasticsearch import AsyncElasticsearch

from tests.support import hz
from tests.support.samples import make_index, multi_match

INDEX = "old-forms"
EXACT = {"type": "string", "index": "not_analyzed"}
DEFINITION = {
    "mappings": {"_default_": {"properties": {"tag": EXACT, "suggest": {"type": "completion", "payloads": 1}}}}
}
PAGES = [
    (
        "seat",
        "1",
        {"text": "red sofa", "tag": "a", "n": 1, "suggest": {"input": "sofa", "output": "Sofa", "weight": 2}},
    ),
    ("seat", "2", {"text": "couch in red", "tag": "b", "n": 2, "suggest": {"input": ["soft", "sol"], "weight": 9}}),
    ("seat", "3", {"text": "blue stool", "n": 3, "suggest": {"input": "sofas", "output": "Sofa", "weight": 1}}),
    ("top", "1", {"text": "red table", "tag": "a", "n": 4, "_type_": {"multi_match": []}}),
    ("top", "a/b #1", {"text": "desk", "n": 5}),
]
RED, A, BIG = {"match": {"text": "red"}}, {"term": {"tag": "a"}}, {"range": {"n": {"gte": 3}}}
QUERIES = [
    {"match_all": []},
    {"matchAll": {}},
    {"filtered": {"query": RED, "filter": A}},
    {"filtered": {"filter": {"term": {"tag": "a", "_cache": True}}}},
    {"filtered": {"query": multi_match("sofa", ["text"]), "filter": {}}},
    {"filtered": {"filter": {"and": [A, BIG]}}},
    {"filtered": {"filter": {"or": {"filters": [A, BIG]}}}},
    {"filtered": {"filter": {"not": A}}},
    {"filtered": {"filter": {"not": {"filter": {"or": [A, BIG]}}}}},
    {"filtered": {"filter": {"query": RED}}},
    {"filtered": {"filter": {"fquery": {"query": RED}}}},
    {"filtered": {"filter": {"bool": {"must": RED, "should": [A]}}}},
    {"bool": {"must": RED, "should": [A]}},
    {"bool": {"must": [], "mustNot": A, "disable_coord": True}},
    {"bool": {"must": RED, "should": [], "minimum_should_match": 1}},
    {"bool": {"should": [RED, A], "minimum_number_should_match": "3"}},
    {"bool": {"should": [RED, A, BIG], "minimum_should_match": 2}},
    {"match": {"text": {"query": "red table", "operator": "and", "minimum_should_match": 1}}},
    multi_match("red sofa", ["text"], minimum_should_match=3),
    {"bool": {"should": [A, {"constant_score": {"filter": {}}}]}},
    {"and": [{"bool": {"must": RED, "should": [A]}}]},
    {"missing": {"field": "tag"}},
    {"constant_score": {"query": RED}},
    {"function_score": {"filter": A, "functions": [{"filter": {"not": BIG}, "weight": 2}]}},
    {"match": {"text": {"query": "red sofa", "type": "phrase"}}},
    {"terms": {"tag": ["a", "b"], "execution": "bool"}},
    {"type": {"value": "top"}},
    {"terms": {"_type": ["seat"]}},
    {"ids": {"values": ["1"]}},
    {"ids": {"type": "top", "values": ["1", "2"]}},
    {"ids": {"type": "_all", "values": ["1"]}},
    {"term": {"_id": "2"}},
]

_built = set()


async def with_index(engine, proxy_for):
    client = await proxy_for(engine)
    if engine.url not in _built:
        await hz.rebuild(client, PAGES, INDEX, body=DEFINITION)
        _built.add(engine.url)
    return client


@pytest.fixture
async def old(engines, proxy_for):
    return await with_index(engines("2.4"), proxy_for)


@pytest.fixture(params=["7.10", "8.19", "opensearch-2", "opensearch-3"])
async def new(request, engines, proxy_for):
    return await with_index(engines(request.param), proxy_for)


async def both(old, new, target, body=None, method="POST"):
    data = hz.php(body) if isinstance(body, dict) else body
    answers = [await client.send(method, f"/{INDEX}{target}", data) for client in (old, new)]
    assert [answer.status for answer in answers] == [200, 200], (body, [answer.body for answer in answers])
    return answers


async def test_each_old_query_finds_what_it_found(old, new):
    for query in QUERIES:
        for target in ("/_search", "/top/_search", "/seat,top/_search"):
            before, after = await both(old, new, target, {"query": query})
            assert hz.keys_of(after) == hz.keys_of(before), (query, target)
            assert after.json["hits"]["total"] == before.json["hits"]["total"]
            scored = [{hit["_score"] > 0 for hit in hz.hits_of(answer)} for answer in (before, after)]
            assert scored[0] != {True} or scored[1] == {True}, query


async def test_a_top_level_filter_narrows_the_hits_and_not_the_aggregations(old, new):
    aggs = {"tags": {"terms": {"field": "tag", "size": 0}}, "types": {"terms": {"field": "_type"}}}
    aggs |= {"words": {"terms": {"field": "text", "order": {"_term": "asc"}}}, "bare": {"filter": {"not": A}}}
    aggs |= {"last": {"terms": {"field": "tag", "size": "0", "order": [{"_term": "desc"}]}}}
    before, after = await both(old, new, "/_search", {"filter": A, "aggs": aggs})
    assert hz.keys_of(after) == hz.keys_of(before) == {("seat", "1"), ("top", "1")}
    assert after.json["aggregations"] == before.json["aggregations"]


async def test_search_type_count_gives_a_total_and_no_hits(old, new):
    for answer in await both(old, new, "/seat/_search?search_type=count&size=9", {"query": RED}):
        assert (answer.json["hits"]["total"], hz.hits_of(answer)) == (2, [])


@pytest.mark.parametrize(
    "target",
    ["/seat/_search?q=text:red", "/top/_search", "/top/_search?source=%7B%22query%22:%7B%22match_all%22:[]%7D%7D"],
)
async def test_a_search_without_a_body_keeps_to_its_type(old, new, target):
    before, after = await both(old, new, target, method="GET")
    assert hz.keys_of(after) == hz.keys_of(before)
    assert len(hz.keys_of(after)) == 2


async def test_a_count_takes_its_query_from_the_url(old, new):
    answers = await both(old, new, "/_count?q=text:red&lenient=1", method="GET")
    assert [answer.json["count"] for answer in answers] == [3, 3]


async def test_the_official_client_searches_a_migrated_index_and_keeps_its_restrictions(engines, proxy_for):
    async with AsyncElasticsearch((await with_index(engines("8.19"), proxy_for)).url) as client:
        assert (await client.count(index=INDEX))["count"] == len(PAGES)
        assert (await client.search(index=INDEX, q="text:red"))["hits"]["total"] == 3
        nothing_allowed = {"bool": {"must": RED, "should": [], "minimum_should_match": 1}}
        assert (await client.count(index=INDEX, query=nothing_allowed))["count"] == 0


async def test_fields_highlights_and_sources_keep_their_shape(old, new):
    extras = [{"fields": ["tag"]}, {"_source": {"include": ["n"]}}, {"highlight": {"fields": {"text": {}}}}]
    for extra in extras:
        before, after = await both(old, new, "/_search", {"query": RED, "sort": ["n"], **extra})
        assert hz.hits_of(after) == hz.hits_of(before)
    from_php = await new.send("POST", f"/{INDEX}/top/_search", {"query": RED, "highlight": {"fields": {"text": []}}})
    assert hz.hits_of(from_php)[0]["highlight"] == {"text": ["<em>red</em> table"]}


async def test_suggestions_have_one_option_for_each_output_and_the_heaviest_first(old, new):
    before, after = await both(old, new, "/_suggest", hz.suggest_body("sof"))
    assert after.json["suggestions"] == before.json["suggestions"]
    assert [option["text"] for option in after.json["suggestions"][0]["options"]] == ["soft", "Sofa"]
    suggest = {"s": {"text": "sof", "completion": {"field": "suggest"}}}
    before, after = await both(old, new, "/_search", {"size": 0, "_source": False, "suggest": suggest})
    assert after.json["suggest"] == before.json["suggest"]


async def test_msearch_takes_types_from_its_headers(old, new):
    lines = [
        {"type": "top"},
        {"query": {"match_all": []}, "fields": []},
        {"search_type": "count"},
        {"filter": {"not": A}},
    ]
    for answer in await both(old, new, "/_msearch", b"".join(hz.php(line) + b"\n" for line in lines)):
        tops, counted = (response["hits"] for response in answer.json["responses"])
        assert {hit["_id"] for hit in tops["hits"]} == {"1", "a/b #1"}
        assert not any("_source" in hit for hit in tops["hits"])
        assert (counted["total"], counted["hits"]) == (3, [])


async def test_a_scroll_goes_on_with_a_bare_id_as_its_body(new):
    answer, found = await new.send("POST", f"/{INDEX}/_search?scroll=1m&size=2", hz.ALL_CONTEXTS), set()
    while keys := hz.keys_of(answer):
        found |= keys
        assert answer.json["hits"]["total"] == len(PAGES)
        answer = await new.send("GET", "/_search/scroll?scroll=1m", answer.json["_scroll_id"].encode())
    assert found == {(kind, key) for kind, key, _ in PAGES}
    assert (await new.send("DELETE", f"/_search/scroll/{answer.json['_scroll_id']}")).status == 200


async def test_a_packed_search_is_translated_whatever_encodings_it_accepts(new):
    headers = {"Content-Encoding": "gzip", "Accept-Encoding": "gzip, deflate, br, zstd"}
    answer = await new.send("POST", f"/{INDEX}/top/_search", gzip.compress(hz.ALL_CONTEXTS), headers)
    assert hz.keys_of(answer) == {("top", "1"), ("top", "a/b #1")}


@pytest.mark.parametrize(
    ("parameters", "body", "named"),
    [
        ("", {"query": {"fuzzy_like_this": {"like_text": "x"}}}, "[fuzzy_like_this]"),
        ("", {"query": {"filtered": {"filter": {"limit": {"value": 1}}}}}, "[limit]"),
        ("", {"query": {"missing": {"field": "tag", "null_value": True}}}, "[null_value]"),
        ("", {"query": {"filtered": {"filters": A}}}, "[filters]"),
        ("", {"query": {"match": {"_all": "red"}}}, "[_all]"),
        ("?q=_type:top", {}, "[_type] in a query string"),
        ("", {"query": {"query_string": {"query": "_id:1"}}}, "[_id] in a query string"),
        ("", {"query": multi_match("1", ["text", "_id"])}, "[_id]"),
        ("", {"query": {"terms": {"tag": {"index": INDEX, "type": "top", "id": "1", "path": "tag"}}}}, "[terms]"),
        ("", {"query": {"mlt": {"like": [{"_type": "top", "_id": "1"}]}}}, "[more_like_this]"),
        ("", {"aggs": {"types": {"cardinality": {"field": "_type"}}}}, "[cardinality]"),
        ("", {"facets": {"tags": {"terms": {"field": "tag"}}}}, "[facets]"),
        ("?search_type=scan", {}, "[search_type=scan]"),
        ("", {"query": {"and": 3}}, "[and]"),
        ("", b'{"query":{"bool":{"must":{"term":{"n":1}},"must":{"term":{"n":2}}}}}', "occurs twice"),
        ("", b'{"query":' + b'{"not":' * 600 + hz.php(A) + b"}" * 601, "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_what_cannot_be_translated_is_named(engine, proxy_for, parameters, body, named):
    client = await with_index(engine, proxy_for)
    answer = await client.send("POST", f"/{INDEX}/_search{parameters}", body, {})
    assert answer.status == 400
    assert named in answer.json["error"]["reason"]


async def test_old_searches_work_on_an_index_that_was_not_migrated(new, connect):
    direct = connect(new.proxy.settings.upstream.url)
    documents = {"a#1": {"text": "sofa", "suggest": "sofa"}, "2": "couch", "3": "lamp"}
    index = await make_index(direct, documents, properties={"suggest": {"type": "completion"}})
    everything = await new.send("POST", f"/{index}/thing/_search", hz.ALL_CONTEXTS)
    assert hz.keys_of(everything) == {("thing", key) for key in documents}
    labelled = await new.search(index, {"filtered": {"query": multi_match("sofa")}})
    assert (labelled.ids, labelled.json["hits"]["total"]) == (["a#1", "2"], 2)
    assert await hz.suggestions(new, index, "so") == [{"text": "sofa", "score": 1.0}]
    assert (await new.search(index, multi_match("sofa"))).json["hits"]["total"] == {"value": 2, "relation": "eq"}
    mistaken = [await client.search(index, {"bool": {"must_not": {"no_such": {}}}}) for client in (new, direct)]
    assert mistaken[0].body == mistaken[1].body


async def test_an_id_with_a_hash_from_a_current_client_is_no_type(new, connect):
    direct, index, iri = connect(new.proxy.settings.upstream.url), "mixed-ids", "http://example.org/skos#sofa"
    page = {"parts": [{"n": 1}]}
    mapping = {"properties": {"parts": {"type": "nested"}}}
    await hz.rebuild(new, [("seat", "1", page), ("seat", "2", page)], index, body={"mappings": {"seat": mapping}})
    await direct.send("PUT", f"/{index}/_doc/{quote(iri, safe='')}?refresh=true", page)
    expected = {("seat", "1"), ("seat", "2"), ("_doc", iri)}
    query = {"query": {"nested": {"path": "parts", "query": {"match_all": []}, "inner_hits": {}}}}
    for body in (query, query | {"fields": []}, query | {"_source": False}):
        assert hz.keys_of(await new.send("POST", f"/{index}/_search", hz.php(body))) == expected
    answer, inner = await new.send("POST", f"/{index}/_search?scroll=1m&size=1", hz.php(query)), set()
    while hits := hz.hits_of(answer):
        inner |= {(part["_type"], part["_id"]) for part in hits[0]["inner_hits"]["parts"]["hits"]["hits"]}
        answer = await new.send("GET", "/_search/scroll?scroll=1m", answer.json["_scroll_id"].encode())
    assert inner == expected
    only_ids = await new.send("POST", f"/{index}/seat/_search?filter_path=hits.hits._id", hz.php(query))
    assert set(only_ids.ids) == {"1", "2"}


@pytest.mark.parametrize(
    ("method", "target", "body"),
    [
        ("POST", "/i/_search?size=1", b'{ "query": {"bool": {"filter": {"term": {"filtered": 1.10}}}} }'),
        ("POST", "/i/thing/_search", b'{ "query": {"match_all": {}} }'),
        ("POST", "/_msearch", b'{ "index": "i" }\n{ }\n'),
        ("POST", "/_bulk", b'{ "index": {"_index": "i", "_type": "_doc"} }\n{ }\n'),
        ("POST", "/i/_mget", b'{ "ids": ["a#1"] }'),
        ("POST", "/_search/scroll", b'{ "scroll_id": "abc" }'),
        ("PUT", "/i/thing/1", b'{ "a": 1 }'),
        ("PUT", "/i", b'{ "mappings": {"properties": {}} }'),
        ("PUT", "/i?include_type_name=true", b'{ "mappings": {"thing": {}} }'),
    ],
)
async def test_a_modern_request_to_another_index_and_its_reply_keep_their_bytes(fake, proxy_for, method, target, body):
    reply = b'{ "hits": {"total": {"value": 1}, "hits": [{"_id": "a#1", "_routing": "a"}]} }'

    async def respond(request, seen):
        return web.Response(body=reply, content_type="application/json")

    fake.respond = respond
    client = await proxy_for(fake)
    for _ in ("before the version is known", "after"):
        assert (await client.send(method, target, body, hz.JSON)).body == reply
    assert [(seen.method, seen.target, seen.body) for seen in fake.seen] == [(method, target, body)] * 2
