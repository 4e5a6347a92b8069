"""Every kind of search goes through the proxy to a real engine, and the rest of the request keeps working."""

import dataclasses
from urllib.parse import quote

import orjson
import pytest
from elasticsearch import AsyncElasticsearch, helpers

from proxy.rewrite.rewriter import RewriteSettings
from synonyms.expansion.profiles import BALANCED
from tests.support.samples import FURNITURE, make_index, multi_match, new_name

SOFA = multi_match("sofa")
KEYWORD_TAG = {"tag": {"type": "keyword"}}
NDJSON = {"Content-Type": "application/x-ndjson"}


def lines(*items):
    return b"".join((orjson.dumps(item) if item is not None else b"") + b"\n" for item in items)


async def test_the_version_is_found_by_itself(any_engine, proxy_for, connect):
    proxy = await proxy_for(any_engine)
    ready = (await connect(proxy.proxy.admin_url).send("GET", "/readyz")).json
    expected = any_engine.name.replace("opensearch-", "OpenSearch ")
    assert ready["engine"].removeprefix("Elasticsearch ").startswith(expected)


async def test_count_explain_source_and_msearch_agree_with_search(any_engine, proxy_for):
    index, proxy = await make_index(any_engine, ["sofa", "couch", "desk"]), await proxy_for(any_engine)
    assert (await proxy.send("GET", f"/{index}/_count", {"query": SOFA})).json["count"] == 2
    explain = f"/{index}/_explain/couch" if any_engine.version.at_least(7) else f"/{index}/doc/couch/_explain"
    assert (await proxy.send("POST", explain, {"query": SOFA})).json["matched"]
    source = f"source={quote(orjson.dumps({'query': SOFA}))}&source_content_type=application/json"
    assert (await proxy.send("GET", f"/{index}/_search?{source}&size=5")).ids == ["sofa", "couch"]
    body = lines(
        {}, {"query": multi_match("desk")}, None, {"query": SOFA}, {"index": index}, {"query": {"match_all": {}}}
    )
    replies = (await proxy.send("POST", f"/{index}/_msearch", body.replace(b"}\n", b"}\r\n"), NDJSON)).json["responses"]
    assert [len(reply["hits"]["hits"]) for reply in replies] == [1, 2, 3]
    assert await proxy.ids(index, SOFA, "?skosstar=off") == ["sofa"]
    assert await proxy.metric("skosstar_fallbacks_total") == 0


async def test_highlights_names_and_boosts_cover_substitutes(any_engine, proxy_for):
    index = await make_index(any_engine, {"typed": "red lighthouse", "other": "red beacon tower, no tower"})
    proxy = await proxy_for(any_engine)
    for options in ({}, {"operator": "and"}):
        query = multi_match("red lighthouse", _name="words", **options)
        hit = (await proxy.search(index, query, highlight={"fields": {"text": {}}})).json["hits"]["hits"][1]
        assert hit["highlight"]["text"][0].replace("</em> <em>", " ") == "<em>red beacon tower</em>, no tower"
        assert hit["matched_queries"] == ["words"]
    rivals = {"bool": {"should": [multi_match("beacon tower", boost=0.001), multi_match("lighthouse", boost=100)]}}
    assert await proxy.ids(index, rivals) == ["typed", "other"]


async def test_filters_sorting_paging_and_aggregations_keep_working(any_engine, proxy_for):
    documents = {str(n): {"text": ["sofa", "couch", "desk"][n % 3], "price": n} for n in range(12)}
    index = await make_index(any_engine, documents, properties={"price": {"type": "integer"}})
    query, facet = {"bool": {"must": SOFA, "filter": (dear := {"range": {"price": {"gte": 3}}})}}, SOFA
    if not any_engine.version.at_least(2):
        query, facet = {"filtered": {"query": SOFA, "filter": dear}}, {"query": SOFA}
    aggs = {"sum": {"sum": {"field": "price"}}, "facet": {"filter": facet}}
    answer = await (await proxy_for(any_engine)).search(
        index, query, "?from=1&size=3", sort={"price": "desc"}, aggs=aggs
    )
    assert answer.ids == ["9", "7", "6"]
    assert (answer.json["aggregations"]["sum"]["value"], answer.json["aggregations"]["facet"]["doc_count"]) == (39, 6)


