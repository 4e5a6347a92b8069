"""Finds pairs of concepts that belong together, and that the thesaurus does not link."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import combinations, islice

import numpy as np

from synonyms.suggestions.counts import Reader, chunks, row
from synonyms.suggestions.sample import Example
from synonyms.suggestions.study import SampleStats
from synonyms.suggestions.types import SuggestedLink, named
from synonyms.text import find_words
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabulary

_SENTENCE_END = re.compile(r"(?<=[.!?;])\s+|\n\s*\n")
_MOST_IN_SENTENCE = 12  # more is a list
_MOST_TAGS = 30
_LEAST_DOCUMENTS = 2
_MOST_PAIRS = 1000  # of one document
_LEAST_ASSOCIATION = 0.45  # normalised pointwise mutual information: 0 is chance, 1 is always together
_UPWARD = {Relation.BROADER, Relation.BROADER_TRANSITIVE, Relation.PART_OF, Relation.INSTANCE_OF}

Found = tuple[float, int, Relation, int, int, str]  # a score, and then the fields of `SuggestedLink`


def missing_links(study: SampleStats) -> list[SuggestedLink]:
    """Return the best first, and one link for a pair of concepts."""
    vocabulary = study.vocabulary
    best: dict[frozenset[int], SuggestedLink] = {}
    found = [*_by_name(study), *_by_definition(study), *_by_cooccurrence(study)]
    for _, first, relation, second, documents, reason in sorted(found, key=lambda link: (-link[0], link)):
        pair = frozenset((first, second))
        if pair not in best and study.doubtful.isdisjoint(pair) and not _are_linked(vocabulary, first, second):
            ends = (*named(vocabulary, first), relation, *named(vocabulary, second))
            best[pair] = SuggestedLink(*ends, documents, reason)
    return list(best.values())


def _by_name(study: SampleStats) -> Iterator[Found]:
    for concept in np.flatnonzero(study.documents).tolist():
        for name in study.vocabulary.names[concept][:1]:
            # A stated broader concept is trusted: in MeSH, "Cystic Fibrosis" is no kind of "Fibrosis".
            is_placed = any(relation is Relation.BROADER for relation, _ in study.vocabulary.links[concept])
            if not is_placed and (head := study.heads.head_of(name.plain, inflected=False)) is not None:
                count = int(study.documents[concept])
                yield 1 + count, concept, Relation.BROADER, head, count, "its name has the other's as its head"


def _by_definition(study: SampleStats) -> Iterator[Found]:
    vocabulary, named_in = study.vocabulary, study.counts.named.T.tocsr()
    for concept in np.flatnonzero(study.documents).tolist():
        texts = vocabulary.thesaurus.concepts[concept].definitions_in(vocabulary.language.code)
        for other in {n for text in texts for match in vocabulary.match(find_words(text)) for n in match.concepts}:
            if count := len(row(named_in, concept).keys() & row(named_in, other).keys()):
                strength = _association(count, study.documents[concept], study.documents[other], len(study.examples))
                if strength >= _LEAST_ASSOCIATION:
                    reason = "in its definition, and in the same documents"
                    yield _score(strength, count), concept, Relation.RELATED, other, count, reason


def _by_cooccurrence(study: SampleStats) -> Iterator[Found]:
    tags = ([example.concepts] for example in study.examples if 0 < len(example.concepts) <= _MOST_TAGS)
    sentences = _sentences(study.reader, study.examples)
    for groups, reason in ((sentences, "in the same sentences"), (tags, "tags of the same documents")):
        for first, second, count, strength in _associated(groups, len(study.documents)):
            yield _score(strength, count), first, Relation.RELATED, second, count, reason


def _score(strength: float, documents: int) -> float:
    return strength * documents / (documents + 2)


def _association(both: int, first: int, second: int, total: int) -> float:
    return math.log(both * total / (first * second)) / math.log(total / both) if both < total else 0.0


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
        codes.append(np.array(sorted(pairs)[:_MOST_PAIRS], np.int64))
    distinct, counts = np.unique(np.concatenate(codes), return_counts=True)
    often = counts >= _LEAST_DOCUMENTS
    for code, count in zip(distinct[often].tolist(), counts[often].tolist(), strict=True):
        first, second = divmod(code, size)
        strength = _association(count, alone[first], alone[second], total)
        if strength >= _LEAST_ASSOCIATION:
            yield first, second, count, strength


def _are_linked(vocabulary: Vocabulary, first: int, second: int) -> bool:
    """Say whether two concepts are linked, share a label, or are in one hierarchy, where SKOS forbids `related`."""
    labels = [{vocabulary.language.key(name.plain) for name in vocabulary.names[each]} for each in (first, second)]
    return (
        any(target == other for one, other in ((first, second), (second, first)) for _, target in vocabulary.links[one])
        or first in _ancestors(vocabulary, second)
        or second in _ancestors(vocabulary, first)
        or not labels[0].isdisjoint(labels[1])
    )


def _ancestors(vocabulary: Vocabulary, concept: int) -> set[int]:
    found, waiting = {concept}, [concept]
    while waiting:
        new = {target for relation, target in vocabulary.links[waiting.pop()] if relation in _UPWARD} - found
        found |= new
        waiting += new
    return found
