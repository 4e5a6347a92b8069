"""`skosstar demo`. Most tests lend it the shared engine; one runs it whole, as a user does."""

import json
import shlex
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from urllib.parse import urljoin
from urllib.request import Request, urlopen

import psutil
import pytest

from skosstar.commands.demo import DemoOptions
from skosstar.demo.comparison import INDEX
from skosstar.demo.material import load_material
from skosstar.evaluation.documents import Document, read_documents
from synonyms.errors import UserError
from tests.support.samples import FURNITURE, PREFIXES


@pytest.fixture
def demo(cli, engine, monkeypatch):
    @contextmanager
    def shared_engine(_):
        yield engine
        urlopen(Request(f"{engine.url}/{INDEX}", method="DELETE")).close()

    def run(*arguments):
        status, out, err = cli("demo", "--exit", *arguments)
        assert status == 0, err
        return out

    monkeypatch.setattr("skosstar.engines.run_engine", shared_engine)
    monkeypatch.setenv("COLUMNS", "80")
    return run


@pytest.fixture
def own(tmp_path):
    def files(texts):
        (tmp_path / "own.ttl").write_text(PREFIXES + FURNITURE)
        (tmp_path / "own.json").write_text(json.dumps([{"text": text} for text in texts]))
        return "--thesaurus", tmp_path / "own.ttl", "--documents", tmp_path / "own.json"

    return files


@pytest.mark.parametrize(
    ("arguments", "reasons"),
    [
        ((), ['"dyke": synonym of levee', '"seawall": narrower than levee', '"seepage": related to piping']),
        (("--language", "nl"), ['"zeewering": narrower than dijk', '"steenzetting": part of dijk']),
    ],
)
def test_the_sample_shows_its_searches_with_reasons_within_80_columns(demo, arguments, reasons):
    out = demo(*arguments)
    assert all(reason in out for reason in reasons)
    assert ["│ +" in search for search in out.split("Search for")[1:]] == [True] * 4
    assert max(map(len, out.splitlines())) <= 80
    assert " ".join(out.split()).endswith("is missing in this plain search, and number 1 with the thesaurus.")


def test_every_sample_concept_has_a_label_in_both_languages():
    concepts = load_material(DemoOptions(), None, []).vocabularies.thesaurus.concepts
    assert all({label.language for label in concept.labels} == {"en", "nl"} for concept in concepts)


def test_examples_for_own_files_gain_hits_and_titles_stay_text(demo, own):
    out = demo(*own(["the sofa", "[red]the couch\x1b[2J", "the saw"]))
    assert out.count("Search for") == out.count("+2 ") + out.count("plain: 0 hits") >= 2
    assert "[red]the couch[2J" in out


def test_a_new_hit_far_down_is_shown_with_its_rank(demo, own):
    out = demo(*own([*(f"the sofa {number}" for number in range(20)), "the couch"]), "--query", "sofa")
    assert all(part in out for part in ("plain: 20 hits", "+21 the couch", '"couch": synonym of sofa'))


def test_a_table_is_read_with_the_columns_that_the_user_names(demo, own, tmp_path):
    (tmp_path / "own.csv").write_text("Ours,Theirs\nsofa,couch\n")
    columns = ("--column", "Ours=prefLabel", "--column", "Theirs=altLabel", "--language", "en")
    out = demo(*own(["the couch"])[2:], "--thesaurus", tmp_path / "own.csv", *columns, "--query", "sofa")
    assert '"couch": synonym of sofa' in out


def test_it_says_so_when_nothing_gains(demo, own):
    assert "No label was found that gains hits" in demo(*own(["the moon"]))


@pytest.mark.parametrize(
    ("flag", "value", "message"),
    [
        ("--documents", "absent.csv", "absent.csv"),
        ("--thesaurus", "absent.ttl", "absent.ttl"),
        ("--language", "de", "for 'de', give your own --thesaurus and --documents"),
    ],
)
def test_a_mistake_is_reported_before_the_engine_starts(cli, flag, value, message):
    run = cli("demo", "--exit", flag, value)
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert message in run.err


@pytest.mark.engine
def test_it_stays_up_beside_a_busy_port_takes_a_block_answers_its_curl_line_and_leaves_nothing_running(tmp_path):
    query = "levee's $(x) \"`é`"
    command = [sys.executable, "-m", "skosstar", "demo", "--query", query]
    with socket.socket() as busy, subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=tmp_path) as process:
        try:
            with suppress(OSError):  # then it is busy already
                busy.bind(("127.0.0.1", 9281))
                busy.listen()
            page, _, token = next(line for line in process.stdout if "#token=" in line).split()[-1].partition("#token=")
            block = b'{"action": "block", "term": "dyke"}'
            urlopen(Request(urljoin(page, "api/overrides"), block, {"Authorization": f"Bearer {token}"})).close()
            _, url, _, header, _, body = shlex.split(next(line for line in process.stdout if line.startswith("curl")))
            with urlopen(Request(url, body.encode(), dict([header.split(": ")]))) as reply:
                titles = [hit["_source"]["title"] for hit in json.load(reply)["hits"]["hits"]]
            children = psutil.Process(process.pid).children(recursive=True)
        finally:
            process.send_signal(signal.SIGTERM)
        assert process.wait() == 0
    assert json.loads(body)["query"]["multi_match"]["query"] == query
    assert "Sheep keep the dike strong" in titles
    assert "Beavers dig into an old dyke" not in titles
    assert children
    assert not any(child.is_running() for child in children)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.jsonl", '\n{"_id": 1, "title": "Café", "text": "a, b"}\n\n{"_id": "2", "title": "x"}\n'.encode()),
        ("a.json", '[{"ID": 1, "Title": "Café", "Content": "a, b"}, {"id": 2, "title": "x"}]'.encode("utf-8-sig")),
        ("a.json", '{"docs": [{"id": 1, "name": "Café", "story": "a, b"}, {"id": 2, "name": "x"}]}'.encode()),
        ("a.csv", 'id,title,text\n1,Café,"a, b"\n,,\n2,x\n'.encode()),
        ("a.csv", "Export\r\n\r\nID; Titel ;Tekst\r\n1;Café;a, b\r\n2;x;\r\n".encode("cp1252")),
        ("a.txt", "id\ttitle\tbody\n1\tCafé\ta, b\n2\tx\t\n".encode("utf-16")),
    ],
)
def test_documents_are_read_as_people_save_them(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    assert read_documents(tmp_path / name) == {"1": Document("Café", "a, b"), "2": Document("x", "")}


def test_a_folder_gives_its_text_files_with_their_names_as_titles(tmp_path):
    (tmp_path / "sub").mkdir()
    for name in ("sub/old_dike.TXT", "photo.jpg", "._old_dike.txt"):
        (tmp_path / name).write_text("clay")
    assert read_documents(tmp_path) == {"sub/old_dike.TXT": Document("old dike", "clay")}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n1,2\n", "one of the columns title"),
        ("title,text\nx,a, b\n", "line 2: has more cells"),
        ('title,text\nx,"a\ny,b\n', "not valid CSV"),
        ("id,text\n1,a\n1,b\n", "line 3: two different documents have the id '1'"),
        ('["a"]', "must be a JSON object"),
        ('[\n{"text": }]', "line 2: not valid JSON"),
    ],
)
def test_documents_that_would_be_misread_are_refused(tmp_path, content, message):
    (tmp_path / "documents").write_text(content)
    with pytest.raises(UserError, match=message):
        read_documents(tmp_path / "documents")
