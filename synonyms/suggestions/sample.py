"""Reads a collection of any size, and keeps a sample that does not depend on the order of its documents."""

import contextlib
import heapq
from collections.abc import Generator, Iterator
from functools import lru_cache
from typing import NamedTuple

from synonyms.mining.tags import concepts_of_tag, current_concepts
from synonyms.mining.tally import stable_hash
from synonyms.mining.types import Document, Progress, Source
from synonyms.suggestions.types import is_editable
from synonyms.thesaurus.vocabulary import Vocabulary

SIZE = 5000  # tagged documents, and as many without tags
_CHARACTERS = 10_000  # of a text
_TITLE = 500
_TAGS = 200


class Example(NamedTuple):
    """The start of a document, with its tags as concepts."""

    origin: str
    title: str
    text: str
    concepts: tuple[int, ...] = ()


class Sample(NamedTuple):
    """`documents` and `with_tags` count the whole collection."""

    tagged: list[Example]
    untagged: list[Example]
    documents: int
    with_tags: int


def read_examples(
    source: Source, vocabulary: Vocabulary, progress: Progress, stage: str
) -> Generator[Example, None, None]:
    current: dict[int, list[int]] = {}
    for concept, replacement in current_concepts(vocabulary):
        if is_editable(vocabulary, replacement):
            current.setdefault(concept, []).append(replacement)

    @lru_cache(20_000)
    def concepts_of(tag: str) -> list[int]:
        return [each for concept in concepts_of_tag(vocabulary, tag) for each in current.get(concept, ())]

    def example(document: Document) -> Example:
        concepts = sorted({concept for tag in document.tags[:_TAGS] for concept in concepts_of(tag[:2000])})
        return Example(document.origin, document.title[:_TITLE], document.text[:_CHARACTERS], tuple(concepts))

    done, total = 0, source.count()
    with contextlib.closing(source.batches()) as batches:
        for batch in batches:
            documents, _ = batch.read()
            yield from map(example, documents)
            done += len(documents)
            progress(stage, done, max(done, total))


def take_sample(examples: Iterator[Example], size: int = SIZE) -> Sample:
    """Keep the documents whose ids have the highest hashes."""
    heaps: tuple[list[tuple[int, Example]], ...] = ([], [])
    documents = with_tags = 0
    for example in examples:
        documents += 1
        with_tags += bool(example.concepts)
        if has_text(example):
            heap = heaps[not example.concepts]
            (heapq.heappush if len(heap) < size else heapq.heappushpop)(heap, (stable_hash(example.origin), example))
    tagged, untagged = ([example for _, example in sorted(heap)] for heap in heaps)
    return Sample(tagged, untagged, documents, with_tags)


def has_text(example: Example) -> bool:
    return bool(example.title.strip() or example.text.strip())
