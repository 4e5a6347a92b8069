"""Reads the API descriptions and the YAML tests in Elasticsearch's `rest-api-spec`."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple
from zipfile import ZipFile

import yaml

from skosstar.engines.fetch import fetch, locked

VERSION = (7, 10, 2)
# Warnings are not checked, and one node needs no selector.
_FEATURES = {
    "allowed_warnings", "arbitrary_key", "contains", "default_shards", "embedded_stash_key", "headers", "no_xpack",
    "node_selector", "regex", "stash_in_key", "stash_in_path", "warnings",
}  # fmt: skip

Step = dict[str, Any]


class Test(NamedTuple):
    name: str
    steps: list[Step]  # with the setup of its file
    teardown: list[Step]


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):
    """Leaves dates, and words like `no`, as the strings that Elasticsearch's own runner takes them for."""


_Loader.add_constructor("tag:yaml.org,2002:timestamp", lambda _, node: node.value)
_Loader.add_constructor("tag:yaml.org,2002:value", lambda _, node: node.value)
_Loader.add_constructor(
    "tag:yaml.org,2002:bool", lambda _, node: {"true": True, "false": False}.get(node.value.lower(), node.value)
)


def read_spec() -> tuple[dict[str, Any], list[Test]]:
    """Return the APIs by name, and the tests that apply to this version."""
    (jar,) = fetch(locked("rest-api-spec"), "Elasticsearch's REST tests")
    apis, tests = {}, []
    with ZipFile(jar) as files:
        for name in sorted(files.namelist()):
            if re.fullmatch(r"rest-api-spec/api/[^_].*\.json", name):
                apis |= json.loads(files.read(name))
            elif name.endswith(".yml"):
                tests += _tests(name.removeprefix("rest-api-spec/test/"), files.read(name))
    return apis, tests


def _tests(file: str, text: bytes) -> Iterator[Test]:
    sections = [pair for document in yaml.load_all(text, _Loader) for pair in (document or {}).items()]
    setup, teardown = (dict(sections).get(name) or [] for name in ("setup", "teardown"))
    for name, steps in sections:
        skips = [step["skip"] for step in (*setup, *steps, *teardown) if "skip" in step]
        if name not in {"setup", "teardown"} and not any(map(_applies, skips)):
            yield Test(f"{file}: {name}", setup + steps, teardown)


def _applies(skip: dict[str, Any]) -> bool:
    features = skip.get("features", [])
    if not _FEATURES.issuperset([features] if isinstance(features, str) else features):
        return True
    ranges = [part.partition("-") for part in str(skip.get("version", "")).split(",") if part.strip()]
    return any(
        low.strip() == "all" or (_version(low) or (0,)) <= VERSION <= (_version(high) or (99,))
        for low, _, high in ranges
    )


def _version(text: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", text)))
