"""CORS on the wire, and HZ-search's requests from a page on another origin in real Chromium."""

import pytest
from aiohttp import web

from proxy.rewrite.rewriter import Rewriter
from proxy.settings import FrontSettings
from proxy.stages.cors import Cors
from tests.support import hz
from tests.support.browser import page, site  # noqa: F401
from tests.support.public import public

WIKI = {"Origin": "http://wiki.example"}
PREFLIGHT = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "content-type"}
ALLOW = "Access-Control-Allow-Origin"
# As jQuery sends it. The status is 0 when the browser keeps the reply from the page.
SEND = """([method, url, type, body]) => new Promise(done => {
    const request = new XMLHttpRequest();
    request.open(method, url);
    request.setRequestHeader("Content-Type", type);
    request.onloadend = () => done([request.status, JSON.parse(request.responseText || "null")]);
    request.send(body);
})"""


async def test_the_engines_own_headers_give_way_to_one_set(fake, proxy_for):
    async def respond(request, seen):
        return web.json_response({}, headers={ALLOW: "*", "Access-Control-Allow-Credentials": "true"})

    fake.respond = respond
    proxy = await proxy_for(fake, front=FrontSettings(cors_origins=frozenset(WIKI.values())))
    ours = await proxy.send("GET", "/i/_search", None, WIKI)
    assert (ours.headers.getall(ALLOW), ours.headers["Vary"]) == ([WIKI["Origin"]], "Origin")
    assert "Access-Control-Allow-Credentials" not in ours.headers
    assert ALLOW not in (await proxy.send("GET", "/i/_search", None, {"Origin": "http://other.example"})).headers
    assert not any("Origin" in seen.headers for seen in fake.seen)


async def test_preflights_are_answered_without_the_engine(fake, proxy_for):
    proxy = await proxy_for(fake, front=public("i", cors_origins=frozenset(WIKI.values())))
    ours = await proxy.send("OPTIONS", "/i/_search", None, WIKI | PREFLIGHT)
    assert (ours.status, ours.headers["Access-Control-Allow-Headers"]) == (200, "content-type")
    other = await proxy.send("OPTIONS", "/i/_search", None, {"Origin": "http://wiki.example.other"} | PREFLIGHT)
    assert (other.status, ALLOW in other.headers, fake.seen) == (403, False, [])


async def test_the_proxys_own_errors_have_one_set_too(fake, proxy_for, monkeypatch):
    async def respond(request, seen):
        request.transport.abort()
        return web.Response()

    fake.respond = respond
    proxy = await proxy_for(fake, front=public("i", cors_origins=frozenset(WIKI.values())))
    monkeypatch.setattr(Rewriter, "may_apply", lambda *_: 1 / 0)
    requests = {400: ("/i/_search?skosstar=x", None), 403: ("/_nodes", None), 500: ("/i/_search", {"size": 1})}
    for status, (target, body) in (requests | {502: ("/i/_search", None)}).items():
        answer = await proxy.send("POST", target, body, WIKI | hz.JSON)
        assert (answer.json["status"], answer.headers.getall(ALLOW)) == (status, [WIKI["Origin"]])
        assert ALLOW not in (await proxy.send("POST", target, body, {"Origin": "null"} | hz.JSON)).headers


@pytest.mark.parametrize("version", ["2.4", "opensearch-3"])
async def test_hz_pages_work_from_another_origin_in_chromium(version, engines, proxy_for, page, site, monkeypatch):  # noqa: F811
    methods, answer = [], Cors.__call__
    monkeypatch.setattr(Cors, "__call__", lambda self, call: methods.append(call.method) or answer(self, call))
    engine = engines(version)
    sofa = hz.page("skos", "Sofa", {"title": "Sofa"})
    index = await hz.rebuild(await proxy_for(engine), [*hz.context_pages(), sofa])
    proxy = await proxy_for(engine, front=public(index))
    await page.goto(await site())

    async def send(method, target, headers, body, to=proxy):
        return await page.evaluate(SEND, [method, f"{to.url}/{index}{target}", headers["Content-Type"], body.decode()])

    async def suggest(text):
        _, reply = await send("POST", "/_suggest", hz.FORM, hz.suggest_body(text))
        return [option["payload"]["url"] for option in reply["suggestions"][0]["options"]]

    assert await suggest("dij") == [hz.url_of("Dijkversterking")]
    assert await suggest('dij"') == []
    assert methods == ["POST", "POST"]
    status, reply = await send("POST", "/_search?size=200", hz.JSON, hz.search_body("couch"))
    assert (status, [hit["_source"]["title"] for hit in reply["hits"]["hits"]]) == (200, ["Sofa"])
    assert methods[2:] == ["OPTIONS", "POST"]

    status, reply = await send("POST", "/skos/1", hz.JSON, b"{}")
    assert (status, reply["error"]["type"]) == (403, "security_exception")
    assert await send("DELETE", "", hz.JSON, b"") == [0, None]
    elsewhere = await proxy_for(engine, front=public(index, cors_origins=frozenset(WIKI.values())))
    for headers in (hz.FORM, hz.JSON):
        assert await send("POST", "/_search", headers, b"{}", elsewhere) == [0, None]
