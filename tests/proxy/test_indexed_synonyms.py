"""The proxy uses the synonyms that `publish` put in an index, and only while they are those of its own thesaurus."""

import asyncio
import re

import pytest

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from proxy.upstream import metadata
from tests.support.samples import FURNITURE, PREFIXES, make_index, multi_match

THESAURUS = FURNITURE + ':sofa skos:altLabel "settee", "day bed", "divan" . :saw skos:altLabel "cutting blade" .'
TEXTS = ["sofa", "red sofa", "couch", "red day bed", "bed for a day", "couch settee divan", "furniture", "saw", "tool"]
DOCUMENTS = {text: text for text in [*TEXTS, "cutting blades", "red desk"]} | {"title": {"title": "divan"}}


@pytest.fixture
def published(cli, tmp_path):
    async def publish(engine, turtle=THESAURUS, fields="title,text", documents=DOCUMENTS):
        index = await make_index(engine, documents, language="en")
        (tmp_path / "t.ttl").write_text(PREFIXES + turtle)
        arguments = ["--upstream", engine.url, "--index", index, "--thesaurus", tmp_path / "t.ttl", "--language", "en"]
        run = await asyncio.to_thread(cli, "publish", *arguments, "--fields", fields, "--yes")
        assert run.status == 0, run.err
        return index

    return publish


async def leaves(proxy, index, query):
    """Count the term and phrase queries that the engine ran."""
    shard = (await proxy.search(index, query, profile=True)).json["profile"]["shards"][0]
    return len(re.findall(r"(?:title|text)(?:\.skos)?:", shard["searches"][0]["query"][0]["description"]))


@pytest.mark.parametrize("fields", ["title,text", "text"])
async def test_hits_are_those_of_query_time_expansion(publishing_engine, proxy_for, published, fields):
    plain, held = (
        await make_index(publishing_engine, DOCUMENTS, language="en"),
        await published(publishing_engine, fields=fields, documents={}),
    )
    async with Cluster(Address.parse(publishing_engine.url)) as cluster:  # replaced copies would count in the scores
        await cluster.add_documents(
            held, ((k, v if isinstance(v, dict) else {"text": v}) for k, v in DOCUMENTS.items())
        )
    proxy = await proxy_for(publishing_engine, THESAURUS)
    for text in ("sofa", "day bed", "tool", "sofa couch", "tool saw", "red sofa"):
        for options in ({}, {"operator": "and"}):
            query = multi_match(text, ["title^2", "text"], **options)
            assert set(await proxy.ids(held, query)) == set(await proxy.ids(plain, query)), query
    ids = [key for key in await proxy.ids(held, multi_match("sofa")) if key != "title"]
    assert (ids[:2], set(ids[2:5]), ids[5:]) == (
        ["sofa", "red sofa"],
        {"couch", "couch settee divan", "red day bed"},
        ["furniture"],
    )
    assert ids.index("couch") < ids.index("red day bed")
    assert await proxy.metric("skosstar_fallbacks_total") == await proxy.metric("skosstar_stale_rules") == 0


async def test_the_query_has_fewer_clauses_and_highlights_still_cover_synonyms(engine, proxy_for, published):
    plain, held = await make_index(engine, DOCUMENTS, language="en"), await published(engine)
    proxy, query = await proxy_for(engine, THESAURUS), multi_match("sofa")
    assert await leaves(proxy, held, query) <= await leaves(proxy, plain, query) - 2 * 3
    hits = (await proxy.search(held, query, highlight={"fields": {"text": {}}})).json["hits"]["hits"]
    assert {hit["_id"]: hit.get("highlight") for hit in hits}["couch"] == {"text": ["<em>couch</em>"]}
    assert set((await proxy.ids(held, multi_match("sofa", ["*"])))[:2]) == {"sofa", "red sofa"}


async def test_rules_of_an_older_thesaurus_are_not_used_and_the_admin_is_told(engine, proxy_for, published, caplog):
    index = await published(engine, THESAURUS.replace('"divan"', '"tool"'))
    proxy = await proxy_for(engine, THESAURUS)
    ids = await proxy.ids(index, multi_match("sofa"))
    assert ("title" in ids, "tool" in ids) == (True, False)
    assert await proxy.metric("skosstar_stale_rules") == 1
    assert f"{index} holds the synonyms of another thesaurus" in caplog.text


async def test_in_a_long_text_a_token_counts_as_one_substitute(engine, proxy_for, published):
    labels = ", ".join(f'"a{number}"' for number in range(50))
    turtle = f"{THESAURUS} :sofa skos:altLabel {labels} ."
    proxy = await proxy_for(engine, turtle)
    ids = await proxy.ids(await published(engine, turtle), multi_match("one very old sofa"))
    assert {"couch", "furniture", "title"} <= set(ids)
    assert await proxy.metric("skosstar_cut_substitutes_total") == 0


async def test_a_sub_field_is_dropped_as_soon_as_it_is_being_filled(engine, proxy_for, published, connect, monkeypatch):
    index, proxy, client = await published(engine), await proxy_for(engine, THESAURUS), connect(engine.url)
    query = multi_match("sofa", ["text"])
    with_tokens = await leaves(proxy, index, query)
    (found,) = (await client.send("GET", f"/{index}/_mapping")).json.values()
    sub_field = found["mappings"]["properties"]["text"]["fields"]["skos"]
    sub_field["search_analyzer"] = sub_field["analyzer"]
    assert (await client.send("PUT", f"/{index}/_mapping", found["mappings"])).status == 200
    monkeypatch.setattr(metadata, "_FRESH_SECONDS", 0)
    monkeypatch.setattr(metadata, "SUBFIELD_TRUST_SECONDS", 0)
    assert await leaves(proxy, index, query) > with_tokens + 3
