"""Records what a release offers and stores, for the contract tests: `pytest scripts/record_release.py`.

`RELEASE` names a checkout of the release. The record goes to tests/contracts/released/, in a folder for its commit.
"""

import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.support.admin import DOCUMENTS, TOKEN, WITH_TOKEN
from tests.support.mining import TEXTS, coast_file, folder_of
from tests.support.samples import multi_match
from tests.support.serving import eventually, serving
from tests.support.surface import observed, skosstar

pytest_plugins = ["tests.conftest"]

RELEASED = Path(__file__).parents[1] / "tests" / "contracts" / "released"
_SET_BY_THE_ENGINE = {"uuid", "version", "creation_date", "provided_name", "routing"}


@pytest.fixture
def record(monkeypatch):
    """The folder of the record. From here on, `python -m skosstar` is the release."""
    monkeypatch.chdir(os.environ["RELEASE"])
    monkeypatch.setenv("PYTHONPATH", os.environ["RELEASE"])  # for its child processes
    folder = RELEASED / subprocess.check_output(["git", "rev-parse", "--short=7", "HEAD"], text=True).strip()
    folder.mkdir(parents=True, exist_ok=True)
    return folder


async def succeed(*arguments):
    run = await skosstar(*arguments)
    assert run.returncode == 0, run.stderr


async def dump(client, pattern, path):
    indices = (await client.send("GET", f"/{pattern}")).json
    for name, index in indices.items():
        index.pop("warmers", None)
        index["settings"] = {k: v for k, v in index["settings"]["index"].items() if k not in _SET_BY_THE_ENGINE}
        await client.send("POST", f"/{name}/_refresh")
        index["documents"] = (await client.search(name, {"match_all": {}})).json["hits"]["hits"]
    assert indices
    path.write_text(json.dumps(indices, indent=1) + "\n")


async def fill(client, index, documents, kind="_doc"):
    for key, source in documents.items():
        await client.send("PUT", f"/{index}/{kind}/{key}?refresh=true", source)


async def test_the_surface(record, engine, connect, tmp_path):
    (record / "surface.txt").write_text("".join(f"{x}\n" for x in sorted(await observed(engine, connect, tmp_path))))


async def test_the_files(record, engine, connect, tmp_path):
    source = ["--thesaurus", coast_file(record), "--language", "en"]
    texts = folder_of(tmp_path, [*TEXTS, *["The flood barrier (FB) is a dike"] * 3])
    for name in ("mined.ttl", "mined.csv"):
        await succeed("mine", *source, "--folder", texts, "--detailed", "--out", record / name)
    await fill(connect(engine.url), "recorded-log", {"1": {"text": "a dike"}})
    overrides, log = record / "overrides.txt", record / "query-log.json"
    overrides.write_text("")
    log.unlink(missing_ok=True)
    more = ["--overrides", overrides, "--query-log", log, "--admin-token", TOKEN]
    async with serving("--upstream", engine.url, *source, *more) as served:
        for text in ["dike"] * 6 + ["sluice gate"] * 5:
            await connect(served.url).search("recorded-log", multi_match(text))
        pin = {"action": "pin", "term": "way to sea", "concept": "http://example.org/port", "weight": 0.5}
        for line in ({"action": "block", "term": "sea wall"}, pin):
            assert (await connect(served.admin_url).send("POST", "/api/overrides", line, WITH_TOKEN)).status == 200
    Path(f"{log}.lock").unlink(missing_ok=True)  # noqa: ASYNC240


@pytest.mark.parametrize("name", ["2.4", "7.10"])
async def test_a_published_index(record, engines, connect, name):
    client = connect(engines(name).url)
    await client.send("PUT", "/released-docs", {"settings": {"number_of_shards": 1}})
    documents = {str(number): {"text": text} for number, text in enumerate(TEXTS)}
    await fill(client, "released-docs", documents, "doc" if name == "2.4" else "_doc")
    source = ["--thesaurus", coast_file(record), "--language", "en"]
    await succeed("publish", "--upstream", client.url, "--index", "released-docs", *source, "--yes")
    await dump(client, "skosstar-released-docs-*", record / f"published-{name}.json")


async def test_a_migrated_index(record, engines, connect):
    old, new = connect(engines("2.4").url), connect(engines("7.10").url)
    await fill(old, "released-wiki", {"1": {"text": TEXTS[0]}, "2": {"text": TEXTS[1]}}, "page")
    await fill(old, "released-wiki", {"1": DOCUMENTS["sofa"]}, "file")
    await succeed("migrate", "--from", old.url, "--to", new.url, "--index", "released-wiki")
    await dump(new, "released-wiki", record / "migrated.json")


async def test_what_was_learned(record, engine, connect, tmp_path, monkeypatch):
    monkeypatch.setenv("SKOSSTAR_CACHE_DIR", str(tmp_path))
    client = connect(engine.url)
    await fill(client, "released-learning", {str(number): {"text": text} for number, text in enumerate(TEXTS)})
    learning = ["--learn", "released-learning", "--learn-interval", "0.2"]
    async with serving("--upstream", engine.url, "--thesaurus", coast_file(record), "--language=en", *learning) as run:
        await eventually(lambda: run.metric("reloads_total", result="done"))
    await dump(client, "skosstar-learned", record / "learned.json")
