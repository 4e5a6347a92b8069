"""Detects the language of a text, and which of its words to translate."""

from functools import partial
from typing import NamedTuple

from synonyms.expansion.model import Expansion, Hints
from synonyms.expansion.translation.labels import foreign_labels
from synonyms.text import Word, lower, stop_words
from synonyms.thesaurus.vocabulary import Vocabulary, entries_by_key
from synonyms.thesaurus.wordnet import WordNet

_SAMPLE_WORDS = 32  # the first words settle the language
_CLEAR_LEAD = 2  # in stop words, which settles it for the documents' language at once


class ForeignText(NamedTuple):
    """A text's language, if not the documents', and the positions of the words to translate."""

    language: str
    positions: frozenset[int]

    def covers(self, start: int, end: int) -> bool:
        return not self.positions.isdisjoint(range(start, end))


def wordnet_of(vocabulary: Vocabulary) -> WordNet:
    """Return the thesaurus's WordNet. Use it through `Vocabulary.derived`."""
    return WordNet(vocabulary.thesaurus.wordnet)


def whole_words(expansion: Expansion, hints: Hints) -> list[Word]:
    return expansion.words[: len(expansion.words) - hints.last_is_prefix]


def detect(expansion: Expansion, vocabulary: Vocabulary, hints: Hints) -> ForeignText | None:
    """Return the stated language, or one that knows more of the words than the documents' does; else None."""
    others, words = vocabulary.derived(_other_languages), whole_words(expansion, hints)
    if not others or hints.language == vocabulary.language.code:
        return None
    if hints.language:
        return ForeignText(hints.language, frozenset(range(len(words)))) if hints.language in others else None
    lowered = [lower(word.text) for word in words]
    if _stop_words(lowered, vocabulary.language.code) >= _CLEAR_LEAD + max(_stop_words(lowered, c) for c in others):
        return None
    positions = frozenset(range(len(words))) - _own_positions(lowered, expansion, vocabulary)
    own = sum(i not in positions for i in range(min(len(words), _SAMPLE_WORDS)))
    if own == len(words[:_SAMPLE_WORDS]):
        return None
    count = partial(_known, words[:_SAMPLE_WORDS], vocabulary)
    known, code = max(((count(code), code) for code in others), key=lambda pair: pair[0])
    return ForeignText(code, positions) if known > own else None


def _stop_words(lowered: list[str], code: str) -> int:
    return sum(map(stop_words(code).__contains__, lowered))


def _other_languages(vocabulary: Vocabulary) -> list[str]:
    """Return the languages that can be translated from. English is first, so that it wins a tie."""
    own, wordnet = vocabulary.language.code, vocabulary.derived(wordnet_of)
    codes = dict.fromkeys(
        [*vocabulary.derived(foreign_labels), *(wordnet.languages if own in wordnet.languages else ())]
    )
    if codes:
        vocabulary.derived(entries_by_key)  # built here, so that no search waits for it
    return sorted((code for code in codes if code != own), key=lambda code: code != "en")


def _own_positions(lowered: list[str], expansion: Expansion, vocabulary: Vocabulary) -> set[int]:
    """Return the positions of the words that the documents' language knows from any source."""
    entries, wordnet, language = vocabulary.derived(entries_by_key), vocabulary.derived(wordnet_of), vocabulary.language
    labels = vocabulary.match(expansion.words, len(lowered))
    return vocabulary.label_starts(lowered).union(
        (i for label in labels for i in range(label.start, label.end)),
        (i for i, key in enumerate(vocabulary.keys(lowered)[0]) if key in entries),
        (i for i, word in enumerate(lowered) if word in language.stop_words or word[0].isdigit()),
        (i for i, word in enumerate(lowered) if wordnet.lemmas(word, language.code)),
    )


def _known(words: list[Word], vocabulary: Vocabulary, code: str) -> int:
    """Count the words that are stop words of a language, in its labels, or in its WordNet. A number is in all."""
    labels, wordnet = vocabulary.derived(foreign_labels).get(code), vocabulary.derived(wordnet_of)
    labelled = {i for match in (labels.match(words) if labels else ()) for i in range(match.start, match.end)}
    return sum(
        i in labelled or word in stop_words(code) or word[0].isdigit() or bool(wordnet.lemmas(word, code))
        for i, word in enumerate(lower(word.text) for word in words)
    )
