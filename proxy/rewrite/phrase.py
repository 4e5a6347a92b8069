"""A phrase stays a phrase: each variant is the whole text, with substitutes in the place of labels."""

import heapq
from collections.abc import Sequence
from operator import attrgetter
from typing import NamedTuple

from proxy.rewrite.budget import Rendered
from proxy.rewrite.clause import SearchField
from proxy.rewrite.counts import Counter
from proxy.rewrite.dsl import all_of, any_of, short
from proxy.rewrite.facts import Facts
from proxy.rewrite.grammar import Json
from proxy.rewrite.matching import Lookup, Matcher
from proxy.rewrite.report import Report
from proxy.rewrite.scoring import SCORED, Role, Scorer
from proxy.rewrite.selection import count_labels, without_absent, without_flood
from synonyms.expansion.kinds import Kind, kind_of
from synonyms.expansion.model import Expansion, Span, Substitute
from synonyms.thesaurus.graph import Relation

_MAX_VARIANTS = 60
# The score of a prefix has the IDFs of all its completions, which no count cancels. So its boost is kept this low.
_MOST_WITH_PREFIX = 0.5


class _Variant(NamedTuple):
    weight: float
    terms: tuple[str, ...]  # one for each span
    substitutes: tuple[Substitute, ...]

    @property
    def kind(self) -> Kind:
        return max(map(kind_of, self.substitutes), key=list(Kind).index)


class _PhraseMatcher(Matcher):
    """Treats the whole phrase as one label, whose substitutes are its variants."""

    def __init__(self, labels: Matcher, variants: dict[str, _Variant]) -> None:
        super().__init__(labels.clause, labels.dsl, labels.indexed)
        self._variants = variants
        self._options = {"type": self.clause.type, **self.clause.carried("slop", "max_expansions")}

    def lookups(self, span: Span) -> list[Lookup]:
        fields = self.clause.fields
        return [Lookup(text, one.weight, one.kind, fields, one.substitutes) for text, one in self._variants.items()]

    def typed(self, span: Span, fields: Sequence[SearchField]) -> Json:
        return self.dsl.match(span.typed, fields, **self._options)

    def typed_apart(self, span: Span, fields: Sequence[SearchField]) -> None:
        return None

    def scored(self, lookup: Lookup, field: SearchField, boost: float) -> Json:
        boost = min(boost, _MOST_WITH_PREFIX * lookup.weight * field.boost) if self.clause.ends_in_prefix else boost
        query = self.dsl.match(lookup.term, [field], boost=short(boost), **self._options)
        labels = self._labels(lookup.term, [field])
        return self.dsl.sum_of([query], within=all_of(labels)) if labels else query

    def any_phrase(self, terms: list[str], fields: Sequence[SearchField]) -> Json:
        match = self.dsl.match
        return any_of([all_of([match(text, fields, **self._options), *self._labels(text, fields)]) for text in terms])

    def _labels(self, text: str, fields: Sequence[SearchField]) -> list[Json]:
        """Return the variant's labels of several words as phrases: slop loosens the client's phrase, but no label."""
        substitutes = self._variants[text].substitutes if self._options.get("slop") else ()
        return [self.dsl.any_phrase([one.term], fields) for one in substitutes if " " in one.plain]


def render_phrase(matcher: Matcher, expansion: Expansion, facts: Facts, clause_budget: int) -> Rendered:
    """Return the query with the variants that fit in `clause_budget` more leaves: synonyms, then the heaviest."""
    clause, variants = matcher.clause, _variants(expansion)
    if not variants:
        return Rendered(None)
    slop_checks = len(expansion.spans) if clause.options.get("slop") else 0
    longest = max((sum(term.count(" ") for term in variant.terms) for variant in variants), default=0)
    cost = clause.width * ((len(expansion.words) + longest if clause.ends_in_prefix else 1) + slop_checks)
    shortfall = cost * (1 + sum(variant.kind is Kind.SYNONYM for variant in variants)) - clause_budget
    kept = sorted(variants, key=lambda one: one.kind is not Kind.SYNONYM)[: max(0, clause_budget // cost - 1)]
    if not kept:
        return Rendered(None, len(variants), shortfall=shortfall)
    matcher = _PhraseMatcher(matcher, {_text(variant, expansion): variant for variant in kept})
    counter, may_repeat = Counter(matcher, facts), cost * (1 + len(kept) + min(SCORED, len(kept))) <= clause_budget
    scorer = Scorer(matcher, is_long_text=False, may_repeat=may_repeat)
    [counted] = count_labels([Span(0, len(expansion.words), clause.text, (), [])], matcher, counter)
    label = without_flood(present := without_absent(counted))
    if label.reordering and not (label.has_hits or counter.has_hits(clause.original)):
        label = present
    query = matcher.dsl.sum_of([clause.original, scorer.finding(label, Role())])
    if reordering := scorer.reordering(label, Role()):
        query = matcher.dsl.sum_of([reordering], given=query)
    finding, others = ({one.term for x in some for one in x.substitutes} for some in (label.lookups, label.reordering))
    used = expansion.only(finding | others)._replace(associations=(), tags=())
    return Rendered(query, len(variants) - len(kept), used, None, shortfall, Report([counted], {}, others - finding))


def _variants(expansion: Expansion) -> list[_Variant]:
    variants = [_Variant(1.0, (), ())]
    for span in expansion.spans:
        choices = [(1.0, span.typed, ()), *((s.weight, s.term, (s,)) for s in span.substitutes)]
        longer = (
            _Variant(variant.weight * weight, (*variant.terms, term), variant.substitutes + substitute)
            for rank, variant in enumerate(variants, 1)
            for weight, term, substitute in choices[
                : (_MAX_VARIANTS + 1) // rank
            ]  # no later pair can be among the best
        )
        variants = heapq.nlargest(_MAX_VARIANTS + 1, longer, attrgetter("weight"))
    return variants[1:]  # the first is the typed text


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
