"""What a public address refuses, and what it lets through."""

import gzip
from collections import Counter
from contextlib import suppress
from ipaddress import ip_network

import orjson
import pytest
from elasticsearch import AsyncElasticsearch
from hypothesis import given, settings
from hypothesis import strategies as st
from multidict import CIMultiDict

from analyzers.client.version import EngineVersion
from proxy.http.messages import Request
from proxy.listener.binding import Bind
from proxy.stages.public import limits, rate
from proxy.stages.public.bodies import check_search
from proxy.stages.public.rate import RateLimit, client_address
from proxy.stages.public.validators import ValidationContext
from skosstar.options.serve import ServeOptions
from tests.support.hz import FORM, JSON, suggest_body
from tests.support.public import ALL, ALLOWED, PLACES, REFUSED, lines, public
from tests.support.samples import exact_field, make_index, multi_match


@pytest.fixture
async def guarded(fake, proxy_for):
    fake.version = "2.4.6"
    return await proxy_for(fake, front=public("pub", "also"))


def place():
    return ValidationContext(frozenset(["pub"]), Counter())


async def test_every_refusal_is_a_403_with_a_reason_and_never_reaches_the_engine(fake, guarded):
    for method, target, body in REFUSED:
        answer = await guarded.send(method, target, body, JSON)
        assert (answer.status, fake.seen) == (403, []), (method, target, str(body)[:200])
        if method != "HEAD":
            assert answer.json["error"]["root_cause"][0]["reason"] == answer.json["error"]["reason"] != ""


async def test_on_a_real_engine_searches_work_and_nothing_else_leaves_a_trace(any_engine, proxy_for, connect):
    direct = connect(any_engine.url)
    tag = {"tag": exact_field(any_engine)}
    index = await make_index(any_engine, {"1": {"text": "sofa", "tag": "a"}}, properties=tag)
    secret = await make_index(any_engine, {"1": "sofa"})
    proxy = await proxy_for(any_engine, front=public(index))

    async def send(method, target, body):
        data = orjson.dumps(body) if isinstance(body, dict) else body
        data = data and data.replace(b"pub", index.encode()).replace(b"secret", secret.encode())
        return await proxy.send(method, target.replace("pub", index).replace("secret", secret), data, JSON)

    async def state():
        await direct.send("POST", f"/{index},{secret}/_refresh")
        found = await direct.send("GET", f"/{index},{secret}/_search?version=true&sort=_index")
        return found.json["hits"], (await direct.send("GET", f"/{index},{secret}")).json

    before = await state()
    assert {(await send(*request)).status for request in REFUSED} == {403}
    for request in ALLOWED if any_engine.version.at_least(2) else ALLOWED[:-2]:
        answer = await send(*request)
        assert (answer.status, b'"error"' in answer.body) == (200, False), (request, answer.body)
    for verb in ("_search", "_count", "_suggest", "_msearch"):  # a write, where the engine has no such route
        for kind in ("doc/", "_doc/", ""):
            await send("POST", f"/pub/{kind}{verb}", lines({}, {}) if verb == "_msearch" else {})
    assert await proxy.ids(index, multi_match("couch")) == ["1"]
    assert await state() == before


@pytest.mark.parametrize("around", PLACES)
def test_a_place_that_refuses_a_script_takes_a_plain_query(around):
    checked = place()
    check_search(around(ALL), checked)
    assert checked.spent["cost"] > 0


_WORDS = "query bool must not and aggs terms filters range ranges size from sort fields match fuzziness top_hits a"
_KEYS = st.sampled_from([*_WORDS.split(), "multi_match", "query_string", "suggest", "highlight", "histogram", "meta"])
_JSON = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 3) | _KEYS,
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(_KEYS, inner, max_size=2),
    max_leaves=6,
)


