"""Evaluates the systems on one collection. The fields of the report are the keys of `evaluate --json`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from statistics import fmean, median

from analyzers.client.cluster import Cluster
from skosstar.evaluation.collection import Collection
from skosstar.evaluation.measures import NDCG, Measure, Scores, compare, score
from skosstar.evaluation.searches import System, run_systems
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
class Report:
    collection: str
    engine: str
    language: str
    documents: int
    queries: int
    systems: list[Result]
    notes: list[str]


async def evaluate_collection(
    cluster: Cluster,
    collection: Collection,
    vocabularies: Vocabularies,
    profiles: Mapping[str, Profile] = PROFILES,
    on_query: Callable[[], object] = lambda: None,
) -> Report:
    """Compare plain search, the engine's synonym filter and `profiles`, in the language of `vocabularies`."""
    systems, notes = await run_systems(cluster, collection, vocabularies, profiles, on_query)
    scores = [score(system.rankings, collection.judgments) for system in systems]
    return Report(
        collection.name,
        str(cluster.version),
        vocabularies.language,
        len(collection.documents),
        len(collection.queries),
        [_result(system, own, scores[0], collection.queries) for system, own in zip(systems, scores, strict=True)],
        [*collection.notes, *notes],
    )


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
