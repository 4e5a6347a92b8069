"""Typing errors within a query's own `fuzziness`."""

import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

from rapidfuzz import process
from rapidfuzz.distance import OSA, Levenshtein

from synonyms.thesaurus.vocabulary import Vocabulary

_AUTO = re.compile(r"(?i)auto(?::(\d{1,9}),(\d{1,9}))?")
_NEVER = 1 << 30
_MAX_CORRECTIONS = 5  # of one word


class Fuzziness(NamedTuple):
    """The lengths from which a term may have one edit and two, and the engine's other two options."""

    one_from: int
    two_from: int
    prefix_length: int = 0
    transpositions: bool = True

    @classmethod
    def of(cls, options: Mapping[str, Any]) -> "Fuzziness | None":
        """Read the options of a query. None is for no edits, and for a value that engines read differently."""
        given, prefix = str(options.get("fuzziness")), str(options.get("prefix_length", 0))
        if auto := _AUTO.fullmatch(given):
            lengths = int(auto[1] or 3), int(auto[2] or 6)
        elif given in {"1", "2"}:
            lengths = 0, _NEVER if given == "1" else 0
        else:
            return None
        transpositions = options.get("fuzzy_transpositions") not in (False, "false")
        return cls(*lengths, int(prefix), transpositions) if re.fullmatch("[0-9]{1,9}", prefix) else None

    def edits(self, term: str) -> int:
        return 2 if len(term) >= self.two_from else int(len(term) >= self.one_from)

    def distance(self, typed: str, term: str) -> int | None:
        """Return the edits from a typed term to `term`, or None if the engine's fuzzy query would not find it."""
        distance = (OSA if self.transpositions else Levenshtein).distance(typed, term)
        is_near = distance <= self.edits(typed) and distance < min(len(typed), len(term))
        return distance if is_near and term.startswith(typed[: self.prefix_length]) else None


def label_words(vocabulary: Vocabulary) -> dict[int, list[str]]:
    """Return the words of all labels, by their length. Use it through `Vocabulary.derived`."""
    by_length: defaultdict[int, list[str]] = defaultdict(list)
    for word in sorted({word for names in vocabulary.spellings for name in names for word in name.plain.split()}):
        by_length[len(word)].append(word)
    return dict(by_length)


def corrections(word: str, vocabulary: Vocabulary, fuzziness: Fuzziness) -> list[str]:
    """Return the other words of labels that a lower-case word may be a misspelling of, nearest first."""
    by_length, edits = vocabulary.derived(label_words), fuzziness.edits(word)
    near = [
        (distance, other)
        for length in range(len(word) - edits, len(word) + edits + 1)
        for other, distance, _ in process.extract(
            word, by_length.get(length, ()), scorer=OSA.distance, score_cutoff=edits, limit=None
        )
        if distance and other.startswith(word[: fuzziness.prefix_length])
    ]
    return [other for _, other in sorted(near)[:_MAX_CORRECTIONS]]
