"""Cuts a compound in two, where both parts are words of a given vocabulary."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from synonyms.expansion.compounds.grammar import GRAMMARS, Grammar
from synonyms.text import Language, fold, stop_words

_SHORTEST_PART = 3  # "zee"
_SHORTEST_GUESS = 4  # a shorter part counts only in the very form in which it was seen
_SHORTEST_COMPOUND = 7
_LONGEST_COMPOUND = 48
_LONG_PART = 5  # shorter words turn up inside others by chance...
_CHANCE = 4  # ...so a word that is this many times commoner than such parts stays whole: "standaard"
_DOUBLED = re.compile(r"(.)\1(?:en|ers?|ing)")  # "stappen" has no "pen" in it


class Split(NamedTuple):
    """`verkeersongevallen` is `verkeer`, `s` and `ongevallen`."""

    modifier: str
    link: str
    head: str


class Splitter:
    """A decompounder. `words` maps lower-case words to document counts. Only Dutch and German words are split."""

    def __init__(self, words: Mapping[str, int], language: Language) -> None:
        self._words, self._language = words, language
        self._grammar = GRAMMARS.get(language.code)
        self._modifiers: Counter[str] = Counter()
        self._heads: Counter[str] = Counter()
        self._suffixes: frozenset[str] = frozenset()
        if self._grammar:
            self._learn(self._grammar)

    def split(self, word: str) -> Split | None:
        """Return the likeliest two parts of a lower-case `word`."""
        if not self._grammar or not _SHORTEST_COMPOUND <= len(word) <= _LONGEST_COMPOUND:
            return None
        best = max(self._splits(word, self._grammar), default=None)
        return best[1] if best else None

    def _learn(self, grammar: Grammar) -> None:
        """Index the forms of each word as parts. A lexicon holds one form a word, so the others are derived."""
        no_parts = self._language.stop_words | stop_words("en")  # English is quoted everywhere
        for word, count in self._words.items():
            if len(word) >= _SHORTEST_PART and word.isalpha() and word not in no_parts:
                bases = self._forms(word, [word.removesuffix(end) for end in grammar.endings if word.endswith(end)])
                inflected = self._forms(word, [base + ending for base in bases for ending in grammar.endings])
                for form in bases - no_parts - grammar.prefixes:
                    self._modifiers[form] += count
                for form in (bases | inflected) - no_parts:
                    self._heads[form] += count
        self._suffixes = frozenset(suffix + ending for suffix in grammar.suffixes for ending in ("", *grammar.endings))

    def _forms(self, word: str, guesses: list[str]) -> set[str]:
        """Return `word`, also without accents, and the guesses that have its stem."""
        own, *stems = self._language.keys([word, *guesses])[0]
        alike = (guess for guess, stem in zip(guesses, stems, strict=True) if stem == own)
        return {word, fold(word), *(guess for guess in alike if len(guess) >= _SHORTEST_GUESS)}

    def _splits(self, word: str, grammar: Grammar) -> Iterator[tuple[tuple[int, int], Split]]:
        """Yield each split with its merit: first that it has no short part, then how common its parts are."""
        whole = self._words.get(word, 0)
        for cut in self._cuts(word, grammar):
            if modifier := self._modifier(word[:cut], grammar):
                size = min(len(modifier), len(word) - cut, _LONG_PART)
                product = self._modifiers[modifier] * self._heads[word[cut:]]
                if size == _LONG_PART or whole**2 <= _CHANCE**2 * product:
                    yield (size, product), Split(modifier, word[len(modifier) : cut], word[cut:])

    def _modifier(self, start: str, grammar: Grammar) -> str | None:
        """Take off linking letters if that gives a commoner word: "verkeers" loses its s, and "kans" keeps it."""
        forms = [*(start.removesuffix(link) for link in grammar.links), start]
        known = (form for form in forms if form in self._modifiers)
        return max(known, key=lambda form: self._words.get(form, 0), default=None)

    def _cuts(self, word: str, grammar: Grammar) -> Iterator[int]:
        """Yield the places where a known last part begins. None is in an affix: not "tran" and "sport" either."""
        first = next((size + 1 for size in (6, 5, 4) if word[:size] in grammar.prefixes), _SHORTEST_PART)
        for cut in range(first, len(word) - _SHORTEST_PART + 1):
            if word[cut:] in self._heads and not self._is_in_suffix(word, cut):
                yield cut

    def _is_in_suffix(self, word: str, cut: int) -> bool:
        return bool(_DOUBLED.fullmatch(word, cut - 1)) or any(word[i:] in self._suffixes for i in range(2, cut + 1))
