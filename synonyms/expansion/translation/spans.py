"""Span operations shared by thesaurus and WordNet translation."""

from collections.abc import Iterable, Iterator
from itertools import pairwise, product
from operator import attrgetter

from synonyms.expansion.compounds.grammar import GRAMMARS
from synonyms.expansion.compounds.search import add_compounds, index_compounds
from synonyms.expansion.model import Expansion, Hints, Span, Substitute
from synonyms.expansion.profiles import Profile
from synonyms.text import find_words, lower
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabulary

TRANSLATIONS = frozenset({Relation.TRANSLATION, Relation.WORDNET_TRANSLATION})

_AS_TYPED = 3  # of a span's translations, this many get their compounds
_JOINED = 8  # ...and this many are tried as half of one


def new_span(expansion: Expansion, start: int, end: int, concepts: tuple[int, ...] = ()) -> Span:
    return Span(start, end, expansion.text[expansion.words[start].start : expansion.words[end - 1].end], concepts, [])


def extended(span: Span, more: list[Substitute], expansion: Expansion, profile: Profile, reserved: int = 0) -> Span:
    """Return `span` with `more` merged in, heaviest first. The first `reserved` of `more` survive truncation."""
    words = [lower(word.text) for word in expansion.words]
    barred, protected = {*words, " ".join(words[span.start : span.end])}, {term.plain for term in more[:reserved]}
    ranked = _ranked(term for term in (*span.substitutes, *more) if term.weight > 0 and term.plain not in barred)
    kept = _ranked(sorted(ranked, key=lambda term: term.plain not in protected)[: profile.max_substitutes])
    return span._replace(substitutes=kept, cut=span.cut + len(ranked) - len(kept))


def _ranked(terms: Iterable[Substitute]) -> list[Substitute]:
    return deduplicated(sorted(terms, key=attrgetter("weight"), reverse=True))


def deduplicated(terms: Iterable[Substitute]) -> list[Substitute]:
    first: dict[str, Substitute] = {}
    for term in terms:
        first.setdefault(term.plain, term)
    return list(first.values())


def scaled(substitutes: Iterable[Substitute], factor: float) -> list[Substitute]:
    return [substitute._replace(weight=substitute.weight * factor) for substitute in substitutes]


def compounds_of(translations: list[Substitute], vocabulary: Vocabulary, profile: Profile) -> Iterator[Substitute]:
    """Yield the compounds that the best translations would get if they were typed."""
    for term in translations[:_AS_TYPED] if "compounds" in profile.steps else ():
        if " " not in term.plain:
            typed = add_compounds(Expansion(term.plain, find_words(term.plain), []), vocabulary, profile, Hints())
            found = (other for span in typed.spans for other in span.substitutes)
            yield from scaled((other for other in found if other.relation is Relation.COMPOUND), term.weight)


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
    """Yield the positions of each span and of each other word, with its translations. The typed words weigh 1."""
    spans, start = {span.start: span for span in expansion.spans}, 0
    while start < len(expansion.words):
        span = spans.get(start) or new_span(expansion, start, start + 1)
        translations = [(term.plain, term.weight) for term in span.substitutes if term.relation in TRANSLATIONS]
        yield start, span.end, dict(translations[:_JOINED]) | {lower(span.typed): 1.0}
        start = span.end


def targets(found: Span, expansion: Expansion) -> list[Span]:
    """Return the spans that receive the terms of `found`, as spans cannot overlap; none if it splits a label.

    Where `found` has shorter labels in it, its terms stand in for each of those, and for each word between them.
    """
    inside = [span for span in expansion.spans if span.start < found.end and found.start < span.end]
    if any(span.start < found.start or span.end > found.end for span in inside):
        return []
    if any(sense.rated for span in inside for sense in span.senses):
        return []  # the user has said what is meant, and these terms may be of any sense
    taken = {i for span in inside for i in range(span.start, span.end)}
    rest = [new_span(expansion, i, i + 1) for i in range(found.start, found.end) if i not in taken]
    return inside + rest if inside else [found._replace(substitutes=[])]


def with_spans(expansion: Expansion, spans: Iterable[Span]) -> Expansion:
    """Return the expansion with `spans` replacing those that they overlap."""
    spans = list(spans)
    taken = {i for span in spans for i in range(span.start, span.end)}
    kept = [span for span in expansion.spans if taken.isdisjoint(range(span.start, span.end))]
    return expansion._replace(spans=sorted(kept + spans, key=attrgetter("start")))
