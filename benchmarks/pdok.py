"""The PDOK study again: English keywords on Dutch records. `python -m benchmarks.pdok DATA [--upstream URL]`."""

import argparse
import asyncio
import csv
import re
import tempfile
import time
from collections.abc import Iterable, Mapping, Sequence
from contextlib import AsyncExitStack, ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

import orjson

from analyzers.analysis.text import text_analysis
from analyzers.client.address import Address
from analyzers.client.cluster import Cluster, path_of
from analyzers.documents import IndexSource
from proxy.server import running_proxy
from proxy.settings import ProxySettings
from skosstar.engines import ENGINES, run_engine
from skosstar.evaluation.collection import read_collection, thesaurus_in
from skosstar.evaluation.measures import NDCG, score
from skosstar.evaluation.scratch import add_documents, client_query, scratch_index
from skosstar.running import run
from synonyms.mining.output import to_turtle
from synonyms.mining.run import mine_documents
from synonyms.mining.types import MiningSettings
from synonyms.sources import load_thesaurus
from synonyms.thesaurus.vocabulary import Vocabularies

ROUNDS = 4  # the first finds the proxy's cache empty


class Keyword(NamedTuple):
    english: str
    dutch: str
    has_records: bool


class Pair(NamedTuple):
    """A judged Dutch query, and the English keyword that it was made for."""

    english: str
    dutch: str
    grades: Mapping[str, int]


@dataclass
class Way:
    """One way to search, with its hits and its seconds by text."""

    name: str
    client: Cluster
    parameters: Mapping[str, str] = field(default_factory=dict)
    hits: dict[str, list[str]] = field(default_factory=dict)
    seconds: dict[str, list[float]] = field(default_factory=dict)

    async def search(self, index: str, text: str) -> None:
        started = time.perf_counter()
        body = {"query": client_query(text), "size": 10}
        reply = await self.client.request("POST", path_of(index, "_search", **self.parameters), body)
        self.seconds.setdefault(text, []).append(time.perf_counter() - started)
        self.hits[text] = [hit["_id"] for hit in reply["hits"]["hits"]]

    def ndcg(self, pairs: Sequence[Pair], texts: Iterable[str]) -> float:
        rankings = {str(number): self.hits[text] for number, text in enumerate(texts)}
        return fmean(score(rankings, {str(number): pair.grades for number, pair in enumerate(pairs)})[NDCG].values())


def read_keywords(path: Path) -> list[Keyword]:
    rows = csv.DictReader(path.read_text("utf-8").splitlines(), delimiter="\t")
    return [Keyword(row["english"], row["dutch"], int(row["relevant_records"]) > 0) for row in rows]


def read_pairs(folder: Path, keywords: Sequence[Keyword]) -> list[Pair]:
    """Return the judged queries whose English, less the remarks in brackets, is one of the keywords."""
    judgments, english = read_collection(folder).judgments, {word.english.lower(): word.english for word in keywords}
    queries = map(orjson.loads, (folder / "queries.jsonl").read_bytes().splitlines())
    named = ((re.sub(r"\(.*", "", query["english_keyword"]).strip().lower(), query) for query in queries)
    return [Pair(english[name], q["text"], judgments[q["_id"]]) for name, q in named if name in english]


def mined_file(cluster: Cluster, index: str, thesaurus: list[str], folder: str) -> str:
    vocabulary = Vocabularies(load_thesaurus(thesaurus), "nl").inferred
    mined = mine_documents(IndexSource(cluster.address, index, ["title", "text"]), vocabulary, MiningSettings(1))
    path = Path(folder, "mined.ttl")
    path.write_bytes(to_turtle(mined))
    return str(path)


async def proxied(stack: AsyncExitStack, cluster: Cluster, sources: list[str]) -> Cluster:
    settings = ProxySettings(cluster.address, engine_version=cluster.version)
    proxy = await stack.enter_async_context(running_proxy(settings, Vocabularies(load_thesaurus(sources), "nl")))
    return await stack.enter_async_context(Cluster(Address(proxy.url, cluster.address.authorization), cluster.version))


