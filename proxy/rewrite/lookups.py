"""Chooses the substitutes that are worth looking up. The engine's time grows with each one."""

from collections.abc import Callable

from synonyms.expansion.model import Span, Substitute
from synonyms.text import Word, lower

TokenOf = Callable[[Substitute], str | None]  # one lookup of a token finds all the substitutes that have it

_SHORT_TEXT = 3  # words at most, besides stop words


def is_long_text(words: list[Word], stop_words: frozenset[str]) -> bool:
    return len(words) > _SHORT_TEXT and len({lower(word.text) for word in words} - stop_words) > _SHORT_TEXT


def without_implied(span: Span, token_of: TokenOf | None) -> Span:
    """Leave out "sea dike" beside a "dike" that is typed or as heavy: a document that has the first has the second.

    Among substitutes only the ends are compared, which finds most such pairs at little cost.
    """
    typed, weights = span.typed.lower(), {plain: weight for _, weight, _, _, plain in span.substitutes}
    implied, has_none_of = set(), weights.keys().isdisjoint
    for substitute in span.substitutes:
        if " " in (plain := substitute.plain):
            ends = plain.partition(" ") + plain.rpartition(" ")
            if (typed in plain and f" {typed} " in f" {plain} ") or (
                not has_none_of(ends)
                and max([weights.get(end, 0.0) for end in ends]) >= substitute.weight
                and not (token_of and token_of(substitute))
            ):
                implied.add(plain)
    return span._replace(substitutes=[s for s in span.substitutes if s.plain not in implied]) if implied else span
