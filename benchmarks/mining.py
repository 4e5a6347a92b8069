"""Mining against only scrolling and tokenising: `python -m benchmarks.mining [--collection FOLDER]`."""

import argparse
import contextlib
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from analyzers.client.scroll import scroll
from skosstar.running import run
from synonyms.text import lower_words

FIELDS = ("title", "text")
CONCEPTS = 5000
SYLLABLES = [a + b for a in "bdfgklmnprstvz" for b in ("a", "e", "i", "o", "u", "an", "el", "or")]

Documents = Iterator[tuple[str, dict[str, str]]]


class Cost(NamedTuple):
    wall: float
    cpu: float
    megabytes: float


@lru_cache(100_000)
def word(rank: int) -> str:
    return SYLLABLES[rank % len(SYLLABLES)] + (word(rank // len(SYLLABLES)) if rank >= len(SYLLABLES) else "t")


def made_up(folder: Path) -> tuple[Documents, list[str], str]:
    """Documents of 50 to 300 words by Zipf's law, with an endless vocabulary; every sixth word or so is a label."""
    chance = random.Random(1)

    def words(count: int) -> str:
        return " ".join(word(int(20 * chance.paretovariate(0.35))) for _ in range(count))

    rows = [f"{word(20 + 5 * n)},{word(21 + n)} {word(40 + n)}" for n in range(CONCEPTS)]
    (folder / "thesaurus.csv").write_text("\n".join(["preferred,alternative", *rows]))
    documents = ((str(n), {"title": words(8), "text": words(chance.randint(50, 300))}) for n in range(sys.maxsize))
    return documents, [str(folder / "thesaurus.csv")], "en"


def recombined(folder: Path) -> tuple[Documents, list[str], str]:
    """Each document joins halves of two real ones, and has three made-up words, so that the vocabulary grows."""
    from skosstar.evaluation.collection import thesaurus_in
    from skosstar.evaluation.documents import language_of, read_documents

    real, chance = read_documents(folder / "corpus.jsonl"), random.Random(1)
    sources = list(real.values())

    def document() -> dict[str, str]:
        first, second = (each.text.split() for each in chance.sample(sources, 2))
        new = [word(int(5000 * chance.paretovariate(0.7))) for _ in range(3)]
        text = " ".join([*first[: len(first) // 2], *new, *second[len(second) // 2 :]])
        return {"title": chance.choice(sources).title, "text": text}

    return ((str(n), document()) for n in range(sys.maxsize)), thesaurus_in(folder), language_of(real)


async def fill(url: str, index: str, documents: Documents) -> None:
    async with Cluster(Address.parse(url)) as cluster:
        settings = {"number_of_shards": 2, "number_of_replicas": 0}
        await cluster.create_index(index, {"settings": settings, "mappings": {"dynamic": False}})
        await cluster.add_documents(index, documents)


async def tokenise(url: str, index: str) -> None:
    async with Cluster(Address.parse(url)) as cluster:
        async for hit in scroll(cluster, index, source=FIELDS):
            for text in hit["_source"].values():
                lower_words(text)


def measure(*arguments: str) -> Cost:
    """Run Python. The time and the memory of all its processes are added up; the engine's are not counted."""
    import psutil

    before, start, peak = resource.getrusage(resource.RUSAGE_CHILDREN), time.perf_counter(), 0
    with psutil.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                peak = max(peak, sum(p.memory_info().rss for p in (process, *process.children(recursive=True))))
            time.sleep(0.1)
    if process.returncode:
        sys.exit(f"this failed: python {' '.join(arguments)}")
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return Cost(time.perf_counter() - start, sum(after[:2]) - sum(before[:2]), peak / 1e6)


def compare(url: str, size: int, mine: list[str], workers: list[str]) -> Iterator[str]:
    plain = measure(__file__, "--tokenise", url, f"mining-{size}")
    for count in workers:
        cost = measure(*mine, "--index", f"mining-{size}", "--workers", count)
        yield (
            f"| {size:,} | {count} | {plain.wall:.1f} / {plain.cpu:.1f} | {cost.wall:.1f} / {cost.cpu:.1f} "
            f"| {cost.wall / plain.wall:.1f} / {cost.cpu / plain.cpu:.1f} | {cost.cpu / size * 1000:.2f} "
            f"| {cost.megabytes:.0f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--collection", type=Path, help="recombine its documents; default: made-up words")
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--workers", nargs="+", default=["1", "2"])
    parser.add_argument("--tokenise", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.tokenise:
        return run(tokenise(*arguments.tokenise))
    from skosstar.engines import run_engine

    print("| documents | workers | tokenising, s (wall / CPU) | mining, s | ratio | CPU ms a document | peak MB |")
    print("| --- " * 7 + "|")
    with tempfile.TemporaryDirectory() as folder, run_engine("7.10") as engine:
        documents, sources, language = (
            recombined(arguments.collection) if arguments.collection else made_up(Path(folder))
        )
        thesaurus = [f"--thesaurus={source}" for source in sources]
        measure("-m", "skosstar", "expand", *thesaurus, "word")  # fills the cache of compiled graphs
        mine = ["-m", "skosstar", "mine", *thesaurus, f"--language={language}", f"--upstream={engine.url}"]
        mine += [f"--fields={','.join(FIELDS)}", f"--out={folder}/mined.ttl"]
        for size in arguments.sizes:
            run(fill(engine.url, f"mining-{size}", islice(documents, size)))
            print(*compare(engine.url, size, mine, arguments.workers), sep="\n", flush=True)
    return None


if __name__ == "__main__":
    main()
