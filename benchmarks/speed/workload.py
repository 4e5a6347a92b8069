"""Seeded documents and queries: in the words of a thesaurus, or made from a real collection."""

import random
from collections.abc import Iterator
from itertools import accumulate, cycle, islice
from pathlib import Path

import orjson

from analyzers.analysis.text import text_analysis, text_index
from analyzers.client.address import Address
from analyzers.client.cluster import Cluster
from benchmarks.mining import recombined
from skosstar.evaluation.collection import read_collection
from synonyms.thesaurus.vocabulary import Vocabulary

INDEX = "speed"

_FILLERS = [f"word{number}" for number in range(20_000)]
_LABEL_SHARE = 0.25  # of a document's words


class Generated:
    """Labels and other words each follow Zipf's law. Queries use labels as often as the documents do."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._chance = random.Random(1)
        self._labels = sorted({name.plain for names in vocabulary.names for name in names})
        self._chance.shuffle(self._labels)
        self._label_ranks = _zipf(len(self._labels))
        self._filler_ranks = _zipf(len(_FILLERS))
        self._words = [label for label in self._labels if " " not in label]
        self._word_ranks = _zipf(len(self._words))

    def documents(self, count: int) -> Iterator[tuple[str, dict[str, str]]]:
        return ((str(number), {"title": self._text(8), "text": self._text(120)}) for number in range(count))

    def searches(self, count: int) -> list[bytes]:
        """Return searches for three words, each of which is a label."""
        texts = (" ".join(self._chance.choices(self._words, cum_weights=self._word_ranks, k=3)) for _ in range(count))
        return list(map(search_for, texts))

    def _text(self, length: int) -> str:
        labels = int(length * _LABEL_SHARE)
        words = self._chance.choices(self._labels, cum_weights=self._label_ranks, k=labels)
        words += self._chance.choices(_FILLERS, cum_weights=self._filler_ranks, k=length - labels)
        self._chance.shuffle(words)
        return " ".join(words)


class Recombined:
    """A collection's own queries, and documents that each join halves of two of its own."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def documents(self, count: int) -> Iterator[tuple[str, dict[str, str]]]:
        return islice(recombined(self._folder)[0], count)

    def searches(self, count: int) -> list[bytes]:
        return list(map(search_for, islice(cycle(read_collection(self._folder).queries.values()), count)))


Workload = Generated | Recombined


async def fill(url: str, workload: Workload, language: str, documents: int) -> None:
    async with Cluster(Address.parse(url)) as cluster:
        await cluster.create_index(INDEX, text_index(cluster.version, text_analysis(language), ["title", "text"]))
        await cluster.add_documents(INDEX, workload.documents(documents))


def search_for(text: str, **body: object) -> bytes:
    return orjson.dumps({"query": {"multi_match": {"query": text, "fields": ["title^3", "text"]}}, **body})


def _zipf(count: int) -> list[float]:
    return list(accumulate(1 / (rank + 10) for rank in range(count)))
