"""Decides from document counts which substitutes are sent, and which of those may add hits."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from proxy.rewrite.counts import Counter, LabelCounts
from proxy.rewrite.matching import Lookup, Matcher
from synonyms.expansion.kinds import Kind
from synonyms.expansion.model import Span

K = TypeVar("K", bound=Hashable)

_FLOOD = 3  # times the documents of the typed concept
_FEW_FOR_ONE, _FEW_FOR_ALL = 5, 20  # so many documents are no flood, however rare the concept
_PRESENT_SHARE, _ABSENT_SHARE = 0.4, 0.2


class Label(NamedTuple):
    """A typed label with what is sent for it: `lookups` add hits, and `reordering` only adds to their scores."""

    span: Span
    lookups: list[Lookup]
    counts: LabelCounts | None
    reordering: Sequence[Lookup] = ()

    def span_with(self, lookups: Sequence[Lookup]) -> Span:
        wanted = {substitute for lookup in lookups for substitute in lookup.substitutes}
        return self.span._replace(substitutes=[one for one in self.span.substitutes if one in wanted])

    @property
    def has_hits(self) -> bool:
        counts = self.counts
        return bool(counts and (counts.of_concept or any(map(counts.of, self.lookups))))


def count_labels(spans: Sequence[Span], matcher: Matcher, counter: Counter) -> list[Label]:
    """Return the labels with counts: all, or else none, since the two kinds of scores do not mix."""
    lookups = list(map(matcher.lookups, spans))
    counts = list(map(counter.count_label, spans, lookups))
    return list(map(Label, spans, lookups, counts if all(counts) else [None] * len(spans)))


def without_absent(label: Label) -> Label:
    """Leave out what no document has. Synonyms stay, so that they find a new document at once."""
    if not (counts := label.counts):
        return label
    return label._replace(lookups=[x for x in label.lookups if x.kind is Kind.SYNONYM or not counts.is_absent(x)])


def without_flood(label: Label) -> Label:
    """Let the weak links that are far commoner than the typed concept only reorder."""
    if not (counts := label.counts):
        return label
    common = too_common({one: counts.of(one) for one in label.lookups if one.kind is Kind.WEAK}, counts.of_concept)
    return label._replace(lookups=[one for one in label.lookups if one not in common], reordering=common)


def too_common(counts: Mapping[K, int], concept: int) -> list[K]:
    """Return the terms that may not add hits. The others, in their order, share an allowance of documents."""
    most, allowance = max(_FEW_FOR_ONE, _FLOOD * concept), max(_FEW_FOR_ALL, _FLOOD * concept)
    common = []
    for term, count in counts.items():
        if count <= min(most, allowance):
            allowance -= count
        else:
            common.append(term)
    return common


def each_term_once(labels: Sequence[Label]) -> list[Label]:
    """Leave a term to the label that weighs it most, or it would score twice and pass a typed word."""
    distinct = list({(label.span.typed.lower(), label.span.concepts): label for label in labels}.values())
    owners: dict[Hashable, tuple[float, int]] = {}
    for index, label in enumerate(distinct):
        for lookup in label.lookups:
            term = _sought(lookup)
            if term not in owners or lookup.weight > owners[term][0]:
                owners[term] = lookup.weight, index
    for index, label in enumerate(distinct):
        for lookup in label.reordering:
            owners.setdefault(_sought(lookup), (lookup.weight, index))
    return [
        label._replace(
            lookups=[one for one in label.lookups if owners[_sought(one)][1] == index],
            reordering=[one for one in label.reordering if owners[_sought(one)][1] == index],
        )
        for index, label in enumerate(distinct)
    ]


def _sought(lookup: Lookup) -> Hashable:
    return lookup.term.lower(), lookup.fields


def heaviest(labels: list[Label], most: int) -> list[Label]:
    """Keep `most` lookups. With counts half as many will do, and a quarter for synonyms that no document has."""
    if not all(label.counts for label in labels):
        kept = _in_turns(labels, most, lambda *_: True)
    else:
        kept = _in_turns(labels, round(_PRESENT_SHARE * most), lambda counts, one: not counts.is_absent(one))
        kept |= _in_turns(labels, round(_ABSENT_SHARE * most), LabelCounts.is_absent)
    return [
        label._replace(
            lookups=[one for one in label.lookups if (index, one) in kept],
            reordering=[one for one in label.reordering if (index, one) in kept],
        )
        for index, label in enumerate(labels)
    ]


def _in_turns(
    labels: list[Label], most: int, takes_part: Callable[[LabelCounts, Lookup], bool]
) -> set[tuple[int, Lookup]]:
    """Return the first lookup of each label, and then the heaviest in turns. Of equals, the commonest go first."""
    order = []
    for index, (_, lookups, counts, reordering) in enumerate(labels):
        own = [
            (-one.weight, -counts.of(one) if counts else 0, n, one)
            for n, one in enumerate([*lookups, *reordering])
            if not counts or takes_part(counts, one)
        ]
        order += [(rank > 0, weight, rank, index, one) for rank, (weight, _, _, one) in enumerate(sorted(own))]
    return {(index, one) for n, (*_, rank, index, one) in enumerate(sorted(order)) if n < most or not rank}
