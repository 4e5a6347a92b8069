"""Chooses the rare words that a lexicon keeps, because a search for one of their parts should find them."""

from collections.abc import Iterable, Mapping

from synonyms.expansion.compounds.splitter import Splitter
from synonyms.text import Language


def compounds_among(rare: Iterable[str], lexicon: Mapping[str, int], language: str) -> list[str]:
    """Return those of the `rare` words that are compounds of words in `lexicon`, sorted.

    All words are readable and in lower case, not stems. `lexicon` gives the number of documents of each, and
    `language` is a code. For a language other than `nl` and `de` the result is empty.
    """
    splitter = Splitter(lexicon, Language(language))
    return sorted(word for word in rare if splitter.split(word))
