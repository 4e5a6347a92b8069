"""A phrase stays a phrase: each variant is the whole text, with substitutes in the place of labels."""

from collections.abc import Sequence

from proxy.rewrite.budget import Rendered
from proxy.rewrite.clause import SearchField
from proxy.rewrite.counts import Counter
from proxy.rewrite.dsl import all_of, any_of, short, with_whole_words
from proxy.rewrite.facts import Facts
from proxy.rewrite.grammar import Json
from proxy.rewrite.matching import Lookup, Matcher
from proxy.rewrite.reading.variants import Variant, variants_of
from proxy.rewrite.report import Report
from proxy.rewrite.scoring import SCORED, Role, Scorer
from proxy.rewrite.selection import count_labels, without_absent, without_flood
from synonyms.expansion.kinds import Kind, kind_of
from synonyms.expansion.model import Expansion, Span

# The score of a prefix has the IDFs of all its completions, which no count cancels. So its boost is kept this low.
_MOST_WITH_PREFIX = 0.5


class _PhraseMatcher(Matcher):
    """Treats the whole phrase as one label, whose substitutes are its variants."""

    def __init__(self, labels: Matcher, variants: dict[str, Variant]) -> None:
        super().__init__(labels.reading, labels.dsl, labels.indexed)
        self._variants = variants
        self._options = {"type": self.clause.type, **self.clause.carried("slop", "max_expansions")}

    def lookups(self, span: Span) -> list[Lookup]:
        return [Lookup(x.text, x.weight, _kind_of(x), x.fields, x.substitutes) for x in self._variants.values()]

    def typed(self, span: Span, fields: Sequence[SearchField]) -> Json:
        return self.dsl.match(span.typed, fields, **self._options)

    def typed_apart(self, span: Span, fields: Sequence[SearchField]) -> None:
        return None

    def scored(self, lookup: Lookup, field: SearchField, boost: float) -> Json:
        is_prefix = self._variants[lookup.term].ends_in_prefix
        boost = min(boost, _MOST_WITH_PREFIX * lookup.weight * field.boost) if is_prefix else boost
        query = self._phrase(lookup.term, [field], boost=short(boost))
        labels = self._labels(lookup.term, [field])
        return self.dsl.sum_of([query], within=all_of(labels)) if labels else query

    def any_phrase(self, terms: list[str], fields: Sequence[SearchField]) -> Json:
        return any_of([all_of([self._phrase(text, fields), *self._labels(text, fields)]) for text in terms])

    def _phrase(self, text: str, fields: Sequence[SearchField], **options: float) -> Json:
        """Match a variant. A substitute for the last word is a whole word, and no prefix."""
        if self._variants[text].ends_in_prefix:
            return self.dsl.match(text, with_whole_words(fields), boosted=False, **self._options | options)
        return self.dsl.whole_words(text, fields, **self.clause.carried("slop") | options)

    def _labels(self, text: str, fields: Sequence[SearchField]) -> list[Json]:
        """Return the variant's labels of several words as phrases: slop loosens the client's phrase, but no label."""
        substitutes = self._variants[text].substitutes if self._options.get("slop") else ()
        return [self.dsl.any_phrase([one.term], fields) for one in substitutes if " " in one.plain]


def render_phrase(matcher: Matcher, expansion: Expansion, facts: Facts, clause_budget: int) -> Rendered:
    """Return the query with the variants that fit in `clause_budget` more leaves: synonyms, then the heaviest."""
    clause, variants = matcher.clause, variants_of(matcher.reading)
    if not variants:
        return Rendered(None)
    slop_checks = len(expansion.spans) if clause.options.get("slop") else 0
    longest = max((sum(one.term.count(" ") for one in variant.substitutes) for variant in variants), default=0)
    cost = clause.width * ((len(expansion.words) + longest if clause.ends_in_prefix else 1) + slop_checks)
    shortfall = cost * (1 + sum(_kind_of(variant) is Kind.SYNONYM for variant in variants)) - clause_budget
    kept = sorted(variants, key=lambda one: _kind_of(one) is not Kind.SYNONYM)[: max(0, clause_budget // cost - 1)]
    if not kept:
        return Rendered(None, len(variants), shortfall=shortfall)
    matcher = _PhraseMatcher(matcher, {variant.text: variant for variant in kept})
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


def _kind_of(variant: Variant) -> Kind:
    return max(map(kind_of, variant.substitutes), key=list(Kind).index)
