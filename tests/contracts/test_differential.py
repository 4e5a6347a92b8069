"""Where nothing is expanded, a few hundred varied requests get the same reply directly and through the proxy."""

import gzip
import itertools
import random
import re

import orjson

from tests.support.samples import make_index, multi_match

JSON = {"Content-Type": "application/json"}
WORDS = ["red", "green", "coördinaat", "a/b", "堤防", "1.10", '"', "\u2028"]
OWN_HEADERS = {"date", "server", "content-length", "transfer-encoding", "connection"}  # or follow from the timings


def queries(chance):
    text = " ".join(chance.sample(WORDS, chance.randint(0, 3)))
    kind = chance.choice(["best_fields", "cross_fields", "phrase", "phrase_prefix", "no_such_type"])
    leaves = [
        multi_match(text, type=kind),
        {"match": {"text": text}},
        {"range": {"price": {"lt": chance.random() * 9}}},
    ]
    leaves += [
        {"match_all": {}},
        {"query_string": {"query": text}},
        {"ids": {"values": ["1", "a/b+c"]}},
        {"nonsense": {}},
    ]
    leaf = chance.choice(leaves)
    return chance.choice(
        [leaf, {"bool": {"must": leaf, "must_not": multi_match("sofa")}}, {"dis_max": {"queries": [leaf]}}]
    )


def searches(chance, index):
    extras = [{}, {"sort": [{"price": "desc"}]}, {"from": 2, "size": 3}, {"highlight": {"fields": {"text": {}}}}]
    extras += [{"aggs": {"a": {"histogram": {"field": "price", "interval": 2}}}}, {"_source": ["price"]}]
    while True:
        body = orjson.dumps(
            {"query": queries(chance), **chance.choice(extras)}, option=chance.choice([0, orjson.OPT_INDENT_2])
        )
        body = chance.choice([body] * 6 + [body[:-2], b"/* note */" + body, b""])
        target = f"/{chance.choice([index] * 6 + [index + '*', 'no-such-index', f'{index}%2C{index}'])}"
        target += chance.choice(["/_search", "/_search", "/_search?pretty&size=2", "/_count", "/_search?format=yaml"])
        headers = chance.choice([JSON, JSON, JSON | {"Accept-Encoding": "gzip"}, JSON | {"X-Opaque-Id": "a b"}])
        yield chance.choice(["GET", "POST"]), target, body, headers


def others(index, doc):
    lines = b'{}\n{"query":{"match_all":{}}}\n{"index":"no-such-index"}\n{"size":0}\n'
    yield "POST", f"/{index}/_msearch", lines, {"Content-Type": "application/x-ndjson"}
    yield "POST", f"/{index}/_mget", b'{"ids":["1","a/b+c","none"]}', JSON
    if doc == "_doc":  # an older engine may drop the connection
        yield "POST", f"/{index}/_search", gzip.compress(b'{"size":1}'), JSON | {"Content-Encoding": "gzip"}
    yield "POST", f"/{index}/_search", b"size: 1", {"Content-Type": "application/yaml"}
    yield "PUT", f"/{index}/{doc}/1?op_type=create", b'{"text":"again"}', JSON
    yield "PUT", f"/{index}/{doc}/new", b'{"price":"no number"}', JSON
    yield "DELETE", "/no-such-index", None, {}
    paths = [
        "",
        "/_mapping",
        "/_settings",
        "/_alias",
        f"/{doc}/1",
        f"/{doc}/a%2Fb%2Bc",
        f"/{doc}/none",
        "/_search?q=red+green",
    ]
    for method, path in itertools.product(["GET", "HEAD"], paths):
        if method == "GET" or path in ("", f"/{doc}/1", f"/{doc}/none"):
            yield method, f"/{index}{path}", None, {}
    for path in ("/", f"/_cat/aliases/{index}?v", "/_no_such_api"):
        yield "GET", path, None, {}


def comparable(answer):
    body = gzip.decompress(answer.body) if answer.headers.get("Content-Encoding") == "gzip" else answer.body
    body = re.sub(rb"\\\n *\\?", b"", body) if answer.status == 500 else body  # YAML folds lines by their length
    body = re.sub(rb'(took"? ?: ?)\d+|@[0-9a-f]{1,8}', rb"\1", body)  # timings, and addresses of Java objects
    headers = sorted((name.lower(), value) for name, value in answer.headers.items() if name.lower() not in OWN_HEADERS)
    return answer.status, headers, body


async def test_replies_are_the_same_directly_and_through_the_proxy(any_engine, proxy_for, connect):
    chance = random.Random(any_engine.name)
    documents = {
        key: {"text": " ".join(chance.sample(WORDS, 3)), "price": n} for n, key in enumerate([*"12345678", "a/b+c"])
    }
    index = await make_index(any_engine, documents, properties={"price": {"type": "integer"}})
    direct, proxy = connect(any_engine.url), await proxy_for(any_engine)
    statuses = set()
    doc = "_doc" if any_engine.version.at_least(7) else "doc"
    for request in (*itertools.islice(searches(chance, index), 100), *others(index, doc)):
        expected = comparable(await direct.send(*request))
        assert comparable(await proxy.send(*request)) == expected, request
        statuses.add(expected[0])
    assert statuses >= {200, 400, 404, 409}
    assert await proxy.metric("skosstar_expansions_total") == await proxy.metric("skosstar_fallbacks_total") == 0
