"""Sends a collection's queries to each system: straight to the engine, or through a proxy."""

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
from typing import Any

from analyzers.analysis.text import text_analysis
from analyzers.client.address import Address
from analyzers.client.cluster import Cluster, ClusterError, path_of
from proxy.runtime import Proxy
from proxy.server import running_proxy
from proxy.settings import ProxySettings
from proxy.stages.expand.deep.first import DeepSettings
from skosstar.evaluation import engine_synonyms
from skosstar.evaluation.collection import Collection
from skosstar.evaluation.scratch import add_documents, client_query, scratch_index
from synonyms.expansion.profiles import Profile
from synonyms.thesaurus.vocabulary import Vocabularies

PLAIN = "plain"

_DEPTH = 1000
_PATIENT = DeepSettings(budget=60)  # or the figures would depend on how busy the machine is
_REFUSALS = (400, 500)


@dataclass
class System:
    """One way to search, and what it gave. Each profile has a proxy of its own, which counts its fallbacks."""

    name: str
    client: Cluster
    options: Mapping[str, Any] = field(default_factory=dict)
    proxy: Proxy | None = None
    rankings: dict[str, list[str]] = field(default_factory=dict)
    seconds: list[float] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)

    async def search(self, index: str, key: str, text: str) -> None:
        profile = {"skosstar": self.name} if self.proxy else {}
        target = path_of(index, "_search", filter_path="_shards,hits.hits._id", **profile)
        body = {"query": client_query(text, **self.options), "size": _DEPTH, "_source": False}
        started = time.perf_counter()
        try:
            reply = await self.client.request("POST", target, body)
        except ClusterError as error:
            if error.status not in _REFUSALS:
                raise
            self.refusals.append(str(error).partition("/_search: ")[2])
            reply = {}
        self.seconds.append(time.perf_counter() - started)
        self.rankings[key] = [hit["_id"] for hit in reply.get("hits", {}).get("hits", ())]

    @property
    def fallbacks(self) -> int | None:
        if self.proxy is None:
            return None
        samples = (sample for metric in self.proxy.expander.metrics.registry.collect() for sample in metric.samples)
        return int(sum(sample.value for sample in samples if sample.name == "skosstar_fallbacks_total"))


async def run_systems(
    cluster: Cluster,
    collection: Collection,
    vocabularies: Vocabularies,
    profiles: Mapping[str, Profile],
    on_query: Callable[[], object],
) -> tuple[list[System], list[str]]:
    """Return the systems with their rankings, plain search first, and notes on what the engine could not do."""
    async with AsyncExitStack() as stack:
        index, systems, notes = await _set_up_engine(stack, cluster, collection, vocabularies)
        await add_documents(cluster, index, collection.documents)
        for name in profiles:
            settings = ProxySettings(
                cluster.address, engine_version=cluster.version, profiles=profiles, profile=name, deep=_PATIENT
            )
            proxy = await stack.enter_async_context(running_proxy(settings, vocabularies))
            client = Cluster(Address(proxy.url, cluster.address.authorization), cluster.version)
            systems.append(System(name, await stack.enter_async_context(client), proxy=proxy))
        await _search_all(systems, index, collection.queries, on_query)
    refused = [system for system in systems if system.refusals]
    notes += [f"Queries refused for {s.name}, which count 0: {len(s.refusals)} ({s.refusals[0]})." for s in refused]
    return systems, notes


async def _set_up_engine(
    stack: AsyncExitStack, cluster: Cluster, collection: Collection, vocabularies: Vocabularies
) -> tuple[str, list[System], list[str]]:
    """Create the richest index that the engine accepts, and return it with the systems that need no proxy."""
    name, notes = engine_synonyms.filter_name(cluster.version), []
    analysis = text_analysis(vocabularies.language)
    if not analysis["filter"]:
        notes.append(f"There is no stemmer for '{vocabularies.language}', so whole words are matched.")
    elif refusal := await _refusal(cluster, analysis):
        notes.append(f"The engine has no stemmer, so whole words are matched ({refusal}).")
        analysis = text_analysis(None)
    systems = [System(PLAIN, cluster)]
    rules = engine_synonyms.synonym_rules(vocabularies.inferred, collection.queries.values())
    richer = engine_synonyms.with_synonyms(analysis, rules, cluster.version)
    if refusal := await _refusal(cluster, richer):
        notes.append(f"The engine's {name} is left out ({refusal}).")
    else:
        analysis = richer
        systems.append(System(name, cluster, {"analyzer": engine_synonyms.ANALYZER}))
    return await stack.enter_async_context(scratch_index(cluster, analysis)), systems, notes


async def _refusal(cluster: Cluster, analysis: Mapping[str, Any]) -> str | None:
    """Return the reason why the engine makes no index with `analysis`, or None when it does."""
    try:
        async with scratch_index(cluster, analysis):
            return None
    except ClusterError as error:
        if error.status not in _REFUSALS:
            raise
        return str(error).partition(": ")[2]


async def _search_all(
    systems: Sequence[System], index: str, queries: Mapping[str, str], on_query: Callable[[], object]
) -> None:
    for number, (key, text) in enumerate(queries.items()):
        first = number % len(systems)  # each takes its turn at warming the engine's caches for the others
        for system in (*systems[first:], *systems[:first]):
            await system.search(index, key, text)
        on_query()
