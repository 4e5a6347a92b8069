"""What crosses the wire, and what happens on faults. The upstream is a stand-in."""

import asyncio
import gzip
from contextlib import closing
from ipaddress import ip_network

import aiohttp
import orjson
import pytest
from aiohttp import web
from multidict import CIMultiDict

from analyzers.client.address import Address
from analyzers.client.version import EngineVersion
from proxy.http.endpoints import changes_mappings
from proxy.http.messages import MAX_BODY, Request
from proxy.listener.binding import Bind, listening
from proxy.rewrite.rewriter import Rewriter
from proxy.settings import FrontSettings
from proxy.stages.limits import Limits
from proxy.stages.public.guard import GuardSettings
from proxy.upstream.client import Upstream
from tests.support.fake_upstream import break_off
from tests.support.samples import multi_match

SEARCH = orjson.dumps({"query": multi_match("sofa")}, option=orjson.OPT_INDENT_2)
JSON = {"Content-Type": "application/json"}


@pytest.fixture
async def proxy(fake, proxy_for):
    return await proxy_for(fake)


@pytest.mark.parametrize(
    "target",
    [
        "/i/_doc/a%2Bb%2Fc",
        "/%3Cl-%7Bnow%2Fd%2B1d%7D%3E/_search",
        "/i/_doc/%2E%2E",
        "//i/a%0Ab",
        "/i/_search?q=a+b%2C&&x",
    ],
)
async def test_the_request_target_arrives_byte_for_byte(fake, proxy, target):
    await proxy.send("GET", target)
    assert fake.seen[-1].target == target


