"""The expansion of a clause over all its fields, with the fields in which each substitute is searched for."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from dataclasses import dataclass, field
from typing import Any

from analyzers.analysis.fields import FieldKind
from proxy.rewrite.clause import Clause, SearchField
from proxy.rewrite.reading.fitting import Use
from proxy.rewrite.reading.groups import FieldGroup
from synonyms.expansion.model import Expansion, Span, Substitute
from synonyms.thesaurus.vocabulary import Vocabulary

_Fields = tuple[SearchField, ...]


@dataclass
class _Term:
    substitute: Substitute
    groups: tuple[FieldGroup, ...] = ()
    uses: set[Use] = field(default_factory=set)


@dataclass
class _Label:
    """The words at some offsets, with what each group of fields made of them. `terms` is by `Substitute.plain`."""

    span: Span
    groups: tuple[FieldGroup, ...] = ()
    terms: dict[str, _Term] = field(default_factory=dict)


class ClauseReading:
    """`expansion` has a span for each label that some field finds. Those of different fields may overlap."""

    def __init__(
        self, clause: Clause, expansion: Expansion, groups: Sequence[FieldGroup], main: Vocabulary | None
    ) -> None:
        self.clause, self.expansion, self.groups = clause, expansion, groups
        self._labels: dict[tuple[int, int] | None, _Label] = {}
        self._group_of = {field.name: group for group in groups for field in group.fields}
        self._fields: dict[tuple[FieldGroup, ...], _Fields] = {}
        own = self._fields_of(tuple(group for group in groups if group.vocabulary is main)) if main else clause.fields
        # Mined terms are words of the documents, in the thesaurus's main language.
        self.association_fields = tuple(filter(_has_words, own))

    @classmethod
    def everywhere(cls, clause: Clause, expansion: Expansion) -> "ClauseReading":
        """Return the reading that searches for every substitute in every field, as the thesis does."""
        return cls(clause, expansion, (), None)

    def of_clause(self, clause: Clause) -> "ClauseReading":
        """Return this reading for another clause with the same text and fields."""
        other = copy(self)
        other.clause = clause
        return other

    def add(self, group: FieldGroup, span: Span, fitted: Iterable[tuple[Substitute, Use]]) -> None:
        label = self._labels.setdefault(span.offsets, _Label(span))
        label.groups += (group,)
        if span.concepts != label.span.concepts:
            label.span = label.span._replace(concepts=tuple(dict.fromkeys(label.span.concepts + span.concepts)))
        for substitute, use in fitted:
            term = label.terms.get(substitute.plain) or label.terms.setdefault(substitute.plain, _Term(substitute))
            if use is not Use.SAME and group not in term.groups:
                term.groups += (group,)
                term.uses.add(use)

    def merged(self) -> "ClauseReading":
        """Put the spans that were added in `expansion`, with the substitutes that find something new somewhere."""
        spans = []
        for label in sorted(self._labels.values(), key=lambda label: label.span.offsets or ()):
            useful = [term.substitute for term in label.terms.values() if term.uses - {Use.TYPED}]
            spans.append(label.span._replace(substitutes=sorted(useful, key=lambda term: -term.weight)))
        self.expansion = self.expansion._replace(spans=spans)
        if not self.association_fields:
            self.expansion = self.expansion._replace(associations=(), emphasis=())
        return self

    def fields_of(self, span: Span, substitute: Substitute | None = None) -> _Fields:
        """Return the fields in which a substitute is searched for, or else those that found the typed label."""
        label = self._labels.get(span.offsets)
        if label is None:
            return self.clause.fields
        return self._fields_of(label.terms[substitute.plain].groups if substitute else label.groups)

    def words(self, text: str, field: SearchField) -> list[str]:
        """Return the parts of a substitute, or of the typed text, that are tokens in a field; none if not known."""
        group = self._group_of.get(field.name)
        return group.words_of(text) if group else []

    def typed_substitutes(self, span: Span) -> list[Substitute]:
        """Return the labels of a span's concept that the text has too. They matter where words are required."""
        label = self._labels.get(span.offsets)
        return [term.substitute for term in label.terms.values() if term.uses == {Use.TYPED}] if label else []

    def redundant(self, span: Span) -> set[str]:
        """Return the `plain` of the labels that need no search: the typed label or another substitute finds them."""
        terms = self._labels[span.offsets].terms if span.offsets in self._labels else {}
        return {plain for plain, term in terms.items() if term.uses <= {Use.IN_TYPED}}

    def without_implied(self, span: Span, has_token: Callable[[Substitute], object] | None = None) -> Span:
        """Leave out "sea dike" beside a "dike" that is typed or as heavy, unless some field reads it otherwise."""
        if span.offsets not in self._labels:
            return span
        terms = self._labels[span.offsets].terms

        def is_needed(substitute: Substitute) -> bool:
            uses = terms[substitute.plain].uses
            return Use.FINDS in uses or bool(has_token and Use.IN_OTHER in uses and has_token(substitute))

        return span._replace(substitutes=list(filter(is_needed, span.substitutes)))

    def explained(self, explanation: dict[str, Any]) -> dict[str, Any]:
        """Return the JSON of `expansion` with the fields of each term, and with how each field read the text."""
        if not self.groups:
            return explanation
        for entry, (span, substitute) in zip(explanation["terms"], self.expansion.terms(), strict=True):
            fields = self.fields_of(span, substitute) if span.offsets else self.association_fields
            entry["fields"] = [field.name for field in fields]
        return explanation | {
            "readings": [entry for group in self.groups for entry in _explain(group, self.clause.text)]
        }

    def _fields_of(self, groups: tuple[FieldGroup, ...]) -> _Fields:
        if len(groups) == len(self.groups):
            return self.clause.fields
        if groups not in self._fields:
            chosen = {field for group in groups for field in group.fields}
            self._fields[groups] = tuple(field for field in self.clause.fields if field in chosen)
        return self._fields[groups]


def _has_words(field: SearchField) -> bool:
    return field.mapped.kind is FieldKind.TEXT or bool(field.mapped.whole_words)


def _kind_name(field: SearchField) -> str:
    if field.mapped.kind is FieldKind.TEXT:
        return "text" if field.mapped.has_positions else "no_positions"
    return "whole_value" if field.mapped.kind is FieldKind.WHOLE_VALUE else "ngrams"


def _explain(group: FieldGroup, text: str) -> Iterable[dict[str, Any]]:
    reading, vocabulary = group.reading or group.matched, group.vocabulary
    tokens = [(t.term, t.start, t.end, t.position) for t in reading.tokens] if reading else []
    read = {
        "analyzer": group.analyzer and group.analyzer.name,
        "language": group.language,
        "read_by": "engine" if group.reading else "skosstar",
        "tokens": [dict(zip(("token", "start", "end", "position"), token, strict=True)) for token in tokens],
        "dropped": [word.text for word in reading.dropped] if reading else [],
        "matches": [
            {"typed": text[start:end], "labels": list(map(vocabulary.label_of, concepts)), "how": how.name.lower()}
            for start, end, concepts, how in group.found
            if vocabulary
        ],
    }
    for kind in dict.fromkeys(map(_kind_name, group.fields)):
        yield {"fields": [field.name for field in group.fields if _kind_name(field) == kind], "kind": kind, **read}
