"""Tells the language of a text, and which of its words are to be translated."""

from functools import partial
from typing import NamedTuple

from synonyms.expansion.model import Expansion, Hints
from synonyms.expansion.translation.labels import foreign_labels
from synonyms.text import Word, lower, stop_words
from synonyms.thesaurus.vocabulary import Vocabulary, entries_by_key
from synonyms.thesaurus.wordnet import WordNet

_TELLING = 32  # the first words settle the language
_CLEAR_LEAD = 2  # in stop words, which settles it for the documents' language at once


class Foreign(NamedTuple):
    """A text's language, when that is not the documents', and the places of the words that are to be translated."""

    language: str
    places: frozenset[int]

    def covers(self, start: int, end: int) -> bool:
        return not self.places.isdisjoint(range(start, end))


def wordnet_of(vocabulary: Vocabulary) -> WordNet:
    """Ask for it through `Vocabulary.derived`."""
    return WordNet(vocabulary.thesaurus.wordnet)


def whole_words(expansion: Expansion, hints: Hints) -> list[Word]:
    return expansion.words[: len(expansion.words) - hints.last_is_prefix]


def detect(expansion: Expansion, vocabulary: Vocabulary, hints: Hints) -> Foreign | None:
    """Return None for a text in the documents' language. Another one is stated, or knows more of the words."""
    others, words = vocabulary.derived(_other_languages), whole_words(expansion, hints)
    if not others or hints.language == vocabulary.language.code:
        return None
    if hints.language:
        return Foreign(hints.language, frozenset(range(len(words)))) if hints.language in others else None
    lowered = [lower(word.text) for word in words]
    if _stop_words(lowered, vocabulary.language.code) >= _CLEAR_LEAD + max(_stop_words(lowered, c) for c in others):
        return None
    places = frozenset(range(len(words))) - _own_places(lowered, expansion, vocabulary)
    own = sum(place not in places for place in range(min(len(words), _TELLING)))
    if own == len(words[:_TELLING]):
        return None
    count = partial(_known, words[:_TELLING], vocabulary)
    known, code = max(((count(code), code) for code in others), key=lambda pair: pair[0])
    return Foreign(code, places) if known > own else None


def _stop_words(lowered: list[str], code: str) -> int:
    return sum(map(stop_words(code).__contains__, lowered))


def _other_languages(vocabulary: Vocabulary) -> list[str]:
    """English comes first, and so wins a tie."""
    own, wordnet = vocabulary.language.code, vocabulary.derived(wordnet_of)
    codes = dict.fromkeys(
        [*vocabulary.derived(foreign_labels), *(wordnet.languages if own in wordnet.languages else ())]
    )
    if codes:
        vocabulary.derived(entries_by_key)  # now, so that no search has to wait for it
    return sorted((code for code in codes if code != own), key=lambda code: code != "en")


def _own_places(lowered: list[str], expansion: Expansion, vocabulary: Vocabulary) -> set[int]:
    """Return the places of the words that the documents' language has: in labels, documents, stop words or WordNet."""
    entries, wordnet, language = vocabulary.derived(entries_by_key), vocabulary.derived(wordnet_of), vocabulary.language
    labels = vocabulary.match(expansion.words, len(lowered))
    return vocabulary.label_starts(lowered).union(
        (place for label in labels for place in range(label.start, label.end)),
        (place for place, key in enumerate(vocabulary.keys(lowered)[0]) if key in entries),
        (place for place, word in enumerate(lowered) if word in language.stop_words or word[0].isdigit()),
        (place for place, word in enumerate(lowered) if wordnet.lemmas(word, language.code)),
    )


def _known(words: list[Word], vocabulary: Vocabulary, code: str) -> int:
    """Count the words that are stop words of a language, in its labels, or in its WordNet. A number is in all."""
    labels, wordnet = vocabulary.derived(foreign_labels).get(code), vocabulary.derived(wordnet_of)
    labelled = {place for match in (labels.match(words) if labels else ()) for place in range(match.start, match.end)}
    return sum(
        place in labelled or word in stop_words(code) or word[0].isdigit() or bool(wordnet.lemmas(word, code))
        for place, word in enumerate(lower(word.text) for word in words)
    )
