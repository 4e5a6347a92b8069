"""`publish` and `rollback` lose nothing: not to writers, not to a second run, and not when they are killed."""

import asyncio
import contextlib
import itertools
import re
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest

from analyzers.analysis.fields import fields_of_indices
from analyzers.client.cluster import Cluster, ClusterError
from analyzers.publishing import filling, lease, reopening, runs
from synonyms.rules.concepts import concept_tokens
from tests.support import publishing
from tests.support.publishing import Admin, concepts, steady_writer
from tests.support.samples import vocabularies_of

turtle, publish, rollback = publishing.turtle, publishing.publish, publishing.rollback

TEXTS = {"a couch", "a sofa", "a table"}
SOFA, BENCH = concepts(["sofa", "couch"]), concepts(["stool", "pouf"], ["bench", "couch"])
WORDS = {SOFA: "sofa", BENCH: "bench"}  # each finds a couch
ANYWAY = "--close-while-writing"


@pytest.fixture(params=["2.4", "7.10"])
def admin(request, engines):
    return Admin(engines(request.param))


@pytest.fixture
def no_patience(monkeypatch):
    monkeypatch.setattr(lease, "PATIENCE", 0)


def before_request(monkeypatch, part, action):
    """Call `action` in another thread, once, just before the first request whose target has `part`."""
    request = Cluster.request

    async def act_first(cluster, method, target, *arguments, **options):
        if part in target:
            monkeypatch.setattr(Cluster, "request", request)
            await asyncio.to_thread(action)
        return await request(cluster, method, target, *arguments, **options)

    monkeypatch.setattr(Cluster, "request", act_first)


@pytest.mark.parametrize("engine_name", ["2.4", "7.10", "opensearch-2"])
def test_a_steady_writer_loses_nothing_through_publish_rollback_publish(engines, engine_name, publish, rollback):
    admin = Admin(engines(engine_name))
    name = admin.text_index([], settings={"number_of_shards": 2})
    with steady_writer(admin, name, 300) as writer:
        assert publish(admin, name, ANYWAY, thesaurus=SOFA).status == 0
        assert rollback(admin, name, ANYWAY).status == 0
        assert publish(admin, name, ANYWAY, thesaurus=BENCH).status == 0
    writer.assert_all_is_there()
    assert admin.finds(name, "bench") == set(writer.documents)


def test_an_index_with_writers_is_not_closed_unless_that_is_allowed(admin, publish, rollback, monkeypatch):
    name = admin.text_index([])
    assert publish(admin, name, thesaurus=SOFA).status == 0
    monkeypatch.setattr(reopening, "WATCH_SECONDS", 0.3)
    with steady_writer(admin, name, 10) as writer:
        before = admin.describe(name)
        assert "a real run refuses without" in publish(admin, name, "--dry-run", thesaurus=BENCH).out
        for result in (publish(admin, name, thesaurus=BENCH), rollback(admin, name)):
            assert (result.status, result.err.count("\n"), ANYWAY in result.err) == (2, 1, True)
    assert (writer.refused, admin.describe(name), admin.leftovers(name)) == (0, before, set())


def test_a_writer_that_starts_while_proxies_are_waited_for_keeps_the_old_rules_in_use(admin, publish, monkeypatch):
    name = admin.text_index()
    assert publish(admin, name, thesaurus=SOFA).status == 0
    before = admin.describe(name)
    before_request(monkeypatch, f"/{name}/_mapping", lambda: admin.add(name, ["since"]))
    assert ANYWAY in publish(admin, name, thesaurus=BENCH).err
    assert (admin.describe(name), admin.leftovers(name)) == (before, set())


def test_filling_yields_to_writes_between_reading_and_writing(admin, publish, monkeypatch):
    name = admin.text_index(["updated", "deleted", "remade"])
    path = f"/{name}/{admin.kind}"
    admin("PUT", f"{path}/external?version=7&version_type=external_gte", {"text": "couch"})

    def write():
        admin("PUT", f"{path}/updated", {"text": "new couch"})
        admin("DELETE", f"{path}/deleted")
        admin("DELETE", f"{path}/remade")
        admin("PUT", f"{path}/remade", {"text": "remade couch"})
        admin("DELETE", f"{path}/external?version=7&version_type=external_gte")

    before_request(monkeypatch, "/_bulk", write)
    assert publish(admin, name).status == 0
    expected = {"updated": "new couch", "remade": "remade couch"}
    assert {hit["_id"]: hit["_source"]["text"] for hit in admin.hits(name)} == expected
    assert admin.finds(name, "sofa") == set(expected)


