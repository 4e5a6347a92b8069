"""The command line: options from three places, mistakes as one line, and `serve` as a process."""

import asyncio
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import orjson
import pytest

from skosstar.cli import all_commands
from skosstar.options.config import read_config
from skosstar.options.model import flag, resolve
from tests.support.samples import FURNITURE, PREFIXES, make_index, multi_match


@pytest.fixture
def thesaurus(tmp_path):
    path = tmp_path / "furniture.ttl"
    path.write_text(PREFIXES + FURNITURE)
    return path


def weights(run):
    assert run.status == 0, run.err
    return {term["term"]: term["weight"] for term in orjson.loads(run.out)["terms"]}


def test_expand_shows_each_reason_as_a_tree_or_as_json(cli, thesaurus):
    tree = cli("expand", "--thesaurus", thesaurus, "[bold]sofa").out
    assert re.search(r"\[bold\]sofa\n.*matches sofa\n.*couch  0.8  altLabel\n.*furniture  0.2  broader", tree)
    last = orjson.loads(cli("expand", "--thesaurus", thesaurus, "--json", "a Sofa").out)["terms"][-1]
    assert (last["term"], last["typed"], last["relation"]) == ("furniture", "Sofa", "broader")
    assert [step["concept"] for step in last["path"]] == ["http://example.org/sofa", "http://example.org/furniture"]


def test_a_label_is_escaped_on_a_terminal_that_cannot_show_it(thesaurus):
    thesaurus.write_text(PREFIXES + FURNITURE.replace("couch", "canapé"), encoding="utf-8")
    command = [sys.executable, "-m", "skosstar", "expand", "--thesaurus", thesaurus, "sofa"]
    run = subprocess.run(command, env=os.environ | {"PYTHONIOENCODING": "ascii"}, capture_output=True, check=True)
    assert rb"canap\xe9" in run.stdout


def test_a_cycle_is_reported(cli, thesaurus):
    thesaurus.write_text(PREFIXES + FURNITURE + ":furniture skos:broader :sofa .")
    assert "cycle through: furniture, sofa" in cli("expand", "--thesaurus", thesaurus, "sofa").err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_flag_wins_over_a_variable_and_a_variable_over_the_file(cli, thesaurus, monkeypatch, encoding):
    config = thesaurus.with_name("skosstar.toml")
    text = 'Thesaurus = "furniture.ttl"\nadmin-listen = ":1"\n'
    text += "[weight]\naltLabel = 0.7\nbroader = 0.3\n[expand]\njson = true"
    config.write_text(text, encoding, newline="\r\n")
    assert weights(cli("expand", "--config", config, "sofa")) == {"couch": 0.7, "furniture": 0.3}
    monkeypatch.setenv("SKOSSTAR_CONFIG", str(config))
    monkeypatch.setenv("SKOSSTAR_WEIGHT", "broader=0.4")
    assert weights(cli("expand", "sofa")) == {"couch": 0.7, "furniture": 0.4}
    assert weights(cli("expand", "--weight", "broader=0.6", "sofa")) == {"couch": 0.7, "furniture": 0.6}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("expand sofa", "--thesaurus is required"),
        ("expand --thesaurus {}", "TEXT is required"),
        ("expand --thesaurus missing.ttl sofa", "missing.ttl: No such file"),
        ("expand --thesaurus {} --profile best sofa", "no profile 'best'"),
        ("expand --thesaurus {} --weight broader=2 sofa", "--weight broader"),
        ("expand --thesaurus {} --weight broader=nan sofa", "--weight broader"),
        ("expand --thesaurus {} --weight broader sofa", "RELATION=WEIGHT"),
        ("expand --thesaurus {} --weight uncle=1 sofa", "uncle: is not a relation"),
        ("expand --thesaurus {} --language 12 sofa", "not a language code"),
        ("expand --config {} sofa", "not valid TOML"),
        ("expand --colour", "No such option"),
        ("serve --thesaurus {} --upstream ftp://localhost", "--upstream: is not an address"),
        ("serve --thesaurus {} --upstream localhost:1 --listen here", "not HOST:PORT"),
        ("serve --thesaurus {} --upstream localhost:1 --engine-version new", "not an engine version"),
    ],
)
def test_a_mistake_gives_one_line_and_status_2(cli, thesaurus, arguments, cause):
    run = cli(*(part.format(thesaurus) for part in arguments.split()))
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert cause in run.err


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        ('langauge = "nl"', "unknown key 'langauge'; did you mean 'language'?"),
        ("[sevre]\nworkers = 2", "unknown key 'sevre'; did you mean 'serve'?"),
    ],
)
def test_a_misspelt_key_of_the_file_is_named(cli, tmp_path, text, hint):
    (tmp_path / "a.toml").write_text(text)
    assert hint in cli("expand", "--config", tmp_path / "a.toml", "x").err


