"""Proposes the labels that a text may hold, by our own stems. The field's tokens then decide."""

from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from synonyms.reading.own import labelled_signs
from synonyms.reading.plurals import unstemmed_singular
from synonyms.reading.tokens import MAX_KEY
from synonyms.reading.typos import Fuzziness, corrections, label_words
from synonyms.text import Word, fillers, find_words
from synonyms.thesaurus.labels import undotted
from synonyms.thesaurus.vocabulary import Match, Vocabulary

_MAX_CORRECTED = 8  # words of one text; each is compared with all the words of the labels


class Candidate(NamedTuple):
    """The offsets of some words of a text, and the concepts that have a label like them."""

    start: int
    end: int
    concepts: tuple[int, ...]


def propose(text: str, vocabulary: Vocabulary, fuzziness: Fuzziness | None = None) -> list[Candidate]:
    """Return the candidates, which may overlap. With `fuzziness`, words that are in none are taken for typos."""
    words = find_words(text)
    lowered = [vocabulary.language.lower(word.text) for word in words]
    matches = list(vocabulary.candidates(lowered))
    language = vocabulary.language
    if (respelt := [language.lower(unstemmed_singular(undotted(word.text), language)) for word in words]) != lowered:
        matches += vocabulary.candidates(respelt)
    found = [_placed(match, words) for match in matches]
    if fuzziness:
        known = {i for match in matches for i in range(match.start, match.end)}
        found += (_placed(match, words) for match in _corrected(lowered, known, vocabulary, fuzziness))
    for sign in labelled_signs(text, vocabulary):
        found += (_placed(match, [sign]) for match in vocabulary.candidates([sign.text]))
    return list(dict.fromkeys(found))


def _placed(match: Match, words: list[Word]) -> Candidate:
    return Candidate(words[match.start].start, words[match.end - 1].end, match.concepts)


def _corrected(lowered: list[str], known: set[int], vocabulary: Vocabulary, fuzziness: Fuzziness) -> Iterator[Match]:
    """Yield the matches with one word corrected, and with the best correction of each word that no label has."""
    ordinary = vocabulary.ordinary_words | fillers(vocabulary.language.code)
    suspects = (i for i, word in enumerate(lowered) if i not in known and word not in ordinary and not word.isdigit())
    all_corrected, words_by_length = lowered[:], vocabulary.derived(label_words)
    for i in islice((i for i in suspects if fuzziness.edits(lowered[i])), _MAX_CORRECTED):
        first = max(0, i - MAX_KEY)
        for rank, other in enumerate(corrections(lowered[i], vocabulary, fuzziness)):
            for match in vocabulary.candidates([*lowered[first:i], other, *lowered[i + 1 : i + MAX_KEY]]):
                if match.start <= i - first < match.end:
                    yield Match(first + match.start, first + match.end, match.concepts)
            if not rank and lowered[i] not in words_by_length.get(len(lowered[i]), ()):
                all_corrected[i] = other
    if all_corrected != lowered:
        yield from vocabulary.candidates(all_corrected)
