"""Chooses the concepts and labels to search for. The same thesaurus and documents give the same sample."""

from collections.abc import Sequence
from hashlib import blake2b
from typing import NamedTuple

from skosstar.evaluation.unjudged.index import BATCH, LiveIndex
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabulary

MAX_LABELS = 5  # searched for, of one concept

_MAX_PHRASES = 400  # of labels times fields in one count, well within the engine's 1024 clauses


class Sampled(NamedTuple):
    """A concept, its labels that differ in more than inflection or word order, and whether a document has one."""

    iri: str
    labels: Sequence[str]
    occurs: bool = False


async def draw_sample(index: LiveIndex, vocabulary: Vocabulary, size: int) -> list[Sampled]:
    """Return up to `size` concepts that have synonyms and occur, and up to `size` others, those that occur first.

    Most of a large thesaurus is in no document, so a blind sample would mostly compare empty results.
    """
    concepts = (Sampled(each.iri, _labels(vocabulary, n)) for n, each in enumerate(vocabulary.thesaurus.concepts))
    shuffled = sorted(concepts, key=lambda each: blake2b(each.iri.encode(errors="replace")).digest())
    compared, absent = await _first_occurring(index, [each for each in shuffled if len(each.labels) > 1], size)
    single, also_absent = await _first_occurring(index, [each for each in shuffled if len(each.labels) == 1], size)
    others = [*single, *also_absent, *absent][:size]
    return [each._replace(labels=each.labels[:MAX_LABELS]) for each in (*compared, *others)]


def _labels(vocabulary: Vocabulary, concept: int) -> list[str]:
    """Return the preferred label first. "Infarctions, myocardial" would agree with "myocardial infarction" anyway."""
    distinct: dict[frozenset[str], str] = {}
    for name in sorted(vocabulary.names[concept], key=lambda name: name.kind is not Relation.PREF_LABEL):
        if words := [word for word in name.plain.split() if word not in vocabulary.language.stop_words]:
            distinct.setdefault(frozenset(vocabulary.language.stem(words)), name.text)
    return list(distinct.values())


async def _first_occurring(
    index: LiveIndex, concepts: Sequence[Sampled], size: int
) -> tuple[list[Sampled], list[Sampled]]:
    """Return the first `size` concepts that occur, and those met on the way that do not."""
    occurring: list[Sampled] = []
    absent: list[Sampled] = []
    most = max(_MAX_PHRASES // len(index.fields), 1)
    for start in range(0, len(concepts), BATCH):
        if len(occurring) >= size:
            break
        batch = concepts[start : start + BATCH]
        counts = await index.count([each.labels[:most] for each in batch], terminate_after=1)
        for concept, count in zip(batch, counts, strict=True):
            (occurring if count else absent).append(concept._replace(occurs=bool(count)))
    return occurring[:size], absent
