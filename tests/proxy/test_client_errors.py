"""A current client's mistake gets the engine's own error. It is neither an old form nor a fallback."""

import logging

import orjson
import pytest

from tests.support.samples import make_index, multi_match, new_name
from tests.support.serving import JSON

TEXT = {"properties": {"title": {"type": "text"}}}
STRING = {"properties": {"title": {"type": "string"}}}
TERM = {"term": {"text": "sofa"}}
OFFICIAL = JSON | {"X-Elastic-Client-Meta": "es=7.17.0,php=8.1"}
DEFINITIONS = [
    {"mappings": {"_doc": TEXT}},
    {"mappings": {"_doc": {}}},
    {"mappings": {"page": TEXT}},
    {"mappings": {"mappings": {"properties": {"n": {"type": "long"}}}}},
    {"mappings": {"_doc": TEXT, "page": TEXT}},
    {"mappings": TEXT["properties"]},
    {"mappings": {"propertes": TEXT["properties"]}},
    {"mappings": {"mappings": {"_doc": TEXT, "title": {}}}},
    {"mappings": {"_sorce": {"enabled": False}}},
    {"mappings": {"page": 3}},
    {"settings": 3},
    {"settings": {"analysis": 3}},
]
SEARCHES = [
    {"aggs": {"a": {"filters": {}}}},
    {"aggs": {"a": {"filters": {"filters": []}}}},
    {"aggs": {"a": {"filters": {"filters": {}}}}},
    {"aggs": {"a": {"filters": {"filters": {"b": {}}}}}},
    {"aggs": {"a": {"filter": {}}}},
    {"query": {}},
    {"query": None},
    {"query": {"query": TERM}},
    {"post_filter": {}},
    {"query": {"bool": {"must": TERM, "filter": {}}}},
    {"query": {"bool": {"must": [{}]}}},
    {"query": {"bool": {"must": [[TERM]]}}},
    {"query": {"constant_score": {}}},
    {"query": {"constant_score": {"filter": {}}}},
    {"query": {"dis_max": {}}},
    {"query": {"function_score": {"query": {}}}},
    {"query": {"boosting": {"positive": TERM, "negative": {}, "negative_boost": 0.5}}},
    {"query": TERM, "rescore": {"query": {"query_weight": 1}}},
    {"query": TERM, "highlight": None},
    {"query": TERM, "sort": [["_score"]]},
]
SOFA = multi_match("sofa")
EXPANDED = [
    {"query": SOFA, "sort": "no_such_field"},
    {"query": SOFA, "size": 100_000},
    {"query": SOFA, "no_such_key": 1},
    {"query": multi_match("sofa", analyzer="no_such_analyzer")},
    {"query": {"bool": {"must": SOFA, "filter": {"no_such_query": {}}}}},
    {"query": multi_match("sofa", operator=[1], boost={})},
    {"query": {"multi_match": {"query": "sofa", "fields": [{}, "text^x"]}}},
]


@pytest.fixture(params=["7.10", "8.19", "opensearch-3"])
def current(request, engines):
    return engines(request.param)


@pytest.fixture
async def proxy(current, proxy_for):
    return await proxy_for(current)


@pytest.fixture
def same_error(current, proxy, connect):
    async def check(*request):
        direct, proxied = [await client.send(*request) for client in (connect(current.url), proxy)]
        assert direct.status >= 400, request
        assert (proxied.status, proxied.body) == (direct.status, direct.body), request

    return check


async def test_a_definition_with_a_level_too_many_or_too_few(same_error):
    for body in DEFINITIONS:
        await same_error("PUT", f"/{new_name()}", body)
    await same_error("PUT", f"/{new_name()}?include_type_name=false", {"mappings": {"page": STRING}})


async def test_a_search_with_a_part_that_is_empty_or_missing(current, same_error):
    index = await make_index(current, ["sofa"])
    for body in SEARCHES:
        await same_error("POST", f"/{index}/_search", body)


async def test_an_old_form_is_translated_unless_the_client_says_that_it_is_current(current, proxy, same_error):
    index = await make_index(current, ["sofa"])
    for query in ({"filtered": {"query": {"match_all": {}}}}, {"match_all": []}, {"matchAll": {}}, {"and": [TERM]}):
        assert await proxy.ids(index, query) == ["sofa"]
        await same_error("POST", f"/{index}/_search", {"query": query}, OFFICIAL)
    await same_error("PUT", f"/{new_name()}", {"mappings": {"page": STRING}}, OFFICIAL)
    if not current.version.has_types:
        await same_error("PUT", f"/{new_name()}/page/1", {}, OFFICIAL)
        await same_error("POST", f"/{new_name()}/_bulk", b'{"index":{"_type":"page"}}\n{}\n', OFFICIAL)
    assert (await proxy.send("PUT", f"/{new_name()}", {"mappings": {"page": STRING}})).status == 200


async def test_a_clients_own_error_is_no_fallback(current, proxy, caplog):
    index = await make_index(current, ["sofa", "couch"])
    searches = [(index, body) for body in EXPANDED] + [("no-such-index", {"query": SOFA})]
    for profile in ("balanced", "deep"):
        for name, body in searches:
            assert (await proxy.send("POST", f"/{name}/_search?skosstar={profile}", body)).status >= 400
        for name, body in [*searches[:3], searches[-1]]:
            lines = [{"index": index}, {"query": SOFA}, {"index": name}, body]
            data = b"".join(orjson.dumps(line) + b"\n" for line in lines)
            for more in ("", "&filter_path=responses.error"):
                assert b'"error"' in (await proxy.send("POST", f"/_msearch?skosstar={profile}{more}", data, JSON)).body
    assert await proxy.metric("skosstar_fallbacks_total") == 0
    assert [record.message for record in caplog.records if record.levelno >= logging.WARNING] == []
