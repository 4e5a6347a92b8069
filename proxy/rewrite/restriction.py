"""Keeps `operator: and` and `minimum_should_match` as strict as they were, with substitutes allowed to stand in."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from proxy.rewrite.clause import FUZZY_OPTIONS, Clause, SearchField
from proxy.rewrite.dsl import Dsl, all_of, any_of, at_least
from proxy.rewrite.grammar import Json
from proxy.rewrite.indexed_synonyms import IndexedSynonyms
from synonyms.expansion.model import Expansion, Span
from synonyms.text import lower


def required_count(specification: str, words: int) -> int:
    """Return how many of `words` a `minimum_should_match` asks for."""
    if "<" in specification:
        count = words
        for rule in re.sub(r"\s*<\s*", "<", specification).split():
            bound, _, value = rule.partition("<")
            if words <= int(bound):
                break
            count = required_count(value, words)
        return count
    number = int(specification.strip().removesuffix("%"))
    share = int(words * number / 100) if "%" in specification else number
    return 1 if words == 1 else max(1, words + share if number < 0 else share)


@dataclass
class Restriction:
    """Builds the query that admits a document: it has enough typed words, or substitutes for them."""

    clause: Clause
    expansion: Expansion
    stop_words: frozenset[str]
    dsl: Dsl
    indexed: IndexedSynonyms

    @property
    def applies(self) -> bool:
        words = len(self.expansion.words)
        if self.clause.needs_all_words:
            return words > 1
        has_minimum = "minimum_should_match" in self.clause.options
        return has_minimum and any(self._required(count) > 1 for count in range(2, words + 1))

    def copies(self, span: Span) -> int:
        """How many times the query repeats the substitutes of `span`, at most."""
        return 1 if self.clause.needs_all_words else 2 * (span.end - span.start)

    @property
    def cost(self) -> int:
        """The leaf queries that the typed words need, with the second copy of the client's own query."""
        copies = self.clause.width * (1 if self.clause.needs_all_words else 2) + self.clause.all_width
        return len(self.expansion.words) * self.clause.word_cost * copies

    def query(self, spans: list[Span]) -> Json:
        if not spans:
            return self.clause.original
        admit = self._all_words if self.clause.needs_all_words else self._enough_words
        return any_of([self.clause.original, *(admit(spans, fields) for fields in self._field_groups())])

    def _field_groups(self) -> list[list[SearchField]]:
        """Return the groups in which words are counted: each field, or for `cross_fields` those of one analyzer."""
        groups: dict[str, list[SearchField]] = {}
        for field in self.clause.fields:
            groups.setdefault(field.analyzer if self.clause.type == "cross_fields" else field.name, []).append(field)
        return list(groups.values())

    def _all_words(self, spans: list[Span], fields: Sequence[SearchField]) -> Json:
        text, words = self.expansion.text, self.expansion.words
        queries = [any_of([self._typed(span.typed, fields), self._substitutes(span, fields)]) for span in spans]
        end = words[-1].start if self.clause.ends_in_prefix else len(text)
        edges = [0, *(edge for span in spans for edge in (words[span.start].start, words[span.end - 1].end)), end]
        rest = " ".join(text[start:stop] for start, stop in zip(edges[::2], edges[1::2], strict=True)).strip()
        if rest:
            queries.append(self._typed(rest, fields, zero_terms_query="all"))
        if self.clause.ends_in_prefix:
            queries.append(self._typed(text[end:], fields, type="bool_prefix", zero_terms_query="all"))
        return all_of(queries)

    def _enough_words(self, spans: list[Span], fields: Sequence[SearchField]) -> Json:
        """Return the filter for `minimum_should_match`, which the engine applies after dropping stop words.

        Their number is a guess, so two counts must be reached: of matched words, and of matched plus dropped
        words. The first covers a guess that is too low, the second one that is too high.
        """
        total = len(self.expansion.words)
        stopped = {i for i, word in enumerate(self.expansion.words) if lower(word.text) in self.stop_words}
        stopped = stopped if fields[0].analyzer else set()
        guess = min(len(stopped), total - 1)
        standing_in = {i: span for span in spans for i in range(span.start, span.end) if i not in stopped}

        def count(required: int, when_dropped: str) -> Json:
            return at_least(required, [self._word(i, standing_in.get(i), fields, when_dropped) for i in range(total)])

        matched = count(max(self._required(total - dropped) for dropped in range(guess, total)), "none")
        if not guess:
            return matched
        return all_of([matched, count(max(self._required(total - n) + n for n in range(guess + 1)), "all")])

    def _word(self, index: int, span: Span | None, fields: Sequence[SearchField], when_dropped: str) -> Json:
        words = self.expansion.words
        prefix = {"type": "bool_prefix"} if self.clause.ends_in_prefix and index == len(words) - 1 else {}
        typed = self._typed(words[index].text, fields, zero_terms_query=when_dropped, **prefix)
        return any_of([typed, self._substitutes(span, fields)]) if span else typed

    def _required(self, words: int) -> int:
        return required_count(str(self.clause.options["minimum_should_match"]), words)

    def _typed(self, text: str, fields: Sequence[SearchField], **options: Any) -> Json:
        across: Json = {"type": "cross_fields"} if self.clause.type == "cross_fields" else {}
        return self.dsl.match(text, fields, operator="and", **across | self.clause.carried(*FUZZY_OPTIONS) | options)

    def _substitutes(self, span: Span, fields: Sequence[SearchField]) -> Json:
        return self.indexed.any_substitute(self.dsl, span.typed, span.substitutes)(fields)
