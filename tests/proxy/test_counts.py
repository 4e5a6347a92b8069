"""Document counts: how they are asked and cached, what is left out by them, and what is sent without them."""

import asyncio

import pytest

from proxy.http.messages import json_response
from proxy.stages.expand import counts, questions
from tests.support.samples import FURNITURE, make_index, multi_match

THESAURUS = (
    FURNITURE
    + ':sofa skos:related :rug ; skos:narrower :love . :rug skos:prefLabel "rug" . :love skos:prefLabel "loveseat" .'
)
MINED = THESAURUS + "".join(
    f':sofa eskos:relatedToNonSkosTerm [ eskos:concernsNonSkosTerm "{term}" ; eskos:hasRelevance 0.5 ] .'
    for term in ("cushion", "velvet")
)
COMMON = {f"common{number}": "red furniture cushion" for number in range(40)}
SOFA = multi_match("sofa")


def watch(proxy, before=None):
    """Return the list that gets the proxy's requests for counts. `before` may answer one in the engine's place."""
    asker, asked = proxy.proxy.expander.planner.questions, []
    forward = asker._send

    async def send(request):
        if request.body.startswith(b'{"terminate_after"'):
            asked.append(request)
            if before and (response := await before(request)):
                return response
        return await forward(request)

    asker._send = send
    return asked


async def add(client, index, key, text):
    assert (await client.send("PUT", f"/{index}/_doc/{key}?refresh=true", {"text": text})).status == 201


async def test_many_searches_for_one_label_ask_once(engine, proxy_for):
    index, proxy = await make_index(engine, ["sofa", "couch", "desk"]), await proxy_for(engine, THESAURUS)
    asked = watch(proxy)
    answers = await asyncio.gather(*(proxy.ids(index, multi_match(f"sofa table w{n}")) for n in range(20)))
    assert (len(asked), {tuple(ids) for ids in answers}) == (1, {("sofa", "desk", "couch")})
    await proxy.ids(index, multi_match("table"))
    assert len(asked) == 1


async def test_the_first_search_ranks_as_later_ones_and_pages_agree(any_engine, proxy_for):
    texts = [f"{word}{' wood' * n}" for word in ("sofa", "couch", "loveseat") for n in range(0, 40, 8)]
    index, proxy = await make_index(any_engine, texts), await proxy_for(any_engine, THESAURUS)
    pages = [(await proxy.search(index, SOFA, size=4, **{"from": n})).json["hits"]["hits"] for n in range(0, 16, 4)]
    assert [hit for page in pages for hit in page] == (await proxy.search(index, SOFA)).json["hits"]["hits"]
    assert len({hit["_score"] for page in pages for hit in page}) > 9
    assert await proxy.metric("skosstar_count_fallbacks_total") == 0


async def test_counts_are_asked_with_the_clients_headers_and_kept_for_that_client(engine, proxy_for):
    index, proxy = await make_index(engine, ["sofa", "couch"]), await proxy_for(engine, THESAURUS)
    asked, users = watch(proxy), [{"Authorization": "Basic YTph"}, {"Authorization": "Basic Yjpi"}, {"X-User": "c"}]
    for number, user in enumerate(users * 2):
        headers = user | {
            "Content-Type": "application/json",
            "User-Agent": f"browser {number}",
            "X-Opaque-Id": str(number),
        }
        assert (await proxy.send("POST", f"/{index}/_search", {"query": SOFA}, headers)).ids == ["sofa", "couch"]
    assert [{name: request.headers[name] for name in user} for request, user in zip(asked, users, strict=True)] == users


async def test_an_alias_with_a_filter_has_counts_of_its_own(engine, proxy_for):
    index, proxy = await make_index(engine, ["sofa", "blue loveseat"]), await proxy_for(engine, THESAURUS)
    await proxy.send("PUT", f"/{index}/_alias/{index}-plain", {"filter": {"term": {"text": "sofa"}}})
    assert await proxy.ids(f"{index}-plain", SOFA) == ["sofa"]
    assert await proxy.ids(index, SOFA) == ["sofa", "blue loveseat"]


async def test_a_new_document_is_found_at_once_by_a_synonym_and_within_a_minute_by_the_rest(
    engine, proxy_for, monkeypatch
):
    index, proxy = await make_index(engine, ["sofa"]), await proxy_for(engine, THESAURUS)
    texts = ["sofa", "my very old green sofa"]
    assert [await proxy.ids(index, multi_match(text)) for text in texts] == [["sofa"]] * 2
    for word in ("couch", "loveseat", "rug"):
        await add(proxy, index, word, word)
    assert [await proxy.ids(index, multi_match(text)) for text in texts] == [["sofa", "couch"]] * 2
    now = questions.monotonic
    monkeypatch.setattr(questions, "monotonic", lambda: now() + 59)
    assert await proxy.ids(index, SOFA) == ["sofa", "couch", "loveseat", "rug"]


async def test_old_counts_serve_while_new_ones_are_fetched(engine, proxy_for, monkeypatch):
    index, proxy = await make_index(engine, ["sofa"]), await proxy_for(engine, THESAURUS)
    await proxy.ids(index, SOFA)
    await add(proxy, index, "new", "loveseat")
    now, released = questions.monotonic, asyncio.Event()
    monkeypatch.setattr(questions, "monotonic", lambda: now() + 50)

    async def hold(_):
        await released.wait()

    asked = watch(proxy, hold)
    assert [await proxy.ids(index, SOFA) for _ in range(3)] == [["sofa"]] * 3
    released.set()
    await asyncio.wait(set(proxy.proxy.expander.planner.questions._in_flight.values()))
    assert (await proxy.ids(index, SOFA), len(asked)) == (["sofa", "new"], 1)


