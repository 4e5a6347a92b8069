"""Finds pairs of concepts that belong together, and that the thesaurus does not link."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import combinations, islice

import numpy as np

from synonyms.graph import Relation
from synonyms.mining.matrices import Numbers
from synonyms.suggestions.counts import Reader, chunks, row
from synonyms.suggestions.heads import Heads
from synonyms.suggestions.sample import Example
from synonyms.suggestions.types import SuggestedLink, named
from synonyms.text import find_words
from synonyms.vocabulary import Vocabulary

_SENTENCE_END = re.compile(r"(?<=[.!?;])\s+|\n\s*\n")
_MOST_IN_SENTENCE = 12  # more is a list
_MOST_TAGS = 30
_LEAST_DOCUMENTS = 3
_LEAST_ASSOCIATION = 0.45  # normalised pointwise mutual information: 0 is chance, 1 is always together
_UPWARD = {Relation.BROADER, Relation.BROADER_TRANSITIVE, Relation.PART_OF, Relation.INSTANCE_OF}

Ranked = tuple[float, SuggestedLink]


def missing_links(reader: Reader, examples: Sequence[Example], documents: Numbers, heads: Heads) -> list[SuggestedLink]:
    """Return the best first. `documents` has the number of documents that name each concept."""
    found = [*_broader(reader.vocabulary, documents, heads), *_related(reader, examples)]
    best: dict[frozenset[str], SuggestedLink] = {}
    for _, link in sorted(found, key=lambda item: (-item[0], item[1].concept, item[1].target)):
        best.setdefault(frozenset((link.concept, link.target)), link)
    return list(best.values())


def _broader(vocabulary: Vocabulary, documents: Numbers, heads: Heads) -> Iterator[Ranked]:
    for concept in np.flatnonzero(documents).tolist():
        for name in vocabulary.names[concept][:1]:
            head = heads.head_of(name.plain)
            if head is not None and not _are_linked(vocabulary, concept, head):
                count = int(documents[concept])
                ends = (*named(vocabulary, concept), Relation.BROADER, *named(vocabulary, head))
                yield 2 + count, SuggestedLink(*ends, count, "its name has the other's in it")


def _related(reader: Reader, examples: Sequence[Example]) -> Iterator[Ranked]:
    vocabulary = reader.vocabulary
    tags = ([example.concepts] for example in examples if 0 < len(example.concepts) <= _MOST_TAGS)
    for groups, reason in ((_sentences(reader, examples), "in one sentence"), (tags, "tags of one document")):
        for first, second, count, strength in _associated(groups, len(vocabulary.names)):
            defined = _defines(vocabulary, first, second) or _defines(vocabulary, second, first)
            strength += 0.25 * defined
            if strength >= _LEAST_ASSOCIATION and not _are_linked(vocabulary, first, second):
                ends = (*named(vocabulary, first), Relation.RELATED, *named(vocabulary, second))
                yield (
                    strength * count / (count + 2),
                    SuggestedLink(*ends, count, reason + ", and in a definition" * defined),
                )


def _sentences(reader: Reader, examples: Sequence[Example]) -> Iterator[list[tuple[int, ...]]]:
    """Yield the concepts of each sentence of each document. A sentence that is repeated counts once."""
    seen: set[int] = set()

    def is_new(sentence: str) -> bool:
        size = len(seen)
        seen.add(hash(sentence))
        return len(seen) > size

    for chunk in chunks(examples):
        texts = [[*filter(is_new, [each.title, *_SENTENCE_END.split(each.text, 200)])] for each in chunk]
        if flat := [sentence for sentences in texts for sentence in sentences]:
            found = reader.concepts_in(flat)
            groups = (tuple(sorted(row(found, number))) for number in range(len(flat)))
            for sentences in texts:
                yield [group for group in islice(groups, len(sentences)) if 0 < len(group) <= _MOST_IN_SENTENCE]


def _associated(documents: Iterator[list[tuple[int, ...]]], size: int) -> Iterator[tuple[int, int, int, float]]:
    """Yield two concepts, the documents in which they share a group, and how far that is above chance."""
    alone, codes, total = np.zeros(size, np.int64), [np.zeros(0, np.int64)], 0
    for groups in filter(None, documents):
        total += 1
        alone[list({concept for group in groups for concept in group})] += 1
        pairs = {first * size + second for group in groups for first, second in combinations(group, 2)}
        codes.append(np.array(sorted(pairs)[:1000], np.int64))
    distinct, counts = np.unique(np.concatenate(codes), return_counts=True)
    often = (counts >= _LEAST_DOCUMENTS) & (counts < total)
    for code, count in zip(distinct[often].tolist(), counts[often].tolist(), strict=True):
        first, second = divmod(code, size)
        strength = math.log(count * total / (alone[first] * alone[second])) / math.log(total / count)
        if strength > 0:
            yield first, second, count, strength


def _defines(vocabulary: Vocabulary, concept: int, other: int) -> bool:
    texts = (text for text, _ in vocabulary.thesaurus.concepts[concept].definitions)
    return any(other in match.concepts for text in texts for match in vocabulary.match(find_words(text)))


def _are_linked(vocabulary: Vocabulary, first: int, second: int) -> bool:
    """SKOS forbids `related` along the hierarchy. Concepts that share a label are together for no other reason."""
    labels = [{vocabulary.language.key(name.plain) for name in vocabulary.names[each]} for each in (first, second)]
    return (
        any(target == other for one, other in ((first, second), (second, first)) for _, target in vocabulary.links[one])
        or first in _above(vocabulary, second)
        or second in _above(vocabulary, first)
        or not labels[0].isdisjoint(labels[1])
    )


def _above(vocabulary: Vocabulary, concept: int) -> set[int]:
    found, waiting = {concept}, [concept]
    while waiting:
        new = {target for relation, target in vocabulary.links[waiting.pop()] if relation in _UPWARD} - found
        found |= new
        waiting += new
    return found
