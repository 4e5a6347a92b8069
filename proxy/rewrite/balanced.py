"""The query that keeps the promises: the client's own, plus a score for the concept of each typed label."""

from collections import Counter as Tally
from collections.abc import Sequence

from proxy.rewrite import emphasis
from proxy.rewrite.associated import Associated, Limits
from proxy.rewrite.budget import Rendered, fit, synonym_cost
from proxy.rewrite.counts import Counter
from proxy.rewrite.dsl import best_of
from proxy.rewrite.facts import Facts
from proxy.rewrite.grammar import Json
from proxy.rewrite.long_texts import is_long_text
from proxy.rewrite.matching import Matcher
from proxy.rewrite.report import Report
from proxy.rewrite.restriction import Restriction
from proxy.rewrite.scoring import SCORED, Role, Scorer
from proxy.rewrite.selection import Label, count_labels, each_term_once, heaviest, without_absent, without_flood
from proxy.rewrite.weighted import WordWeights
from synonyms.expansion.kinds import Kind
from synonyms.expansion.model import Expansion, Span

# Chosen on five judged collections, from a wide plateau (docs/concepts/ranking.md).
_LABEL_EMPHASIS = 0.15  # typed words that are labels count this much more than the others
_UNUSUAL_SHARE = 0.5  # a label is unusual if this share of its concept's documents lack it
_BESIDE_UNUSUAL = 1.0  # then its words, which alone mean other things, count less: all else counts this much more
_LONG_TEXT_SHARE = 2 / 3  # of the substitutes that one label may have, for all labels of a long text together


