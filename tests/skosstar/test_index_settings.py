"""Settings for each index, teams' vocabularies, the figures of a proxy, and the examples in deploy/."""

import asyncio
import gc
import re
import signal
import tomllib
import weakref
from pathlib import Path

import pytest
import yaml

from analyzers.client.address import Address
from proxy.server import assembled
from proxy.settings import ProxySettings
from skosstar.options.serve import ServeOptions
from skosstar.serving import process
from tests.support.samples import FURNITURE, multi_match, vocabularies_of
from tests.support.serving import eventually, serving, write_thesaurus

ROOT = Path(__file__).parents[2]
DUTCH = ':bank a skos:Concept ; skos:prefLabel "bank"@nl, "bench"@en ; skos:altLabel "%s"@nl, "seat"@en .'
CONFIG = """
thesaurus = "furniture.ttl"
weight = { altLabel = 0.7 }
query_log = "queries.json"
vocabulary = { team = "team.ttl" }

[indices."nl-*"]
thesaurus = "dutch.ttl"
Language = "nl"

[indices.titles]
fields = "title"
weight = { broader = 0 }

"""


async def test_each_index_has_its_own_settings_in_every_worker_and_all_are_reloaded(fake, tmp_path, connect):
    async def sent(index, text, parameters=""):
        await connect(served.url).search(index, multi_match(text), parameters)
        return fake.seen[-1].body.decode()

    write_thesaurus(tmp_path / "furniture.ttl")
    write_thesaurus(tmp_path / "dutch.ttl", DUTCH % "zitmeubel")
    write_thesaurus(tmp_path / "team.ttl", ':ours a skos:Concept ; skos:prefLabel "lamp" ; skos:altLabel "lantern" .')
    (tmp_path / "a.toml").write_text(CONFIG + '[indices.old]\nprofile = "thesis"\n')
    async with serving("--config", tmp_path / "a.toml", "--upstream", fake.url, "--workers", 2) as served:
        common, titles = await sent("other", "sofa"), await sent("titles", "sofa")
        assert ["furniture" in common, "furniture" in titles, "couch" in titles] == [True, False, True]
        assert (common.count('"text"') > 1, titles.count('"text"')) == (True, 1)
        assert await sent("old", "sofa") == await sent("other", "sofa", "?skosstar=thesis") != common
        assert ["zitmeubel" in await sent(index, "banken") for index in ("nl-a,nl-b", "nl-a,other")] == [True, False]
        for index in ("other", "nl-a"):
            assert "lantern" in await sent(index, "lamp", "?skosstar_vocabulary=team")
        assert "lantern" not in await sent("other", "lamp")
        write_thesaurus(tmp_path / "dutch.ttl", DUTCH % "canape")
        served.process.send_signal(signal.SIGHUP)
        await served.logged("reloaded")
        assert "canape" in await sent("nl-a", "bank")
    assert "banken" in (tmp_path / "queries.json").read_text()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('[indices.a]\nprofile = "best"', "indices a profile: there is no profile 'best'"),
        ('[indices.a]\nlisten = "1"', "indices a listen: there is no such key"),
        ('[indices.a]\nthesaurus = "none.ttl"', "none.ttl: No such file"),
        ('[indices."a,b"]', "is not one name"),
        ("indices = 3", "indices: Input should be a valid dictionary"),
        ("limit = { depth = 3 }", "--limit depth: is not a limit"),
        ("limit = { nesting = 0 }", "--limit nesting"),
        ("admin_token = 123456", "--admin-token: Input should be a valid string\n"),
    ],
)
async def test_a_mistake_in_a_table_is_named(cli, tmp_path, text, cause):
    write_thesaurus(tmp_path / "t.ttl")
    (tmp_path / "a.toml").write_text(f'upstream = ["localhost:1"]\nthesaurus = "t.ttl"\n{text}')
    run = await asyncio.to_thread(cli, "serve", "--config", tmp_path / "a.toml")
    assert (run.status, run.err.count("\n"), cause in run.err) == (2, 1, True), run.err


async def test_the_added_latency_leaves_out_the_engines_time_and_counts_outlive_a_reload(fake, proxy_for):
    quick = fake.respond

    async def slowly(*request):
        await asyncio.sleep(0.5)
        return await quick(*request)

    fake.respond = slowly
    client = await proxy_for(fake, FURNITURE)
    await asyncio.gather(*(client.search("i", multi_match("sofa")) for _ in range(3)))
    await client.proxy.use(client.proxy.thesauri)
    status = client.proxy.status()
    assert [status[name] for name in ("requests", "expansions", "cache_hits", "cache_misses")] == [3, 3, 2, 1]
    assert (status["ready"], 0 < status["added_latency_ms"]["mean"] < 500) == (True, True)


async def test_a_replaced_thesaurus_is_freed_without_a_pass_of_the_collector(fake, monkeypatch):
    monkeypatch.setattr(process, "_GRACE_SECONDS", 0)
    settings = ProxySettings(Address(fake.url), load=lambda: vocabularies_of(FURNITURE))
    async with assembled(settings, vocabularies_of(FURNITURE)) as proxy:
        old = weakref.ref(proxy.thesauri.common.inferred.language)
        try:
            proxy.around_reload = process.GcTuner(proxy).reloading  # the collector no longer sees what is there now
            await proxy.reload()
            assert await eventually(lambda: old() is None, 10)
        finally:
            gc.unfreeze()


async def test_every_metric_is_in_the_docs(fake, proxy_for, connect):
    client = await proxy_for(fake)
    text = (await connect(client.proxy.admin_url).send("GET", "/metrics")).body.decode()
    docs = "".join(page.read_text() for page in (ROOT / "docs").rglob("*.md"))
    assert [name for name in re.findall(r"# TYPE skosstar_(\w+)", text) if f"{name}`" not in docs] == []


def test_the_examples_use_only_options_that_exist():
    keys = {field.alias or name for name, field in ServeOptions.model_fields.items()} | {"config"}
    objects = list(yaml.safe_load_all((ROOT / "deploy/kubernetes.yaml").read_text()))
    tables = [
        tomllib.loads(objects[0]["data"]["skosstar.toml"]),
        tomllib.loads((ROOT / "deploy/skosstar.toml").read_text()),
    ]
    texts = "".join(path.read_text() for path in (ROOT / "deploy").iterdir())
    used = {name.lower() for name in re.findall(r"SKOSSTAR_(\w+)", texts)} - {"cache_dir"}
    assert used.union(*tables) - keys == set()
    assert "skosstar" in yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]
