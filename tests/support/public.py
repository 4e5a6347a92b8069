"""Requests that a public address must refuse, and ones that it must allow. `pub` is public and `secret` is not."""

from urllib.parse import quote

import orjson

from proxy.settings import FrontSettings
from proxy.stages.public.guard import GuardSettings

ALL = {"match_all": {}}
SCRIPT = {"script": {"script": "1"}}
LOOKUP = {"terms": {"text": {"index": "secret", "type": "doc", "id": "1", "path": "text"}}}


def public(*indices, rate=0, trusted=(), **others):
    return FrontSettings(GuardSettings(frozenset(indices), rate, trusted), **others)


def lines(*parts):
    return b"".join((part if isinstance(part, bytes) else orjson.dumps(part)) + b"\n" for part in parts)


def nested(depth):
    return b'{"query":' + b'{"bool":{"must":' * depth + b'{"match_all":{}}' + b"}}" * depth + b"}"


def terms(size=10, **inner):
    return {"terms": {"field": "tag", "size": size}, **({"aggs": inner} if inner else {})}


_ROUTES = """
    DELETE /pub | PUT /pub | PUT /pub/doc/1 | POST /pub/doc | POST /pub/_doc | DELETE /pub/doc/1 | POST /_bulk
    POST /pub/_bulk | POST /pub/doc/1/_update | POST /pub/_delete_by_query | DELETE /pub/_query | POST /pub/_close
    PUT /pub/_settings | POST /_aliases | POST /_reindex | PUT /pub/doc/_search | DELETE /pub/doc/_search
    DELETE /pub/_search | OPTIONS /pub/_search | HEAD /pub | GET / | GET /pub | GET /pub/_mapping | GET /pub/doc/1
    GET /_cat/indices | GET /_cluster/health | GET /_nodes | POST /_mget | POST /pub/_mget | POST /_search/scroll
    POST /pub/_search/template | POST /_msearch/template | POST /pub/_async_search | POST /pub/doc/1/_explain
    POST /pub/_pit | POST /_sql | POST /_scripts/_search | POST /_snapshot/pub/_search | POST /pub/_mapping/_search
    POST /pub/_update/_search | POST /pub/_create/_search | POST /pub/_alias/_count | POST /pub/doc/1/_search
    POST /_search | POST /_count | POST /_suggest | POST /secret/_search | POST /pub,secret/_search | POST /pub,/_search
    POST /pub%2Csecret/_search | POST /*/_search | POST /pub*/_search | POST /_all/_search | POST /-pub/_search
    POST /%3Csecret%3E/_search | POST /other:pub/_search | POST /%70ub/_search | POST /PUB/_search | POST //_search
    POST /pub//_search | POST //pub/_search | POST /pub/../_search | POST /pub/%2E%2E/_search | POST /pub/*/_search
    POST /pub/../secret/_search | POST /pub/..%2Fsecret/_search | POST /pub;x/_search | POST /pub/%5Fsearch
    POST /pub/%5Fdoc/_search | POST /pub/_search%00 | POST /pub/_search//
"""
_PARAMETERS = """
    scroll=1m search_type=scan search_pipeline=p index=secret type=x size=2501 size=-1 size=1e9 size=1&size=9999
    from=10001 %73croll=1m pretty=1;scroll=1m =scroll=1m callback=f format=yaml preference=_shards:0 stats=x q=%FF
    q=text:/.*/ q=*a*b*c*d*e suggest_field=text source=%7B%7D&source_content_type=application/yaml skosstar_unknown=1
"""
_QUERIES = [
    SCRIPT,
    LOOKUP,
    {"brand_new": {}},
    {"wrapper": {"query": "eyJtYXRjaF9hbGwiOnt9fQ=="}},
    {"template": {"query": ALL}},
    {"indices": {"indices": ["secret"], "query": ALL}},
    {"percolate": {"field": "q", "index": "secret", "id": "1"}},
    {"geo_shape": {"place": {"indexed_shape": {"index": "secret", "id": "1"}}}},
    {"more_like_this": {"like": [{"_index": "secret", "_id": "1"}]}},
    {"moreLikeThis": {"docs": [{"_index": "secret", "_id": "1"}]}},
    {"script_score": {"query": ALL, "script": "1"}},
    {"function_score": {"functions": [{"script_score": {"script": "1"}}]}},
    {"functionScore": {"scriptScore": {"script": "1"}}},
    {"regexp": {"text": ".*"}},
    {"query_string": {"query": 'x:[a" TO b] /.*/ "'}},
    {"query_string": {"query": "(" * 50 + "a" + ")" * 50}},
    {"simple_query_string": {"query": "a|b+" * 500}},
    {"wildcard": {"text": "*a" * 10}},
    {"prefix": {"text": "a" * 300}},
    {"match_all": {"boost": SCRIPT}},
    {"match_all": {}, "term": {"a": 1}},
    {"match": {"text": {"query": "a", "max_expansions": 100_000}}},
    {"match": {"text": {"query": "a" * 600, "fuzziness": 2}}},
    {"multi_match": {"query": "word " * 1000, "fields": list("abcdef")}},
    {"bool": {"should": [{"wildcard": {"text": "*a"}}] * 60}},
]
# Each place where a query can stand.
PLACES = [
    *(lambda q, key=key: {key: q} for key in ("query", "filter", "post_filter", "postFilter")),
    *(lambda q, key=key: {"query": {"bool": {key: [q]}}} for key in ("must", "should", "filter", "mustNot")),
    lambda q: {"query": {"filtered": {"filter": {"and": [{"or": {"filters": [{"not": q}]}}]}}}},
    lambda q: {"query": {"constant_score": {"filter": {"not": {"filter": {"fquery": {"query": q}}}}}}},
    lambda q: {"query": {"dis_max": {"queries": [{"boosting": {"positive": ALL, "negative": q}}]}}},
    lambda q: {"query": {"function_score": {"functions": [{"filter": q, "weight": 2}]}}},
    lambda q: {"query": {"nested": {"path": "p", "query": ALL, "inner_hits": {"highlight": {"highlight_query": q}}}}},
    lambda q: {"aggs": {"a": terms(b={"filter": q})}},
    lambda q: {"aggregations": {"a": {"filters": {"filters": {"b": q}}}}},
    lambda q: {"sort": [{"a": {"nested_filter": q}}]},
    lambda q: {"highlight": {"fields": [{"text": {"highlight_query": q}}]}},
    lambda q: {"rescore": {"query": {"rescore_query": q}}},
]
_SEARCHES = [
    *({"query": query} for query in _QUERIES),
    *(place(query) for place in PLACES for query in (SCRIPT, LOOKUP)),
    *({key: {}} for key in ("script_fields", "runtime_mappings", "pit", "knn", "ext", "search_pipeline", "facets")),
    {"size": 2501},
    {"size": "99999"},
    {"size": 1e9},
    {"from": 10_001},
    {"sort": {"_script": {"script": "1", "type": "number"}}},
    {"aggs": {"a": {"terms": {"script": "1"}}}},
    {"aggs": {"a": {"scripted_metric": {"map_script": "1"}}}},
    {"aggs": {"a": {"terms": {"field": "tag", "include": ".*"}}}},
    {"aggs": {"a": terms(0)}},
    {"aggs": {"a": terms(100, b=terms(100, c=terms(100)))}},
    {"aggs": {"a": terms(1000, b={"top_hits": {"size": 100}})}},
    {"aggs": {"a": {"top_hits": {"script_fields": {}}}}},
    {"aggs": {"a": {"histogram": {"field": "n", "interval": 1}}}},
    {"aggs": {"a": {"date_histogram": {"field": "d", "interval": "1s"}}}},
    {"size": 1000, "collapse": {"field": "tag", "inner_hits": {"size": 100}}},
    {"suggest": {"a": {"text": "x", "phrase": {"field": "text", "collate": {"query": "{}"}}}}},
    nested(25),
    nested(5_000),
    b'{"query":{"script":{"script":"1"}},"query":{"match_all":{}}}',
    b'{"query":{"match_all":{}}}{"size":99999}',
    b'{"query":{"\\u0073cript":{"script":"1"}}}',
    b'{"\\ud83d":1}',
    b'{/* */"size":1}',
    b"{size:1}",
    b"---\nsize: 1\n",
    b"\xbf\x64size\x01\xff",
    b":)\n\x00\xfa\xfb",
    '{"size":1}'.encode("utf-16"),
    b"[]",
    b'{"size":1}' + b" " * 200_000,
]
_MULTI_SEARCHES = [
    *(lines({"index": name}, {}) for name in ("secret", "pub,secret", ["pub", "secret"], "*", "_all", "", [], None)),
    lines({"indices": "secret"}, {}),
    lines({"index": "pub", "search_type": "scan"}, {}),
    lines({}, {}, {"index": "secret"}, {}),
    lines(b"", {}, {"index": "secret"}, {}),
    lines(b"", {}, {}, {"query": ALL}),
    lines(b'{"index":"secret","index":"pub"}', {}),
    lines({}, {"query": SCRIPT}),
    lines({}, {}) + b'{"index":"secret"}',
    lines({}, {}) * 21,
    lines({}, {"size": 2000}) * 3,
]
_SOURCE = "source_content_type=application/json&source="

