"""`serve` as a process: reloads, workers, signals and logs."""

import asyncio
import json
import signal

import aiohttp
import psutil
import pytest
from aiohttp import web

from proxy.listener.binding import Bind, listening
from skosstar.serving.stamps import is_being_written
from tests.support.fake_upstream import FakeUpstream
from tests.support.samples import FURNITURE, PREFIXES, make_index, multi_match
from tests.support.serving import JSON, Load, eventually, serving, write_thesaurus

SETTEE = FURNITURE.replace("couch", "settee")
SOFA = {"query": multi_match("sofa")}


@pytest.fixture
def thesaurus(tmp_path):
    return write_thesaurus(tmp_path / "furniture.ttl")


async def answers_of_all_workers(served, index):
    async def ids():
        async with aiohttp.request("POST", f"{served.url}/{index}/_search", json=SOFA) as response:
            return tuple(hit["_id"] for hit in (await response.json())["hits"]["hits"])

    return set(await asyncio.gather(*(ids() for _ in range(30))))


@pytest.mark.parametrize("workers", [1, 2])
async def test_no_request_fails_through_twenty_reloads(engine, thesaurus, connect, workers):
    index = await make_index(engine, ["sofa", "couch", "settee", "lamp"])
    options = ["--upstream", engine.url, "--thesaurus", thesaurus, "--workers", workers, "--admin-token", "t"]
    async with serving(*options, "--no-watch") as served:
        async with Load(served.url, index) as load:
            for number in range(20):
                write_thesaurus(thesaurus, FURNITURE if number % 2 else SETTEE)
                served.process.send_signal(signal.SIGHUP)
                await served.logged("reloaded")
                await load.more(10, 1)
        assert (load.failures, load.unacknowledged) == ([], [])
        await load.check_writes(connect(engine.url))
        assert await served.metric("requests_total") == load.searches + len(load.acknowledged)
        write_thesaurus(thesaurus, SETTEE)
        reloaded = await connect(served.admin_url).send("POST", "/api/reload", headers={"Authorization": "Bearer t"})
        assert (reloaded.status, await answers_of_all_workers(served, index)) == (200, {("sofa", "settee")})
        assert await served.metric("reloads_total", result="done") == 21


async def test_a_killed_worker_loses_only_what_it_held_and_its_heir_has_the_same_thesaurus(engine, thesaurus, connect):
    index = await make_index(engine, ["sofa", "couch", "lamp"])
    async with serving("--upstream", engine.url, "--thesaurus", thesaurus, "--workers", 2) as served:
        thesaurus.write_text("broken")
        async with Load(served.url, index) as load:
            port = int(served.url.rpartition(":")[2])
            held = {
                worker: sum(each.laddr.port == port and bool(each.raddr) for each in worker.net_connections())
                for worker in served.workers()
            }
            victim, counted = max(held, key=held.get), await served.metric("requests_total")
            victim.kill()
            await served.logged("is replaced")
            assert await served.metric("requests_total") >= counted
            await served.reaches("workers", 2)
            await load.more()
        assert len(load.failures) + len(load.unacknowledged) <= held[victim]
        await load.check_writes(connect(engine.url))
        next(worker for worker in held if worker != victim).kill()
        await served.logged("is replaced")
        assert await answers_of_all_workers(served, index) == {("sofa", "couch")}
        assert await served.metric("worker_deaths_total") == 2
        await served.reaches("workers", 2)
        left = served.workers()
        served.process.kill()
        await eventually(lambda: not any(map(is_alive, left)))


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize("workers", [1, 2])
async def test_sigterm_lets_an_upload_finish_and_takes_no_new_connection(fake, thesaurus, connect, workers):
    go_on = asyncio.Event()

    async def parts():
        yield b"first "
        await go_on.wait()
        yield b"second"

    async def refuses():
        try:
            await connect(served.url).send("GET", "/", headers={"Connection": "close"})
        except aiohttp.ClientError as error:
            return isinstance(error, aiohttp.ClientConnectorError)
        return False

    async with serving("--upstream", fake.url, "--thesaurus", thesaurus, "--workers", workers) as served:
        upload = asyncio.create_task(connect(served.url).send("POST", "/upload", parts(), JSON))
        await served.reaches("requests_under_way", 1)
        served.process.terminate()
        await eventually(refuses)
        assert (await connect(served.admin_url).send("GET", "/readyz")).json["reason"] == "skosstar is shutting down"
        go_on.set()
        assert ((await upload).status, fake.seen[-1].body) == (200, b"first second")
        assert await served.process.wait() == 0