def test_a_batch_that_was_read_too_long_ago_is_read_again(engine, publish, monkeypatch):
    admin, clock, sent = Admin(engine), SimpleNamespace(now=0), []
    name, bulk = admin.text_index(), filling._Rewriter._bulk
    monkeypatch.setattr(filling, "time", SimpleNamespace(monotonic=lambda: clock.now))
    monkeypatch.setattr(filling._Rewriter, "_bulk", lambda *parts: sent.append(len(parts[2])) or bulk(*parts))
    read = filling._Rewriter._read

    async def stall_once(rewriter, keys):
        documents = await read(rewriter, keys)
        if not clock.now:
            clock.now = 31
            await asyncio.to_thread(admin, "DELETE", f"/{name}/_doc/a%20sofa")
        return documents

    monkeypatch.setattr(filling._Rewriter, "_read", stall_once)
    assert publish(admin, name).status == 0
    assert (sent, admin.finds(name, "sofa")) == ([2], {"a couch"})


def test_an_index_that_is_made_anew_meanwhile_is_left_alone(engine, publish, monkeypatch):
    admin = Admin(engine)
    name = admin.text_index()

    def rebuild():
        admin("DELETE", f"/{name}")
        admin.add(name, ["a sofa"], "other")

    before_request(monkeypatch, "/_mget", rebuild)
    assert "made anew" in publish(admin, name).err
    assert [hit["_source"] for hit in admin.hits(name)] == [{"other": "a sofa"}]
    assert (publish(admin, name).status, admin.leftovers(name)) == (0, set())


def test_a_document_that_the_index_no_longer_takes_is_named_and_kept(engine, publish):
    admin, number = Admin(engine), {"type": "long", "ignore_malformed": True}
    name = admin.text_index(mapping={"properties": {"text": {"type": "text"}, "n": number}})
    admin("PUT", f"/{name}/_doc/odd", {"text": "couch", "n": "many"})
    admin("PUT", f"/{name}/_mapping", {"properties": {"n": number | {"ignore_malformed": False}}})
    result = publish(admin, name)
    assert (result.status, "its own document odd" in result.err) == (2, True)
    assert (admin.ids(name), held(admin, name)) == (TEXTS | {"odd"}, None)
    admin("PUT", f"/{name}/_doc/odd", {"text": "couch"})
    assert publish(admin, name).status == 0
    assert admin.finds(name, "sofa") == {"a couch", "a sofa", "odd"}


def held(admin, name):
    """The fingerprint of the sub-field that a proxy would use."""
    subfield = fields_of_indices(admin("GET", f"/{name}")).by_name["text"].held
    return subfield and subfield.fingerprint


@contextlib.contextmanager
def dying(monkeypatch, steps):
    """Let a run make this many changes, and fail all its requests from then on, as if it were killed."""
    request, made, notes = Cluster.request, [], []

    async def until_dead(cluster, method, target, body=None, **options):
        if isinstance(cluster, publishing.AdminCluster):
            return await request(cluster, method, target, body, **options)
        if len(made) >= steps:
            raise ClusterError("dead", 400)
        if "/lease?" in target and method == "PUT":  # a beat is no step
            note = body["skosstar_json"].partition('"notes"')[2]
            made.extend([note] * (notes[-1:] != [note]))
            notes.append(note)
        elif method != "GET" and not re.search("_analyze|_search|_refresh|_flush|_mget|_update", target):
            made.append(target)
        return await request(cluster, method, target, body, **options)

    with monkeypatch.context() as patch:
        patch.setattr(Cluster, "request", until_dead)
        yield made


@pytest.mark.usefixtures("no_patience")
@pytest.mark.parametrize(
    ("engine_name", "command", "first_step"),  # the earlier steps are the same in all: the lease, and the trial
    [("2.4", "first", 1), ("2.4", "rollback", 5), ("7.10", "again", 9)],
)
def test_a_run_that_is_killed_at_any_step_is_mended_and_finished(
    engines, publish, rollback, monkeypatch, engine_name, command, first_step
):
    """The runs alternate between two sets of rules, so each kill hits a run that has all steps to go through."""
    words = {concept_tokens(vocabularies_of(rules).inferred).fingerprint: word for rules, word in WORDS.items()}
    admin = Admin(engines(engine_name))
    name, was_closed = admin.text_index([]), False
    for rules in (SOFA, BENCH) if command != "first" else ():
        assert publish(admin, name, thesaurus=rules).status == 0
    with steady_writer(admin, name, 30, pause=0.05) as writer:
        for steps, rules in enumerate(itertools.cycle(WORDS), first_step):

            def run(name=name, rules=rules):
                if command == "rollback":
                    return rollback(admin, name, ANYWAY)
                return publish(admin, name, ANYWAY, thesaurus=rules)

            with dying(monkeypatch, steps) as made:
                status = run().status
            if status == 0:
                break
            was_closed |= made[-1].startswith(f"/{name}/_close")
            if fingerprint := held(admin, name):
                assert admin.ids(name, lacking(words[fingerprint])) == set(), made
            assert run().status == 0, made
            assert (words[held(admin, name)], admin.leftovers(name)) == (WORDS[rules], set()), made
            assert admin.ids(name, lacking(WORDS[rules])) == set(), made
            if command == "first":
                name = writer.move_to(admin.text_index([]))
    writer.assert_all_is_there()
    assert was_closed


