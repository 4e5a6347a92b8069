"""The old indexer's requests, on every engine."""

import asyncio
from functools import partial

import pytest

from tests.support import hz
from tests.support.engines import HZ_ENGINES, STEMMING_ENGINES
from tests.support.samples import make_index, new_name

SOFA = "http://example.org/sofa"
PAGES = [
    hz.page("context", "Dijk", {"name": "Dijk en duin"}),
    hz.page("skos", "Dijk", {"title": "Dijken", "subject": [SOFA]}, [["Waterkering", "Kade"], "Dijk"]),
    hz.page("skos", "Toren", {"title": "Toren", "subject": ["http://example.org/lighthouse"]}),
]
KEY = PAGES[0][1]


async def found(client, index, field, text, kind="match"):
    answer = await client.send("POST", f"/{index}/_search?skosstar=off", hz.php({"query": {kind: {field: text}}}))
    return sorted(hit["_source"]["suggest"]["output"] for hit in hz.hits_of(answer))


@pytest.fixture(params=["7.10", "8.19"])
def current(request, engines):
    """One engine that still takes a type in a path, and one that does not."""
    return engines(request.param)


async def test_one_id_under_two_types_stays_two_documents(hz_engine, proxy_for):
    client = await proxy_for(hz_engine)
    index = await hz.rebuild(client, PAGES, one_by_one=True)
    again = await client.send("PUT", f"/{index}/context/{KEY}?refresh=1", hz.php(PAGES[0][2]))
    assert (again.status, again.json["created"], again.json["_version"]) == (200, False, 2)
    assert await found(client, index, "name.untouched", "Dijk en duin", "term") == ["Dijk"]
    assert [option["text"] for option in await hz.suggestions(client, index, "kad")] == ["Dijk"]
    deleted = await client.send("DELETE", f"/{index}/context/{KEY}")
    assert (deleted.json["found"], deleted.json["_type"], deleted.json["_id"]) == (True, "context", KEY)
    gone, kept = [await client.send("GET", f"/{index}/{kind}/{KEY}") for kind in ("context", "_all")]
    assert (gone.status, gone.json["found"], gone.json["_id"]) == (404, False, KEY)
    assert (kept.json["_type"], kept.json["_source"]["title"]) == ("skos", "Dijken")
    assert [(await client.send("HEAD", f"/{index}/{kind}/{KEY}")).status for kind in ("skos", "context")] == [200, 404]


async def test_the_engine_holds_the_bytes_that_the_indexer_sent(current, proxy_for, connect):
    client, source = await proxy_for(current), rb'{"z": 1.10, "a":"\/\u00f6", "suggest":{"input":[["a"],"b"]}}'
    index = await hz.rebuild(client, [])
    assert (await client.send("PUT", f"/{index}/skos/a%2Fb+c?refresh=true", source)).json["_id"] == "a/b c"
    assert source in (await connect(current.url).send("GET", f"/{index}/_search")).body
    assert (await client.send("GET", f"/{index}/skos/a%2Fb%20c/_source")).body == source
    assert b'"_source":{"z":1.10,' in (await client.send("GET", f"/{index}/_search")).body


async def test_bulk_update_and_mget_keep_types_apart(hz_engine, proxy_for):
    client, index = await proxy_for(hz_engine), new_name()
    lines = [
        *({"index": {"_index": index, "_type": "a", "_id": 1}}, {"n": 1}),
        *({"create": {"_index": index, "_type": "b", "_id": 1}}, {"n": 2}),
        *({"update": {"_index": index, "_type": "b", "_id": 1, "_retry_on_conflict": 1}}, {"doc": {"n": 3}}),
        {"delete": {"_index": index, "_type": "c", "_id": 1}},
    ]
    items = (await client.send("POST", "/_bulk", b"".join(hz.php(line) + b"\n" for line in lines))).json["items"]
    results = [(result["_type"], result["_id"], result["status"]) for item in items for result in item.values()]
    assert results == [("a", "1", 201), ("b", "1", 201), ("b", "1", 200), ("c", "1", 404)]
    assert (await client.send("POST", f"/{index}/a/1/_update", b'{"doc":{"m":4}}')).status == 200
    assert (await client.send("PUT", f"/{index}/a/1/_create", b"{}")).status == 409
    made = (await client.send("POST", f"/{index}/a", b'{"n":5}')).json["_id"]
    wanted = {"docs": [{"_id": 1}, {"_type": "b", "_id": 1}, {"_id": made}]}
    documents = (await client.send("POST", f"/{index}/a/_mget", wanted)).json["docs"]
    assert [document["_source"] for document in documents] == [{"n": 1, "m": 4}, {"n": 3}, {"n": 5}]


@pytest.mark.parametrize("name", [name for name in HZ_ENGINES if name in STEMMING_ENGINES])
async def test_the_plugins_filter_is_replaced_by_the_labels_of_a_tag(engines, name, proxy_for):
    client = await proxy_for(engines(name))
    index = await hz.rebuild(client, PAGES)
    for label in ("Sofa", "couch", "furniture"):
        assert await found(client, index, "subject", label) == ["Dijk"]
    assert await found(client, index, "subject", "beacon tower", "match_phrase") == ["Toren"]
    assert await found(client, index, "subject", SOFA, "term") == ["Dijk"]
    assert await found(client, index, "subject", "table") == []
    assert await found(client, index, "title", "dijk") == ["Dijk"]


