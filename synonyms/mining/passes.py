"""The two passes over the text: the first finds repeated lines, and the second counts what is left."""

import contextlib
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from synonyms.mining.abbreviations import Definition, find_definitions
from synonyms.mining.boilerplate import LineCounts, line_slots, without_repeated
from synonyms.mining.spool import Spooled
from synonyms.mining.tally import Forms, Tallier, Tally, WordCounts
from synonyms.mining.types import BATCH_CHARACTERS, MAX_CHARACTERS, Batch, Document, MiningSettings, Progress, Source
from synonyms.mining.weights import Lengths
from synonyms.mining.words import WordTable
from synonyms.mining.workers import Workers, processes
from synonyms.thesaurus.vocabulary import Vocabulary

_FEW_BATCHES = 4  # counting this many takes less time than starting processes
_MAX_TAGS = 200


@dataclass
class Collection:
    """The counts of a collection. The large parts are spooled to disk."""

    documents: int = 0
    skipped: list[str] = field(default_factory=list)
    tallies: list[Spooled[Tally]] = field(default_factory=list)
    forms: list[Spooled[Forms]] = field(default_factory=list)
    definitions: Counter[Definition] = field(default_factory=Counter)
    words: WordTable = field(default_factory=WordTable)
    word_lengths: Lengths = field(default_factory=Lengths)
    concept_lengths: Lengths = field(default_factory=Lengths)


class _Read(NamedTuple):
    parts: list[Spooled[list[Document]]]
    documents: int
    lines: NDArray[np.int32]
    skipped: list[str]


class _Counted(NamedTuple):
    tally: Spooled[Tally]
    forms: Spooled[Forms]
    counts: WordCounts
    definitions: Counter[Definition]
    documents: int
    word_lengths: Lengths
    concept_lengths: Lengths


def count_collection(
    source: Source, vocabulary: Vocabulary, settings: MiningSettings, folder: Path, progress: Progress
) -> Collection:
    collection, lines, total = Collection(), LineCounts(), source.count()
    parts: list[Spooled[list[Document]]] = []
    with contextlib.ExitStack() as stack:
        batches = stack.enter_context(contextlib.closing(source.batches()))
        first = list(islice(batches, _FEW_BATCHES + 1))
        workers = Workers(vocabulary)
        if settings.workers > 1 and len(first) > _FEW_BATCHES:
            workers = stack.enter_context(
                processes(vocabulary, Spooled(folder, vocabulary.thesaurus), settings.workers)
            )
        for read in workers.map(partial(_read, folder), chain(first, batches)):
            parts += read.parts
            lines.add(read.lines)
            collection.documents += read.documents
            collection.skipped += read.skipped
            done = collection.documents + len(collection.skipped)
            progress("reading", done, max(done, total))
        count = partial(_count, folder, lines.repeated(collection.documents), settings.abbreviations)
        _add_up(workers.map(count, parts), collection, progress)
    return collection


def _add_up(results: Iterable[_Counted], collection: Collection, progress: Progress) -> None:
    done = 0
    for counted in results:
        collection.tallies.append(counted.tally)
        collection.forms.append(counted.forms)
        collection.definitions.update(counted.definitions)
        collection.words.add(counted.counts)
        collection.word_lengths = collection.word_lengths.plus(counted.word_lengths)
        collection.concept_lengths = collection.concept_lengths.plus(counted.concept_lengths)
        done += counted.documents
        progress("counting", done, collection.documents)


def _read(folder: Path, _: Tallier, batch: Batch) -> _Read:
    documents, skipped = batch.read()
    documents = [_capped(document) for document in documents]
    parts = [Spooled(folder, part) for part in _by_size(documents)]
    return _Read(parts, len(documents), line_slots(document.text for document in documents), skipped)


def _capped(document: Document) -> Document:
    origin, title, text, tags = document
    title = title[:MAX_CHARACTERS]
    return Document(origin, title, text[: MAX_CHARACTERS - len(title)], tuple(tag[:2000] for tag in tags[:_MAX_TAGS]))


def _by_size(documents: list[Document]) -> Iterator[list[Document]]:
    start = size = 0
    for end, document in enumerate(documents, 1):
        size += len(document.title) + len(document.text)
        if size >= BATCH_CHARACTERS or end == len(documents):
            yield documents[start:end]
            start, size = end, 0


def _count(
    folder: Path, repeated: frozenset[int], abbreviations: bool, tallier: Tallier, part: Spooled[list[Document]]
) -> _Counted:
    documents = part.take()
    texts = (text for document in documents for text in (document.title, document.text) if abbreviations)
    definitions = Counter(found for text in texts for found in find_definitions(text, tallier.language.code))
    documents = [document._replace(text=without_repeated(document.text, repeated)) for document in documents]
    tally, forms, counts = tallier.tally(documents)
    lengths = Lengths.of(tally.words), Lengths.of(tally.concepts)
    return _Counted(Spooled(folder, tally), Spooled(folder, forms), counts, definitions, len(documents), *lengths)
