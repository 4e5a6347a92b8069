"""HZ-search's recorded requests on every engine, with the replies read as its page reads them."""

from collections import Counter

import pytest

from tests.support import hz

RECORDED_SEARCH = (
    rb'{"query":{"multi_match":{"query":"dijk steen\/co\u00f6rdinaat","fields":["skos:prefLabel^3","skos:definition",'
    rb'"title^3","content","concerns_readable^2","context_readable^2"]}}}'
)
RECORDED_SUGGEST = b'{"suggestions":{"text":"dij","completion":{"field":"suggest","fuzzy":{"fuzziness":0}}}}'
INDEX = "hzbwnature"

_built = set()


@pytest.fixture
async def site(hz_engine, proxy_for, shared_data):
    client = await proxy_for(hz_engine, hz.hz_vocabularies(shared_data))
    if hz_engine.url not in _built:
        await hz.rebuild(client, hz.hz_pages(shared_data), INDEX)
        _built.add(hz_engine.url)
    return client


def scores_by_context(answer):
    """What the page makes of a search."""
    scores = Counter()
    for hit in hz.hits_of(answer):
        source = hit["_source"]
        assert hit["_score"] > 0
        assert source["url"].startswith(hz.WIKI)
        assert source["title"]
        if source["suggest"]["payload"]["vn_pages"] and isinstance(source["context"], list):
            assert source["context_readable"]
            scores.update(dict.fromkeys(source["context"], hit["_score"]))
    return scores


async def test_the_first_request_gives_every_context_and_nothing_else(site):
    answer = await site.send("POST", f"/{INDEX}/context/_search?size=1000", hz.ALL_CONTEXTS)
    tree = {hit["_source"]["name"]: hit["_source"]["supercontext"] for hit in hz.hits_of(answer)}
    assert tree == {name: hz.url_of(parent) if parent else "ROOT" for name, parent in hz.CONTEXTS.items()}
    assert hz.keys_of(answer) == {(kind, key) for kind, key, _ in hz.context_pages()}
    assert (answer.json["hits"]["total"], answer.json["hits"]["max_score"]) == (4, 1.0)


@pytest.mark.parametrize(("size", "headers"), [(100, None), (200, hz.JSON)], ids=["php", "browser"])
async def test_the_search_is_expanded_and_read_as_before(site, shared_data, size, headers):
    assert hz.search_body("dijk steen/coördinaat") == RECORDED_SEARCH
    answer = await site.send("POST", f"/{INDEX}/_search?size={size}", RECORDED_SEARCH, headers)
    plain = await site.send("POST", f"/{INDEX}/_search?size={size}&skosstar=off", RECORDED_SEARCH, headers)
    assert answer.json["hits"]["total"] > plain.json["hits"]["total"] > 0
    assert scores_by_context(answer)[hz.url_of("Waterveiligheid")] > 0
    assert {hit["_type"] for hit in hz.hits_of(answer)} >= {"skos", "intentional_element", "resource_description"}
    known = {(kind, key): source["url"] for kind, key, source in hz.hz_pages(shared_data)}
    assert all(known[hit["_type"], hit["_id"]] == hit["_source"]["url"] for hit in hz.hits_of(answer))


@pytest.mark.parametrize("text", ["", "?!"])
async def test_a_search_without_words_finds_nothing(site, text):
    answer = await site.send("POST", f"/{INDEX}/_search?size=100", hz.search_body(text))
    assert (hz.hits_of(answer), answer.json["hits"]["total"]) == ([], 0)


async def test_autocomplete_gives_outputs_with_their_payloads(site, shared_data):
    answer = await site.send("POST", f"/{INDEX}/_suggest", RECORDED_SUGGEST, hz.FORM)
    options = answer.json["suggestions"][0]["options"]
    offered = [(source["suggest"]["output"], source["suggest"]["payload"]) for *_, source in hz.hz_pages(shared_data)]
    assert len({option["text"] for option in options}) == len(options) == 5
    assert all((option["text"], option["payload"]) in offered for option in options)
    assert "Dijk" in {option["text"] for option in options}


async def test_an_input_in_a_list_in_a_list_suggests_its_page(site, shared_data):
    nested = (s["suggest"] for *_, s in hz.hz_pages(shared_data) if isinstance(s["suggest"]["input"][0], list))
    suggest = max(nested, key=lambda suggest: len(suggest["input"][0][0]))
    assert suggest["output"] in [option["text"] for option in await hz.suggestions(site, INDEX, suggest["input"][0][0])]


@pytest.mark.parametrize("text", ["qqqq", ""])
async def test_autocomplete_without_a_match_gives_an_empty_list(site, text):
    assert await hz.suggestions(site, INDEX, text) == []


async def test_each_type_has_all_its_pages(site, shared_data):
    expected = Counter(kind for kind, *_ in hz.hz_pages(shared_data))
    counts = {kind: (await site.send("GET", f"/{INDEX}/{kind}/_count")).json["count"] for kind in expected}
    assert counts == expected
    assert (len(counts), counts["skos"]) == (4, 365)