async def test_a_changed_file_is_reloaded_but_never_while_half_written_broken_or_empty(fake, thesaurus, connect):
    async def sent():
        await connect(served.url).send("POST", "/i/_search", SOFA)
        return fake.seen[-1].body

    overrides = thesaurus.with_name("overrides.txt")
    overrides.write_text("")
    async with serving("--upstream", fake.url, "--thesaurus", thesaurus, "--overrides", overrides) as served:
        with thesaurus.open("w") as file:
            print(PREFIXES + SETTEE.splitlines()[1], file=file, flush=True)  # a valid thesaurus, but not all of it
            if is_being_written(thesaurus):  # only Linux can tell
                served.process.send_signal(signal.SIGHUP)
                await served.logged("still being written")
            file.write(SETTEE)
        await served.logged("reloaded: 9 concepts")
        assert b"settee" in await sent()
        for text in ("", PREFIXES, "<broken"):
            thesaurus.write_text(text)
            served.process.send_signal(signal.SIGHUP)
            await served.logged("is kept.*furniture.ttl")
        assert (b"settee" in await sent(), await served.metric("reload_failing")) == (True, 1)
        write_thesaurus(thesaurus)
        served.process.send_signal(signal.SIGHUP)
        await served.reaches("reload_failing", 0)
        done = await served.metric("reloads_total")
        overrides.write_text("block couch\n")
        await served.reaches("reloads_total", done + 1)
        assert b"couch" not in await sent()


async def test_it_starts_without_the_engine_follows_a_remote_source_and_logs_json(stack, connect, closed_port):
    turtle, engine, port = [FURNITURE], FakeUpstream(), closed_port()

    async def publish(_):
        return web.Response(text=PREFIXES + turtle[-1], content_type="text/turtle")

    async def expands_to_settee():
        await client.send("POST", "/i/_search?routing=private", SOFA, JSON | tracing)
        return b"settee" in engine.seen[-1].body

    source = await stack.enter_async_context(listening(web.ServerRunner(web.Server(publish)), Bind()))
    tracing = {"X-Opaque-Id": "mine", "traceparent": f"00-{'a' * 32}-{'b' * 16}-01"}
    options = ["--upstream", f"http://me:hunter2@127.0.0.1:{port}", "--thesaurus", f"{source}/t.ttl", "--refresh", 0.2]
    async with serving(*options, "--log-format", "json", "--access-log", "--log-level", "debug") as served:
        client, admin = connect(served.url), connect(served.admin_url)
        assert [(await admin.send("GET", path)).status for path in ("/healthz", "/readyz")] == [200, 503]
        assert (await client.send("GET", "/i", headers=tracing)).headers["X-Opaque-Id"] == "mine"
        await stack.enter_async_context(listening(engine.runner(), Bind(port=port)))
        assert (await admin.send("GET", "/readyz")).json == {"status": "ready", "engine": "Elasticsearch 7.10"}
        assert not await expands_to_settee()
        turtle.append(SETTEE)
        await eventually(expands_to_settee)
        assert {name: engine.seen[-1].headers.get(name) for name in [*tracing, "Authorization"]} == tracing | {
            "Authorization": None
        }
        _, writer = await asyncio.open_connection(*Bind.parse(served.url))
        writer.write(b"GET / HTTP/1.1\r\nAuthorization: Basic hunter2\x00\r\n\r\n")
        await served.logged("bad HTTP")
        writer.close()
    search = next(entry for entry in map(json.loads, served.log) if entry.get("path") == "/i/_search")
    assert (search["status"], search["opaque_id"], search["trace_id"]) == (200, "mine", "a" * 32)
    assert [line for line in served.log if "hunter2" in line or "bWU6aHVudGVyMg" in line or "private" in line] == []
