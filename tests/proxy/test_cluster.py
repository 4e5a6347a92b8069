"""Several nodes: a real cluster that loses one, and stand-ins for what is retried and what is not."""

import asyncio
import os
import signal
from contextlib import ExitStack

import pytest
from aiohttp import web

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster, ClusterError
from proxy.listener.binding import Bind, listening
from proxy.upstream import metadata as answers
from skosstar.engines import run_engine
from tests.support.fake_upstream import FakeUpstream, break_off
from tests.support.samples import make_index, multi_match
from tests.support.serving import JSON, Load, eventually, serving, write_thesaurus


@pytest.fixture
async def nodes(closed_port):
    ports = {f"node-{number}": closed_port() for number in range(3)}
    common = {
        "discovery.type": "zen",
        "discovery.seed_hosts": [f"127.0.0.1:{port}" for port in ports.values()],
        "cluster.initial_master_nodes": list(ports),
    }
    with ExitStack() as stack:
        starts = (run_engine("7.10", common | {"node.name": n, "transport.port": p}, "256m") for n, p in ports.items())
        started = await asyncio.gather(*(asyncio.to_thread(stack.enter_context, each) for each in starts))
        yield dict(zip(ports, started, strict=True))


@pytest.mark.engine
async def test_no_search_fails_and_no_write_is_lost_or_doubled_when_the_master_is_killed(nodes, connect, tmp_path):
    first = connect(nodes["node-0"].url)
    await first.send("GET", "/_cluster/health?wait_for_nodes=3&timeout=60s")
    await first.send("PUT", "/docs", {"settings": {"number_of_shards": 3, "number_of_replicas": 1}})
    for word in ("sofa", "couch", "lamp"):
        await first.send("PUT", f"/docs/_doc/{word}?refresh=true", {"text": word})
    assert (await first.send("GET", "/_cluster/health?wait_for_status=green&timeout=60s")).status == 200
    options = [f"--upstream={node.url}" for node in nodes.values()]
    master = nodes.pop((await first.send("GET", "/_cat/master?format=json")).json[0]["node"])
    async with serving(*options, "--thesaurus", write_thesaurus(tmp_path / "t.ttl")) as served:
        async with Load(served.url, "docs") as load:
            await load.more(200)
            os.kill(master.pid, signal.SIGKILL)
            await served.reaches("node_up", 2)
            await load.more(300, 20)
        assert load.failures == []
        assert len(load.unacknowledged) <= Load.CLIENTS.count(None)
        assert (await connect(served.admin_url).send("GET", "/readyz")).status == 200
    await load.check_writes(connect(next(iter(nodes.values())).url))


@pytest.fixture
async def pair(stack):
    """Two stand-ins that share their list of requests."""
    both = [FakeUpstream(), FakeUpstream()]
    for each in both:
        each.url, each.seen = await stack.enter_async_context(listening(each.runner(), Bind())), both[0].seen
    return both


def failing_once(pair, fault):
    async def respond(request, seen):
        if len(pair[0].seen) > 1:
            return web.json_response({"whole": True})
        if fault == "unavailable":
            return web.json_response({}, status=503)
        if fault == "lost shard":
            failures = [{"reason": {"type": "node_not_connected_exception"}}]
            return web.json_response({"_shards": {"failed": 1, "failures": failures}})
        if fault == "half":
            return await break_off(request, seen)
        request.transport.abort()
        return web.StreamResponse()

    pair[0].respond = pair[1].respond = respond
    return ",".join(each.url for each in pair)


@pytest.mark.parametrize(
    ("path", "fault"),
    [
        *(("/i/_search", fault) for fault in ("dropped", "half", "unavailable", "lost shard")),
        *((path, "dropped") for path in ("/_msearch", "/i/_count", "/i/_mget", "/i/_search/template")),
    ],
)
async def test_a_read_is_repeated_on_another_node(pair, proxy_for, path, fault):
    proxy = await proxy_for(failing_once(pair, fault))
    assert (await proxy.send("POST", path, b"{}\n{}\n", JSON)).json == {"whole": True}
    assert len({seen.headers["Host"] for seen in pair[0].seen}) == 2
    assert await proxy.metric("skosstar_retries_total") == 1