@pytest.mark.parametrize(
    ("method", "target", "body"),
    [
        ("POST", "/i/_search", SEARCH.replace(b"sofa", b"nothing")),
        ("POST", "/i/_search", SEARCH[:-1]),
        ("POST", "/i/_search", b"// a comment\n" + SEARCH),
        ("POST", "/i/_search", SEARCH[:-1] + b', "query": {}}'),
        ("POST", "/i/_search", SEARCH[:-1] + b', "a": "\\ud83d"}'),
        ("POST", "/i/_search", SEARCH[:-1] + b', "a": ' + b"[" * 300 + b"]" * 300 + b"}"),
        ("POST", "/i/_delete_by_query", SEARCH),
        ("POST", "/i/_update_by_query", SEARCH),
        ("POST", "/_reindex", SEARCH),
        ("DELETE", "/i/_query", SEARCH),
        ("PUT", "/i/_doc/_search", SEARCH),
        ("POST", "/i/_update/_search", SEARCH),
        ("POST", "/i/type/_async_search", SEARCH),
        ("POST", "/_scripts/_search", SEARCH),
        ("POST", "/i/_search/template", SEARCH),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
async def test_a_body_that_is_not_expanded_arrives_byte_for_byte(fake, proxy, method, target, body):
    await proxy.send(method, target, body, JSON)
    assert [seen[:2] + seen[3:] for seen in fake.seen] == [(method, target, body)]


async def test_a_search_too_large_to_expand_passes_when_the_limit_is_raised(fake, proxy_for):
    proxy = await proxy_for(fake, limits=Limits(body_mb=20))
    packed = gzip.compress(SEARCH + b" " * MAX_BODY)
    await proxy.send("POST", "/i/_search", packed, JSON | {"Content-Encoding": "gzip"})
    assert fake.seen[-1].body == packed


@pytest.mark.parametrize("target", ["/_search", "/i/_async_search", "/_plugins/_asynchronous_search", "/i/_search/"])
async def test_searches_are_known_by_their_path(fake, proxy, target):
    await proxy.send("POST", target + "?pretty&skosstar=balanced&a=%2C", SEARCH, JSON)
    assert (fake.seen[-1].target, b"couch" in fake.seen[-1].body) == (target + "?pretty&a=%2C", True)


async def test_suggestions_pass_untouched_to_an_old_engine(fake, proxy):
    fake.version, body = "2.4.6", b'{"s":{"text":"sofa","completion":{"field":"sug"}}}'
    await proxy.send("POST", "/items/_suggest", body)
    assert fake.seen[-1].body == body


@pytest.mark.parametrize(("reported", "given"), [("1.7.6", None), ("8.19.0", EngineVersion(1, 7))])
async def test_the_dialect_is_that_of_the_upstream_unless_one_is_given(fake, proxy_for, reported, given):
    fake.version = reported
    await (await proxy_for(fake, engine_version=given)).send("POST", "/i/_search", SEARCH, JSON)
    assert b'"constant_score":{"query"' in fake.seen[-1].body


async def test_only_the_headers_of_a_proxy_are_added_and_none_is_changed(fake, proxy):
    fake.version = "2.4.6"
    versioned = "application/vnd.elasticsearch+json; compatible-with=8"
    for headers in ({}, {"Content-Type": versioned, "Accept": versioned, "Authorization": "x" * 12_000}):
        await proxy.send("POST", "/i/_search", SEARCH, headers | {"Connection": "x-hop", "X-Hop": "1"})
        seen = fake.seen[-1]
        assert b"couch" in seen.body
        own = {"Via": "1.1 skosstar", "X-Forwarded-For": "127.0.0.1"}
        assert dict(seen.headers) == headers | own | {"Host": fake.url[7:], "Content-Length": str(len(seen.body))}
    await proxy.send("PUT", "/i/_doc/1", b"{}", JSON)
    assert fake.seen[-1].headers["Content-Type"] == "application/json"


async def raw(proxy, request):
    """Send bytes that a client library would tidy up or refuse, and return the status."""
    reader, writer = await asyncio.open_connection(*Bind.parse(proxy.url))
    with closing(writer):
        writer.write(request)
        return int((await reader.readline()).split()[1])


async def test_odd_targets_and_headers_are_not_tidied_up(fake, proxy):
    assert await raw(proxy, b"GET /i/_doc/1? HTTP/1.1\r\nHost: h\r\nX-A: 1\r\nx-a: 2\r\nX-B: ren\xe9\r\n\r\n") == 200
    seen = fake.seen[-1]
    assert (seen.target, seen.headers.getall("X-A"), seen.headers["X-B"]) == ("/i/_doc/1?", ["1", "2"], "rené")


async def test_earlier_proxies_stay_in_via_and_x_forwarded_for(fake, proxy):
    head = b"GET /i/_doc/1 HTTP/1.0\r\nVia: 2 edge\r\nX-Forwarded-For: 192.0.2.1\r\nX-Forwarded-For: 192.0.2.2\r\n\r\n"
    assert await raw(proxy, head) == 200
    assert fake.seen[-1].headers.getall("Via") == ["2 edge, 1.0 skosstar"]
    assert fake.seen[-1].headers.getall("X-Forwarded-For") == ["192.0.2.1, 192.0.2.2, 127.0.0.1"]


@pytest.mark.parametrize(
    ("trusted", "chain"), [((), "127.0.0.1"), ((ip_network("127.0.0.1"),), "192.0.2.1, 127.0.0.1")]
)
async def test_a_public_address_keeps_the_chain_only_behind_a_load_balancer(fake, proxy_for, trusted, chain):
    proxy = await proxy_for(fake, front=FrontSettings(GuardSettings(frozenset("i"), trusted_proxies=trusted)))
    await proxy.send("POST", "/i/_search", SEARCH, JSON | {"X-Forwarded-For": "192.0.2.1"})
    assert (fake.seen[-1].headers["X-Forwarded-For"], fake.seen[-1].headers["Via"]) == (chain, "1.1 skosstar")


async def test_a_first_search_is_made_as_the_client_and_shared_by_the_visitors_of_a_public_address(fake, proxy_for):
    guard = GuardSettings(frozenset("i"), trusted_proxies=(ip_network("127.0.0.1"),))
    proxy = await proxy_for(fake, front=FrontSettings(guard))
    for visitor in ("192.0.2.1", "192.0.2.2"):
        await proxy.send("POST", "/i/_search?skosstar=deep", SEARCH, JSON | {"X-Forwarded-For": visitor})
    chains = [seen.headers["X-Forwarded-For"] for seen in fake.seen]
    assert len(chains) > 2
    assert chains == ["192.0.2.1, 127.0.0.1"] * (len(chains) - 1) + ["192.0.2.2, 127.0.0.1"]


async def test_a_body_that_fails_halfway_is_the_clients_error_and_no_fault_of_the_node(fake, caplog):
    async def parts():
        yield b"first"
        raise ConnectionResetError

    async with Upstream(Address.parse(fake.url)) as upstream:
        with pytest.raises(ConnectionResetError):
            await upstream.send(Request("POST", "/_bulk", None, CIMultiDict(), parts()))
    assert not [record for record in caplog.records if record.name.startswith("proxy")]


async def test_a_gzipped_search_is_sent_on_plain_only_when_it_is_expanded(fake, proxy):
    fake.version, headers = "2.4.6", JSON | {"Content-Encoding": "gzip"}
    await proxy.send("POST", "/i/_search", gzip.compress(SEARCH), headers)
    seen = fake.seen[-1]
    assert ("bool" in seen.json["query"], "Content-Encoding" in seen.headers) == (True, False)
    assert seen.headers["Content-Length"] == str(len(seen.body))
    for packed in (gzip.compress(b"{}"), b"not gzip"):
        await proxy.send("POST", "/i/_search", packed, headers)
        assert (fake.seen[-1].body, fake.seen[-1].headers["Content-Encoding"]) == (packed, "gzip")


async def test_a_reply_keeps_its_bytes_and_headers_and_no_cookie_is_shared(fake, proxy_for):
    packed = gzip.compress(b'{"a" : 1.10}')
    headers = [
        ("Content-Encoding", "gzip"),
        ("Warning", "1"),
        ("Warning", "2"),
        ("Set-Cookie", "a=b"),
        ("Location", "/x"),
    ]

    async def respond(request, seen):
        return web.Response(body=packed, status=302, headers=headers)

    fake.respond = respond
    proxy = await proxy_for(fake.url.replace("127.0.0.1", "localhost"))
    for _ in range(2):
        answer = await proxy.send("POST", "/i/_search", SEARCH, JSON)
    assert (answer.status, answer.body, answer.headers.getall("Warning")) == (302, packed, ["1", "2"])
    assert ["Cookie" in seen.headers for seen in fake.seen] == [False, False]


async def test_cors_is_the_engines_and_appears_once(fake, proxy):
    async def respond(request, seen):
        return web.json_response({}, headers={"Access-Control-Allow-Origin": seen.headers["Origin"]})

    fake.respond = respond
    browser = {"Origin": "http://wiki.example", "User-Agent": "Mozilla/5.0"}
    for method, body in (("OPTIONS", None), ("POST", SEARCH)):
        answer = await proxy.send(method, "/i/_search", body, JSON | browser)
        assert {name: fake.seen[-1].headers[name] for name in browser} == browser
        assert answer.headers.getall("Access-Control-Allow-Origin") == ["http://wiki.example"]


async def test_bodies_stream_both_ways(stack, proxy_for):
    """Each part is sent only once the one before it has come back, which a proxy that buffers would never allow."""

    async def echo(request):
        response = web.StreamResponse()
        await response.prepare(request)
        async for chunk in request.content.iter_any():
            await response.write(chunk)
        return response

    proxy = await proxy_for(await stack.enter_async_context(listening(web.ServerRunner(web.Server(echo)), Bind())))
    came_back = asyncio.Event()

    async def parts():
        yield b"first"
        await came_back.wait()
        yield b"second"

    request = proxy.session.post(proxy.url + "/upload", data=parts(), expect100=True)
    async with asyncio.timeout(20), request as response:
        assert await response.content.readexactly(5) == b"first"
        came_back.set()
        assert await response.read() == b"second"


async def test_connections_to_the_engine_are_used_again_but_not_one_with_an_unread_reply(fake, proxy):
    ports = []

    async def respond(request, seen):
        ports.append(request.transport.get_extra_info("peername")[1])
        if b"couch" not in seen.body:
            return web.json_response({"number": len(ports)})
        response = web.StreamResponse(status=400)
        await response.prepare(request)
        await response.write(b"a refusal that goes on")
        return await asyncio.Event().wait()

    fake.respond = respond
    assert [(await proxy.send("PUT", "/i/_doc/1", b"{}", JSON)).json["number"] for _ in range(30)] == [*range(1, 31)]
    assert len(set(ports)) <= 3  # the proxy's own questions may hold one for a moment
    assert (await proxy.send("POST", "/i/_search", SEARCH, JSON)).json == {"number": 32}
    assert ports[-1] != ports[-2]


async def test_an_answer_that_comes_before_the_whole_upload_reaches_the_client(stack, proxy_for):
    async def refuse(request):
        return web.Response(status=413, text="too large")

    proxy = await proxy_for(await stack.enter_async_context(listening(web.ServerRunner(web.Server(refuse)), Bind())))

    async def endless():
        yield b"first"
        await asyncio.Event().wait()

    async with asyncio.timeout(20), proxy.session.post(proxy.url + "/upload", data=endless()) as response:
        assert (response.status, await response.text()) == (413, "too large")


async def test_a_reply_that_breaks_off_is_not_passed_off_as_whole(fake, proxy):
    fake.respond = break_off
    with pytest.raises(aiohttp.ClientPayloadError):
        await proxy.send("GET", "/i/_doc/1")


async def test_an_unreachable_engine_gives_502_in_its_own_format_and_not_ready(proxy_for, connect, closed_port):
    proxy = await proxy_for(f"127.0.0.1:{closed_port()}")
    answer = await proxy.send("POST", "/i/_search", SEARCH, JSON | {"Origin": "http://wiki.example"})
    assert (answer.status, answer.json["status"], answer.headers["Access-Control-Allow-Origin"]) == (502, 502, "*")
    assert answer.json["error"]["root_cause"][0]["type"] == answer.json["error"]["type"]
    admin = connect(proxy.proxy.admin_url)
    assert [(await admin.send("GET", path)).status for path in ("/healthz", "/readyz")] == [200, 503]


async def test_a_silent_engine_gives_504(fake, proxy_for):
    fake.respond = lambda *_: asyncio.Event().wait()
    assert (await (await proxy_for(fake, upstream_timeout=0.2)).send("GET", "/i/_doc/1")).status == 504


@pytest.mark.parametrize("fault", ["400", "500", "shards", "dropped"])
async def test_the_original_is_sent_when_the_expansion_fails_upstream(fake, proxy, fault):
    async def respond(request, seen):
        if seen.body == SEARCH:
            return web.json_response({"plain": True})
        if fault == "dropped":
            request.transport.abort()
        partial = {"took": 1, "_shards": {"total": 2, "successful": 1, "failed": 1}}
        return web.json_response(partial, status=int(fault) if fault.isdigit() else 200)

    fake.respond = respond
    assert (await proxy.send("POST", "/i/_search", SEARCH, JSON)).json == {"plain": True}
    assert await proxy.metric("skosstar_fallbacks_total") == 1
    assert {seen.headers["Via"] for seen in fake.seen} == {"1.1 skosstar"}


async def test_the_original_is_sent_when_rewriting_fails(fake, proxy, monkeypatch, caplog):
    monkeypatch.setattr(Rewriter, "rewrite", lambda *_: 1 / 0)
    await proxy.send("POST", "/i/_search", SEARCH, JSON)
    assert (fake.seen[-1].body, await proxy.metric("skosstar_fallbacks_total")) == (SEARCH, 1)
    assert "ZeroDivisionError" in caplog.text


@pytest.mark.parametrize("body", [b"{}", None])
@pytest.mark.parametrize("line", ["PUT /i/_doc/1", "DELETE /i/_doc/1", "POST /i/_doc", "GET /_search/scroll/id"])
async def test_a_write_is_not_repeated_when_the_connection_drops(fake, proxy, line, body):
    """A client session would by itself resend any method but POST."""
    await proxy.send("GET", "/warm")

    async def respond(request, seen):
        request.transport.abort()
        return web.Response()

    fake.respond = respond
    assert (await proxy.send(*line.split(), body, JSON)).status == 502
    assert [seen.method for seen in fake.seen] == ["GET", line.split()[0]]


async def test_another_page_of_a_search_comes_from_the_cache(proxy):
    for start in range(3):
        await proxy.search("i", multi_match("sofa"), **{"from": start})
    assert [await proxy.metric(f"skosstar_cache_{name}_total") for name in ("misses", "hits")] == [1, 2]


@pytest.mark.parametrize(
    ("method", "path", "changes"),
    [("PUT", "/_bulk", False), ("DELETE", "/_pit", False), ("PUT", "/i", True), ("DELETE", "/_all", True)],
)
def test_only_a_change_of_indices_makes_the_proxy_forget_their_fields(method, path, changes):
    assert changes_mappings(method, path) == changes


async def test_an_unknown_profile_is_named(proxy):
    answer = await proxy.search("i", multi_match("sofa"), "?skosstar=best")
    assert (answer.status, "skosstar=[best]" in answer.json["error"]["reason"]) == (400, True)