def lacking(word):
    return {"bool": {"must_not": {"match": {"text.skos": word}}}}


@pytest.mark.usefixtures("no_patience")
def test_a_rollback_after_a_killed_publish_returns_to_the_rules_before_it(engine, publish, rollback, monkeypatch):
    admin = Admin(engine)
    name = admin.text_index([f"couch {number}" for number in range(50)])
    assert publish(admin, name, thesaurus=SOFA).status == 0
    for rules in (BENCH, concepts(["seat", "couch"])):
        with monkeypatch.context() as patch:
            before_request(patch, "/_bulk", lambda: admin("GET", "/absent"))  # it raises
            assert publish(admin, name, thesaurus=rules).status == 2
    assert rollback(admin, name).status == 0
    assert (len(admin.finds(name, "sofa")), admin.leftovers(name)) == (50, set())


def test_after_kill_9_the_same_command_goes_on_where_it_stopped(admin, publish, turtle, monkeypatch):
    name = admin.text_index([f"couch {number}" for number in range(2500)])
    options = ["--upstream", admin.url, "--index", name, "--thesaurus", turtle(), "--language", "en", "--yes", ANYWAY]
    command = [sys.executable, "-m", "skosstar", "publish", *options, "--documents-per-second", "900"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as process:
        next(line for line in process.stderr if re.search(r"filled 2\d\d\d ", line))
        process.kill()
    assert (len(admin.finds(name, "couch", "text")), held(admin, name)) == (2500, None)
    monkeypatch.setattr(lease, "PATIENCE", 0.4)
    writes = admin.do(lambda cluster: reopening._count_writes(cluster, name))
    result = publish(admin, name)
    done = int(re.search(r"goes on, after (\d+) of its 2500", result.out)[1])
    assert admin.do(lambda cluster: reopening._count_writes(cluster, name)) - writes == 2500 - done < 2500
    assert (len(admin.finds(name, "sofa")), admin.leftovers(name)) == (2500, set())


@pytest.mark.parametrize("during", ["/_close", "/_mget"])
def test_sigterm_leaves_the_index_open_and_the_next_run_need_not_wait(engine, publish, monkeypatch, during):
    admin, handler = Admin(engine), signal.getsignal(signal.SIGTERM)
    name = admin.text_index()
    before_request(monkeypatch, during, lambda: signal.raise_signal(signal.SIGTERM))
    assert publish(admin, name).status == 130
    assert (admin.ids(name), admin.accepts(name, "after")) == (TEXTS, True)
    assert signal.getsignal(signal.SIGTERM) == handler
    monkeypatch.setattr(lease, "PATIENCE", 600)
    assert publish(admin, name).status == 0
    assert admin.finds(name, "couch") == {"a couch", "a sofa"}


def test_a_second_run_is_refused_and_searches_go_on(admin, publish, monkeypatch):
    name, seen = admin.text_index(), []

    def meanwhile():
        seen.append(admin.ids(name))
        with pytest.raises(lease.LeaseError, match="another run"):
            admin.do(lambda cluster: runs.mend(cluster, name))

    before_request(monkeypatch, "/_mget", meanwhile)
    assert publish(admin, name).status == 0
    assert seen == [TEXTS]


@pytest.mark.usefixtures("no_patience")
def test_a_run_that_was_taken_for_dead_puts_nothing_in_use(engine, publish, monkeypatch):
    admin = Admin(engine)
    name = admin.text_index()
    monkeypatch.setattr(lease, "BEAT", 60)
    before_request(monkeypatch, "/_mget", lambda: admin.do(lambda cluster: runs.mend(cluster, name)))
    assert "another run" in publish(admin, name).err
    assert (held(admin, name), admin.ids(name)) == (None, TEXTS)
