"""`skosstar evaluate`, on a collection small enough to score by hand."""

import asyncio
import base64
import json
import math
import signal
import subprocess
import sys
import time
from urllib.request import urlopen

import pytest
from aiohttp import web

from proxy.listener.binding import Bind, listening
from skosstar.evaluation.collection import read_collection
from skosstar.evaluation.measures import NDCG, compare, score
from synonyms.expansion.profiles import PROFILES
from tests.support.samples import FURNITURE, PREFIXES

DOCUMENTS = {"a": "the couch is in the hall", "b": "a desk of oak", "c": "a table of figures", "d": "the lamp"}
QUERIES = {"1": "sofa", "2": "lamp", "3": "[red]zebra\x1b[2J", "unjudged": "table"}
QRELS = "query-id\tcorpus-id\tscore\n1\ta\t1\n2\td\t2\n3\tb\t1\n"


def write_lines(path, texts):
    path.write_text("".join(json.dumps({"_id": key, "text": text}) + "\n" for key, text in texts.items()))


@pytest.fixture
def folder(tmp_path):
    write_lines(tmp_path / "corpus.jsonl", DOCUMENTS)
    write_lines(tmp_path / "queries.jsonl", QUERIES)
    (tmp_path / "qrels.tsv").write_text(QRELS)
    (tmp_path / "thesaurus.ttl").write_text(PREFIXES + FURNITURE)
    return tmp_path


def scratch_indices(engine):
    with urlopen(f"{engine.url}/_aliases") as reply:
        return [name for name in json.load(reply) if name.startswith("skosstar-evaluate-")]


def evaluated(cli, url, folder, *more):
    run = cli("evaluate", "--upstream", url, "--collection", folder, "--json", *more)
    assert run.status == 0, run.err
    report = json.loads(run.out)
    return report, {system["name"]: system for system in report["systems"]}


def test_every_system_that_the_engine_has_is_scored_and_the_index_is_removed(cli, any_engine, folder):
    report, systems = evaluated(cli, any_engine.url, folder)
    own = {"1.7": ["synonym"], "2.4": ["synonym"], "8.19": [], "9.2": []}.get(any_engine.name, ["synonym_graph"])
    assert list(systems) == ["plain", *own, *PROFILES]
    assert (report["language"], report["documents"], report["queries"]) == ("en", 4, 3)
    assert len(report["notes"]) == (0 if own else 2)
    assert systems.pop("plain")["measures"]["map"]["value"] == pytest.approx(1 / 3)
    for name, system in systems.items():
        # With gains of 1, 0 and 0, t is 1 on two degrees of freedom.
        assert system["measures"][NDCG] == pytest.approx({"value": 2 / 3, "change": 1, "p": 1 - 1 / math.sqrt(3)})
        assert system["gains"] == [{"id": "1", "text": "sofa", "plain": 0, "value": 1}]
        assert (system["hurt"], system["fallbacks"]) == (0, 0 if name in PROFILES else None)
    assert scratch_indices(any_engine) == []


def test_a_profile_narrows_the_systems_and_takes_the_weights(cli, engine, folder):
    _, systems = evaluated(cli, engine.url, folder, "--profile", "balanced", "--weight", "altLabel=0")
    assert list(systems) == ["plain", "synonym_graph", "balanced"]
    assert systems["balanced"]["measures"][NDCG] == pytest.approx({"value": 1 / 3, "change": 0, "p": 1})


def test_further_query_sets_are_scored_apart_each_by_its_own_judgments(cli, engine, folder):
    write_lines(folder / "queries-reworded.jsonl", {"1": "couch", "unjudged": "oak"})
    (folder / "queries-broken.jsonl").write_text("{")
    for name in ("headings", "another-collection"):
        (folder / name).mkdir()
        write_lines(folder / name / "queries.jsonl", {"1": "oak", "2": "sofa"})
        (folder / name / "qrels.tsv").write_text("1\tb\t1\n2\ta\t1\n")
    write_lines(folder / "headings" / "queries-reworded.jsonl", {"2": "sofa"})
    write_lines(folder / "another-collection" / "corpus.jsonl", DOCUMENTS)
    report, systems = evaluated(cli, engine.url, folder, "--profile", "balanced")
    assert (report["queries"], systems["plain"]["measures"][NDCG]["value"]) == (3, pytest.approx(1 / 3))
    found = [
        (
            each["name"],
            each["queries"],
            {system["name"]: system["measures"][NDCG]["value"] for system in each["systems"]},
        )
        for each in report["query_sets"]
    ]
    assert found == [
        ("reworded", 1, {"plain": 1, "synonym_graph": 1, "balanced": 1}),
        ("headings", 2, {"plain": 0.5, "synonym_graph": 1, "balanced": 1}),
        ("headings/reworded", 1, {"plain": 0, "synonym_graph": 1, "balanced": 1}),
    ]
    assert [note.partition(" (")[0] for note in report["notes"]] == ["The query set 'broken' is left out"]


def test_a_query_that_a_synonym_pushes_down_is_hurt(cli, engine, folder):
    write_lines(folder / "corpus.jsonl", {"a": "a sofa in the hall of the old house", "b": "couch"})
    (folder / "qrels.tsv").write_text("1\ta\t1\n2\ta\t1\n")
    _, systems = evaluated(cli, engine.url, folder)
    assert (systems["synonym_graph"]["hurt"], systems["balanced"]["hurt"]) == (0.5, 0)
    assert systems["synonym_graph"]["losses"][0]["value"] == pytest.approx(1 / math.log2(3))