@settings(max_examples=200)
@given(_KEYS, _JSON)
def test_any_json_is_allowed_or_refused_and_raises_nothing_else(key, value):
    for body in ({key: value}, {"query": {key: value}}, {"aggs": {"a": {key: value}}}):
        with suppress(limits.RefusedError):
            check_search(body, place())


@pytest.mark.parametrize(
    ("target", "body", "reason"),
    [
        ("/secret/_search", {}, "the index [secret] is not public"),
        ("/pub/_search?scroll=1m", {}, "the parameter [scroll] is not allowed on a public address"),
        ("/pub/_search", {"query": {"script": {}}}, "[query.script] is not allowed on a public address"),
        ("/pub/_search?size=9999", {}, "[size] must be a whole number from 0 to 2500"),
    ],
)
async def test_the_reason_names_what_was_refused(guarded, target, body, reason):
    assert (await guarded.send("POST", target, body)).json["error"]["reason"] == reason


async def test_an_allowed_request_keeps_its_bytes_and_only_listed_headers(fake, guarded):
    body, target = b'{ "query": {"match_all": []} }', "/pub,also/context/_search?size=1000"
    extra = {"Cookie": "a=b", "es-security-runas-user": "root", "X-HTTP-Method-Override": "DELETE"}
    await guarded.send("POST", target, body, extra | {"User-Agent": "PHP"})
    assert (fake.seen[0].target, fake.seen[0].body) == (target, body)
    assert set(fake.seen[0].headers) == {"Host", "User-Agent", "Content-Length", "Via", "X-Forwarded-For"}


@pytest.mark.parametrize(
    "headers",
    [
        {"Content-Type": "application/yaml"},
        {"Content-Type": "application/cbor"},
        {"Content-Type": "application/json; charset=utf-16"},
        {"Content-Encoding": "gzip"},
    ],
)
async def test_a_body_in_another_format_is_refused(guarded, headers):
    body = gzip.compress(b"{}") if "Content-Encoding" in headers else b"{}"
    assert (await guarded.send("POST", "/pub/_search", body, headers)).status == 403


async def test_a_body_that_never_ends_is_refused(guarded):
    async def endless():
        while True:
            yield b" " * 8192

    assert "larger than 128 kB" in (await guarded.send("POST", "/pub/_search", endless())).json["error"]["reason"]


async def test_a_ping_and_broken_autocomplete_are_answered_without_the_engine(fake, proxy_for):
    proxy = await proxy_for(fake, front=public("pub", forgive=False))
    assert (await proxy.send("HEAD", "/")).status == 200
    for text in ('di"', '"dijk" en', "dijk\\", "a\tb", '","completion":'):
        answer = await proxy.send("POST", "/pub/_suggest", suggest_body(text), FORM)
        assert answer.json["suggestions"] == [{"text": text, "offset": 0, "length": len(text), "options": []}]
    assert fake.seen == []


async def test_the_official_client_pings_and_searches_with_or_without_a_body(engines, proxy_for):
    engine = engines("8.19")
    index = await make_index(engine, ["sofa", "couch", "desk"])
    proxy = await proxy_for(engine, front=public(index))
    await proxy.proxy.expander.engine.ping()
    async with AsyncElasticsearch(proxy.url) as client:
        assert await client.ping()
        assert (await client.count(index=index))["count"] == 3
        assert (await client.search(index=index, q="desk"))["hits"]["total"]["value"] == 1
        assert (await client.search(index=index, query=multi_match("sofa")))["hits"]["total"]["value"] == 2


async def test_own_credentials_go_only_with_what_the_guard_allows(fake, proxy_for, connect):
    url, version = fake.url.replace("//", "//reader:word@"), EngineVersion(2, 4)
    proxy = await proxy_for(url, front=public("pub", private_listen=Bind()), engine_version=version)
    unguarded = await proxy_for(url, engine_version=version)
    await proxy.send("GET", "/pub/_search", None, {"Authorization": "Basic other"})
    await connect(proxy.proxy.private_url).send("GET", "/pub/_search")
    await unguarded.send("GET", "/pub/_search")
    assert [seen.headers.get("Authorization") for seen in fake.seen] == ["Basic cmVhZGVyOndvcmQ=", None, None]