async def test_match_is_expanded_as_a_setting(engine, proxy_for):
    index = await make_index(engine, ["red sofa", "red couch", "couch"])
    query = {"match": {"text": {"query": "red sofa", "operator": "and"}}}
    assert await (await proxy_for(engine)).ids(index, query) == ["red sofa"]
    proxy = await proxy_for(engine, rewrite=RewriteSettings(kinds=frozenset({"multi_match", "match"})))
    assert await proxy.ids(index, query) == ["red sofa", "red couch"]


async def test_a_retriever_is_expanded(engines, proxy_for):
    engine = engines("8.19")
    index, proxy = await make_index(engine, ["sofa", "couch"]), await proxy_for(engine)
    body = {"retriever": {"standard": {"query": SOFA}}}
    assert (await proxy.send("POST", f"/{index}/_search", body)).ids == ["sofa", "couch"]


async def test_a_document_named_like_a_search_is_stored_as_it_came(engines, proxy_for):
    proxy, index = await proxy_for(engines("8.19")), new_name()
    assert (await proxy.send("POST", f"/{index}/_doc/_search", {"query": SOFA})).status == 201
    assert (await proxy.send("GET", f"/{index}/_source/_search")).json == {"query": SOFA}


@pytest.mark.parametrize("name", ["2.4", "7.10", "opensearch-2"])
async def test_an_expansion_that_the_engine_rejects_falls_back_to_the_original(engines, proxy_for, name, caplog):
    engine = engines(name)
    turtle = ':sofa skos:prefLabel "sofa" .' + "".join(f':sofa skos:altLabel "kind{n}" .' for n in range(1500))
    index, other = await make_index(engine, ["sofa", "kind1"]), await make_index(engine, ["desk"])
    unbounded = {"balanced": dataclasses.replace(BALANCED, max_substitutes=2000)}
    proxy = await proxy_for(engine, turtle + FURNITURE, profiles=unbounded, rewrite=RewriteSettings(max_clauses=9000))
    assert await proxy.ids(index, SOFA) == ["sofa"]
    body = lines({"index": other}, {"query": multi_match("table")}, {"index": index}, {"query": SOFA})
    replies = (await proxy.send("POST", "/_msearch", body, NDJSON | {"Accept-Encoding": "gzip"})).json["responses"]
    assert [[hit["_id"] for hit in reply["hits"]["hits"]] for reply in replies] == [["desk"], ["sofa"]]
    assert await proxy.metric("skosstar_fallbacks_total") == 2
    assert "rejected the expansion" in caplog.text


async def test_a_filtered_msearch_reply_keeps_its_order_through_a_fallback(engine, proxy_for):
    turtle = ':sofa skos:prefLabel "sofa" .' + "".join(f':sofa skos:altLabel "kind{n}" .' for n in range(1500))
    index = await make_index(engine, ["sofa", "desk"])
    unbounded = {"balanced": dataclasses.replace(BALANCED, max_substitutes=2000)}
    proxy = await proxy_for(engine, turtle, profiles=unbounded, rewrite=RewriteSettings(max_clauses=9000))
    body = lines(*(line for text in ("nothing", "sofa", "desk") for line in ({}, {"query": multi_match(text)})))
    target = f"/{index}/_msearch?filter_path=responses.hits.hits._id,responses.error.type"
    replies = (await proxy.send("POST", target, body, NDJSON)).json["responses"]
    assert replies == [{"hits": {"hits": [{"_id": key}]}} for key in ("sofa", "desk")]


async def test_a_mean_score_stays_above_min_score(engine, proxy_for):
    documents = {
        "sofa": {"part": [{"text": "sofa"}, *[{"text": "furniture"}] * 20]},
        "couch": {"part": {"text": "couch"}},
    }
    part = {"type": "nested", "properties": {"text": {"type": "text"}}}
    index, proxy = await make_index(engine, documents, properties={"part": part}), await proxy_for(engine)
    nested = {"path": "part", "query": multi_match("sofa", ["part.text"])}
    assert await proxy.ids(index, {"nested": nested}, min_score=0.9) == ["sofa"]
    assert await proxy.ids(index, {"nested": nested | {"score_mode": "max"}}, min_score=0.9) == ["sofa", "couch"]


