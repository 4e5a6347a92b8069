"""Sends the same searches to one engine through each proxy in turn, in many short rounds, so that noise hits all."""

import argparse
import asyncio
import shutil
import statistics
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

import aiohttp

from benchmarks.loading import write
from benchmarks.published import publish
from benchmarks.ranking import markdown
from benchmarks.speed import servers
from benchmarks.speed.workload import INDEX, Generated, Recombined, fill
from skosstar.engines import ENGINES, run_engine
from skosstar.evaluation.collection import read_collection, thesaurus_in
from skosstar.evaluation.mined import write_mined_terms
from skosstar.running import run
from synonyms.expansion.profiles import BALANCED, PROFILES
from synonyms.mining.types import MiningSettings
from synonyms.sources import load_thesaurus
from synonyms.thesaurus.vocabulary import Vocabularies

_CLIENTS = 8  # at once, for throughput and CPU; latency is measured with one
_WARM_ROUNDS = 2


@dataclass
class Contender:
    name: str
    server: servers.Server
    parameters: str = ""
    latencies: list[float] = field(default_factory=list)
    cpu: float = 0.0
    seconds: float = 0.0

    async def round(self, session: aiohttp.ClientSession, searches: Sequence[bytes]) -> None:
        self.latencies += await self._client(session, iter(searches))
        shared, cpu, start = iter(searches), self.server.cpu_seconds(), time.perf_counter()
        await asyncio.gather(*(self._client(session, shared) for _ in range(_CLIENTS)))
        self.seconds += time.perf_counter() - start
        self.cpu += self.server.cpu_seconds() - cpu

    async def _client(self, session: aiohttp.ClientSession, searches: Iterator[bytes]) -> list[float]:
        url, latencies = f"{self.server.url}/{INDEX}/_search{self.parameters}", []
        for body in searches:
            start = time.perf_counter()
            async with session.post(url, data=body, headers={"Content-Type": "application/json"}) as reply:
                await reply.read()
                reply.raise_for_status()
            latencies.append(time.perf_counter() - start)
        return latencies

    def percentile(self, percent: int) -> float:
        return statistics.quantiles(self.latencies, n=100)[percent - 1]


async def compete(contenders: list[Contender], searches: Sequence[bytes], rounds: int) -> None:
    async with aiohttp.ClientSession(skip_auto_headers=["Accept-Encoding"]) as session:
        for number in range(_WARM_ROUNDS + rounds):
            for contender in contenders:
                if number == _WARM_ROUNDS:
                    contender.latencies, contender.cpu, contender.seconds = [], 0.0, 0.0
                await contender.round(session, searches)


def table(contenders: list[Contender]) -> str:
    direct, bare = contenders[:2]
    nginx = next((contender for contender in contenders if contender.name == "nginx"), None)

    def row(one: Contender) -> list[str]:
        latencies = [(one.percentile(percent), direct.percentile(percent)) for percent in (50, 99)]
        cpu = [f"{1e6 * one.cpu / len(one.latencies):.0f} µs", f"{one.cpu / bare.cpu:.2f}"]
        cpu += [f"{one.cpu / nginx.cpu:.1f}" if nginx and nginx.cpu else "", f"{one.server.megabytes():.0f} MB"]
        times = [f"{1e3 * own:.2f} ms ({own / plain:.2f})" for own, plain in latencies]
        return [one.name, *times, f"{len(one.latencies) / one.seconds:.0f}", *(cpu if one.cpu else [""] * 4)]

    header = ["", "median", "99th percentile", "searches/s", "CPU a search", "to bare", "to nginx", "memory"]
    return markdown([dict(zip(header, row(contender), strict=True)) for contender in contenders])


def start_contenders(stack: ExitStack, url: str, thesaurus: list[str], folder: Path, *options: str) -> list[Contender]:
    start = stack.enter_context
    cached = start(servers.skosstar(url, thesaurus, *options))
    # Too small to hold a round's searches, so each one is missed, stored and evicted.
    uncached = start(servers.skosstar(url, thesaurus, *options, "--cache-entries", "10"))
    return [
        Contender("direct", servers.Server(url)),
        Contender("bare aiohttp proxy", start(servers.bare(url))),
        *([Contender("nginx", start(servers.nginx(url, folder)))] if shutil.which("nginx") else []),
        Contender("skosstar, passing through", cached, "?skosstar=off"),
        Contender("skosstar, cached", cached),
        Contender("skosstar, uncached", uncached),
    ]


def read_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--thesaurus", action="append", help="repeats; default: the collection's, or a generated one")
    parser.add_argument("--collection", type=Path, help="use its queries and its text; default: generated ones")
    parser.add_argument("--mine", action="store_true", help="add terms mined from the collection")
    parser.add_argument("--profile", choices=PROFILES, default=BALANCED.name)
    parser.add_argument("--searches", type=int, default=300, help="in a round")
    parser.add_argument("--publish", action="store_true", help="measure once more, after `skosstar publish`")
    parser.add_argument("--engine", choices=ENGINES, default="7.10")
    parser.add_argument("--documents", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=10)
    arguments = parser.parse_args()
    if arguments.mine and not arguments.collection:
        parser.error("--mine needs --collection")
    return arguments


def main() -> None:
    arguments = read_arguments()
    with ExitStack() as stack:
        folder, collection = Path(stack.enter_context(tempfile.TemporaryDirectory())), arguments.collection
        thesaurus = arguments.thesaurus or (thesaurus_in(collection) if collection else [str(write(folder, 30_000))])
        vocabularies = Vocabularies(load_thesaurus(thesaurus))
        workload = Recombined(collection) if collection else Generated(vocabularies.inferred)
        if arguments.mine:
            documents = read_collection(collection).documents
            thesaurus = [*thesaurus, write_mined_terms(folder, vocabularies.inferred, documents, MiningSettings())]
        url = stack.enter_context(run_engine(arguments.engine, heap="2g", quick_start=False)).url
        run(fill(url, workload, vocabularies.language, arguments.documents))
        options = f"--language={vocabularies.language}", f"--profile={arguments.profile}"
        contenders = start_contenders(stack, url, thesaurus, folder, *options)
        searches = workload.searches(arguments.searches)
        run(compete(contenders, searches, arguments.rounds))
        print(f"{arguments.documents:,} documents, {vocabularies.thesaurus.size:,} concepts\n\n{table(contenders)}")
        if arguments.publish:
            run(publish(url, INDEX, thesaurus, vocabularies.language))
            run(compete(contenders, searches, arguments.rounds))
            print(f"After publish\n\n{table(contenders)}")


if __name__ == "__main__":
    main()
