"""`publish` loses nothing: not to writers, not to a second run, and not when it is killed."""

import asyncio
import itertools
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from analyzers.client.cluster import Cluster, ClusterError
from analyzers.publishing import copying, lease
from analyzers.publishing.switch import settle_earlier_run
from tests.support import publishing
from tests.support.publishing import Admin

turtle, publish = publishing.turtle, publishing.publish

TEXTS = {"a couch", "a sofa", "a table"}
_HARMLESS = ("_analyze", "_search", "_refresh", "_flush")


@pytest.fixture(params=["2.4", "7.10"])
def admin(request, engines):
    """An engine that cannot put an alias in an index's place in one step, and one that can."""
    return Admin(engines(request.param))


@pytest.fixture
def no_patience(monkeypatch):
    monkeypatch.setattr(lease, "PATIENCE", 0)


def after_copying(monkeypatch, action):
    """Call `action` with the name of the copy in another thread, once its first page is written."""
    write_hits = copying.write_hits

    async def write_then_act(cluster, index, hits):
        await write_hits(cluster, index, hits)
        monkeypatch.setattr(copying, "write_hits", write_hits)
        await asyncio.to_thread(action, index)

    monkeypatch.setattr(copying, "write_hits", write_then_act)


def test_a_write_during_the_run_is_kept_or_refused(admin, publish):
    name, stop = admin.text_index(), threading.Event()
    kind = "_doc" if admin.version.at_least(7) else "doc"

    async def write(cluster):
        kept, refused = set(), 0
        for number in itertools.takewhile(lambda _: not stop.is_set(), itertools.count()):
            try:
                await cluster.request("PUT", f"/{name}/{kind}/{number}", {"text": "desk", f"f{number // 20}": 1})
                kept.add(str(number))
            except ClusterError:
                refused += 1
            await asyncio.sleep(0.005)
        return kept, refused

    with ThreadPoolExecutor() as pool:
        writer = pool.submit(admin.do, write)
        try:
            result = publish(admin, name)
        finally:
            stop.set()
    kept, refused = writer.result()
    assert result.status == 0, result.err
    assert refused
    assert admin.accepts(name, "after")
    assert admin.finds(name, "table") == kept | {"a table"}


_HARMLESS = ("_analyze", "_search", "_refresh", "_flush")


@pytest.mark.usefixtures("no_patience")
def test_a_run_that_dies_after_any_step_is_undone_or_finished(admin, publish, monkeypatch):
    request, name, outcomes = Cluster.request, admin.text_index(), set()
    # The engines differ only in how they switch, so the steps before the copy are tried on one of them.
    for last in itertools.count(10 if admin.version.at_least(7) else 1):
        steps = []

        async def until_dead(cluster, method, target, body=None, steps=steps, last=last, **options):
            if len(steps) >= last:
                raise ClusterError("dead")
            is_note = "/lock?" in target and body["notes"] not in steps
            if is_note or (method != "GET" and not any(part in target for part in ("/lock?", *_HARMLESS))):
                steps.append(body["notes"] if is_note else target)
            return await request(cluster, method, target, body, **options)

        with monkeypatch.context() as patch:
            patch.setattr(Cluster, "request", until_dead)
            if publish(admin, name).status == 0:
                break
        admin.do(lambda cluster, name=name: settle_earlier_run(cluster, name))
        assert admin.accepts(name, "a sofa"), steps
        assert admin.ids(name) == TEXTS, steps
        is_published = admin.describe(name)[0] != name
        assert len(admin.family(name)) == 2 * is_published, steps
        outcomes.add(is_published)
        if is_published:
            assert admin.finds(name, "couch") == {"a couch", "a sofa"}
            name = admin.text_index()
    assert outcomes == {False, True}
    assert not any(name in template for template in admin("GET", "/_template"))


def test_after_kill_9_the_same_command_completes(engine, publish, turtle, monkeypatch):
    admin = Admin(engine)
    name = admin.text_index([f"couch {number}" for number in range(2000)])
    options = ["--upstream", admin.url, "--index", name, "--thesaurus", turtle(), "--language", "en", "--yes"]
    command = [sys.executable, "-m", "skosstar", "publish", *options]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if "copied 500" in line)
        process.kill()
    assert len(admin.finds(name, "couch", "text")) == 2000
    monkeypatch.setattr(lease, "PATIENCE", 0.4)
    assert publish(admin, name).status == 0
    assert len(admin.finds(name, "sofa")) == 2000
    assert len(admin.family(name)) == 2
    assert admin.accepts(name, "after")


def test_sigterm_undoes_the_run(engine, publish, monkeypatch):
    admin, handler = Admin(engine), signal.getsignal(signal.SIGTERM)
    name = admin.text_index()

    async def terminated(*_):
        signal.raise_signal(signal.SIGTERM)
        await asyncio.sleep(60)

    monkeypatch.setattr(copying, "write_hits", terminated)
    assert publish(admin, name).status == 130
    assert (admin.ids(name), admin.family(name), admin.accepts(name, "after")) == (TEXTS, set(), True)
    assert signal.getsignal(signal.SIGTERM) == handler


def test_a_second_run_is_refused_and_searches_go_on(admin, publish, monkeypatch):
    name, seen = admin.text_index(), []

    def meanwhile(_):
        seen.append(admin.ids(name))
        with pytest.raises(lease.LeaseError, match="another run"):
            admin.do(lambda cluster: settle_earlier_run(cluster, name))

    after_copying(monkeypatch, meanwhile)
    assert publish(admin, name).status == 0
    assert seen == [TEXTS]


@pytest.mark.usefixtures("no_patience")
def test_a_run_that_was_taken_for_dead_switches_nothing(engine, publish, monkeypatch):
    admin = Admin(engine)
    name = admin.text_index()
    monkeypatch.setattr(lease, "BEAT", 60)

    def take_over(_):
        admin.do(lambda cluster: settle_earlier_run(cluster, name))
        admin.add(name, ["since"])

    after_copying(monkeypatch, take_over)
    assert publish(admin, name).status == 2
    assert (admin.describe(name)[0], admin.ids(name)) == (name, TEXTS | {"since"})


def test_a_copy_that_lacks_a_document_is_not_switched_to(engine, publish, monkeypatch):
    admin = Admin(engine)
    name = admin.text_index()
    after_copying(monkeypatch, lambda copy: admin("DELETE", f"/{copy}/_doc/a%20sofa"))
    result = publish(admin, name)
    assert "has 2 documents, and 3 were to be copied" in result.err
    assert (admin.ids(name), admin.family(name), admin.accepts(name, "after")) == (TEXTS, set(), True)


def test_an_update_that_gets_past_the_block_stops_the_switch(admin, publish, monkeypatch):
    name = admin.text_index()

    def update(_):
        admin("PUT", f"/{name}/_settings", {"index.blocks.write": False})
        admin.add(name, ["a sofa"], "title")
        admin("PUT", f"/{name}/_settings", {"index.blocks.write": True})

    after_copying(monkeypatch, update)
    assert "changed meanwhile" in publish(admin, name).err
    assert admin.finds(name, "sofa", "title") == {"a sofa"}
