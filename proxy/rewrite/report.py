"""What became of each term of an expansion, and why, for the `terms` detail."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

from proxy.rewrite.selection import Label
from synonyms.expansion.kinds import Kind
from synonyms.expansion.model import Expansion


class Report(NamedTuple):
    """`labels` are as they were counted. Terms are named as `Substitute.term` has them."""

    labels: Sequence[Label] = ()
    associations: Mapping[str, int] = {}  # their document counts
    reordering: Collection[str] = ()  # sent, but adding no hit
    implied: Collection[str] = ()


def annotate(explained: dict[str, Any], used: Expansion | None, report: Report) -> dict[str, Any]:
    """Add document counts and reasons to the result of `explain`. `used` is the part that is in the query."""
    counted = [(label, label.counts) for label in report.labels if label.counts]
    by_label = {label.span.typed.lower(): counts for label, counts in counted}
    for match in explained["matches"]:
        counts = by_label.get(match["typed"].lower())
        match["documents"] = counts.of_typed() if counts else None
        match["concept_documents"] = counts.of_kind[Kind.SYNONYM] if counts else None
    documents = dict(report.associations)
    for label, counts in counted:
        for lookup in sorted(label.lookups, key=counts.of):  # of several that find a term, the widest tells
            documents |= {one.term: counts.of(lookup) for one in lookup.substitutes}
    sent = {substitute.term for _, substitute in used.terms()} if used else set()
    for entry in explained["terms"]:
        term = entry["term"]
        entry["documents"] = documents.get(term)
        entry["use"], entry["reason"] = _use(term, documents.get(term), term in sent, report)
    return explained


def _use(term: str, documents: int | None, is_sent: bool, report: Report) -> tuple[str, str | None]:
    if not is_sent:
        return "left_out", "no_documents" if documents == 0 else "implied" if term in report.implied else "limit"
    if term in report.reordering:
        return "reorders", "limit" if documents is None else "too_common" if documents else "no_documents"
    return "finds", None
