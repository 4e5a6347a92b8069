"""Chooses the substitutes that are worth looking up. The engine's time grows with each one."""

from collections.abc import Callable
from operator import itemgetter

from synonyms.expansion.model import Span, Substitute
from synonyms.text import Word, lower

TokenOf = Callable[[Substitute], str | None]  # one lookup of a token finds all the substitutes that have it

_plain_of = itemgetter(4)  # of a substitute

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


def each_term_once(spans: list[Span]) -> list[Span]:
    """Leave a term to the span that weighs it most, or it would score twice and pass a typed word."""
    distinct = list({span.typed.lower(): span for span in spans}.values())
    plains = [plain for span in distinct for plain in map(_plain_of, span.substitutes)]
    if len(set(plains)) == len(plains):
        return distinct
    owners: dict[str, tuple[float, int]] = {}
    for index, span in enumerate(distinct):
        for _, weight, _, _, plain in span.substitutes:
            if plain not in owners or weight > owners[plain][0]:
                owners[plain] = weight, index
    return [
        span._replace(substitutes=[s for s in span.substitutes if owners[s.plain][1] == index])
        for index, span in enumerate(distinct)
    ]


def heaviest(spans: list[Span], most: int, token_of: TokenOf | None) -> list[Span]:
    """Keep what `most` lookups find: the heaviest substitutes, in turns among the spans, and the first of each."""
    if sum([len(span.substitutes) for span in spans]) <= most:
        return spans
    order = [(n > 0, -s.weight, n, i, s) for i, span in enumerate(spans) for n, s in enumerate(span.substitutes)]
    kept: list[list[Substitute]] = [[] for _ in spans]
    lookups: set[str] = set()
    for _, _, rank, index, substitute in sorted(order):
        lookup = (token_of and token_of(substitute)) or substitute.plain
        if len(lookups) < most or not rank or lookup in lookups:
            lookups.add(lookup)
            kept[index].append(substitute)
        elif not token_of:
            break
    return [span._replace(substitutes=substitutes) for span, substitutes in zip(spans, kept, strict=True)]