@pytest.mark.parametrize("command", all_commands(), ids=lambda command: command.name)
def test_the_file_of_a_proxy_serves_every_command(command, tmp_path):
    config = tmp_path / "skosstar.toml"
    example = (Path(__file__).parents[2] / "deploy/skosstar.toml").read_text()
    config.write_text(f"{example}\n[limit]\nnesting = 600\n")
    flags = {"index": "a", "fields": ["a"], "out": "a", "collection": "a", "text": "a", "engine_version": "7.10"}
    flags |= {"from": "https://old", "to": "https://new"}
    assert isinstance(resolve(command, flags, read_config(config, command, all_commands())), command.model)


def test_help_has_whole_summaries_required_options_first_and_no_idle_ones(cli):
    assert "..." not in cli("--help").out.partition("Commands:")[2]
    assert re.findall(r"^  (--[\w-]+)", cli("serve", "--help").out, re.MULTILINE)[:2] == ["--upstream", "--thesaurus"]
    assert "--upstream-credentials" not in cli("migrate", "--help").out
    assert "balanced" not in cli("evaluate", "--help").out


def test_the_help_of_serve_has_every_flag_once_in_a_group(cli):
    serve, text = next(each for each in all_commands() if each.name == "serve"), cli("serve", "--help").out
    assert re.findall(r"^(\w[\w ]*):$", text, re.MULTILINE) == list(serve.model.help_groups)
    flags = [flag(key) for key in serve.fields if key != "indices"]
    assert sorted(re.findall(r"^  (--[\w-]+)", text, re.MULTILINE)) == sorted([*flags, "--config", "--help"])
    assert "--listen" in text.partition("Engine:")[0]
    with pytest.raises(LookupError, match="--colour is in none of"):
        serve.help_place("--colour")


def test_check_reads_the_overrides_too(cli, thesaurus, tmp_path):
    (tmp_path / "overrides.txt").write_text("pin seat to sofa\npin seat to soda")
    run = cli("check", "--thesaurus", thesaurus, "--overrides", tmp_path / "overrides.txt")
    assert (run.status, "line 2: the thesaurus has no concept 'soda'" in run.err) == (0, True)


async def test_publish_prints_a_rollback_command_that_runs(engine, cli, thesaurus):
    options = ["--upstream", engine.url, "--index", await make_index(engine, ["sofa"]), "--thesaurus", thesaurus]
    published = await asyncio.to_thread(cli, "publish", *options, "--yes")
    undone = await asyncio.to_thread(cli, *shlex.split(re.search("`skosstar (.*)`", published.out)[1]), "--yes")
    assert "is back to no synonyms" in undone.out


async def test_a_port_in_use_is_named(cli, thesaurus, fake):
    arguments = ["serve", "--thesaurus", thesaurus, "--upstream", fake.url, "--listen", fake.url]
    run = await asyncio.to_thread(cli, *arguments)
    assert (run.status, f"cannot listen on {fake.url[7:]}" in run.err) == (2, True)


async def test_serve_listens_on_loopback_reloads_on_sighup_and_ends_on_sigterm(engine, thesaurus, connect):
    index = await make_index(engine, ["sofa", "couch", "settee"])
    arguments = ["--upstream", engine.url, "--thesaurus", thesaurus, "--listen", "0", "--admin-listen", ":0"]
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-m", "skosstar", "serve", *arguments, stderr=asyncio.subprocess.PIPE
    )

    async def logged(pattern):
        async with asyncio.timeout(60):
            async for line in process.stderr:
                if match := re.search(pattern, line.decode()):
                    return match
        pytest.fail(f"serve ended without logging {pattern}")

    try:
        client = connect((await logged(r"listening on (http://127.0.0.1:\d+), admin on http://127.0.0.1:"))[1])
        assert await client.ids(index, multi_match("sofa")) == ["sofa", "couch"]
        for text, message in ((FURNITURE.replace("couch", "settee"), "reloaded"), ("broken", "is kept")):
            thesaurus.write_text(PREFIXES + text)
            process.send_signal(signal.SIGHUP)
            await logged(message)
            assert await client.ids(index, multi_match("sofa")) == ["sofa", "settee"]
    finally:
        process.terminate()
    assert await process.wait() == 0


async def test_serve_says_which_language_it_took_when_the_thesaurus_has_several(fake, thesaurus):
    thesaurus.write_text(PREFIXES + ':sofa a skos:Concept ; skos:prefLabel "sofa"@en, "bank"@nl .')
    arguments = ["--upstream", fake.url, "--thesaurus", thesaurus, "--listen", "0", "--admin-listen", "0"]
    process = await asyncio.create_subprocess_exec(
        sys.executable, "-m", "skosstar", "serve", *arguments, stderr=asyncio.subprocess.PIPE
    )
    try:
        log = await asyncio.wait_for(process.stderr.readuntil(b"--language"), 60)
    finally:
        process.terminate()
        await process.wait()
    assert b"taken to be in 'nl'; if they are in 'en'" in log
