"""Measures autocomplete on HZ's index: python -m benchmarks.autocomplete DATA_FOLDER [ENGINE ...].

Needs the test extra, and the folder that holds hz/hzbwnature.n3 and collections/nl-water-docs.
"""

import asyncio
import random
import statistics
import string
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import aiohttp

from analyzers.client.address import Address
from proxy.server import running_proxy
from proxy.settings import ProxySettings
from skosstar.engines import run_engine
from tests.support import hz
from tests.support.samples import Client


def mistyped(name: str, chance: random.Random) -> str:
    """Return `name` with one letter left out, added, replaced or swapped with the next."""
    at = chance.choice([at for at, letter in enumerate(name[:-1]) if letter.isalpha()])
    head, letter, tail = name[:at], chance.choice(string.ascii_lowercase), name[at + 1 :]
    errors = [tail, letter + name[at:], letter + tail, tail[0] + name[at] + tail[1:]]
    return head + chance.choice(errors)


def cases(data: Path) -> Iterator[tuple[str, str, str]]:
    """Yield the kind of case, what is typed, and the page that is meant."""
    chance = random.Random(1)
    for concept in hz.hz_vocabularies(data).thesaurus.concepts:
        if concept.declared:
            name = concept.name("nl")
            yield "first 4 letters", name[:4], name
            if len(name) > 4:
                yield "one typing error", mistyped(name, chance), name
            if " " in name:
                yield "words reversed", " ".join(reversed(name.split())), name
            yield from (("another label", label.text, name) for label in concept.labels if label.text != name)


async def ask(client: Client, target: str, text: str, meant: str) -> tuple[bool, float]:
    started = time.perf_counter()
    answer = await client.send("POST", target, hz.suggest_body(text), hz.FORM)
    seconds = time.perf_counter() - started
    return any(option["text"] == meant for option in answer.json["suggestions"][0]["options"]), seconds


async def measure(url: str, data: Path) -> None:
    # Only the name is an input, so that another label can be found through the thesaurus alone.
    pages = [(*key, s | {"suggest": s["suggest"] | {"input": s["suggest"]["output"]}}) for *key, s in hz.hz_pages(data)]
    async with (
        running_proxy(ProxySettings(Address.parse(url)), hz.hz_vocabularies(data)) as proxy,
        aiohttp.ClientSession(auto_decompress=False, skip_auto_headers=["Content-Type"]) as session,
    ):
        client = Client(session, proxy.url)
        index = await hz.rebuild(client, pages)
        results: dict[str, list[list[tuple[bool, float]]]] = {}
        for kind, text, meant in cases(data):
            both = [await ask(client, f"/{index}/_suggest{query}", text, meant) for query in ("?skosstar=off", "")]
            results.setdefault(kind, []).append(both)
    for kind, rows in results.items():
        found = [sum(row[side][0] for row in rows) for side in (0, 1)]
        median = [statistics.median(row[side][1] for row in rows) * 1000 for side in (0, 1)]
        print(f"  {kind}: of {len(rows)}, {found[0]} -> {found[1]} offered; {median[0]:.1f} -> {median[1]:.1f} ms")


if __name__ == "__main__":
    for name in sys.argv[2:] or ["2.4", "opensearch-3"]:
        print(name, "(exact only -> forgiving; median time)")
        with run_engine(name) as engine:
            asyncio.run(measure(engine.url, Path(sys.argv[1])))