@pytest.mark.parametrize("fault", ["dropped", "unavailable"])
@pytest.mark.parametrize(
    "line",
    [
        "POST /_bulk", "POST /i/_doc", "PUT /i/_doc/1", "DELETE /i/_doc/1", "POST /i/_update/_search",
        "POST /i/_doc/_search", "POST /i/_delete_by_query", "POST /_search/scroll", "GET /_search/scroll",
    ],
)  # fmt: skip
async def test_a_write_or_a_scroll_is_never_repeated(pair, proxy_for, line, fault):
    proxy = await proxy_for(failing_once(pair, fault))
    assert (await proxy.send(*line.split(), b"{}", JSON)).status in {502, 503}
    assert len(pair[0].seen) == 1


async def test_a_streamed_write_goes_whole_to_the_next_node_when_it_never_left(fake, proxy_for, closed_port):
    async def parts():
        yield b"first "
        await asyncio.sleep(0.02)
        yield b"second"

    dead = f"http://127.0.0.1:{closed_port()}"
    proxy = await proxy_for(f"{dead},{fake.url}")
    for _ in range(4):
        proxy.proxy.expander.engine.upstream.nodes.mark_up(dead)
        assert (await proxy.send("POST", "/upload", parts(), JSON)).status == 200
    assert [seen.body for seen in fake.seen] == [b"first second"] * 4
    assert await proxy.metric("skosstar_retries_total") > 0


async def test_a_node_that_comes_back_gets_its_turn_again(fake, proxy_for, stack, closed_port):
    late, port = FakeUpstream(), closed_port()
    proxy = await proxy_for(f"{fake.url},127.0.0.1:{port}")
    await eventually(lambda: [node["up"] for node in proxy.proxy.status()["nodes"]] == [True, False])
    await stack.enter_async_context(listening(late.runner(), Bind(port=port)))
    await eventually(lambda: all(node["up"] for node in proxy.proxy.status()["nodes"]))
    for _ in range(4):
        await proxy.send("GET", "/i/_doc/1")
    assert (len(fake.seen), len(late.seen)) == (2, 2)


async def test_an_upgrade_is_noticed_when_the_last_node_has_had_it(pair, proxy_for, monkeypatch):
    monkeypatch.setattr(answers, "_FRESH_SECONDS", 0)
    pair[1].version = "8.19.0"
    proxy = await proxy_for(",".join(each.url for each in pair))

    async def version():
        await proxy.search("i", multi_match("sofa"))
        return proxy.proxy.status()["engine"]

    async def is_upgraded():
        return await version() == "Elasticsearch 8.19"

    assert {await version() for _ in range(4)} == {"Elasticsearch 7.10"}
    pair[0].version = "8.19.0"
    assert await eventually(is_upgraded)


async def test_a_mapping_that_is_changed_behind_the_proxy_is_noticed(engine, proxy_for, connect, monkeypatch):
    monkeypatch.setattr(answers, "_FRESH_SECONDS", 0)
    index, proxy, query = await make_index(engine, ["lamp"]), await proxy_for(engine), multi_match("sofa", ["note*"])
    assert await proxy.ids(index, query) == []
    await connect(engine.url).send("PUT", f"/{index}/_mapping", {"properties": {"notes": {"type": "text"}}})
    await connect(engine.url).send("PUT", f"/{index}/_doc/new?refresh=true", {"notes": "couch"})
    assert await eventually(lambda: proxy.ids(index, query), 10) == ["new"]


async def test_a_command_moves_past_a_dead_node_but_repeats_no_write(pair, closed_port):
    address = Address.parse(f"127.0.0.1:{closed_port()},{failing_once(pair, 'dropped')}")
    async with Cluster(address, version="given") as cluster:
        with pytest.raises(ClusterError):
            await cluster.request("POST", "/i/_doc", {})
        assert (len(pair[0].seen), await cluster.request("POST", "/i/_doc", {})) == (1, {"whole": True})


def test_commas_part_nodes_but_not_passwords():
    address = Address.parse("https://me:a,b@one:9200, https://two:9200/,three")
    assert address.urls == ("https://one:9200", "https://two:9200", "http://three")
    assert address.authorization == Address.parse("me:a%2Cb@one").authorization
