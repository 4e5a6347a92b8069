"""A phrase stays a phrase: each variant is the whole text, with substitutes in the place of labels."""

import heapq
from collections.abc import Sequence
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from proxy.rewrite.budget import Rendered
from proxy.rewrite.clause import Clause, SearchField
from proxy.rewrite.dsl import Dsl, all_of, any_of, best_of
from proxy.rewrite.grammar import Json
from proxy.rewrite.scale import Scale
from synonyms.expansion.model import Expansion, Span
from synonyms.thesaurus.graph import Relation

_MAX_VARIANTS = 60


class _Variant(NamedTuple):
    weight: float
    terms: tuple[str, ...]  # one for each span
    phrases: tuple[str, ...]  # the substitutes among them that have several words


def render_phrase(clause: Clause, expansion: Expansion, dsl: Dsl, clause_budget: int) -> Rendered:
    """Return the query with the heaviest variants that fit in `clause_budget` more leaf queries."""
    variants = _variants(expansion)
    if not variants:
        return Rendered(None)
    slop_checks = len(expansion.spans) if clause.options.get("slop") else 0
    longest = max((sum(term.count(" ") for term in variant.terms) for variant in variants), default=0)
    positions = len(expansion.words) + longest if clause.ends_in_prefix else 1
    kept = variants[: max(0, clause_budget // (clause.all_width * (positions + slop_checks)) - 1)]
    if not kept:
        return Rendered(None, len(variants))
    scale = Scale(clause, dsl)
    queries = [dsl.constant(clause.original, scale.bonus)]
    for weight, group in groupby(kept, attrgetter("weight")):
        queries += scale.by_tier(weight, partial(_any_variant, clause, expansion, dsl, list(group)))
    used = expansion.only({term for variant in kept for term in variant.terms})._replace(associations=(), tags=())
    return Rendered(dsl.sum_of([clause.original, best_of(queries)]), len(variants) - len(kept), used)


def _variants(expansion: Expansion) -> list[_Variant]:
    variants = [_Variant(1.0, (), ())]
    for span in expansion.spans:
        choices = [(1.0, span.typed, False), *((s.weight, s.term, " " in s.plain) for s in span.substitutes)]
        longer = (
            _Variant(variant.weight * weight, (*variant.terms, term), variant.phrases + (term,) * is_phrase)
            for rank, variant in enumerate(variants, 1)
            for weight, term, is_phrase in choices[: (_MAX_VARIANTS + 1) // rank]  # no later pair can be among the best
        )
        variants = heapq.nlargest(_MAX_VARIANTS + 1, longer, attrgetter("weight"))
    return variants[1:]  # the first is the typed text


def _any_variant(
    clause: Clause, expansion: Expansion, dsl: Dsl, variants: list[_Variant], fields: Sequence[SearchField]
) -> Json:
    options = clause.carried("slop", "max_expansions")
    queries = []
    for variant in variants:
        query = dsl.match(_text(variant, expansion), fields, type=clause.type, **options)
        labels = variant.phrases if options.get("slop") else ()  # slop loosens the client's phrase, but no label
        queries.append(all_of([query, *(dsl.any_phrase([label], fields) for label in labels)]))
    return any_of(queries)


def _text(variant: _Variant, expansion: Expansion) -> str:
    text, words = expansion.text, expansion.words
    following = None
    for span, term in reversed(list(zip(expansion.spans, variant.terms, strict=True))):
        # Both parts of a compound that was typed apart have the compound as a substitute.
        is_shared = (span.end, term) == following and _is_compound(span, term)
        text = text[: words[span.start].start] + ("" if is_shared else term) + text[words[span.end - 1].end :]
        following = span.start, term
    return text


def _is_compound(span: Span, term: str) -> bool:
    return any(s.term == term and s.relation is Relation.SAME_PARTS for s in span.substitutes)
