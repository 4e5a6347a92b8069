"""Cuts a compound in two, where both parts are words of a given vocabulary."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from synonyms.compounds.grammar import GRAMMARS, Grammar
from synonyms.text import Language, fold

_SHORTEST_PART = 3  # "zee"
_SHORTEST_GUESS = 4  # a shorter part counts only in the very form in which it was seen
_SHORTEST_COMPOUND = 7
_LONGEST_COMPOUND = 48


class Split(NamedTuple):
    """`verkeersongevallen` is `verkeer`, `s` and `ongevallen`."""

    modifier: str
    link: str
    head: str


class Splitter:
    """Splits with `words`, which are in lower case and have their numbers of documents. Other languages never split."""

    def __init__(self, words: Mapping[str, int], language: Language) -> None:
        self._grammar = GRAMMARS.get(language.code)
        self._modifiers: dict[str, int] = {}
        self._heads: dict[str, int] = {}
        if grammar := self._grammar:
            endings = ("", *grammar.endings)
            no_heads = {suffix + ending for suffix in grammar.suffixes for ending in endings} | language.stop_words
            no_modifiers = grammar.prefixes | language.stop_words
            for word, count in words.items():
                if len(word) >= _SHORTEST_PART and word.isalpha() and word not in language.stop_words:
                    for form in _forms(word, grammar, language):
                        self._heads[form] = self._heads.get(form, 0) + count
            self._modifiers = {form: count for form, count in self._heads.items() if form not in no_modifiers}
            for form in no_heads:
                self._heads.pop(form, None)

    def split(self, word: str) -> Split | None:
        """Return the likeliest two parts of a lower-case `word`."""
        if not self._grammar or not _SHORTEST_COMPOUND <= len(word) <= _LONGEST_COMPOUND:
            return None
        best = max(self._splits(word, self._grammar), default=None)
        return best[1] if best else None

    def _splits(self, word: str, grammar: Grammar) -> Iterator[tuple[tuple[int, int], Split]]:
        # Not "tran" and "sport" either.
        first = next((size + 1 for size in (6, 5) if word[:size] in grammar.prefixes), _SHORTEST_PART)
        for cut in range(first, len(word) - _SHORTEST_PART + 1):
            if heads := self._heads.get(head := word[cut:]):
                for link in ("", *grammar.links):
                    modifier = word[: cut - len(link)]
                    if word.endswith(link, 0, cut) and (modifiers := self._modifiers.get(modifier)):
                        yield (min(len(modifier), len(head), 5), modifiers * heads), Split(modifier, link, head)


def _forms(word: str, grammar: Grammar, language: Language) -> set[str]:
    """Return `word` and its inflections. A lexicon holds one form of each word, and that may be the plural."""
    bases = [word, *(word.removesuffix(ending) for ending in grammar.endings if word.endswith(ending))]
    guesses = list({*bases, *(base + ending for base in bases for ending in grammar.endings), fold(word)})
    own, *stems = language.keys([word, *guesses])[0]
    return {word, *(g for g, stem in zip(guesses, stems, strict=True) if stem == own and len(g) >= _SHORTEST_GUESS)}
