"""Cuts a compound in two, where both parts are words of a given vocabulary."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from synonyms.expansion.compounds.grammar import GRAMMARS, Grammar
from synonyms.text import Language, fold, stop_words

SHORTEST_PART = 3  # "zee"
_SHORTEST_GUESS = 4  # a shorter part counts only in the very form in which it was seen
_LONGEST_LINK = 3
_SHORTEST_COMPOUND = 7
_LONGEST_COMPOUND = 48
LONG_PART = 5  # shorter words turn up inside others by chance...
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
        """Return the likeliest two known parts of a lower-case `word`."""
        best = max(self._splits(word), default=None)
        return best[1] if best else None

    def places(self, word: str) -> range:
        """Return the positions at which a last part may begin. None is in a prefix: not "tran" and "sport" either."""
        if not self._grammar or not _SHORTEST_COMPOUND <= len(word) <= _LONGEST_COMPOUND:
            return range(0)
        first = next((size + 1 for size in (6, 5, 4) if word[:size] in self._grammar.prefixes), SHORTEST_PART)
        return range(first, len(word) - SHORTEST_PART + 1)

    def longest_start(self, word: str) -> int:
        """Return a bound on the length of a known first part of `word` with its linking letters."""
        return next((size + _LONGEST_LINK for size in range(len(word) - 1, 0, -1) if word[:size] in self._modifiers), 0)

    def is_head(self, part: str) -> bool:
        return part in self._heads

    def is_in_suffix(self, word: str, cut: int) -> bool:
        return bool(_DOUBLED.fullmatch(word, cut - 1)) or any(word[i:] in self._suffixes for i in range(2, cut + 1))

    def modifier(self, start: str) -> str | None:
        """Return the known word that `start` is, without linking letters: "verkeers" loses its s, and "kans" not."""
        forms = [*(start.removesuffix(link) for link in (self._grammar.links if self._grammar else ())), start]
        known = (form for form in forms if form in self._modifiers)
        return max(known, key=lambda form: self._words.get(form, 0), default=None)

    def _learn(self, grammar: Grammar) -> None:
        """Index the forms of each word as parts. A lexicon holds one form a word, so the others are derived."""
        no_parts = self._language.stop_words | stop_words("en")  # English is quoted everywhere
        for word, count in self._words.items():
            if len(word) >= SHORTEST_PART and word.isalpha() and word not in no_parts:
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

    def _splits(self, word: str) -> Iterator[tuple[tuple[int, int], Split]]:
        """Yield each split with its score: first that it has no short part, then how common its parts are."""
        whole = self._words.get(word, 0)
        for cut in self.places(word):
            if word[cut:] in self._heads and not self.is_in_suffix(word, cut) and (first := self.modifier(word[:cut])):
                size = min(len(first), len(word) - cut, LONG_PART)
                product = self._modifiers[first] * self._heads[word[cut:]]
                if size == LONG_PART or whole**2 <= _CHANCE**2 * product:
                    yield (size, product), Split(first, word[len(first) : cut], word[cut:])
