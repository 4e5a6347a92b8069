"""What both kinds of translation do with their terms: treat them as typed, join them, and keep spans in order."""

from collections.abc import Iterable, Iterator
from itertools import pairwise, product
from operator import attrgetter

from synonyms.compounds.grammar import GRAMMARS
from synonyms.compounds.search import add_compounds, index_compounds
from synonyms.expansion import Expansion, Hints, Span, Substitute
from synonyms.graph import Relation
from synonyms.profiles import Profile
from synonyms.text import find_words, lower
from synonyms.vocabulary import Vocabulary

TRANSLATIONS = frozenset({Relation.TRANSLATION, Relation.WORDNET_TRANSLATION})

_AS_TYPED = 3  # of a span's translations, this many get their compounds
_JOINED = 8  # ...and this many are tried as half of one


def new_span(expansion: Expansion, start: int, end: int, concepts: tuple[int, ...] = ()) -> Span:
    return Span(start, end, expansion.text[expansion.words[start].start : expansion.words[end - 1].end], concepts, [])


def extended(span: Span, more: Iterable[Substitute], expansion: Expansion, profile: Profile) -> Span:
    """Return `span` with each term once, at its highest, within the profile's bound. Typed words are not repeated."""
    words = [lower(word.text) for word in expansion.words]
    barred = {*words, " ".join(words[span.start : span.end])}
    best: dict[str, Substitute] = {}
    for substitute in sorted([*span.substitutes, *more], key=attrgetter("weight"), reverse=True):
        if substitute.weight > 0 and substitute.plain not in barred:
            best.setdefault(substitute.plain, substitute)
    kept = list(best.values())[: profile.max_substitutes]
    return span._replace(substitutes=kept, cut=span.cut + len(best) - len(kept))


def scaled(substitutes: Iterable[Substitute], factor: float) -> list[Substitute]:
    return [substitute._replace(weight=substitute.weight * factor) for substitute in substitutes]


def compounds_of(translations: list[Substitute], vocabulary: Vocabulary, profile: Profile) -> Iterator[Substitute]:
    """Yield the compounds that the best translations would get if they were typed."""
    for term in translations[:_AS_TYPED] if "compounds" in profile.steps else ():
        if " " not in term.plain:
            typed = add_compounds(Expansion(term.plain, find_words(term.plain), []), vocabulary, profile, Hints())
            yield from scaled((found for span in typed.spans for found in span.substitutes), term.weight)


def joined(expansion: Expansion, relation: Relation, vocabulary: Vocabulary, profile: Profile) -> Iterator[Span]:
    """Yield a span for each two neighbours whose translations make a known compound: "bicycle route" is one word."""
    if "compounds" not in profile.steps or vocabulary.language.code not in GRAMMARS:
        return
    with_parts, key = vocabulary.derived(index_compounds).with_parts, vocabulary.language.key
    for (start, _, left), (_, end, right) in pairwise(_parts(expansion)):
        found = [
            Substitute(word, weight, relation, (), word)
            for (modifier, one), (head, other) in product(left.items(), right.items())
            for word in with_parts.get((key(modifier), key(head)), ())
            if (weight := min(one, other)) < 1
        ]
        if found:
            yield new_span(expansion, start, end)._replace(substitutes=found)


def _parts(expansion: Expansion) -> Iterator[tuple[int, int, dict[str, float]]]:
    """Yield the places of each span and of each other word, with its translations. The typed words weigh 1."""
    spans, start = {span.start: span for span in expansion.spans}, 0
    while start < len(expansion.words):
        span = spans.get(start) or new_span(expansion, start, start + 1)
        translations = [(term.plain, term.weight) for term in span.substitutes if term.relation in TRANSLATIONS]
        yield start, span.end, dict(translations[:_JOINED]) | {lower(span.typed): 1.0}
        start = span.end


def hosts(found: Span, expansion: Expansion) -> list[Span]:
    """Return the spans that take the terms of `found`, since spans cannot overlap. None does if it cuts a label.

    Where `found` has shorter labels in it, its terms stand in for each of those, and for each word between them.
    """
    inside = [span for span in expansion.spans if span.start < found.end and found.start < span.end]
    if any(span.start < found.start or span.end > found.end for span in inside):
        return []
    taken = {place for span in inside for place in range(span.start, span.end)}
    rest = [new_span(expansion, place, place + 1) for place in range(found.start, found.end) if place not in taken]
    return inside + rest if inside else [found._replace(substitutes=[])]


def with_spans(expansion: Expansion, spans: Iterable[Span]) -> Expansion:
    """Return the expansion with `spans` in the place of those that they overlap."""
    spans = list(spans)
    taken = {place for span in spans for place in range(span.start, span.end)}
    kept = [span for span in expansion.spans if taken.isdisjoint(range(span.start, span.end))]
    return expansion._replace(spans=sorted(kept + spans, key=attrgetter("start")))
