"""Past a limit a search gets a quick refusal that names it, and the engine sees nothing."""

import asyncio
import gzip
import json
from urllib.parse import quote

import pytest
from aiohttp import web
from hypothesis import given
from hypothesis import strategies as st

from proxy.listener.binding import Bind
from proxy.stages.limits import Limits, is_deeper
from tests.support.samples import make_index
from tests.support.serving import JSON, eventually

LIMITS = Limits()
GZIP = JSON | {"Content-Encoding": "gzip"}
TOO_LARGE = b"{}" + b" " * (LIMITS.body_mb << 20)


def bools(count):
    return b'{"query":' + b'{"bool":{"must":' * count + b'{"match":{"text":"sofa"}}' + b"}}" * count + b"}"


def brackets(count):
    return json.dumps({"query": {"query_string": {"query": "(" * count + "sofa" + ")" * count}}}).encode()


async def in_parts(data):
    yield data[:1]
    yield data[1:]


PAST = {
    "large": ("/i/_search", TOO_LARGE, JSON, 413, "body_mb"),
    "large in chunks": ("/i/_search", lambda: in_parts(TOO_LARGE), JSON, 413, "body_mb"),
    "bomb": ("/i/_count", gzip.compress(TOO_LARGE), GZIP, 413, "body_mb"),
    "bomb in a second member": ("/i/_search", gzip.compress(b" ") + gzip.compress(TOO_LARGE), GZIP, 413, "body_mb"),
    "bools": ("/i/_search", bools(50_000), JSON, 400, "nesting"),
    "bools switched off": ("/i/_search?skosstar=off", bools(200), JSON, 400, "nesting"),
    "bools of an old client": ("/i/page/_search", bools(50_000), {}, 400, "nesting"),
    "packed bools": ("/i/_search", gzip.compress(bools(50_000)), GZIP, 400, "nesting"),
    "bools after a comment": ("/_search", b'/* " */' + bools(500), JSON, 400, "nesting"),
    "bools in a line": ("/_msearch", b"]" * 999 + b"\n{}\n{}\n" + bools(500) + b"\n", JSON, 400, "nesting"),
    "bools in the URL": (f"/i/_search?source={quote(bools(300))}", None, None, 400, "nesting"),
    "bools to validate": ("/i/_validate/query", bools(500), JSON, 400, "nesting"),
    "brackets": ("/i/_search", brackets(5_000), JSON, 400, "nesting"),
    "brackets in the URL": ("/i/_search?q=" + "(" * 500, None, None, 400, "nesting"),
    "text": ("/i/_search", b'{"query":{"multi_match":{"query":"%s"}}}' % (b"a " * 60_000), JSON, 400, "query_kb"),
    "lines": ("/_msearch", b"{}\n" * 10_002, JSON, 400, "msearch_lines"),
}


@pytest.mark.parametrize("case", PAST)
async def test_a_search_past_a_limit_is_refused_by_name(fake, proxy_for, case):
    target, body, headers, status, name = PAST[case]
    proxy = await proxy_for(fake)
    answer = await proxy.send("POST", target, body() if callable(body) else body, headers)
    assert (answer.status, f"[{name}]" in answer.json["error"]["reason"], fake.seen) == (status, True, [])
    assert await proxy.metric("skosstar_refusals_total") == 1


@pytest.mark.parametrize(
    ("target", "body", "headers"),
    [
        ("/i/_doc", bools(50_000), JSON),
        ("/upload", TOO_LARGE, JSON),
        ("/i/_search", json.dumps({"query": {"match": {"a": {"query": '\\"{[(' * 5_000}}}}).encode(), JSON),
        ("/i/_search", json.dumps({"query": {"bool": {"should": [{"term": {"a": 1}}] * 5_000}}}).encode(), JSON),
        ("/i/_search", b"{" * 5_000, {"Content-Type": "application/cbor"}),
        ("/i/_search", b'"/*\\' * 100_000, JSON),
        ("/_msearch", b"{}\n" * 10_000, JSON),
    ],
    ids=["a document", "an upload", "brackets in a text", "wide", "binary", "unreadable", "just enough lines"],
)
async def test_anything_else_passes_unchanged(fake, proxy_for, target, body, headers):
    await (await proxy_for(fake)).send("POST", target, body, headers)
    assert [seen.body for seen in fake.seen] == [body]