class Balanced:
    """Renders the expansion of one clause that is not a phrase."""

    def __init__(self, matcher: Matcher, expansion: Expansion, facts: Facts) -> None:
        clause, dsl, stop_words = matcher.clause, matcher.dsl, matcher.stop_words
        self._matcher, self._clause, self._dsl, self._expansion = matcher, clause, dsl, expansion
        self._counter = Counter(matcher, facts)
        self._weights = WordWeights(clause, expansion, stop_words)
        restriction = Restriction(matcher)
        self._restriction = restriction if restriction.applies else None
        # A long text finds enough as it is, unless a restriction makes a document need its substitutes.
        self._finds_many = not self._restriction and is_long_text(expansion.words, stop_words)

    def render(self, clause_budget: int, max_substitutes: int, limits: Limits) -> Rendered:
        """Return the query, in at most `clause_budget` more leaves. Synonyms have the first claim on them."""
        expansion, stop_words = self._expansion, self._matcher.stop_words
        if self._weights.cost > clause_budget // 2:
            self._weights = WordWeights(self._clause, expansion._replace(weights=()), stop_words)
        clause_budget -= self._weights.cost + (self._restriction.cost if self._restriction else 0)
        spans = self._candidates()
        spare = clause_budget - synonym_cost(spans, self._span_cost, self._term_cost)
        if emphasises := (cost := len(expansion.words) * self._clause.width) <= spare and len(expansion.words) > 1:
            clause_budget, spare = clause_budget - cost, spare - cost
        associated = Associated(self._matcher, self._weights.expansion, limits, min(clause_budget // 2, spare))
        fitted = fit(spans, clause_budget - associated.cost, self._span_cost, self._term_cost)
        cut, shortfall = _size(spans) - _size(fitted) + associated.cut, -spare if _size(spans) else None
        stands_in = self._restriction and self._restriction.has_typed_substitutes
        if not (_size(fitted) or associated.cost or ((self._weights.cost or stands_in) and clause_budget >= 0)):
            return Rendered(None, cut, shortfall=shortfall)
        counted = count_labels(fitted, self._matcher, self._counter)
        labels = self._select(counted, associated)
        if self._counter.facts.is_waiting:
            return Rendered(None, cut, shortfall=shortfall)
        if self._finds_many:
            every = each_term_once(labels)
            labels = heaviest(every, round(_LONG_TEXT_SHARE * max_substitutes))
            cut += _sent_size(every) - _sent_size(labels)
        rescores = limits.may_rescore and "boost" not in self._clause.outer
        left = clause_budget - associated.cost - sum(map(self._cost, labels))
        scorer = Scorer(self._matcher, is_long_text=self._finds_many, may_repeat=left >= self._repeat_cost(labels))
        query = self._query(labels, scorer, associated, emphasises=emphasises, rescores=rescores)
        used = associated.used(expansion._replace(spans=[x.span_with([*x.lookups, *x.reordering]) for x in labels]))
        ordering = associated.ordering() if rescores else None
        return Rendered(query, cut, used, ordering, shortfall, self._report(spans, counted, labels, associated))

    def _candidates(self) -> list[Span]:
        spans, indexed = self._expansion.spans, self._matcher.indexed
        spans = (
            spans if self._restriction else list({(span.typed.lower(), span.concepts): span for span in spans}.values())
        )
        return [
            self._matcher.reading.without_implied(span, indexed.token_of if indexed.sub_fields else None)
            for span in spans
        ]

    def _span_cost(self, span: Span) -> int:
        words = span.end - span.start
        return self._clause.width * (words + (words > 1)) if self._clause.scores else 0

    def _term_cost(self, span: Span) -> int:
        return self._clause.width * (self._clause.scores + self._restriction.copies(span) if self._restriction else 1)

    def _cost(self, label: Label) -> int:
        return self._span_cost(label.span) + self._term_cost(label.span) * (len(label.lookups) + len(label.reordering))

    def _repeat_cost(self, labels: list[Label]) -> int:
        return self._clause.width * sum(min(SCORED, len(label.lookups)) for label in labels)

    def _select(self, counted: list[Label], associated: Associated) -> list[Label]:
        """Leave out what no document has, and keep what is too common from adding hits, unless nothing else does."""
        may_add_hits = not (self._restriction or self._clause.is_required_part)
        associated.count(self._counter, counted, may_add_hits=may_add_hits)
        if self._counter.facts.is_waiting:
            return []
        present = list(map(without_absent, counted))
        labels = list(map(without_flood, present))
        if not (associated.too_common or any(label.reordering for label in labels)):
            return labels
        if not self._restriction and (associated.has_hits or any(label.has_hits for label in labels)):
            return labels
        if self._counter.has_hits(self._admitting(labels) or self._clause.original):
            return labels
        associated.too_common = []
        return present

    def _admitting(self, labels: list[Label]) -> Json | None:
        """Return the filter that keeps `operator: and` or `minimum_should_match`, if the clause has one."""
        spans = [label.span_with(label.lookups) for label in labels if label.lookups]
        return self._restriction.query(spans) if self._restriction else None

    def _query(
        self, labels: list[Label], scorer: Scorer, associated: Associated, *, emphasises: bool, rescores: bool
    ) -> Json:
        if not self._clause.scores:
            return self._filter(labels, associated)
        scored = each_term_once(labels)
        queries, times = self._typed(scored) if emphasises else (self._weights.typed(self._dsl), 1.0)
        repeats = Tally(span.typed.lower() for span in self._expansion.spans)
        roles = [Role(self._weights.of(label.span), times * repeats[label.span.typed.lower()]) for label in scored]
        queries += map(scorer.finding, scored, roles)
        queries += associated.queries(scorer.scale.bonus * self._weights.lightest, with_ordering=not rescores)
        query = self._dsl.sum_of(queries, within=self._admitting(labels))
        reordering = list(filter(None, map(scorer.reordering, scored, roles)))
        return self._dsl.sum_of(reordering, given=query) if reordering else query

    def _filter(self, labels: list[Label], associated: Associated) -> Json:
        """Return a query with the same hits and no scores, which takes far fewer leaves."""
        if admitting := self._admitting(labels):
            return self._dsl.sum_of([admitting])
        found = filter(None, [self._matcher.any_of(label.lookups, self._clause.fields) for label in labels])
        return self._dsl.sum_of([self._clause.original, *found, *associated.queries(1, with_ordering=False)])

    def _typed(self, labels: list[Label]) -> tuple[list[Json], float]:
        """Return the queries that score the typed words, and how many times as much as in the client's they count."""
        clause, dsl, weights = self._clause, self._dsl, self._weights
        if self._restriction:  # a hit with a substitute does not match the client's query, yet its typed words count
            own, *more = weights.typed(dsl)
            return [best_of([own, emphasis.apart(clause, dsl, clause.text, weights.lightest)]), *more], 1
        if others := self._words_outside({label.span.typed.lower() for label in labels if _is_unusual(label)}):
            return self._emphasising(others, _BESIDE_UNUSUAL), 1 + _BESIDE_UNUSUAL
        usual = [label.span for label in labels if not _is_rarely_used(label)]
        if sum(span.end - span.start for span in usual) in (0, len(self._expansion.words)):
            return weights.typed(dsl), 1
        return self._emphasising(" ".join(span.typed for span in usual), _LABEL_EMPHASIS), 1

    def _words_outside(self, labels: set[str]) -> str:
        spans = [span for span in self._expansion.spans if span.typed.lower() in labels]
        inside = {place for span in spans for place in range(span.start, span.end)}
        words = [word.text for place, word in enumerate(self._expansion.words) if spans and place not in inside]
        return " ".join(word for word in words if word.lower() not in self._matcher.stop_words)

    def _emphasising(self, text: str, boost: float) -> list[Json]:
        clause, dsl, weights = self._clause, self._dsl, self._weights
        if self._finds_many and not weights.cost and emphasis.can_be_merged(clause, dsl):
            return [emphasis.merged(clause, text, boost)]
        return [*weights.typed(dsl), emphasis.apart(clause, dsl, text, boost * weights.lightest)]

    def _report(self, spans: list[Span], counted: list[Label], labels: list[Label], associated: Associated) -> Report:
        candidates = {one.term for span in spans for one in span.substitutes}
        implied = {one.term for span in self._expansion.spans for one in span.substitutes} - candidates
        reordering = {one.term for label in labels for lookup in label.reordering for one in lookup.substitutes}
        reordering |= associated.reordering
        reordering -= {one.term for label in labels for lookup in label.lookups for one in lookup.substitutes}
        return Report(counted, associated.counts, reordering, implied)


def _is_rarely_used(label: Label) -> bool:
    """Say whether half or more of the documents of a label's concept use another label."""
    documents = label.counts.of_kind[Kind.SYNONYM] if label.counts else 0
    return bool(label.counts and documents and label.counts.share_without_typed(documents) >= _UNUSUAL_SHARE)


def _is_unusual(label: Label) -> bool:
    return label.span.end - label.span.start > 1 and _is_rarely_used(label)


def _size(spans: Sequence[Span]) -> int:
    return sum(len(span.substitutes) for span in spans)


def _sent_size(labels: Sequence[Label]) -> int:
    return sum(len(lookup.substitutes) for label in labels for lookup in (*label.lookups, *label.reordering))