async def test_an_old_engines_threshold_loses_no_hit_however_it_is_given(engines, proxy_for):
    engine, query = engines("2.4"), multi_match("red sofa")
    index, proxy = await make_index(engine, ["red", "desk", "lamp"]), await proxy_for(engine)
    least = 0.99 * (await proxy.search(index, query, "?skosstar=off")).json["hits"]["max_score"]
    assert await proxy.ids(index, query, minScore=least) == ["red"]
    assert (await proxy.send("POST", f"/{index}/_count?min_score={least}", {"query": query})).json["count"] == 1


async def test_a_filter_around_a_knn_retriever_keeps_its_neighbours(engines, proxy_for):
    engine = engines("8.19")
    documents = {"sofa": {"text": "sofa", "v": [0, 1]}, "couch": {"text": "couch", "v": [1, 0]}}
    index = await make_index(engine, documents, properties={"v": {"type": "dense_vector", "dims": 2}})
    nearest = {"knn": {"field": "v", "query_vector": [1, 0], "k": 1, "num_candidates": 5}}
    rescore = {"window_size": 1, "query": {"rescore_query": {"match_all": {}}}}
    body = {"size": 1, "retriever": {"rescorer": {"filter": SOFA, "rescore": rescore, "retriever": nearest}}}
    assert (await (await proxy_for(engine)).send("POST", f"/{index}/_search", body)).ids == ["sofa"]


@pytest.mark.parametrize("name", ["_2gram", "pairs"])
async def test_a_field_of_shingles_loosens_no_restriction(engine, proxy_for, connect, name):
    """The test engines lack `search_as_you_type`, so its sub-field is built as the manual describes it."""
    index, direct = new_name(), connect(engine.url)
    analysis = {
        "filter": {"pairs": {"type": "shingle", "output_unigrams": False}},
        "analyzer": {"pairs": {"tokenizer": "standard", "filter": ["pairs"]}},
    }
    text = {"type": "text", "fields": {name: {"type": "text", "analyzer": "pairs"}}}
    await direct.send("PUT", f"/{index}", {"settings": {"analysis": analysis}, "mappings": {"properties": {"t": text}}})
    for colour in ("red", "blue"):
        await direct.send("PUT", f"/{index}/_doc/{colour}?refresh", {"t": f"{colour} beacon tower"})
    query = multi_match("lighthouse re", ["t", f"t.{name}"], type="bool_prefix", operator="and")
    assert await (await proxy_for(engine)).ids(index, query) == ["red"]


async def test_an_index_that_a_parameter_names_is_expanded_by_its_own_mapping(engine, proxy_for):
    index = await make_index(engine, {"sofa": {"tag": "sofa"}, "couch": {"tag": "couch"}}, properties=KEYWORD_TAG)
    await make_index(engine, {"other": {"tag": "text"}}, properties={"tag": {"type": "text"}})
    answer = await (await proxy_for(engine)).send(
        "POST", f"/_search?index={index}", {"query": multi_match("sofa", ["tag"])}
    )
    assert answer.ids == ["sofa"]


async def test_the_clients_own_mistake_gets_the_engines_own_answer(engine, proxy_for, connect):
    index, query = await make_index(engine, ["sofa"]), multi_match("sofa", type="phrase", fuzziness=1)
    proxied, direct = (
        await (await proxy_for(engine)).search(index, query),
        await connect(engine.url).search(index, query),
    )
    assert (proxied.status, proxied.body) == (400, direct.body)


async def test_the_official_client_indexes_searches_and_scrolls(engines, proxy_for):
    proxy, index = await proxy_for(engines("8.19")), new_name()
    async with AsyncElasticsearch(proxy.url, http_compress=True) as client:
        await helpers.async_bulk(client, ({"_index": index, "text": "couch"} for _ in range(25)))
        await client.index(index=index, id="http://example.org/a+b", document={"text": "sofa"}, refresh=True)
        hits = (await client.search(index=index, query=SOFA))["hits"]
        assert (hits["total"]["value"], hits["hits"][0]["_id"]) == (26, "http://example.org/a+b")
        assert len([hit async for hit in helpers.async_scan(client, {"query": SOFA}, index=index, size=10)]) == 26
    assert await proxy.metric("skosstar_fallbacks_total") == 0
