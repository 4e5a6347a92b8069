"""What expansion costs, against the same search with `?skosstar=off`: `python -m benchmarks.speed.expansion FOLDER`."""

import argparse
import asyncio
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import aiohttp

from benchmarks.ranking import markdown
from benchmarks.speed import servers
from benchmarks.speed.workload import INDEX, Recombined, fill, search_for
from skosstar.engines import ENGINES, run_engine
from skosstar.evaluation.collection import read_collection, thesaurus_in
from skosstar.evaluation.mined import write_mined_terms
from skosstar.evaluation.records import read_records
from skosstar.running import run
from synonyms.mining.types import MiningSettings
from synonyms.sources import load_thesaurus
from synonyms.thesaurus.vocabulary import Vocabularies

_QUERIES = {"headings": "headings/queries.jsonl", "questions": "queries.jsonl"}
_COLUMNS = ("searches", "profile", "`?skosstar=off`", "counts cached", "first search", "CPU, to the bare proxy")
_CLIENTS = 8  # at once, for CPU; latency is measured with one
_ROUNDS = 3  # so few that the counts stay fresh


class Client:
    def __init__(self, session: aiohttp.ClientSession, server: servers.Server, profile: str = "") -> None:
        self._session, self._server = session, server
        self._url = f"{server.url}/{INDEX}/_search" + (f"?skosstar={profile}" if profile else "")

    async def seconds(self, body: bytes, user: str = "") -> float:
        """Time one search. Nothing is cached for a new `user`."""
        headers = {"Content-Type": "application/json"} | ({"X-User": user} if user else {})
        start = time.perf_counter()
        async with self._session.post(self._url, data=body, headers=headers, raise_for_status=True) as response:
            await response.read()
        return time.perf_counter() - start

    async def cpu_seconds(self, searches: Sequence[bytes]) -> float:
        async def work(shared: Iterator[bytes]) -> None:
            for body in shared:
                await self.seconds(body)

        before, shared = self._server.cpu_seconds(), iter(searches)
        await asyncio.gather(*(work(shared) for _ in range(_CLIENTS)))
        return self._server.cpu_seconds() - before


async def measure(
    on: Client, off: Client, bare: Client, searches: Sequence[bytes], others: Sequence[bytes]
) -> list[str]:
    for body in others:  # for the engine's compiler
        await on.seconds(body)
    first = median([await on.seconds(body, f"user {number}") for number, body in enumerate(searches)])
    for body in [*searches, *searches]:
        await on.seconds(body)
    pairs = [(await off.seconds(body), await on.seconds(body)) for _ in range(_ROUNDS) for body in searches]
    plain, expanded = (median(each) for each in zip(*pairs, strict=True))
    cpu = [(await bare.cpu_seconds(searches), await on.cpu_seconds(searches)) for _ in range(_ROUNDS)]
    ratios = expanded / plain, first / plain, median(own / least for least, own in cpu)
    return [f"{1e3 * plain:.1f} ms", *(f"{ratio:.2f}" for ratio in ratios)]


async def compare(
    bare: servers.Server, systems: dict[str, tuple[servers.Server, str]], arguments: argparse.Namespace
) -> str:
    rows = []
    async with aiohttp.ClientSession(skip_auto_headers=["Accept-Encoding"]) as session:
        for kind, name in _QUERIES.items():
            if not (path := arguments.collection / name).exists():
                continue
            every = [search_for(record.first(("text",)), _source=False) for record in read_records(path, ("text",))]
            step = max(2, len(every) // arguments.searches)
            for system, (server, profile) in systems.items():
                clients = Client(session, server, profile), Client(session, server, "off"), Client(session, bare)
                cells = await measure(*clients, every[::step], every[1::step])
                rows.append(dict(zip(_COLUMNS, [kind, system, *cells], strict=True)))
    return markdown(rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("collection", type=Path, help="its text, thesaurus, queries and any headings are used")
    parser.add_argument("--engine", choices=ENGINES, default="7.10")
    parser.add_argument("--documents", type=int, default=100_000)
    parser.add_argument("--searches", type=int, default=50, help="about so many of each kind")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        start, thesaurus = stack.enter_context, thesaurus_in(arguments.collection)
        vocabularies, folder = Vocabularies(load_thesaurus(thesaurus)), Path(start(tempfile.TemporaryDirectory()))
        documents = read_collection(arguments.collection).documents
        terms = write_mined_terms(folder, vocabularies.inferred, documents, MiningSettings())
        url = start(run_engine(arguments.engine, heap="2g", quick_start=False)).url
        run(fill(url, Recombined(arguments.collection), vocabularies.language, arguments.documents))
        language = f"--language={vocabularies.language}"
        alone, mined = (start(servers.skosstar(url, each, language)) for each in (thesaurus, [*thesaurus, terms]))
        systems = {"balanced": (alone, ""), "with mined terms": (mined, ""), "deep": (alone, "deep")}
        print(run(compare(start(servers.bare(url)), systems, arguments)))


if __name__ == "__main__":
    main()