def test_the_table_shows_the_figures_and_keeps_a_query_as_text(cli, engine, folder):
    write_lines(folder / "queries.jsonl", QUERIES | {"1": "[red]sofa\x1b[2J"})
    out = cli("evaluate", "--upstream", engine.url, "--collection", folder).out
    assert all(part in out for part in ("0.333", "0.667", "+100.0%", "p=0.423", "1: [red]sofa[2J"))
    assert "\x1b" not in out


async def test_the_credentials_of_the_url_go_with_every_request(cli, engine, folder, connect, stack):
    async def guard(request):
        if request.headers.get("Authorization") != "Basic " + base64.b64encode(b"ann:secret").decode():
            return web.json_response({"error": "who are you?"}, status=401)
        body = await request.read() or None
        answer = await connect(engine.url).send(request.method, request.raw_path, body, json_type)
        return web.Response(body=answer.body, status=answer.status, headers=json_type)

    json_type = {"Content-Type": "application/json"}
    url = await stack.enter_async_context(listening(web.ServerRunner(web.Server(guard)), Bind()))
    _, systems = await asyncio.to_thread(evaluated, cli, url.replace("//", "//ann:secret@"), folder)
    assert systems["balanced"]["measures"][NDCG]["value"] == pytest.approx(2 / 3)


def test_the_index_is_removed_when_the_engine_refuses_a_document(cli, engine, folder):
    write_lines(folder / "corpus.jsonl", DOCUMENTS | {"x" * 600: "an id that is too long"})
    run = cli("evaluate", "--upstream", engine.url, "--collection", folder)
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert scratch_indices(engine) == []


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_the_index_is_removed_on_a_signal(engine, folder, number):
    write_lines(folder / "queries.jsonl", {str(key): "sofa" for key in range(20_000)})
    (folder / "qrels.tsv").write_text("".join(f"{key}\ta\t1\n" for key in range(20_000)))
    command = [sys.executable, "-m", "skosstar", "evaluate", "--upstream", engine.url, "--collection", folder]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as process:
        while not scratch_indices(engine) and process.poll() is None:
            time.sleep(0.02)
        process.send_signal(number)
        assert (process.stderr.read(), process.wait()) == (b"", 130)
    assert scratch_indices(engine) == []


def test_the_engines_order_is_kept_whatever_the_ids():
    judgments = {"1": {"a": 1}, "2": {"z": 1}, "3": {"a": 1}}
    assert score({"1": ["a", "z"], "2": ["a", "z"], "3": []}, judgments)["map"] == {"1": 1, "2": 0.5, "3": 0}


def test_a_change_from_nothing_and_a_test_of_one_query_are_undefined():
    measure = compare({"1": 1.0}, {"1": 0.0})
    assert (measure.value, measure.change, measure.p) == (1, None, None)


@pytest.mark.parametrize(
    "qrels",
    [
        b"Score,note,Query_ID,corpus-id\n1,,1,a\n2,sure,2,d\n1,,3,b",
        b"topic doc grade\n1 a 1\n2 d 2\n3 b 1",
        b"1 0 a 1\n2 0 d 2\n3 0 b 1",
        ("Judgments\n\n" + QRELS).replace("\t", ";").replace("\n", "\r\n").encode("utf-16"),
        b'"1","a","1.0"\n,,\n"2","d","2"\n3,b,1,\n',
    ],
)
def test_judgments_are_read_as_people_save_them_and_from_the_folder_qrels(folder, qrels):
    (folder / "qrels.tsv").unlink()
    (folder / "qrels").mkdir()
    (folder / "qrels" / "test.tsv").write_bytes(qrels)
    assert read_collection(folder).judgments == {"1": {"a": 1}, "2": {"d": 2}, "3": {"b": 1}}


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("qrels.tsv", None, "has no qrels.tsv or qrels/test.tsv"),
        ("thesaurus.ttl", None, "name one with --thesaurus"),
        ("qrels.tsv", QRELS + "1\tb\tyes\n", "qrels.tsv, line 5: expected"),
        ("qrels.tsv", "1\ta\t0.5\n", "qrels.tsv, line 1: expected"),
        ("qrels.tsv", QRELS.replace("a\t1", "a\tn/a"), "qrels.tsv, line 2: expected"),
        ("qrels.tsv", "9\ta\t1\n", "gives no query"),
        ("qrels.tsv", "1\tz\t1\n", "none of its relevant documents"),
        ("corpus.jsonl", '{"_id": "a", "text": "x"}\n{"_id"', "corpus.jsonl, line 2: not valid JSON"),
        ("queries.jsonl", '{"_id": "1"}\n{"_id": "2"}', "queries.jsonl, line 1: a query needs"),
    ],
)
def test_a_broken_collection_gives_one_line_with_the_place(cli, fake, folder, name, content, message):
    (folder / name).unlink() if content is None else (folder / name).write_text(content)
    run = cli("evaluate", "--upstream", fake.url, "--collection", folder)
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert message in run.err
