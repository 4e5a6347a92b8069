"""`expand --upstream --index`: how each field reads the text."""

import asyncio

import orjson
import pytest

from tests.support.fields import index_with, turtle_of
from tests.support.serving import write_thesaurus

FIELDS = {"plain": "spaces", "en": "english", "de": "german", "code": "keyword"}


@pytest.fixture
async def expand(engine, cli, tmp_path):
    index = await index_with(engine, FIELDS, [])
    path = write_thesaurus(tmp_path / "t.ttl", turtle_of("import/inbound trade;wi-fi/wlan;bike/Rad@de/Velo@de"))
    flags = ["--thesaurus", path, "--language", "en", "--upstream", engine.url, "--index", index]
    return lambda *more: asyncio.to_thread(cli, "expand", *flags, *more)


async def test_each_group_of_fields_shows_its_tokens_and_labels(expand):
    found = orjson.loads((await expand("--json", "the important wi-fi")).out)
    readings = {entry["fields"][0]: entry for entry in found["readings"]}
    assert {name: [token["token"] for token in entry["tokens"]] for name, entry in readings.items()} == {
        "plain": ["the", "important", "wi-fi"],
        "en": ["import", "wi", "fi"],
        "de": ["the", "important", "wi", "fi"],
    }
    assert (readings["en"]["dropped"], readings["en"]["read_by"], readings["de"]["language"]) == (
        ["the"],
        "engine",
        "de",
    )
    assert readings["en"]["matches"][0] == {"typed": "important", "labels": ["import"], "how": "analyzer"}
    fields = {term["term"]: sorted(term["fields"]) for term in found["terms"]}
    assert fields == {"inbound trade": ["en"], "wlan": ["en", "plain"]}


async def test_the_tree_names_the_fields_of_a_substitute(expand):
    out = (await expand("--fields", "plain,en^2", "important")).out
    assert "[import]" in out
    assert "inbound trade  0.8  altLabel  only in en" in out


async def test_a_setting_overrules_the_language_of_a_field(expand):
    found = orjson.loads((await expand("--json", "--fields", "plain", "--field-language", "pl*=de", "rad")).out)
    assert [term["term"] for term in found["terms"]] == ["Velo"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--fields", "nowhere"], "has no field 'nowhere'"),
        (["--fields", "code"], "takes substitutes"),
        (["--index", "no-such-index"], "404"),
        (["--field-language", "en=english language"], "is not a language code"),
    ],
)
async def test_a_mistake_is_one_line(expand, flags, cause):
    run = await expand(*flags, "wlan")
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert cause in run.err