async def test_a_cached_rewrite_outlives_its_counts_while_they_stay_the_same(engine, proxy_for, monkeypatch):
    index, proxy = await make_index(engine, ["sofa", "couch"]), await proxy_for(engine, THESAURUS)
    asked, now = watch(proxy), questions.monotonic
    for seconds in (0, 58):
        monkeypatch.setattr(questions, "monotonic", lambda seconds=seconds: now() + seconds)
        assert [await proxy.ids(index, SOFA) for _ in range(3)] == [["sofa", "couch"]] * 3
    assert (len(asked), proxy.proxy.expander.rewriter.cache.misses) == (2, 1)


@pytest.mark.parametrize("reason", ["refused", "late"])
async def test_without_counts_substitutes_get_constants_and_that_is_counted(engine, proxy_for, caplog, reason):
    index, proxy = (
        await make_index(engine, ["sofa", "couch", "couch couch", "loveseat"]),
        await proxy_for(engine, THESAURUS),
    )
    await proxy.ids(index, multi_match("table"))

    async def fail(request):
        if reason == "refused":
            return json_response({}, 403)
        return await asyncio.Event().wait()

    proxy.proxy.expander.planner.questions.wait_seconds = 20 if reason == "refused" else 1
    asked = watch(proxy, fail)
    for _ in range(3):
        hits = (await proxy.search(index, SOFA)).json["hits"]["hits"]
        assert [hit["_score"] for hit in hits[1:]] == [1.0, 1.0, 0.625]
    assert (len(asked), await proxy.metric("skosstar_count_fallbacks_total")) == (1, 3)
    assert caplog.text.count(f"were {reason}") == 1


async def test_a_search_of_a_missing_index_is_no_fallback(engine, proxy_for):
    proxy = await proxy_for(engine, THESAURUS)
    assert (await proxy.search("no-such-index", SOFA)).status == 404
    assert await proxy.ids("no-such-*", SOFA) == []
    assert await proxy.metric("skosstar_count_fallbacks_total") == 0


async def test_in_a_large_index_a_count_of_zero_leaves_nothing_out(any_engine, proxy_for, monkeypatch):
    monkeypatch.setattr(counts, "MAX_DOCUMENTS", 30)
    index = await make_index(any_engine, COMMON | {"sofa": "sofa", "loveseat": "loveseat"})
    assert await (await proxy_for(any_engine, THESAURUS)).ids(index, SOFA) == ["sofa", "loveseat"]


async def test_the_cache_is_bounded(engine, proxy_for, monkeypatch):
    monkeypatch.setattr(questions, "_MAX_ENTRIES", 2)
    index, proxy = await make_index(engine, ["couch", "desk", "saw"]), await proxy_for(engine, THESAURUS)
    assert len(await proxy.ids(index, multi_match("sofa table tool"))) == 3
    assert len(proxy.proxy.expander.planner.questions.cache) == 2
    assert await proxy.metric("skosstar_count_fallbacks_total") == 0


@pytest.mark.parametrize("options", [{}, {"operator": "and"}, {"minimum_should_match": 2}, {"type": "phrase"}])
async def test_a_common_weak_link_reorders_and_a_rare_one_adds_hits(any_engine, proxy_for, options):
    documents = {"plain": "red sofa wood wood", "linked": "red sofa red furniture", "rare": "red rug"}
    index, proxy = await make_index(any_engine, COMMON | documents), await proxy_for(any_engine, THESAURUS)
    assert await proxy.ids(index, multi_match("red sofa" if options else "sofa", **options)) == [
        "linked",
        "plain",
        "rare",
    ]


async def test_a_common_weak_link_adds_hits_when_nothing_else_is_found(any_engine, proxy_for):
    index, proxy = await make_index(any_engine, COMMON | {"blue": "blue sofa"}), await proxy_for(any_engine, THESAURUS)
    assert set(await proxy.ids(index, multi_match("red sofa", operator="and"))) == set(COMMON)
    index = await make_index(any_engine, COMMON | {"lamp": "lamp"})
    assert set(await proxy.ids(index, SOFA)) == set(COMMON)
    assert await proxy.ids(index, multi_match("sofa lamp")) == ["lamp"]


async def test_a_common_mined_term_reorders_and_a_rare_one_adds_hits(engine, proxy_for):
    documents = {"plain": "sofa wood", "linked": "sofa cushion", "rare": "velvet"}
    index, proxy = await make_index(engine, COMMON | documents), await proxy_for(engine, MINED)
    assert await proxy.ids(index, SOFA) == ["linked", "plain", "rare"]


async def test_the_details_give_each_terms_count_and_what_became_of_it(engine, proxy_for):
    index, proxy = await make_index(engine, COMMON | {"a": "sofa", "b": "couch"}), await proxy_for(engine, THESAURUS)
    [expansion] = (await proxy.search(index, SOFA, "?dbg")).json["skosstar"]["expansions"]
    assert {term["term"]: (term["documents"], term["use"], term["reason"]) for term in expansion["terms"]} == {
        "couch": (1, "finds", None),
        "loveseat": (0, "left_out", "no_documents"),
        "rug": (0, "left_out", "no_documents"),
        "furniture": (40, "reorders", "too_common"),
    }
    assert [(match["documents"], match["concept_documents"]) for match in expansion["matches"]] == [(1, 2)]
