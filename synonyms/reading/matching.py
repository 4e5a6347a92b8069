"""Decides which labels a text holds: those of which the field's analyzer makes the same terms."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

from synonyms.reading.acronyms import Typed, meant
from synonyms.reading.candidates import Candidate, propose
from synonyms.reading.own import OwnAnalyzer
from synonyms.reading.plurals import differ_in_number
from synonyms.reading.tokens import ATTACHED_SIGNS, Key, Reading
from synonyms.reading.typos import Fuzziness
from synonyms.text import Word, find_words, lower, lower_words
from synonyms.thesaurus.vocabulary import Match, Vocabulary

_Offsets = tuple[int, int]

_LEADING_SIGNS, _TRAILING_SIGNS = re.compile(r"[^\w\s]*"), re.compile(r"[^\w\s]*$")


class Likeness(IntEnum):
    """How typed words resemble a label. A closer label hides the others."""

    EXACT = 0
    ANALYZER = 1
    PLURAL = 2
    TYPO = 3  # and one more for each further edit


class Found(NamedTuple):
    """A label in a text: its offsets, and the concepts that it names."""

    start: int
    end: int
    concepts: tuple[int, ...]
    likeness: Likeness


class _Label(NamedTuple):
    concept: int
    reading: Reading


def find_labels(
    reading: Reading,
    candidates: Sequence[Candidate],
    concepts: Iterable[int],
    read: Callable[[str], Reading],
    vocabulary: Vocabulary,
    fuzziness: Fuzziness | None = None,
) -> list[Found]:
    """Return the labels in a text, from the left, taking the longest one each time.

    `concepts` are all whose labels are tried, those of the `candidates` included. `read` analyses a label.
    """
    labels = {concept: [_Label(concept, read(text)) for text in vocabulary.typed_as(concept)] for concept in concepts}
    alike: defaultdict[_Offsets, list[tuple[int, _Label]]] = defaultdict(list)
    for offsets, label in _with_same_terms(reading, [label for each in labels.values() for label in each]):
        alike[offsets].append((Likeness.ANALYZER, label))
    for candidate in candidates:
        tried = [label for concept in candidate.concepts for label in labels[concept]]
        for offsets, likeness, label in _with_similar_terms(reading, candidate, tried, vocabulary, fuzziness):
            alike[offsets].append((likeness, label))
    found: list[Found] = []
    for start, end in sorted(alike, key=lambda offsets: (offsets[0], -offsets[1])):
        if not found or start >= found[-1].end:
            found += _closest(Typed(reading.text, start, end), alike[start, end], vocabulary)
    return found


def find_own(text: str, vocabulary: Vocabulary) -> list[Found]:
    """Return the labels in a text as our own analyzer reads it."""
    candidates, own = propose(text, vocabulary), vocabulary.derived(OwnAnalyzer)
    concepts = dict.fromkeys(concept for candidate in candidates for concept in candidate.concepts)
    return find_labels(own.read(text), candidates, concepts, own.read_label, vocabulary) if concepts else []


def _with_same_terms(reading: Reading, labels: list[_Label]) -> Iterator[tuple[_Offsets, _Label]]:
    by_key: defaultdict[Key, list[_Label]] = defaultdict(list)
    for label in labels:
        for key in label.reading.keys:
            by_key[key].append(label)
    beginnings = {key[:length] for key in by_key for length in range(1, len(key))}
    for path in reading.runs(beginnings.__contains__):
        for label in by_key.get(path.key, ()):
            if offsets := _extent(reading, path.start, path.end, label.reading):
                yield offsets, label


def _with_similar_terms(
    reading: Reading, candidate: Candidate, labels: list[_Label], vocabulary: Vocabulary, fuzziness: Fuzziness | None
) -> Iterator[tuple[_Offsets, int, _Label]]:
    """Yield the labels of a candidate that differ in number or by a typo, and those that are all stop words."""
    start, end, _ = candidate
    if not reading.is_aligned(start, end):
        return
    typed = reading.tokens_in(start, end)
    for label in labels:
        if len(label.reading.nodes) != len(typed):
            continue
        if not typed:
            if (words := lower_words(label.reading.text)) and words == lower_words(reading.text[start:end]):
                yield (start, end), Likeness.EXACT, label
            continue
        pairs = ((token.term, tokens[0].term) for token, tokens in zip(typed, label.reading.nodes, strict=True))
        likeness = _likeness(pairs, vocabulary, fuzziness)
        if likeness and (offsets := _extent(reading, typed[0].start, typed[-1].end, label.reading)):
            yield offsets, likeness, label


def _likeness(pairs: Iterable[tuple[str, str]], vocabulary: Vocabulary, fuzziness: Fuzziness | None) -> int | None:
    """Return how alike the terms are; None if they are too far apart, or all equal."""
    likeness = None
    for typed, term in pairs:
        if typed == term:
            continue
        if differ_in_number(typed, term, vocabulary.language):
            likeness = likeness or int(Likeness.PLURAL)
        elif edits := fuzziness and fuzziness.distance(typed, term):
            likeness = (likeness or Likeness.PLURAL) + edits
        else:
            return None
    return likeness


def _extent(reading: Reading, start: int, end: int, label: Reading) -> _Offsets | None:
    """Return the offsets of a label whose tokens lie between these, if what the analyzer drops was typed as well.

    So "vitamin" is not "vitamin A", and "C" is not "C++", though each pair may have the same tokens.
    """
    if reading.dropped or label.dropped:
        before, inside, after = label.dropped_around(label.tokens[0].start, label.tokens[-1].end)
        typed_before, typed_inside, typed_after = reading.dropped_around(start, end)
        typed_before = typed_before[len(typed_before) - len(before) :] if before else []
        has_sign = bool(typed_after) and typed_after[0].text in ATTACHED_SIGNS
        typed_after = typed_after[: max(len(after), has_sign)]
        if len(inside) != len(typed_inside) or _lowered(before + after) != _lowered(typed_before + typed_after):
            return None
        start, end = typed_before[0].start if before else start, typed_after[-1].end if after else end
    if not (label.text[0].isalnum() and label.text[-1].isalnum()):
        leading, trailing = _LEADING_SIGNS.match(label.text), _TRAILING_SIGNS.search(label.text)
        if leading and reading.text.endswith(leading[0], 0, start) and not reading.text.startswith(leading[0], start):
            start -= len(leading[0])
        if trailing and reading.text.startswith(trailing[0], end) and not reading.text.endswith(trailing[0], 0, end):
            end += len(trailing[0])
    return start, end


def _lowered(words: list[Word]) -> list[str]:
    return [lower(word.text) for word in words]


def _closest(typed: Typed, alike: list[tuple[int, _Label]], vocabulary: Vocabulary) -> list[Found]:
    words = lower_words(typed.words)
    by_likeness: defaultdict[int, list[tuple[int, str]]] = defaultdict(list)
    for likeness, (concept, label) in alike:
        is_exact = likeness == Likeness.ANALYZER and lower_words(label.text) == words
        by_likeness[Likeness.EXACT if is_exact else likeness].append((concept, label.text))
    for likeness in sorted(by_likeness):
        if concepts := meant(typed, by_likeness[likeness], vocabulary, is_exact=likeness == Likeness.EXACT):
            return [Found(typed.start, typed.end, concepts, Likeness(min(likeness, Likeness.TYPO)))]
    return []


def words_around(text: str, found: Iterable[Found]) -> list[Word]:
    """Return our own words of a text, cut where a label begins or ends inside one, and the signs that are a label."""
    words = find_words(text)
    starts, ends = {word.start for word in words}, {word.end for word in words}
    others = [label for label in found if label.start not in starts or label.end not in ends]
    if not others:
        return words
    edges = sorted({edge for label in others for edge in label[:2]})
    pieces = []
    for _, start, end in words:
        cuts = [start, *(edge for edge in edges if start < edge < end), end]
        pieces += [Word(text[a:b], a, b) for a, b in pairwise(cuts)]
    for start, end, *_ in others:
        if not any(piece.start < end and start < piece.end for piece in pieces):
            pieces.append(Word(text[start:end], start, end))
    return sorted(pieces, key=lambda word: word.start)


def as_matches(found: Iterable[Found], words: list[Word]) -> list[Match]:
    """Return labels by the positions of their words, which are those of `words_around`."""
    starts, ends = [word.start for word in words], [word.end for word in words]
    return [
        Match(bisect_right(ends, start), bisect_left(starts, end), concepts, offsets=(start, end))
        for start, end, concepts, _ in found
    ]
