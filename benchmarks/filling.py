"""Speed and memory of `publish` by the size of the index: `python -m benchmarks.filling [DOCUMENTS ...]`.

Documents are small, so the figures show skosstar's own work and the engine's cost for each document.
"""

import random
import resource
import sys
import tempfile
import time
from pathlib import Path

import psutil

from analyzers.analysis.text import text_analysis, text_index
from analyzers.client.address import Address
from analyzers.client.cluster import Cluster, path_of
from benchmarks.loading import write
from benchmarks.ranking import markdown
from skosstar.engines import Engine, run_engine
from skosstar.running import run
from synonyms.sources import load_thesaurus
from synonyms.thesaurus.vocabulary import Vocabulary

_CONCEPTS = 1000
_DIGITS = {
    "documents": 0,
    "seconds": 1,
    "documents a second": 0,
    "skosstar's CPU, s": 1,
    "engine's CPU, s": 1,
    "peak memory, MB": 0,
}


async def create(url: str, index: str, count: int, labels: list[str]) -> None:
    chance = random.Random(1)
    async with Cluster(Address.parse(url)) as cluster:
        await cluster.create_index(index, text_index(cluster.version, text_analysis("en"), ["text"]))
        texts = (f"about {chance.choice(labels)} and {chance.choice(labels)}" for _ in range(count))
        await cluster.add_documents(index, ((str(number), {"text": text}) for number, text in enumerate(texts)))


async def count_filled(url: str, index: str) -> int:
    async with Cluster(Address.parse(url)) as cluster:
        query = {"query": {"match": {"text.skos": "about"}}}
        return int((await cluster.request("POST", path_of(index, "_count"), query))["count"])


def _children_cpu() -> float:
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


def measure(engine: Engine, count: int, thesaurus: str, labels: list[str]) -> dict[str, str]:
    """Time the whole command. Nothing writes to the index, so it need not watch for writers."""
    index, server = f"docs-{count}", psutil.Process(engine.pid)
    run(create(engine.url, index, count, labels))
    options = [f"--upstream={engine.url}", f"--index={index}", f"--thesaurus={thesaurus}", "--language=en", "--yes"]
    started, engine_cpu = time.monotonic(), sum(server.cpu_times()[:2])
    command = [sys.executable, "-m", "skosstar", "publish", *options, "--close-while-writing"]
    own_cpu, peak = _children_cpu(), 0
    with psutil.Popen(command, stdout=sys.stderr) as process:
        while process.poll() is None:
            peak = max(peak, process.memory_info().rss)
            time.sleep(0.1)
    seconds, engine_cpu = time.monotonic() - started, sum(server.cpu_times()[:2]) - engine_cpu
    if process.returncode or run(count_filled(engine.url, index)) != count:
        raise SystemExit("publish failed")
    figures = count, seconds, count / seconds, _children_cpu() - own_cpu, engine_cpu, peak / 2**20
    return {title: f"{figure:,.{digits}f}" for (title, digits), figure in zip(_DIGITS.items(), figures, strict=True)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, run_engine("7.10", heap="1g", quick_start=False) as started_engine:
        source = str(write(Path(folder), _CONCEPTS))
        names = [name.text for each in Vocabulary(load_thesaurus([source]), "en").names for name in each]
        sizes = list(map(int, sys.argv[1:])) or [100_000, 1_000_000]
        measure(started_engine, 20_000, source, names)  # to warm the engine up
        print(markdown([measure(started_engine, size, source, names) for size in sizes]))
