"""Splits the words of labels where only one part is known. The other part must be spelt as a word can be."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from synonyms.expansion.compounds.grammar import GRAMMARS
from synonyms.expansion.compounds.splitter import LONG_PART, SHORTEST_PART, Split, Splitter
from synonyms.text import Language, fillers, fold

_VOWELS = "aeiouy"
_ONSET = re.compile(f"[^{_VOWELS}]*(?=[{_VOWELS}])")
_SYLLABLE = re.compile(f"[{_VOWELS}]+")
_LONG_HEAD = 8  # letters; a word this long does not end another by chance
_MANY_WORDS = 1000  # among more than this, almost any three or four letters are a word
_RECURRING = 2  # labels; an unknown part of this many counts as a word


class _Guess(NamedTuple):
    split: Split
    known: str
    unknown: str


def split_labels(words: Collection[str], known: Mapping[str, Split], language: Language) -> dict[str, Split]:
    """Split the lower-case `words` of labels that have another of them as one part, and are not among the `known`.

    A part that recurs then counts as a word too: `kruinhoogte` and `deltahoogte` give `hoogte`, for `golfhoogte`.
    """
    if language.code not in GRAMMARS:
        return {}
    whole, is_large = [word for word in words if word.isalpha() and word not in known], len(words) > _MANY_WORDS
    first = _Guesser(words, language, is_large).guess(whole, known.values())
    counts = Counter(guess.unknown for guess in first.values())
    parts = [part for part, count in counts.items() if count >= _RECURRING and len(part) > SHORTEST_PART * is_large]
    second = _Guesser(parts, language, is_large).guess([word for word in whole if word not in first], ())
    return {word: guess.split for word, guess in (first | second).items()}


class _Guesser:
    """Finds splits of which one part is among `words`."""

    def __init__(self, words: Iterable[str], language: Language, is_large: bool) -> None:
        self._splitter, self._grammar = Splitter(dict.fromkeys(words, 1), language), GRAMMARS[language.code]
        self._stop_words = language.stop_words - self._grammar.nouns
        self._no_short_parts = fillers(language.code) | self._grammar.prefixes
        self._is_large = is_large
        # Not the `in` of `duin`: that vowel belongs to the one before it.
        self._last_particle = re.compile(f"(?<![{_VOWELS}](?=[{_VOWELS}]))(?:{'|'.join(self._grammar.particles)})$")

    def guess(self, words: list[str], known: Iterable[Split]) -> dict[str, _Guess]:
        candidates = {word: found for word in words if (found := list(self._candidates(word)))}
        certain = [*known, *(guess.split for guess, *others in candidates.values() if not others)]
        starts = Counter(first + link for first, link, last in certain if link or self._is_boundary(first, last))
        heads = {split.head for split in certain}

        def support(guess: _Guess) -> tuple[int, bool, int, bool]:
            """The longest known part wins. Other words show whether an s links (`stads-park`) or not (`zee-slib`)."""
            modifier, link, head = guess.split
            return len(guess.known), head in heads, starts[modifier + link], not link

        best = {word: max(found, key=support) for word, found in candidates.items()}
        return {word: guess for word, guess in best.items() if self._is_safe(guess, support(guess)[2])}

    def _candidates(self, word: str) -> Iterator[_Guess]:
        longest = self._splitter.longest_start(word)
        for cut in self._splitter.places(word):
            start, head = word[:cut], word[cut:]
            modifier, is_head = cut <= longest and self._splitter.modifier(start), self._splitter.is_head(head)
            if not (modifier or is_head) or self._is_before_suffix(word, cut):
                continue
            if modifier and self._may_follow(fold(modifier), start[len(modifier) :], fold(head)):
                yield _Guess(Split(modifier, start[len(modifier) :], head), modifier, head)
            if is_head and self._may_precede(fold(start), fold(head)):
                link = "s" * self._has_link(start)
                yield _Guess(Split(start.removesuffix(link), link, head), head, start.removesuffix(link))

    def _is_before_suffix(self, word: str, cut: int) -> bool:
        """`plaat-sing` is `plaats` and a suffix. `dijk-ring` is not, since no word ends as `dijkr` does."""
        suffixes = self._grammar.derivations
        if self._splitter.is_in_suffix(word, cut) or any(word.startswith(suffixes, i) for i in (cut - 1, cut)):
            return True
        is_suffix = word.startswith(suffixes, cut + 1) or word[cut + 1 :] in self._grammar.endings
        return is_suffix and self._may_end(word[: cut + 1])

    def _may_follow(self, known: str, link: str, rest: str) -> bool:
        """Say whether `rest` can be a word after a known first part."""
        onset = _ONSET.match(rest)
        if not onset or onset[0] not in self._grammar.onsets or rest in self._stop_words:
            return False
        if not link and self._has_link(known + rest[0]):
            return False
        if link == "s":
            return known[-1] not in "aeious" and not rest.startswith("ch")
        if link == "e" or (link and len(known) <= SHORTEST_PART):
            return False
        # Most suffixes begin with a vowel, and few words do.
        return bool(onset[0]) or (rest.startswith(self._grammar.particles) and len(rest) >= LONG_PART)

    def _may_precede(self, rest: str, known: str) -> bool:
        """Say whether `rest` can be a word before a known last part."""
        if rest in self._grammar.prefixes or rest in self._stop_words or self._last_particle.search(rest):
            return False
        if len(rest) <= SHORTEST_PART and (self._is_large or len(known) >= _LONG_HEAD):
            return False
        if self._has_link(rest) or (len(known) >= _LONG_HEAD and (rest[-1] in _VOWELS or self._may_end(rest))):
            return True
        if any(self._splitter.is_head(rest[:-size]) for size in (2, 3)) and not self._splitter.modifier(rest):
            return False  # a word, and the start of the next: `wegmar-kering`
        onset = _ONSET.match(known)
        if not onset or not onset[0] or not self._may_end(rest) or len(_SYLLABLE.findall(rest)) > 2:
            return False
        return len(known) > LONG_PART or rest[-1] + onset[0] not in self._grammar.onsets  # no `rand` in `bosbrand`

    def _is_safe(self, guess: _Guess, uses: int) -> bool:
        """A short word turns up in others by chance. It needs a clear boundary, or other words that begin with it."""
        modifier, link, head = guess.split
        if len(guess.known) >= LONG_PART:
            return True
        if guess.known in self._no_short_parts or modifier[-1] == (link + head)[0]:
            return False
        is_clear = bool(link and uses) or self._is_boundary(modifier + link, head)
        if guess.known == head:
            return (is_clear or not self._is_large) if len(head) > SHORTEST_PART else (is_clear and not self._is_large)
        if len(modifier) > SHORTEST_PART:
            return uses >= _RECURRING or (is_clear and not self._is_large)
        return is_clear and (uses >= _RECURRING or not self._is_large)

    def _is_boundary(self, start: str, head: str) -> bool:
        """Say whether the letters at the cut are rare together within a simple word: `dam-wand`, not `man-daat`."""
        last, first, is_short = start[-1], head[0], len(start) <= SHORTEST_PART
        if last in _VOWELS:
            return start.endswith("ee") or (last == "e" and not is_short and first in "hsvwz")
        if last == first or last + first in {"sc", "sp", "st"} or (is_short and last + first in self._grammar.onsets):
            return False
        return (first == "s" and not is_short) or not self._may_end(start + first)

    def _has_link(self, start: str) -> bool:
        return len(start) > LONG_PART + 1 and start.endswith("s") and start[:-1].endswith(self._grammar.before_s)

    def _may_end(self, start: str) -> bool:
        return bool(self._grammar.word_end.search(fold(start)))
