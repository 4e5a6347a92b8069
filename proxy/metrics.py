"""The Prometheus metrics of one proxy."""

from collections.abc import Callable, Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from proxy.rewrite.rewriter import Rewriter

_SECONDS = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1)


class Metrics:
    """The counters that the request path adds to. Labels never hold a client's text."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.requests = self._counter("requests", "Requests received.")
        self.expansions = self._counter("expansions", "Searches that were sent on expanded.")
        self.cuts = self._counter("cut_substitutes", "Substitutes left out to keep a query within its limits.")
        fallbacks = self._counter("fallbacks", "Searches that were sent on with less expansion, or none.", "reason")
        self.failed_rewrites = fallbacks.labels("rewrite_failed")
        self.rejected_rewrites = fallbacks.labels("engine_rejected")
        self.failed_first_searches = fallbacks.labels("first_search_failed")
        self.rewrite_seconds = Histogram(
            "skosstar_rewrite_seconds", "Time to rewrite a search.", buckets=_SECONDS, registry=self.registry
        )

    def watch(self, current: Callable[[], Rewriter]) -> None:
        """Report on the thesaurus and the cache that are in use when the metrics are read."""
        self.registry.register(_RewriterCollector(current))

    def _counter(self, name: str, text: str, *labels: str) -> Counter:
        return Counter(f"skosstar_{name}", text, labels, registry=self.registry)


class _RewriterCollector(Collector):
    def __init__(self, current: Callable[[], Rewriter]) -> None:
        self._current = current

    def collect(self) -> Iterator[Metric]:
        rewriter = self._current()
        cache = rewriter.cache
        yield CounterMetricFamily("skosstar_cache_hits", "Clauses found in the cache.", cache.hits)
        yield CounterMetricFamily("skosstar_cache_misses", "Clauses not found in the cache.", cache.misses)
        yield GaugeMetricFamily("skosstar_cache_entries", "Clauses in the cache.", len(cache))
        yield GaugeMetricFamily("skosstar_cache_bytes", "Size of the cache.", cache.size)
        yield GaugeMetricFamily(
            "skosstar_stale_rules", "Older synonym rules met in indices.", len(rewriter.stale_rules)
        )
        yield GaugeMetricFamily("skosstar_concepts", "Concepts in the thesaurus.", rewriter.vocabularies.thesaurus.size)
