"""The Prometheus metrics of one process."""

from bisect import bisect_left
from collections import Counter as Tally
from collections.abc import Callable, Iterable, Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector

_SECONDS = (0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1)
_ADDED_SECONDS = (0.000025, 0.00005, *_SECONDS, 0.5, 2.5)


class Metrics:
    """The counters that the request path adds to. Labels never hold a client's text."""

    def __init__(self) -> None:
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.requests = self._counter("requests", "Requests that were let through.")
        self.expansions = self._counter("expansions", "Searches that were sent on expanded.")
        self.cuts = self._counter("cut_substitutes", "Substitutes left out to keep a query within its limits.")
        fallbacks = self._counter("fallbacks", "Searches that were sent on with less expansion, or none.", "reason")
        self.failed_rewrites = fallbacks.labels("rewrite_failed")
        self.rejected_rewrites = fallbacks.labels("engine_rejected")
        self.failed_first_searches = fallbacks.labels("first_search_failed")
        self.rewrite_seconds = Histogram(
            "skosstar_rewrite_seconds", "Time to rewrite a search.", buckets=_SECONDS, registry=self.registry
        )
        self._refusals = self._counter("refusals", "Requests and connections that were past a limit.", "limit")
        # Every request adds to these, so they are plain numbers: the library's take a lock.
        self._statuses: Tally[int] = Tally()
        self._added = [0] * (len(_ADDED_SECONDS) + 1)
        self._added_sum = 0.0
        self.watch(self._of_replies)

    def note_reply(self, status: int, added_seconds: float) -> None:
        self._statuses[status] += 1
        self._added[bisect_left(_ADDED_SECONDS, added_seconds)] += 1
        self._added_sum += added_seconds

    def note_refusal(self, limit: str) -> None:
        self._refusals.labels(limit).inc()

    def watch(self, read: Callable[[], Iterable[Metric]]) -> None:
        """Add what `read` gives each time that the metrics are read."""
        self.registry.register(Reading(read))

    def _counter(self, name: str, text: str, *labels: str) -> Counter:
        return Counter(f"skosstar_{name}", text, labels, registry=self.registry)

    def _of_replies(self) -> Iterator[Metric]:
        yield labelled(counter, "replies", "Replies to clients.", "status", self._statuses.items())
        buckets = list(zip([*map(str, _ADDED_SECONDS), "+Inf"], accumulate(self._added), strict=True))
        text = "Time until a reply begins, less the wait for the engine and for the client's body."
        yield HistogramMetricFamily("skosstar_added_seconds", text, buckets, self._added_sum)


class Reading(Collector):
    def __init__(self, read: Callable[[], Iterable[Metric]]) -> None:
        self._read = read

    def collect(self) -> Iterable[Metric]:
        return self._read()


def counter(name: str, text: str, value: float) -> Metric:
    return CounterMetricFamily(f"skosstar_{name}", text, value)


def gauge(name: str, text: str, value: float) -> Metric:
    return GaugeMetricFamily(f"skosstar_{name}", text, value)


def labelled(
    kind: Callable[[str, str, float], Metric], name: str, text: str, label: str, values: Iterable[tuple[object, float]]
) -> Metric:
    """Return a `counter` or a `gauge` with a sample for each value of its label."""
    metric = kind(name, text, 0)
    sample = metric.samples.pop()
    metric.samples += [sample._replace(labels={label: str(key)}, value=value) for key, value in values]
    return metric
