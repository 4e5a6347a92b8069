"""Tells acronyms from the ordinary words that are spelt like them, which an analyzer that lowers the case cannot."""

from itertools import islice
from typing import NamedTuple

from synonyms.text import common_words, find_words, fold, lower, lower_words
from synonyms.thesaurus.labels import is_acronym, is_capitalised
from synonyms.thesaurus.vocabulary import Vocabulary

_SHOUTED_WORDS = 3  # in a text of this many words that is all capitals, letter case tells nothing
_SAMPLE = 500  # concepts


class Typed(NamedTuple):
    """A text, and the offsets of the words that resemble a label."""

    text: str
    start: int
    end: int

    @property
    def words(self) -> str:
        return self.text[self.start : self.end]

    @property
    def is_shouted(self) -> bool:
        return self.text.isupper() and self.text.count(" ") >= _SHOUTED_WORDS - 1 and self.words != self.text

    @property
    def has_capitals(self) -> bool:
        """Whether the words were typed as an acronym is."""
        return not self.is_shouted and (is_capitalised(find_words(self.words)) or _has_inner_capital(self.words))


def meant(typed: Typed, labels: list[tuple[int, str]], vocabulary: Vocabulary, *, is_exact: bool) -> tuple[int, ...]:
    """Return the concepts of those `labels` that the typed words can mean."""
    acronyms = [label for label in labels if _is_acronym_of(*label, vocabulary)]
    others = [label for label in labels if label not in acronyms]
    words = lower_words(typed.words)
    if words and vocabulary.ordinary_words.issuperset(words) and not typed.has_capitals:
        is_alone = is_exact and len(words) == 1 and lower_words(typed.text) == words
        return _concepts(others) if is_alone else ()  # on its own, the Dutch "meer" is the lake and not "more"
    acronyms = [label for label in acronyms if _may_be_acronym(typed, label[1], vocabulary)]
    return _concepts((acronyms or others) if acronyms and typed.has_capitals else (others or acronyms))


def _concepts(labels: list[tuple[int, str]]) -> tuple[int, ...]:
    return tuple(sorted({concept for concept, _ in labels}))


def _may_be_acronym(typed: Typed, label: str, vocabulary: Vocabulary) -> bool:
    """An acronym is not stemmed: "aid" is not "AIDS". One that is a common word too needs its capitals."""
    word, acronym = fold(vocabulary.language.lower(typed.words)), fold(vocabulary.language.lower(label))
    if acronym.startswith(word) and word != acronym and acronym.isalpha():
        return False
    common = common_words(vocabulary.language.code)
    return typed.has_capitals or not (word in common or lower(label) in common)


def _is_acronym_of(concept: int, label: str, vocabulary: Vocabulary) -> bool:
    """In a thesaurus that is written in capitals throughout, "WIND" is no acronym."""
    if " " in label or not _has_inner_capital(label) or not is_acronym(label.upper()):
        return False
    names = [name.text for name in vocabulary.names[concept]]
    return not all(map(str.isupper, names)) or (all(map(is_acronym, names)) and not vocabulary.derived(is_in_capitals))


def _has_inner_capital(text: str) -> bool:
    return " " not in text and text[1:] != text[1:].lower()


def is_in_capitals(vocabulary: Vocabulary) -> bool:
    """Say whether most labels that are too long for an acronym are in capitals. Use it through `Vocabulary.derived`."""
    sample = islice(vocabulary.names, 0, None, len(vocabulary.names) // _SAMPLE + 1)
    long = [name.text for names in sample for name in names if not is_acronym(name.text.upper())]
    return 2 * sum(map(str.isupper, long)) > len(long)