async def test_the_deepest_search_that_is_let_through_harms_no_engine(any_engine, proxy_for):
    index, proxy = await make_index(any_engine, ["sofa"]), await proxy_for(any_engine)
    for body in (bools((LIMITS.nesting - 3) // 2), brackets(LIMITS.nesting)):
        answer = await proxy.send("POST", f"/{index}/_search", body, JSON)
        assert (answer.status in {200, 400}, b"skosstar" in answer.body, b"overflow" in answer.body) == (
            True,
            False,
            False,
        )
    assert await proxy.ids(index, {"match_all": {}}) == ["sofa"]


def depth_of(value):
    items = value.values() if isinstance(value, dict) else value
    return 1 + max(map(depth_of, items), default=0) if isinstance(value, dict | list) else 0


TEXTS = st.text('{}[]"\\/*\na')


@given(st.recursive(TEXTS, lambda inner: st.lists(inner) | st.dictionaries(TEXTS, inner), max_leaves=12))
def test_the_depth_in_the_bytes_is_that_of_the_parsed_value(value):
    data, depth = json.dumps([value]).encode(), depth_of([value])
    assert (is_deeper(data, depth - 1), is_deeper(data, depth)) == (True, False)


@pytest.fixture
def held(fake):
    """The stand-in answers when `release` is set, and counts the requests that were cancelled."""

    async def respond(request, seen):
        try:
            await fake.release.wait()
        except asyncio.CancelledError:
            fake.cancelled += 1
            raise
        return web.json_response({})

    fake.respond, fake.release, fake.cancelled = respond, asyncio.Event(), 0
    return fake


async def test_overload_gets_429_at_once_and_a_client_that_leaves_cancels_its_search(held, proxy_for):
    proxy = await proxy_for(held, limits=Limits(requests=3))
    waiting = [asyncio.create_task(proxy.send("POST", "/i/_search", {})) for _ in range(3)]
    await eventually(lambda: len(held.seen) == 3)
    refused = await proxy.send("POST", "/i/_search", {})
    assert (refused.status, refused.headers["Retry-After"], b"[requests]" in refused.body) == (429, "1", True)
    waiting.pop().cancel()
    await eventually(lambda: held.cancelled == 1)
    held.release.set()
    assert {answer.status for answer in await asyncio.gather(*waiting, proxy.send("POST", "/i/_search", {}))} == {200}


@pytest.fixture
def opened(stack):
    async def connection(proxy, data=b""):
        reader, writer = await asyncio.open_connection(*Bind.parse(proxy.url))
        stack.callback(writer.close)
        writer.write(data)
        return reader, writer

    return connection


async def test_a_connection_too_many_gets_503_and_the_others_go_on(fake, proxy_for, opened):
    proxy = await proxy_for(fake, limits=Limits(connections=2))
    await proxy.send("GET", "/i")
    _, second = await opened(proxy)
    told = await (await opened(proxy, b"GET /i HTTP/1.1\r\nHost: a\r\n\r\n"))[0].read()
    assert (told[9:12], b"[connections]" in told, (await proxy.send("GET", "/i")).status) == (b"503", True, 200)
    second.close()
    await eventually(lambda: len(proxy.proxy.clients) == 1)
    assert b" 200 " in await (await opened(proxy, b"GET /i HTTP/1.1\r\nHost: a\r\n\r\n"))[0].readline()


async def test_slow_clients_are_let_go_but_not_an_idle_one_or_one_that_waits_for_the_engine(held, proxy_for, opened):
    hold = held.respond

    async def respond(request, seen):
        return web.Response(body=b"x" * (32 << 20)) if seen.target == "/large" else await hold(request, seen)

    held.respond = respond
    proxy = await proxy_for(held, limits=Limits(client_seconds=1))
    patient = asyncio.create_task(proxy.send("POST", "/i/_search", {}))
    idle, again = await opened(proxy, b"HEAD / HTTP/1.1\r\nHost: a\r\n\r\n")
    await idle.readuntil(b"\r\n\r\n")
    await opened(proxy, b"GET /i HTTP/1.1\r\nHo")
    await opened(proxy, b"GET /large HTTP/1.1\r\nHost: a\r\n\r\n")
    slow_body, _ = await opened(proxy, b"POST /i/_search HTTP/1.1\r\nHost: a\r\nContent-Length: 9\r\n\r\n{")
    told = await slow_body.read()
    assert (told[9:12], b"[client_seconds]" in told) == (b"408", True)
    await eventually(lambda: len(proxy.proxy.clients) == 2)
    held.release.set()
    again.write(b"HEAD / HTTP/1.1\r\nHost: a\r\n\r\n")
    assert ((await patient).status, b" 200 " in await idle.readline()) == (200, True)