async def test_the_plugins_filter_for_labels_keeps_to_its_skos_types(stemming_engine, proxy_for):
    settings = {
        "index.analysis.filter.labels": {"type": "skos", "expansionType": "LABEL", "skosType": "PREF ALT"},
        "index.analysis.analyzer.labels": {"tokenizer": "standard", "filter": "standard,labels"},
    }
    kind = "string" if stemming_engine.name in HZ_ENGINES else "text"
    text = {"type": kind, "analyzer": "labels", "search_analyzer": "standard"}
    body = {"settings": settings, "mappings": {"page": {"properties": {"text": text}}}}
    client = await proxy_for(stemming_engine)
    if kind == "text":  # these get no translation but the filter
        client.send = partial(client.send, headers={"Content-Type": "application/json"})
    index = await hz.rebuild(client, [hz.page("page", "A", {"text": "A Couch by the beacon tower"})], body=body)
    hits = {word: await found(client, index, "text", word) for word in ("couch", "sofa", "lighthouse", "furniture")}
    assert hits == {"couch": ["A"], "sofa": ["A"], "lighthouse": ["A"], "furniture": []}


async def test_an_analyzer_is_only_degraded_where_the_engine_lacks_it_and_with_a_warning(current, proxy_for, caplog):
    answer = await (await proxy_for(current)).send("PUT", f"/{new_name()}", hz.php(hz.definition()))
    warnings = " ".join(answer.headers.getall("Warning", []))
    assert answer.status == 200
    for text in (warnings, caplog.text):
        assert ("dutch_text: the engine has no token filter snowball" in text) == (current.name == "8.19")


async def test_a_rebuild_works_when_the_name_has_become_an_alias(current, proxy_for, connect):
    client, name = await proxy_for(current), new_name()
    concrete = await hz.rebuild(client, PAGES)
    await connect(current.url).send("PUT", f"/{concrete}/_alias/{name}")
    assert hz.keys_of(await client.send("POST", f"/{name}/context/_search", hz.ALL_CONTEXTS)) == {("context", KEY)}
    await hz.rebuild(client, PAGES[2:], name, one_by_one=True)
    assert (await client.send("GET", f"/{name}/_count")).json["count"] == 1
    assert (await client.send("HEAD", f"/{concrete}")).status == 404


async def test_the_alias_of_another_index_is_not_deleted(engine, proxy_for):
    client, index, alias = await proxy_for(engine), await make_index(engine, ["sofa"]), new_name()
    await client.send("PUT", f"/{index}/_alias/{alias}")
    assert [(await client.send(*request)).status for request in [("DELETE", f"/{alias}"), ("HEAD", f"/{index}")]] == [
        400,
        200,
    ]


async def test_an_index_that_another_proxy_just_made_is_recognised(current, proxy_for):
    one, other, index = await proxy_for(current), await proxy_for(current), new_name()
    assert (await other.send("POST", f"/{index}/context/_search", hz.ALL_CONTEXTS)).status == 404
    await hz.rebuild(one, PAGES, index)
    assert hz.keys_of(await other.send("POST", f"/{index}/context/_search", hz.ALL_CONTEXTS)) == {("context", KEY)}


async def test_an_index_made_without_a_body_takes_types_and_their_mappings(current, proxy_for):
    client, index = await proxy_for(current), new_name()
    await client.send("PUT", f"/{index}")
    mapping = {"a": {"properties": {"tag": {"type": "string", "index": "not_analyzed"}}}}
    assert (await client.send("PUT", f"/{index}/a/_mapping", hz.php(mapping))).status == 200
    await asyncio.gather(*(client.send("PUT", f"/{index}/{kind}/1?refresh=1", b'{"tag":"X Y"}') for kind in "ab"))
    assert hz.keys_of(await client.search(index, {"term": {"tag": "X Y"}})) == {("a", "1"), ("b", "1")}


async def test_a_write_with_a_type_is_refused_where_two_documents_would_become_one(current, proxy_for):
    client, index = await proxy_for(current), await make_index(current, {"1": "sofa"})
    assert (await client.send("PUT", f"/{index}/other/1", b'{"text":"lamp"}')).status == 400
    assert (await client.send("GET", f"/{index}/_doc/1")).json["_source"] == {"text": "sofa"}


async def test_a_form_on_a_web_page_still_cannot_write(current, proxy_for):
    client = await proxy_for(current)
    index = await hz.rebuild(client, [])
    answer = await client.send("POST", f"/{index}/a/1?refresh=true", b"{}", hz.FORM | {"Origin": "http://localhost"})
    assert answer.status >= 400
    assert (await client.send("GET", f"/{index}/_count")).json["count"] == 0
    assert await hz.suggestions(client, index, "di") == []


@pytest.mark.parametrize(
    ("body", "named"),
    [
        ({"settings": {"analysis": {"filter": {"f": {"type": "skos", "skosType": "COUSIN"}}}}}, "COUSIN"),
        ({"mappings": {"a": {"properties": {"x": {"type": "long"}}}, "b": {"properties": {"x": {}}}}}, "field x"),
        ({"mappings": {"a": {"properties": 3}}}, "properties"),
    ],
)
async def test_a_definition_that_cannot_be_translated_is_refused_by_name(engine, proxy_for, body, named):
    answer = await (await proxy_for(engine)).send("PUT", f"/{new_name()}", hz.php(body))
    assert answer.status == 400
    assert named in answer.json["error"]["reason"]
