"""Keeps `operator: and` and `minimum_should_match` as strict as they were, with substitutes allowed to stand in."""

from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from typing import Any

from analyzers.analysis.fields import UNKNOWN_ANALYZER
from proxy.rewrite.clause import FUZZY_OPTIONS, SearchField
from proxy.rewrite.dsl import all_of, any_of, at_least
from proxy.rewrite.grammar import Json
from proxy.rewrite.matching import Matcher
from proxy.rewrite.reading.counting import Chunks, Unit, required_count, units_of
from proxy.rewrite.reading.variants import variants_of
from synonyms.expansion.model import Span
from synonyms.text import stop_words

_MAX_VARIANTS = 6

_Fields = Sequence[SearchField]
_StandIn = tuple[int, int, Span]  # the offsets of a span


class Restriction:
    """Builds the query that admits a document: it has enough typed words, or substitutes for them.

    The words must be in one field, or for `cross_fields` in fields that share an analyzer. They are the units that
    the engine counts there, if it has told us its tokens. Otherwise we count so that no analyzer would ask for more.
    """

    def __init__(self, matcher: Matcher) -> None:
        self._matcher, self._clause = matcher, matcher.clause
        self._minimum = None if self._clause.needs_all_words else self._clause.options.get("minimum_should_match")
        self._targets: list[tuple[_Fields, list[Unit] | Chunks]] = []
        self._edges: list[tuple[int, list[int], list[int]]] = []  # how often each word is sent, and the words' offsets
        if self._clause.needs_all_words or self._minimum is not None:
            self._add_targets()

    def _add_targets(self) -> None:
        clause = self._clause
        for group in self._matcher.reading.groups:
            drops = stop_words(group.language) if group.fields[0].analyzer else frozenset()
            words = units_of(group.reading) if group.reading else Chunks(clause.text, drops)
            times, offsets = (2, words.offsets) if isinstance(words, Chunks) else (1, [unit[:2] for unit in words])
            self._edges.append((times, sorted(start for start, _ in offsets), sorted(end for _, end in offsets)))
            together: dict[str, list[SearchField]] = {}
            for field in group.fields:
                is_shared = clause.type == "cross_fields" and not self._may_cross(field)
                together.setdefault(field.analyzer if is_shared else f"\0{field.name}", []).append(field)
            self._targets += [(fields, words) for fields in together.values()]

    def _may_cross(self, field: SearchField) -> bool:
        """Say whether only the engine knows with which other fields this one may share the words."""
        is_open = self._clause.type == "cross_fields" and "combined_fields" not in self._clause.original
        return is_open and field.analyzer == UNKNOWN_ANALYZER and len(self._clause.fields) > 1

    @property
    def _variants(self) -> int:
        return _MAX_VARIANTS if self._minimum is None and any(map(self._may_cross, self._clause.fields)) else 0

    @property
    def applies(self) -> bool:
        """Whether some field needs more than one word."""
        return any(
            self._required(count) > 1
            for _, words in self._targets
            for count in (range(2, words.most + 1) if isinstance(words, Chunks) else [len(words)])
        )

    def copies(self, span: Span) -> int:
        """How many times the query repeats the substitutes of `span` in one field, at most."""
        if self._minimum is None:
            return 1
        start, end = self._matcher.reading.expansion.offsets_of(span)
        return max(
            times * (bisect_left(starts, end) - bisect_right(ends, start)) for times, starts, ends in self._edges
        )

    @property
    def cost(self) -> int:
        """The leaf queries that the typed words need, with the second copy of the client's own query."""
        reading, own_copies = self._matcher.reading, 1 if self._minimum is None else 3
        words = len(reading.expansion.words)
        typed = sum(
            (words * own_copies if isinstance(units, Chunks) else len(units)) * sum(field.width for field in fields)
            for fields, units in self._targets
        )
        repeated = sum(len(reading.typed_substitutes(span)) * self.copies(span) for span in reading.expansion.spans)
        repeated += self._variants * 2 * words
        return (typed + words * self._clause.all_width) * self._clause.word_cost + repeated * self._clause.width

    @property
    def has_typed_substitutes(self) -> bool:
        """Whether one typed label stands in for another, so that there is more to find without any substitute."""
        return any(map(self._matcher.reading.typed_substitutes, self._matcher.reading.expansion.spans))

    def query(self, spans: list[Span]) -> Json:
        """Return the filter. `spans` have the substitutes that may stand in."""
        reading, given = self._matcher.reading, {span.offsets: span.substitutes for span in spans}
        every = [
            span._replace(substitutes=[*given.get(span.offsets, ()), *reading.typed_substitutes(span)])
            for span in reading.expansion.spans
        ]
        queries = [self._clause.original]
        for fields, words in self._targets:
            here = [
                (*reading.expansion.offsets_of(span), span)
                for span in every
                if any(field in fields for term in span.substitutes for field in reading.fields_of(span, term))
            ]
            if here and isinstance(words, Chunks):
                queries.append(self._by_chunks(words, here, fields))
            elif here and not isinstance(words, Chunks):
                queries.append(self._by_units(words, here, fields))
        return any_of(queries + self._across_fields(every) if self._variants else queries)

    def _across_fields(self, spans: list[Span]) -> list[Json]:
        """Put the heaviest substitutes into the client's query, so that the engine groups the fields itself."""
        dsl, allowed = self._matcher.dsl, {term.plain for span in spans for term in span.substitutes}
        variants = [v for v in variants_of(self._matcher.reading) if all(t.plain in allowed for t in v.substitutes)]
        return [
            all_of([self._typed(text, fields), *(dsl.any_phrase([term.term], fields) for term in substitutes)])
            for _, text, substitutes, fields, _ in variants[: self._variants]
        ]

    def _by_units(self, units: list[Unit], spans: list[_StandIn], fields: _Fields) -> Json:
        if not units:  # all are stop words, of which some are an acronym
            return all_of([self._substitutes(span, fields) for _, _, span in spans])
        typed = [self._unit(unit, unit is units[-1], fields) for unit in units]
        standing_in: list[list[Json]] = [[] for _ in units]
        for start, end, span in spans:
            if covered := [i for i, unit in enumerate(units) if unit.start < end and start < unit.end]:
                # A token that reaches outside the label, as a bigram may, is matched along with the substitute.
                before = self._clause.text[units[covered[0]].start : start]
                after = self._clause.text[end : units[covered[-1]].end]
                substitutes = self._substitutes(span, fields, before, after)
                for i in covered:
                    standing_in[i].append(substitutes)
        if self._minimum is None:
            return all_of(_each_once(typed, standing_in))
        counted = [any_of([one, *others]) for one, others in zip(typed, standing_in, strict=True)]
        return at_least(self._required(len(units)), counted)

    def _unit(self, unit: Unit, is_last: bool, fields: _Fields) -> Json:
        options = {"type": "bool_prefix"} if is_last and self._clause.ends_in_prefix else {}
        if unit.term is None:
            return self._typed(self._clause.text[unit.start : unit.end], fields, **options)
        return self._typed(unit.term, fields, analyzer="keyword", **options)

    def _by_chunks(self, chunks: Chunks, spans: list[_StandIn], fields: _Fields) -> Json:
        """Two counts must be reached: of matched chunks, and of those plus the ones that the engine drops."""
        if self._minimum is None:
            return self._all_between(0, len(self._clause.text), spans, fields)
        matched, not_missing = chunks.needed(str(self._minimum))
        by_matches, by_gaps = [], []
        for start, end in chunks.offsets:
            inside = [span for span in spans if span[0] < end and start < span[1]]
            strict, lenient = (self._words(start, end, fields, dropped) for dropped in ("none", "all"))
            others = [self._all_between(start, end, inside, fields, with_typed=len(inside) > 1)] if inside else []
            # `lenient` matches every document if the chunk is a stop word, for which nothing may stand in.
            by_matches.append(any_of([strict, *({"bool": {"must": one, "must_not": lenient}} for one in others)]))
            by_gaps.append(any_of([lenient, *others]))
        gaps = [at_least(not_missing, by_gaps)] if not_missing > matched else []
        return all_of([at_least(matched, by_matches), *gaps])

    def _all_between(
        self, start: int, end: int, spans: list[_StandIn], fields: _Fields, *, with_typed: bool = True
    ) -> Json:
        """Match all the text between these offsets, with a substitute allowed for each span."""
        queries = []
        for first, last, span in spans:
            if self._clause.text[start:first].strip():
                queries.append(self._words(start, first, fields, "all"))
            typed = [self._words(first, last, fields, "none")] if with_typed else []
            queries.append(any_of([*typed, self._substitutes(span, fields)]))
            start = max(start, last)
        if self._clause.text[start:end].strip():
            queries.append(self._words(start, end, fields, "all"))
        return all_of(queries)

    def _words(self, start: int, end: int, fields: _Fields, when_dropped: str) -> Json:
        is_prefix = self._clause.ends_in_prefix and end >= self._matcher.reading.expansion.words[-1].end
        options = {"type": "bool_prefix"} if is_prefix else {}
        return self._typed(self._clause.text[start:end], fields, zero_terms_query=when_dropped, **options)

    def _required(self, words: int) -> int:
        return words if self._minimum is None else required_count(str(self._minimum), words)

    def _typed(self, text: str, fields: _Fields, **options: Any) -> Json:
        across: Json = {"type": "cross_fields"} if self._clause.type == "cross_fields" else {}
        carried = across | self._clause.carried(*FUZZY_OPTIONS) | options
        return self._matcher.dsl.match(text, fields, operator="and", **carried)

    def _substitutes(self, span: Span, fields: _Fields, before: str = "", after: str = "") -> Json:
        if before or after:
            fields_of = self._matcher.reading.fields_of
            terms = [term.term for term in span.substitutes if any(field in fields for field in fields_of(span, term))]
            return self._matcher.dsl.any_phrase([f"{before}{term}{after}" for term in terms], fields)
        query = self._matcher.any_of(self._matcher.lookups(span), fields)
        assert query, "a span is given only for fields that search for its substitutes"
        return query


def _each_once(typed: list[Json], standing_in: list[list[Json]]) -> list[Json]:
    """Return what needs every unit. Those of one label are taken together, so that its substitutes are sent once."""
    runs: list[tuple[list[Json], list[Json]]] = []
    for one, others in zip(typed, standing_in, strict=True):
        if runs and others and runs[-1][1] == others:
            runs[-1][0].append(one)
        else:
            runs.append(([one], others))
    return [any_of([all_of(units), *others]) for units, others in runs]