# (method, target, body)
REFUSED = [
    *((*route.split(), {}) for line in _ROUTES.strip().splitlines() for route in line.split("|")),
    *(("GET", f"/pub/_search?{parameters}", None) for parameters in _PARAMETERS.split()),
    *(("POST", "/pub/_search", body) for body in _SEARCHES),
    *(("POST", "/pub/_msearch", body) for body in _MULTI_SEARCHES),
    ("POST", "/_msearch", lines({}, {})),
    ("POST", "/pub/_count", {"query": LOOKUP}),
    ("POST", "/pub/_suggest", {"a": {"regex": ".*", "completion": {"field": "s"}}}),
    ("POST", "/pub/_suggest", {"a": {"text": "x", "completion": {"field": "s", "size": 101}}}),
    ("POST", "/pub/_suggest", b"{not json"),
    ("GET", f"/pub/_search?{_SOURCE}{quote(orjson.dumps({'query': LOOKUP}))}", None),
    ("POST", f"/pub/_search?{_SOURCE}%7B%7D", {}),
]

_SOFA = {"match": {"text": "sofa"}}
# These run on every engine, but the last two not on Elasticsearch 1.
ALLOWED = [
    ("GET", "/pub/_search", None),
    ("GET", "/pub/_search/?q=text:sofa&size=2500&from=0&sort=tag:asc&_source=text&pretty", None),
    ("GET", f"/pub/_search?{_SOURCE}{quote(orjson.dumps({'query': _SOFA}))}", None),
    ("POST", "/pub/_search?skosstar=thesis&dbg=1&constant=1&matchcount=1", {"query": _SOFA}),
    ("POST", "/pub/_count", {"query": _SOFA}),
    ("POST", "/_msearch", lines({"index": "pub"}, {"query": _SOFA}, {"index": ["pub"]}, {})),
    ("POST", "/pub/_msearch", lines({}, {"query": _SOFA}, b"", {})),
    ("POST", "/pub/_search", {"query": {"query_string": {"query": 'sof* OR "a/b/c" OR (tag:x\\/y\\/z)'}}}),
    ("POST", "/pub/_search", {"query": {"multi_match": {"query": "word " * 150, "fields": ["title^3", "text"]}}}),
    ("POST", "/pub/_search", {"query": {"more_like_this": {"fields": ["text"], "like": "sofa"}}}),
    (
        "POST",
        "/pub/_search",
        {
            "query": {"bool": {"must": _SOFA, "filter": [{"terms": {"tag": ["a"]}}, {"range": {"tag": {"gte": "a"}}}]}},
            "post_filter": {"exists": {"field": "tag"}},
            "aggs": {"script": terms(50, best={"top_hits": {"size": 3}})},
            "sort": ["_score", {"tag": {"order": "desc"}}],
            "highlight": {"pre_tags": ["<b>"], "post_tags": ["</b>"], "fields": {"text": {"fragment_size": 80}}},
            "suggest": {"spelling": {"text": "sofo", "term": {"field": "text"}}},
            "_source": ["text"],
        },
    ),
]
