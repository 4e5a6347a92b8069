"""Sends a collection's queries to each system: straight to the engine, or through a proxy."""

import time
from collections.abc import AsyncIterator, Callable, Mapping, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from analyzers.analysis.text import text_analysis
from analyzers.client.address import Address
from analyzers.client.cluster import Cluster, ClusterError, path_of
from proxy.rewrite.rewriter import RewriteSettings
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
DEPTH = 1000

_PATIENT = DeepSettings(budget=60)  # or the figures would depend on how busy the machine is
_REFUSALS = (400, 500)
_FALLBACK_METRICS = ("skosstar_fallbacks_total", "skosstar_count_fallbacks_total")


class Variant(NamedTuple):
    """A thesaurus and a profile to evaluate, under a name."""

    name: str
    vocabularies: Vocabularies
    profile: Profile
    rewrite: RewriteSettings = RewriteSettings()


@dataclass
class System:
    """One way to search, and its results. Each variant has a proxy of its own, which counts its fallbacks."""

    name: str
    client: Cluster
    options: Mapping[str, Any] = field(default_factory=dict)
    proxy: Proxy | None = None
    depth: int = DEPTH
    rankings: dict[str, list[str]] = field(default_factory=dict)
    seconds: list[float] = field(default_factory=list)
    refusals: list[str] = field(default_factory=list)
    fallbacks: int | None = None

    async def search(self, index: str, key: str, text: str) -> None:
        target = path_of(index, "_search", filter_path="_shards,hits.hits._id")
        body = {"query": client_query(text, **self.options), "size": self.depth, "_source": False}
        started = time.perf_counter()
        try:
            response = await self.client.request("POST", target, body)
        except ClusterError as error:
            if error.status not in _REFUSALS:
                raise
            self.refusals.append(str(error).partition("/_search: ")[2])
            response = {}
        self.seconds.append(time.perf_counter() - started)
        self.rankings[key] = [hit["_id"] for hit in response.get("hits", {}).get("hits", ())]


@dataclass(frozen=True)
class Testbed:
    """An indexed collection and the systems that search it, plain search first. `notes` say what the engine lacks."""

    index: str
    systems: Sequence[System]
    notes: Sequence[str]

    async def search(self, queries: Mapping[str, str], depth: int, on_query: Callable[[], object]) -> list[System]:
        """Return a copy of each system, with its results for these queries."""
        systems = [System(each.name, each.client, each.options, each.proxy, depth) for each in self.systems]
        proxied = [(system, system.proxy, count_fallbacks(system.proxy)) for system in systems if system.proxy]
        for number, (key, text) in enumerate(queries.items()):
            first = number % len(systems)  # each takes its turn at warming the engine's caches for the others
            for system in (*systems[first:], *systems[:first]):
                await system.search(self.index, key, text)
            on_query()
        for system, proxy, before in proxied:
            system.fallbacks = count_fallbacks(proxy) - before
        return systems


def count_fallbacks(proxy: Proxy) -> int:
    samples = (sample for metric in proxy.expander.metrics.registry.collect() for sample in metric.samples)
    return int(sum(sample.value for sample in samples if sample.name in _FALLBACK_METRICS))


@asynccontextmanager
async def proxy_for(cluster: Cluster, variant: Variant) -> AsyncIterator[tuple[Proxy, Cluster]]:
    """Run a proxy for one variant, and yield it with a client."""
    name, address = variant.profile.name, cluster.address
    settings = ProxySettings(
        address,
        engine_version=cluster.version,
        profiles={name: variant.profile},
        profile=name,
        rewrite=variant.rewrite,
        deep=_PATIENT,
    )
    async with (
        running_proxy(settings, variant.vocabularies) as proxy,
        Cluster(Address(proxy.url, address.authorization), cluster.version) as client,
    ):
        proxy.expander.planner.questions.wait_seconds = _PATIENT.budget
        yield proxy, client


@asynccontextmanager
async def testbed(cluster: Cluster, collection: Collection, variants: Sequence[Variant]) -> AsyncIterator[Testbed]:
    """Index the collection once for all variants. The engine's synonym filter gets the first one's thesaurus."""
    async with AsyncExitStack() as stack:
        index, systems, notes = await _set_up_engine(stack, cluster, collection, variants[0].vocabularies)
        await add_documents(cluster, index, collection.documents)
        for variant in variants:
            proxy, client = await stack.enter_async_context(proxy_for(cluster, variant))
            systems.append(System(variant.name, client, proxy=proxy))
        yield Testbed(index, systems, notes)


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
    texts = (text for each in collection.query_sets.values() for text in each.queries.values())
    rules = engine_synonyms.synonym_rules(vocabularies.inferred, texts)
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
