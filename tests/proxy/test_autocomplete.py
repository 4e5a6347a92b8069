"""Autocomplete that forgives: on real engines, and with a stand-in for faults."""

import asyncio
import gzip

import orjson
import pytest
from aiohttp import web

from proxy.settings import FrontSettings
from proxy.stages.autocomplete import stage
from tests.support import hz
from tests.support.public import public
from tests.support.samples import vocabularies_of

THESAURUS = """
:pbz a skos:Concept ; skos:prefLabel "Projectbureau Zeeweringen" ; skos:altLabel "PBZ" .
:kering a skos:Concept ; skos:prefLabel "Waterkering" ; skos:altLabel "Hoogwaterbescherming", "Ontbrekende pagina" .
:toets a skos:Concept ; skos:prefLabel "Wettelijke toets op veiligheid" .
:spook a skos:Concept ; skos:prefLabel "Spookdijk" ; skos:altLabel "SPD" .
"""
NAMES = [
    *("Building with nature", "Building codes", "Projectbureau Zeeweringen", "Projectbureau Zeeweringen jaarverslag"),
    *("Waterkering", "De sterke oever", "Wettelijke toets op veiligheid", "Coördinaat", "Golf", "Wolf", "Golfoploop"),
    *(f"Dijk {letter}" for letter in "abcdefg"),
]
MEANT = {
    "Nature building": ["Building with nature"],
    "nature buil": ["Building with nature"],
    "oever sterke": ["De sterke oever"],
    "veiligheid toets": ["Wettelijke toets op veiligheid"],
    "watrkering": ["Waterkering"],
    "waterkeering": ["Waterkering"],
    "waetrk": ["Waterkering"],
    "vaterkering": ["Waterkering"],
    "coordinaat": ["Coördinaat"],
    "wolf": ["Wolf", "Golf", "Golfoploop"],
    "wol": ["Wolf"],
    "PBZ": ["Projectbureau Zeeweringen", "Projectbureau Zeeweringen jaarverslag"],
    "pbz jaar": ["Projectbureau Zeeweringen jaarverslag"],
    "hoogwaterb": ["Waterkering"],
    "SPD": [],
    "wutrkering": [],
    'dijk"': [],
}
EXACT = b'{ "suggestions": [{"text": "dijk", "options": [{"text": "Dijk", "score": 1.0, "payload": {}}]}] }'


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(stage, "EXTRA_SECONDS", 30)


async def texts(client, index, text):
    return [option["text"] for option in await hz.suggestions(client, index, text)]


async def test_what_was_meant_is_offered_on_every_engine(hz_engine, proxy_for, connect):
    indexer = await proxy_for(hz_engine, THESAURUS, "nl")
    pages = [hz.page("skos", name, {}) for name in NAMES] + [hz.page("context", "Waterkering", {})]
    field = {"suggest": {"type": "completion", "payloads": True}}
    index = await hz.rebuild(indexer, pages, body={"mappings": {"_default_": {"properties": field}}})
    proxy = await proxy_for(hz_engine, THESAURUS, "nl", front=public(index))
    assert {text: await texts(proxy, index, text) for text in MEANT} == MEANT

    assert await hz.suggestions(proxy, index, "watrkering") == await hz.suggestions(proxy, index, "waterk")
    assert len(await texts(proxy, index, "dikj")) == 5
    for size in (1, 6):
        body = hz.suggest_body("dikj").replace(b'"field"', b'"size":%d,"field"' % size)
        assert len((await proxy.send("POST", f"/{index}/_suggest", body)).json["suggestions"][0]["options"]) == size
    off = await proxy.send("POST", f"/{index}/_suggest?skosstar=off", hz.suggest_body("PBZ"))
    assert off.json["suggestions"][0]["options"] == []
    await proxy.proxy.use(vocabularies_of(':w skos:prefLabel "Wolf" ; skos:altLabel "Isegrim" .', "nl"))
    assert await texts(proxy, index, "isegrim") == ["Wolf"]


@pytest.fixture
def old(fake):
    """Answers the client's request with one option. `old.extra` answers the look-up."""

    async def respond(request, seen):
        return await fake.extra(request) if "s0" in seen.json else web.Response(body=EXACT)

    fake.version, fake.respond = "2.4.6", respond
    return fake


@pytest.mark.parametrize("outcome", ["nothing", "same", "no payload", "500", "garbage", "shape", "dropped", "slow"])
async def test_the_exact_answer_keeps_its_bytes_when_the_look_up_adds_nothing(old, proxy_for, monkeypatch, outcome):
    async def extra(request):
        if outcome == "dropped":
            request.transport.abort()
        await asyncio.sleep(60 if outcome == "slow" else 0)
        options = {"same": [{"text": "Dijk", "payload": {}}], "no payload": [{"text": "Dijt"}], "shape": 1}
        body = orjson.dumps({"s0": [{"options": options.get(outcome, [])}]})
        return web.Response(body=b"<" if outcome == "garbage" else body, status=500 if outcome == "500" else 200)

    old.extra = extra
    monkeypatch.setattr(stage, "EXTRA_SECONDS", 0.2 if outcome == "slow" else 30)
    answer = await (await proxy_for(old)).send("POST", "/i/_suggest", hz.suggest_body("dijk"), hz.FORM)
    assert (answer.status, answer.body, old.seen[0].body) == (200, EXACT, hz.suggest_body("dijk"))


async def test_the_look_up_has_the_clients_headers_and_may_come_back_packed(old, proxy_for):
    async def extra(_):
        found = {"s0": [{"options": [{"text": "Dijt", "score": 7, "payload": {}}]}]}
        return web.Response(body=gzip.compress(orjson.dumps(found)), headers={"Content-Encoding": "gzip"})

    old.extra = extra
    headers = {"Authorization": "Basic reader", "Accept-Encoding": "gzip"}
    answer = await (await proxy_for(old)).send("POST", "/i/_suggest", hz.suggest_body("dijk"), headers)
    assert [(o["text"], o["score"]) for o in answer.json["suggestions"][0]["options"]] == [("Dijk", 1), ("Dijt", 1)]
    assert [seen.headers["Authorization"] for seen in old.seen] == ["Basic reader"] * 2


@pytest.mark.parametrize(
    ("front", "query", "body"),
    [
        (FrontSettings(forgive=False), "", hz.suggest_body("dijk")),
        (FrontSettings(), "?skosstar=off", hz.suggest_body("dijk")),
        (FrontSettings(), "", b'{"suggestions":{"text":"dijk","completion":{"field":"suggest"}}}'),
        (FrontSettings(), "", b'{"suggestions":{"text":"dijk","completion":{"field":"s","fuzzy":{},"size":1}}}'),
    ],
    ids=["switched off", "off for one request", "not fuzzy", "full"],
)
async def test_otherwise_there_is_one_request(old, proxy_for, front, query, body):
    answer = await (await proxy_for(old, front=front)).send("POST", f"/i/_suggest{query}", body)
    assert (answer.body, [(seen.target, seen.body) for seen in old.seen]) == (EXACT, [("/i/_suggest", body)])


async def test_broken_json_gets_an_empty_list_without_the_guard_too(old, proxy_for):
    assert (await hz.suggestions(await proxy_for(old), "i", 'di"jk'), old.seen) == ([], [])