async def study(url: str, data: Path, database: str) -> None:
    folder, keywords = data / "collections" / "nl-pdok", read_keywords(data / "pdok-keywords.tsv")
    pairs, dutch = read_pairs(folder, keywords), thesaurus_in(folder)
    gemet = [*dutch, str(data / "thesauri" / "gemet-en.rdf")]
    wordnet = [database, str(data / "thesauri" / "wn-data-nld.tab")]
    async with AsyncExitStack() as stack:
        cluster = await stack.enter_async_context(Cluster(Address.parse(url)))
        index = await stack.enter_async_context(scratch_index(cluster, text_analysis("nl")))
        await add_documents(cluster, index, read_collection(folder).documents)
        scratch = stack.enter_context(tempfile.TemporaryDirectory())
        mined = await asyncio.to_thread(mined_file, cluster, index, dutch, scratch)
        stated, everything = {"skosstar_language": "en"}, await proxied(stack, cluster, [*gemet, *wordnet, mined])
        ways = [
            Way("plain", cluster),
            Way("GEMET", await proxied(stack, cluster, gemet), stated),
            Way("WordNet", await proxied(stack, cluster, wordnet), stated),
            Way("GEMET and WordNet", await proxied(stack, cluster, [*gemet, *wordnet]), stated),
            Way("both and mined terms", everything, stated),
            Way("the same, language detected", everything),
        ]
        typed = [Way("plain", cluster), Way("through the proxy, with all sources", everything)]
        await search_all(typed, index, [pair.dutch for pair in pairs])
        for _ in range(ROUNDS):
            await search_all(ways, index, [keyword.english for keyword in keywords])
    report(ways, typed, keywords, pairs)


async def search_all(ways: Sequence[Way], index: str, texts: Sequence[str]) -> None:
    for number, text in enumerate(dict.fromkeys(texts)):
        first = number % len(ways)  # each takes its turn at warming the engine's caches for the others
        for way in (*ways[first:], *ways[:first]):
            await way.search(index, text)


def report(ways: Sequence[Way], typed: Sequence[Way], keywords: Sequence[Keyword], pairs: Sequence[Pair]) -> None:
    dutch = [way.ndcg(pairs, (pair.dutch for pair in pairs)) for way in typed]
    answerable = [keyword for keyword in keywords if keyword.has_records]
    plain = latencies(ways[0])
    header = [f"of {len(answerable)} with records", f"of all {len(keywords)}", f"nDCG@10 of {len(pairs)}"]
    header = ["English keywords", *header, "of plain Dutch", "of proxied Dutch", "latency, first", "repeated"]
    rows = [header, ["---"] * len(header)]
    for way in ways:
        ndcg = way.ndcg(pairs, (pair.english for pair in pairs))
        answered = [f"{fmean(bool(way.hits[word.english]) for word in words):.0%}" for words in (answerable, keywords)]
        ratios = [f"{ours / theirs:.1f}x" for ours, theirs in zip(latencies(way), plain, strict=True)]
        rows.append([way.name, *answered, f"{ndcg:.3f}", *(f"{ndcg / value:.0%}" for value in dutch), *ratios])
    print(*(f"| {' | '.join(row)} |" for row in rows), sep="\n")
    for way, value in zip(typed, dutch, strict=True):
        print(f"Dutch, {way.name}: nDCG@10 {value:.3f}")
    print(f"The plain query's median: {plain[0] * 1000:.1f} ms at first, {plain[1] * 1000:.1f} ms repeated")


def latencies(way: Way) -> tuple[float, float]:
    """Return the median seconds of the first search for a keyword, and of the later ones."""
    times = way.seconds.values()
    return median(seconds[0] for seconds in times), median(later for seconds in times for later in seconds[1:])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="holds pdok-keywords.tsv, collections/nl-pdok and thesauri/")
    parser.add_argument("--wordnet", default="/usr/share/wordnet", help="the folder of WordNet 3.0")
    parser.add_argument("--engine", choices=ENGINES, default="7.10")
    parser.add_argument("--upstream", help="a running engine, instead of a new one")
    arguments = parser.parse_args()
    with ExitStack() as stack:
        url = arguments.upstream or stack.enter_context(run_engine(arguments.engine, heap="1g", quick_start=False)).url
        run(study(url, arguments.data, arguments.wordnet))


if __name__ == "__main__":
    main()
