"""Evaluates the systems on one collection. The fields of the report are the keys of `evaluate --json`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, median

from analyzers.client.cluster import Cluster
from skosstar.evaluation.collection import MAIN_SET, Collection, QuerySet
from skosstar.evaluation.measures import NDCG, Measure, Scores, compare, score
from skosstar.evaluation.searches import DEPTH, System, Variant, testbed
from synonyms.expansion.profiles import PROFILES, Profile
from synonyms.thesaurus.vocabulary import Vocabularies

HURT = 0.1  # a query that loses more nDCG@10 than this is hurt
_MOVERS = 5


@dataclass(frozen=True)
class Mover:
    """A query with its nDCG@10 in plain search and in the system."""

    id: str
    text: str
    plain: float
    value: float


@dataclass(frozen=True)
class Result:
    name: str
    measures: dict[str, Measure]
    hurt: float
    median_ms: float
    fallbacks: int | None
    gains: list[Mover]
    losses: list[Mover]


@dataclass(frozen=True)
class SetReport:
    """The results for one set of queries besides the main one."""

    name: str
    queries: int
    systems: list[Result]


@dataclass(frozen=True)
class Report:
    collection: str
    engine: str
    language: str
    documents: int
    queries: int
    systems: list[Result]
    notes: list[str]
    query_sets: list[SetReport]


async def evaluate_collection(
    cluster: Cluster,
    collection: Collection,
    vocabularies: Vocabularies,
    profiles: Mapping[str, Profile] = PROFILES,
    on_query: Callable[[], object] = lambda: None,
) -> Report:
    """Compare plain search, the engine's synonym filter and `profiles`, in the language of `vocabularies`."""
    variants = [Variant(name, vocabularies, profile) for name, profile in profiles.items()]
    results, notes = await evaluate_sets(
        cluster, collection, variants, dict.fromkeys(collection.query_sets, DEPTH), on_query
    )
    return Report(
        collection.name,
        str(cluster.version),
        vocabularies.language,
        len(collection.documents),
        len(collection.queries),
        results[MAIN_SET],
        notes,
        [SetReport(name, len(each.queries), results[name]) for name, each in collection.more_sets.items()],
    )


async def evaluate_sets(
    cluster: Cluster,
    collection: Collection,
    variants: Sequence[Variant],
    depths: Mapping[str, int],
    on_query: Callable[[], object] = lambda: None,
) -> tuple[dict[str, list[Result]], list[str]]:
    """Return the results by query set, and notes. `depths` names the sets, each with the number of hits to score."""
    results = {}
    async with testbed(cluster, collection, variants) as bed:
        notes = [*collection.notes, *bed.notes]
        for name, depth in depths.items():
            query_set, place = collection.query_sets[name], f" in '{name}'" if name else ""
            systems = await bed.search(query_set.queries, depth, on_query)
            results[name] = _results(systems, query_set)
            refused = ((system.name, system.refusals) for system in systems if system.refusals)
            notes += [
                f"Queries{place} refused for {who}, which count 0: {len(why)} ({why[0]})." for who, why in refused
            ]
    return results, notes


def _results(systems: Sequence[System], query_set: QuerySet) -> list[Result]:
    scores = [score(system.rankings, query_set.judgments) for system in systems]
    return [_result(system, own, scores[0], query_set.queries) for system, own in zip(systems, scores, strict=True)]


def _result(system: System, own: dict[str, Scores], plain: dict[str, Scores], queries: Mapping[str, str]) -> Result:
    movers = [Mover(key, text, plain[NDCG][key], own[NDCG][key]) for key, text in queries.items()]
    movers.sort(key=lambda mover: -abs(mover.value - mover.plain))
    return Result(
        system.name,
        {name: compare(own[name], plain[name]) for name in own},
        hurt=fmean(mover.plain - mover.value > HURT for mover in movers),
        median_ms=round(median(system.seconds) * 1000, 1),
        fallbacks=system.fallbacks,
        gains=[mover for mover in movers if mover.value > mover.plain][:_MOVERS],
        losses=[mover for mover in movers if mover.value < mover.plain][:_MOVERS],
    )
