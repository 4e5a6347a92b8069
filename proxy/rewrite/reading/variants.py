"""The variants of a client's phrase: the whole text, with substitutes in the place of labels."""

import heapq
from operator import attrgetter
from typing import NamedTuple

from proxy.rewrite.clause import SearchField
from proxy.rewrite.reading.result import ClauseReading
from synonyms.expansion.model import Span, Substitute
from synonyms.thesaurus.graph import Relation

MAX_VARIANTS = 60

_Choice = tuple[Substitute | None, ...]  # for each span; None is the typed label


class Variant(NamedTuple):
    """A text to search for in some fields. It `ends_in_prefix` as the client's does, unless a substitute ends it."""

    weight: float
    text: str
    substitutes: tuple[Substitute, ...]
    fields: tuple[SearchField, ...]
    ends_in_prefix: bool


def variants_of(reading: ClauseReading) -> list[Variant]:
    """Return the heaviest variants, heaviest first. One that several groups of fields have is given once."""
    found: dict[str, Variant] = {}
    for group in reading.groups:
        spans = [
            span
            for span in (_in_field(span, group.fields[0], reading) for span in reading.expansion.spans)
            if span.substitutes
        ]
        for weight, choice in _choices(spans):
            variant = _variant(weight, spans, choice, reading)
            known = found.setdefault(variant.text, variant)
            fields = known.fields + tuple(field for field in group.fields if field not in known.fields)
            found[variant.text] = known._replace(fields=fields)
    return heapq.nlargest(MAX_VARIANTS, found.values(), attrgetter("weight"))


def _in_field(span: Span, field: SearchField, reading: ClauseReading) -> Span:
    every = sorted([*span.substitutes, *reading.typed_substitutes(span)], key=attrgetter("weight"), reverse=True)
    return span._replace(substitutes=[term for term in every if field in reading.fields_of(span, term)])


def _choices(spans: list[Span]) -> list[tuple[float, _Choice]]:
    best: list[tuple[float, _Choice]] = [(1.0, ())]
    for span in spans:
        options: list[Substitute | None] = [None, *span.substitutes]
        longer = (
            (weight * (term.weight if term else 1.0), (*choice, term))
            for rank, (weight, choice) in enumerate(best, 1)
            for term in options[: (MAX_VARIANTS + 1) // rank]  # no later pair can be among the best
        )
        best = heapq.nlargest(MAX_VARIANTS + 1, longer, lambda pair: pair[0])
    return [pair for pair in best if any(pair[1])]


def _variant(weight: float, spans: list[Span], choice: _Choice, reading: ClauseReading) -> Variant:
    expansion, following = reading.expansion, None
    text, ends_in_prefix = expansion.text, reading.clause.ends_in_prefix
    for span, substitute in reversed(list(zip(spans, choice, strict=True))):
        if substitute:
            # Both parts of a compound that was typed apart have the compound as a substitute.
            is_shared = (span.end, substitute.term) == following and substitute.relation is Relation.SAME_PARTS
            start, end = expansion.offsets_of(span)
            text = text[:start] + ("" if is_shared else substitute.term) + text[end:]
            following, ends_in_prefix = (
                (span.start, substitute.term),
                ends_in_prefix and span.end < len(expansion.words),
            )
    return Variant(weight, text, tuple(filter(None, choice)), (), ends_in_prefix)
