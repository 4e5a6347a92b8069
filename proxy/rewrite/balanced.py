"""The query that keeps the promises: the client's own, plus a bounded bonus for each label that it names.

A span earns the best of its constant scores, never their sum, and the typed words have the highest. So substitutes
cannot outrank the typed word, however rare or many they are, and no document counts are needed.
"""

from itertools import groupby
from operator import itemgetter

from proxy.rewrite import emphasis
from proxy.rewrite.associated import Associated, Limits
from proxy.rewrite.budget import Rendered, fit
from proxy.rewrite.clause import Clause
from proxy.rewrite.dsl import Dsl, best_of, short
from proxy.rewrite.grammar import Json
from proxy.rewrite.indexed_synonyms import IndexedSynonyms
from proxy.rewrite.lookups import each_term_once, heaviest, is_long_text, without_implied
from proxy.rewrite.restriction import Restriction
from proxy.rewrite.scale import Scale
from proxy.rewrite.weighted import WordWeights
from synonyms.expansion.model import Expansion, Span
from synonyms.expansion.translation.spans import TRANSLATIONS

# Chosen on five judged collections, from a wide plateau (docs/concepts/ranking.md).
_PHRASE_FACTOR = 1.5  # for a typed label of several words that stand together
_LABEL_EMPHASIS = 0.15  # typed words that are labels count this much more than the others
_LONG_TEXT_SHARE = 2 / 3  # of the substitutes that one label may have, for all labels of a long text together
_ORDERING, _TIE_BREAKING = 6, 0.001  # this many translations are scored too, with this boost

_term_of, _weight_of = itemgetter(0), itemgetter(1)  # of a substitute


class Balanced:
    """Renders the expansion of one clause that is not a phrase."""

    def __init__(self, clause: Clause, expansion: Expansion, dsl: Dsl, indexed: IndexedSynonyms) -> None:
        self._clause, self._expansion, self._dsl, self._indexed = clause, expansion, dsl, indexed
        self._scale = Scale(clause, dsl)
        self._stop_words = indexed.vocabulary.language.stop_words
        self._weights = WordWeights(clause, expansion, self._stop_words)
        restriction = Restriction(clause, expansion, self._stop_words, dsl, indexed)
        self._restriction = restriction if restriction.applies else None
        # A long text finds enough as it is, unless a restriction makes a document need its substitutes.
        self._finds_many = not self._restriction and is_long_text(expansion.words, self._stop_words)

    def render(self, clause_budget: int, max_substitutes: int, limits: Limits) -> Rendered:
        """Return the query, in at most `clause_budget` more leaves. Associations may take half of them."""
        restriction, weights = self._restriction, self._weights
        if weights.cost > clause_budget // 2:
            weights = self._weights = WordWeights(self._clause, self._expansion._replace(weights=()), self._stop_words)
        clause_budget -= weights.cost
        if restriction:
            clause_budget -= restriction.cost + len(self._expansion.words) * self._clause.width
        associated = Associated(self._clause, weights.expansion, self._stop_words, limits, clause_budget // 2)
        kept, cut = self._fit(clause_budget - associated.cost, max_substitutes)
        expanded = [span for span in kept if span.substitutes]
        if not expanded and not associated.cost and not (weights.cost and clause_budget >= 0):
            return Rendered(None, cut + associated.cut)
        queries = [*self._typed(kept), *map(self._span, each_term_once(kept) if restriction else kept)]
        queries += [query for span in expanded if _is_translated(span) for query in self._among_translations(span)]
        rescores = limits.may_rescore and self._finds_many and "boost" not in self._clause.outer
        queries += associated.queries(self._dsl, self._scale.bonus * weights.lightest, with_ordering=not rescores)
        query = self._dsl.sum_of(queries, within=restriction.query(expanded) if restriction else None)
        used = associated.used(self._expansion._replace(spans=kept))
        return Rendered(query, cut + associated.cut, used, associated.ordering(self._dsl) if rescores else None)

    def _fit(self, clause_budget: int, max_substitutes: int) -> tuple[list[Span], int]:
        restriction, width = self._restriction, self._clause.width
        token_of = self._indexed.token_of if self._indexed.sub_fields else None
        spans = self._expansion.spans if restriction else each_term_once(self._expansion.spans)
        spans = [without_implied(span, token_of) for span in spans]
        kept = fit(
            heaviest(spans, round(_LONG_TEXT_SHARE * max_substitutes), token_of) if self._finds_many else spans,
            clause_budget,
            lambda span: width * (2 * (span.end - span.start) + 1 + _ORDERING * _is_translated(span)),
            lambda span: width * (1 + restriction.copies(span) if restriction else 1),
        )
        return kept, sum(len(span.substitutes) for span in spans) - sum(len(span.substitutes) for span in kept)

    def _span(self, span: Span) -> Json:
        scale = Scale(self._clause, self._dsl, self._weights.of(span)) if self._weights.cost else self._scale
        dsl, fields, bonus = self._dsl, self._clause.fields, scale.bonus
        queries = [dsl.constant(dsl.match(span.typed, fields, operator="and"), bonus)]
        if span.end - span.start > 1:
            queries.append(dsl.constant(dsl.match(span.typed, fields, type="phrase"), bonus * _PHRASE_FACTOR))
        for weight, group in groupby(span.substitutes, _weight_of):
            if self._indexed.sub_fields:
                queries += scale.by_tier(weight, self._indexed.any_substitute(dsl, span.typed, list(group)))
            else:
                queries += scale.phrases_by_tier(weight, map(_term_of, group))
        return best_of(queries)

    def _among_translations(self, span: Span) -> list[Json]:
        """Return tiny scores that break ties among the hits of a translated text, which has no scores of its own."""
        boost, fields = _TIE_BREAKING * self._weights.lightest, self._clause.fields
        options = self._clause.carried("tie_breaker")
        return [
            self._dsl.match(term, fields, boosted=True, type="phrase", boost=short(boost * weight), **options)
            for term, weight, relation, _, _ in span.substitutes[:_ORDERING]
            if relation in TRANSLATIONS
        ]

    def _typed(self, spans: list[Span]) -> list[Json]:
        """Score the typed words, and the labels once more. Under a restriction all are, to order the hits it adds."""
        clause, dsl, weights = self._clause, self._dsl, self._weights
        labelled = sum(span.end - span.start for span in spans)
        if not self._restriction and labelled in (0, len(self._expansion.words)):
            return weights.typed(dsl)
        text = clause.text if self._restriction else " ".join(span.typed for span in spans)
        if self._finds_many and not weights.cost and emphasis.can_be_merged(clause, dsl):
            return [emphasis.merged(clause, text, _LABEL_EMPHASIS)]
        return [*weights.typed(dsl), emphasis.apart(clause, dsl, text, _LABEL_EMPHASIS * weights.lightest)]


def _is_translated(span: Span) -> bool:
    return bool(span.substitutes) and span.substitutes[0].relation in TRANSLATIONS
