"""Clients that sniff the nodes stay with the proxy."""

import asyncio
import gzip

import pytest
from aiohttp import web
from elasticsearch import AsyncElasticsearch, Elasticsearch

from analyzers.client.tls import Tls
from proxy.listener.binding import Bind
from proxy.settings import FrontSettings
from proxy.stages.public.guard import GuardSettings
from tests.support.samples import make_index, multi_match
from tests.support.serving import Authority, serving, write_thesaurus

SNIFFING = {"sniff_on_start": True, "sniff_before_requests": True, "min_delay_between_sniffing": 0}
NODES = {"nodes": {name: {"name": name, "http": {"publish_address": "es/10.0.0.1:9200"}} for name in "ab"}}


def sniffed_searches(url, index, **options):
    """Return the hits of several searches by the official client, and the nodes that it ends up with."""
    with Elasticsearch(url, **SNIFFING, **options) as client:
        found = [client.search(index=index, query=multi_match("sofa"))["hits"]["hits"] for _ in range(6)]
        nodes = {node.base_url for node in client.transport.node_pool.all()}
    return {tuple(hit["_id"] for hit in hits) for hits in found}, nodes


@pytest.mark.parametrize("name", ["8.19", "9.2"])
async def test_the_official_client_gets_expanded_results_over_tls(engines, name, proxy_for, tmp_path):
    authority, index = Authority(tmp_path), await make_index(engines(name), ["couch"])
    authority.renew("localhost")
    proxy = await proxy_for(engines(name), tls=Tls(None, authority.server))
    url = proxy.url.replace("127.0.0.1", "localhost")
    assert await asyncio.to_thread(sniffed_searches, url, index, ca_certs=str(authority.ca)) == ({("couch",)}, {url})


async def test_the_official_client_stays_with_several_workers_and_leaves_when_that_is_off(engines, proxy_for, tmp_path):
    engine = engines("8.19")
    index, thesaurus = await make_index(engine, ["couch"]), write_thesaurus(tmp_path / "t.ttl")
    async with serving("--upstream", engine.url, "--thesaurus", thesaurus, "--workers=2") as served:
        assert await asyncio.to_thread(sniffed_searches, served.url, index) == ({("couch",)}, {served.url})
    _, nodes = await asyncio.to_thread(sniffed_searches, (await proxy_for(engine, advertise="off")).url, index)
    assert engine.url in nodes


async def test_a_public_address_shows_no_nodes_and_its_clients_stay(engines, proxy_for, connect):
    index = await make_index(engines("8.19"), ["couch"])
    proxy = await proxy_for(engines("8.19"), front=FrontSettings(GuardSettings(frozenset([index])), Bind()))
    assert (await proxy.send("GET", "/_nodes/_all/http")).status == 403
    async with AsyncElasticsearch(proxy.url, sniff_before_requests=True, min_delay_between_sniffing=0) as client:
        for _ in range(3):
            assert (await client.count(index=index, query=multi_match("sofa")))["count"] == 1
    private = proxy.proxy.private_url
    assert await asyncio.to_thread(sniffed_searches, private, index) == ({("couch",)}, {private})


async def test_only_the_http_address_changes_in_each_engines_format(any_engine, proxy_for, connect):
    proxy = await proxy_for(any_engine)
    for path in ("/_nodes/_all/http", "/_nodes/http,settings?flat_settings&pretty", "/_nodes/_all/clear"):
        direct = await connect(any_engine.url).send("GET", path)
        expected = direct.body.replace(any_engine.url[7:].encode(), proxy.url[7:].encode())
        assert (await proxy.send("GET", path)).json == direct._replace(body=expected).json
        assert expected != direct.body or path.endswith("clear")


@pytest.fixture
def listing(fake):
    async def respond(request, seen):
        return web.json_response(NODES)

    fake.respond = respond
    return fake


async def advertised(proxy, headers=None):
    nodes = (await proxy.send("GET", "/_nodes/http", headers=headers)).json["nodes"]
    (address,) = {node["http"]["publish_address"] for node in nodes.values()}
    return address


@pytest.mark.parametrize(
    ("headers", "address"),
    [
        ({"Host": "search.example:8080"}, "search.example:8080"),
        ({"Host": "search.example"}, "search.example:80"),
        ({"Host": "[::1]:9280"}, "[::1]:9280"),
        ({"Host": "search.example", "X-Forwarded-Proto": "https"}, "search.example:443"),
        ({"Host": "search.example", "X-Forwarded-Port": "9243"}, "search.example:9243"),
        ({"X-Forwarded-Host": "outer.example:81, inner.example"}, "outer.example:81"),
        ({"Host": 'no "host'}, None),
    ],
)
async def test_every_node_has_the_address_that_the_client_used(listing, proxy_for, headers, address):
    proxy = await proxy_for(listing)
    assert await advertised(proxy, headers) == (address or proxy.url[7:])


async def test_the_setting_names_another_address(listing, connect, tmp_path):
    options = "--upstream", listing.url, "--thesaurus", write_thesaurus(tmp_path / "t.ttl")
    async with serving(*options, "--advertise", "https://Search.example:443/") as served:
        assert await advertised(connect(served.url)) == "search.example:443"


@pytest.mark.parametrize("given", ["search.example", "0.0.0.0:9280", "a:99999", "a b:1", ""])
def test_an_address_that_no_client_could_use_is_refused(cli, given):
    run = cli("serve", "--upstream=127.0.0.1:1", "--thesaurus=absent.ttl", f"--advertise={given}")
    assert (run.status, "--advertise" in run.err, run.err.count("\n")) == (2, True, 1)


async def test_clients_of_elasticsearch_1_are_given_an_ip_address(fake, proxy_for):
    async def respond(request, seen):
        body = gzip.compress(b'{"nodes":{"a":{"http_address":"inet[es/10.0.0.1:9200]"}}}')
        return web.Response(body=body, headers={"Content-Type": "application/json", "Content-Encoding": "gzip"})

    fake.respond = respond
    proxy = await proxy_for(fake)
    answer = await proxy.send("GET", "/_nodes/_all/clear", headers={"Host": "search.example:80"})
    assert answer.json["nodes"]["a"]["http_address"] == f"inet[/{proxy.url[7:]}]"


@pytest.mark.parametrize(("path", "advertise"), [("/_nodes/http", "off"), ("/_nodes/stats/http", "auto")])
async def test_other_responses_keep_their_bytes(listing, proxy_for, connect, path, advertise):
    proxy = await proxy_for(listing, advertise=advertise)
    assert (await proxy.send("GET", path)).body == (await connect(listing.url).send("GET", path)).body