async def test_the_private_listener_takes_writes(engine, proxy_for, connect):
    index = await make_index(engine, ["sofa"])
    proxy = await proxy_for(engine, front=public(index, private_listen=Bind()))
    write = ("PUT", f"/{index}/_doc/new?refresh=true", {"text": "couch"})
    assert (await proxy.send(*write)).status == 403
    assert (await connect(proxy.proxy.private_url).send(*write)).status == 201
    assert await proxy.ids(index, multi_match("couch")) == ["new", "sofa"]


async def test_a_client_over_the_rate_gets_429_and_others_behind_the_balancer_do_not(fake, proxy_for):
    proxy = await proxy_for(fake, front=public("pub", rate=0.3, trusted=(ip_network("127.0.0.1"),)))

    async def ask(client, searches=1):
        return await proxy.send("POST", "/pub/_msearch", lines({}, {}) * searches, JSON | {"X-Forwarded-For": client})

    assert [(await ask("192.0.2.1")).status for _ in range(4)] == [200, 200, 200, 429]
    assert (await ask("192.0.2.2", 3)).status == 200
    refused = await ask("192.0.2.2")
    assert (refused.json["status"], refused.headers["Access-Control-Allow-Origin"]) == (429, "*")
    assert 1 <= int(refused.headers["Retry-After"]) <= 4


def test_the_allowance_comes_back_with_time_and_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(rate, "MAX_CLIENTS", 100)
    now = [0.0]
    limit = RateLimit(2, lambda: now[0])
    assert [limit.wait("a") for _ in range(21)] == [0] * 20 + [0.5]
    now[0] = 1
    assert [limit.wait("a") for _ in range(3)] == [0, 0, 0.5]
    for number in range(1000):
        limit.wait(str(number))
    assert len(limit) == 100


@pytest.mark.parametrize(
    ("peer", "forwarded", "client"),
    [
        ("192.0.2.9", "192.0.2.1", "192.0.2.9"),
        ("10.0.0.1", "192.0.2.7, 192.0.2.1, 10.0.0.2", "192.0.2.1"),
        ("::ffff:10.0.0.1", "192.0.2.1:5000", "192.0.2.1"),
        ("10.0.0.1", "[2001:db8::1]:5000", "2001:db8::/64"),
        ("10.0.0.1", "192.0.2.1, unknown", "10.0.0.1"),
    ],
)
def test_forwarded_addresses_count_only_from_trusted_proxies(peer, forwarded, client):
    call = Request("GET", "/", None, CIMultiDict({"X-Forwarded-For": forwarded}), peer=peer)
    assert client_address(call, [ip_network("10.0.0.0/8")]) == client


def test_the_options_become_the_settings():
    given = {"public": ["a,b"], "private_listen": "9282", "cors_origin": ["HTTPS://Wiki.example:443/"]}
    front = ServeOptions(upstream="localhost", thesaurus=["t.ttl"], **given).proxy_settings().front
    assert front == public(
        "a", "b", rate=50, private_listen=Bind("127.0.0.1", 9282), cors_origins={"https://wiki.example"}
    )


@pytest.mark.parametrize(
    ("flag", "value", "message"),
    [
        ("--public", "wiki*", "not the exact name"),
        ("--public", "_all", "not the exact name"),
        ("--public", "", "needs the name"),
        ("--private-listen", "9282", "needs --public"),
        ("--cors-origin", "wiki.example/page", "an origin like"),
        ("--trusted-proxy", "balancer", "not an IP address"),
    ],
)
def test_a_wrong_option_is_one_line(cli, flag, value, message):
    run = cli("serve", "--upstream", "localhost", "--thesaurus", "t.ttl", flag, value)
    assert (run.status, run.err.count("\n"), message in run.err) == (2, 1, True), run.err
