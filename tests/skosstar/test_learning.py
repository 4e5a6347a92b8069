"""Self-learning: when an index is mined again, who does it, and that searches follow."""

import asyncio
import re
import sys
from contextlib import asynccontextmanager

import pytest

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from analyzers.learned import IndexState, LearnedStore, Result, index_state
from skosstar.serving.learning.schedule import Schedule
from tests.support.samples import FURNITURE, PREFIXES, make_index, multi_match, new_name

MINED = IndexState("first", 100, 100)
LAST = Result(MINED, "thesaurus", "digest")


def due(*states, inputs="thesaurus", last=LAST, step=10):
    schedule = Schedule()
    return [schedule.is_due(state, inputs, last, number * step) for number, state in enumerate(states)]


def test_a_change_is_mined_once_the_index_has_settled_or_has_been_busy_for_long():
    changed = MINED._replace(writes=101)
    assert due(MINED, MINED, changed, changed) == [False, False, False, True]
    assert due(MINED, MINED, inputs="another thesaurus") == [False, True]
    assert due(MINED, last=None) == [True]
    assert due(*(MINED._replace(writes=writes) for writes in range(101, 113))).index(True) == 10


def test_an_empty_or_half_filled_index_is_not_mined():
    for state in (None, IndexState("second", 0, 0), IndexState("second", 85, 85), IndexState("first", 50, 250)):
        assert not any(due(*[state] * 20))
    assert due(*[IndexState("second", 95, 95)] * 2) == [False, True]
    assert due(*[IndexState("second", 50, 50)] * 2, step=4000) == [False, True]
    assert due(*[IndexState("second", 0, 0)] * 2, step=4000) == [False, False]


async def test_one_proxy_has_the_lease_until_it_runs_out_and_every_write_shows(any_engine):
    async with Cluster(Address.parse(any_engine.url)) as cluster:
        store = LearnedStore(cluster, new_name())
        owners = ["a", "b", "c"]
        won = await asyncio.gather(*(store.lead(owner, 60) for owner in owners))
        assert won.count(True) == 1
        assert (await store.lead("d", 60), await store.lead(owners[won.index(True)], -1)) == (False, True)
        assert (await store.lead("d", 60), await store.result()) == (True, None)
        index = await make_index(any_engine, {"1": "old"})
        before = await index_state(cluster, index)
        await cluster.add_documents(index, [("1", {"text": "changed"})])
        assert before != await index_state(cluster, index) == await index_state(cluster, index)
        assert await index_state(cluster, new_name()) is None


@asynccontextmanager
async def learning_proxy(engine, index, thesaurus, monkeypatch):
    """Give the URL of a proxy with a cache folder of its own, as on another machine, and the lines that it logs."""
    monkeypatch.setenv("SKOSSTAR_CACHE_DIR", str(thesaurus.parent / new_name()))
    arguments = ["--upstream", engine.url, "--thesaurus", thesaurus, "--listen", "0", "--admin-listen", "0"]
    arguments += ["--learn", index, "--learn-interval", "0.3", "--language", "en"]
    command = [sys.executable, "-m", "skosstar", "serve", *arguments]
    process, lines = await asyncio.create_subprocess_exec(*command, stderr=asyncio.subprocess.PIPE), []
    try:
        while not (match := re.search(r"listening on (\S+?),", "".join(lines))):
            lines.append((await process.stderr.readline()).decode() or pytest.fail("".join(lines)))
        yield match[1], lines
    finally:
        process.terminate()
        lines.append((await process.stderr.read()).decode())
        await process.wait()


async def test_searches_follow_the_documents_and_the_thesaurus(engine, connect, tmp_path, monkeypatch):
    others = {f"other{n}": f"a table and a {word}" for n, word in enumerate(["lamp", "rug", "vase", "clock"] * 2)}
    index = await make_index(engine, others | {"sofa": "sofa", "bench": "bench"}, language="en")
    thesaurus, direct = tmp_path / "thesaurus.ttl", connect(engine.url)
    thesaurus.write_text(PREFIXES + FURNITURE)

    async def until(proxies, word, document, *, found):
        async with asyncio.timeout(180):
            for proxy in proxies:
                while (document in await proxy.ids(index, multi_match(word))) != found:  # noqa: ASYNC110
                    await asyncio.sleep(0.2)

    async with (
        learning_proxy(engine, index, thesaurus, monkeypatch) as (first, first_log),
        learning_proxy(engine, index, thesaurus, monkeypatch) as (second, second_log),
    ):
        both = [connect(first), connect(second)]
        assert await both[0].ids(index, multi_match("chesterfield")) == []
        new = {"text": "This sofa is a chesterfield. A chesterfield has buttons, like a bench."}
        await direct.send("PUT", f"/{index}/_doc/new?refresh=true", new)
        await until(both, "chesterfield", "sofa", found=True)
        assert "bench" not in await both[0].ids(index, multi_match("chesterfield"))
        thesaurus.write_text(PREFIXES + FURNITURE.replace('"sofa"', '"bench"'))
        await until(both, "chesterfield", "bench", found=True)
        await direct.send("DELETE", f"/{index}/_doc/new?refresh=true")
        await until(both, "chesterfield", "bench", found=False)
    assert sorted("learned from" in "".join(log) for log in (first_log, second_log)) == [False, True]
