"""Compares the hits for the labels of each concept. The fields of the report are the keys of `evaluate --json`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from statistics import fmean
from typing import NamedTuple

from skosstar.evaluation.searches import Variant, count_fallbacks, proxy_for
from skosstar.evaluation.unjudged.index import Found, LiveIndex
from skosstar.evaluation.unjudged.sample import Sampled, draw_sample
from skosstar.terminal import ShowProgress
from synonyms.errors import UserError

FLOOD_HITS, FLOOD_FACTOR = 50, 5  # a flood has this many hits, and this many times those of the concept's best label

_TERMS_COUNTED = 60  # the heaviest, to find the cause of a flood


@dataclass(frozen=True)
class LabelHits:
    label: str
    plain: int
    expanded: int


@dataclass(frozen=True)
class ConceptResult:
    """A concept's agreement, in plain and in expanded search, and the number of hits for each of its labels."""

    concept: str
    plain: float
    expanded: float
    labels: list[LabelHits]


@dataclass(frozen=True)
class Cause:
    """The added term that is in most documents."""

    term: str
    relation: str
    documents: int


@dataclass(frozen=True)
class Flood:
    concept: str
    label: str
    plain: int
    expanded: int
    cause: Cause | None = None


@dataclass(frozen=True)
class Agreement:
    """The mean over the compared concepts, None if there are none, and how many gain and lose by expansion."""

    concepts: int
    plain: float | None
    expanded: float | None
    better: int
    worse: int


@dataclass(frozen=True)
class IndexReport:
    index: str
    fields: Sequence[str]
    operator: str
    engine: str
    language: str
    profile: str
    documents: int
    labels: int
    agreement: Agreement
    worst: list[ConceptResult]
    flooding: int
    floods: list[Flood]
    fallbacks: int
    notes: list[str]


class _Searched(NamedTuple):
    plain: Found
    expanded: Found


async def evaluate_index(index: LiveIndex, variant: Variant, sample: int, top: int, show: ShowProgress) -> IndexReport:
    """Search for the labels of a sample of concepts, plain and expanded. `top` bounds the two lists."""
    documents, language = await index.size(), variant.vocabularies.language
    if not documents:
        raise UserError(f"{index.name} has no documents")
    concepts = await draw_sample(index, variant.vocabularies.inferred, sample)
    labels = list(dict.fromkeys(label for concept in concepts for label in concept.labels))
    async with proxy_for(index.client, variant) as (proxy, client):
        proxied, searched = replace(index, client=client), {}
        for label in labels:
            searched[label] = _Searched(await index.search(label), await proxied.search(label))
            show("searching", len(searched), len(labels))
        fallbacks, floods = count_fallbacks(proxy), _floods(concepts, searched)
        explained = [replace(flood, cause=await _cause(flood.label, index, proxied)) for flood in _varied(floods, top)]
    results = [_compare(concept, searched) for concept in concepts if concept.occurs and len(concept.labels) > 1]
    results.sort(key=lambda result: (result.expanded, result.expanded - result.plain))
    return IndexReport(
        index.name,
        index.fields,
        index.operator,
        str(index.client.version),
        language,
        variant.name,
        documents,
        len(labels),
        _summarise(results),
        [result for result in results[:top] if result.expanded < 1],
        len(floods),
        explained,
        fallbacks,
        _notes(concepts, len(results), sample, language),
    )


def agreement(results: Sequence[Found]) -> float:
    """Return the share of its top hits that a pair of searches has in common, as the mean over all pairs.

    Two searches without hits score 0: the concept is in some document, and both miss it.
    """
    return fmean(len(a.top & b.top) / max(len(a.top), len(b.top), 1) for a, b in combinations(results, 2))


def _compare(concept: Sampled, searched: Mapping[str, _Searched]) -> ConceptResult:
    plain, expanded = zip(*(searched[label] for label in concept.labels), strict=True)
    labels = [LabelHits(label, *(found.total for found in searched[label])) for label in concept.labels]
    return ConceptResult(concept.iri, agreement(plain), agreement(expanded), labels)


def _summarise(results: Sequence[ConceptResult]) -> Agreement:
    return Agreement(
        len(results),
        fmean(each.plain for each in results) if results else None,
        fmean(each.expanded for each in results) if results else None,
        better=sum(each.expanded > each.plain for each in results),
        worse=sum(each.expanded < each.plain for each in results),
    )


def _floods(concepts: Sequence[Sampled], searched: Mapping[str, _Searched]) -> list[Flood]:
    """Return the labels that flood, the largest first. Finding what a synonym finds is no flood."""
    own_hits: dict[str, tuple[int, str]] = {}
    for concept in concepts:
        most = max(searched[label].plain.total for label in concept.labels), concept.iri
        own_hits |= {label: max(most, own_hits.get(label, most)) for label in concept.labels}
    floods = [
        Flood(iri, label, searched[label].plain.total, total)
        for label, (hits, iri) in own_hits.items()
        if (total := searched[label].expanded.total) >= max(FLOOD_HITS, FLOOD_FACTOR * hits)
    ]
    return sorted(floods, key=lambda flood: (flood.plain - flood.expanded, flood.label))


def _varied(floods: Sequence[Flood], top: int) -> list[Flood]:
    """Return `top` floods in their order. The labels of one concept flood alike, so each concept's first goes first."""
    firsts = {flood.concept: flood for flood in reversed(floods)}
    chosen = set(sorted(floods, key=lambda flood: flood is not firsts[flood.concept])[:top])
    return [flood for flood in floods if flood in chosen]


async def _cause(label: str, index: LiveIndex, proxied: LiveIndex) -> Cause | None:
    terms = (await proxied.added_terms(label))[:_TERMS_COUNTED]
    counts = await index.count([[term["term"]] for term in terms])
    causes = (Cause(term["term"], term["relation"], count) for term, count in zip(terms, counts, strict=True) if count)
    return max(causes, key=lambda cause: cause.documents, default=None)


def _notes(concepts: Sequence[Sampled], compared: int, sample: int, language: str) -> list[str]:
    notes = []
    if not any(concept.occurs for concept in concepts):
        notes.append(f"No label in '{language}' is in any document. Check --language and --fields.")
    elif not compared:
        notes.append("No concept in the documents has two different labels, so there is nothing to compare.")
    if sample in (compared, len(concepts) - compared):
        notes.append(f"The sample of {len(concepts):,} concepts is at its limit, which --sample raises.")
    return notes
