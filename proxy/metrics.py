"""The Prometheus metrics of one process."""

import operator
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate

from prometheus_client import CollectorRegistry, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily, Metric
from prometheus_client.registry import Collector
from prometheus_client.samples import Sample

_SECONDS = (0.000025, 0.00005, 0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.1, 0.5, 2.5)


class Count:
    """A counter without the lock of prometheus_client's, which is too slow for the request path."""

    __slots__ = ("value",)

    def __init__(self) -> None:
        self.value = 0

    def inc(self, amount: int = 1) -> None:
        self.value += amount


class Timing:
    """A histogram of seconds, also without a lock."""

    __slots__ = ("_counts", "_sum")

    def __init__(self) -> None:
        self._counts, self._sum = [0] * (len(_SECONDS) + 1), 0.0

    def observe(self, seconds: float) -> None:
        self._counts[bisect_left(_SECONDS, seconds)] += 1
        self._sum += seconds

    def metric(self, name: str, text: str) -> Metric:
        buckets = list(zip([*map(str, _SECONDS), "+Inf"], accumulate(self._counts), strict=True))
        return HistogramMetricFamily(f"skosstar_{name}", text, buckets, self._sum)


class Metrics:
    """The counters that the request path adds to. Labels never hold a client's text."""

    def __init__(self) -> None:
        self.requests, self.expansions, self.cuts = Count(), Count(), Count()
        self.failed_rewrites, self.rejected_rewrites, self.failed_first_searches = Count(), Count(), Count()
        self.count_fallbacks = {"refused": Count(), "late": Count()}
        self.rewrite_seconds, self.added_seconds = Timing(), Timing()
        self.replies: defaultdict[int, int] = defaultdict(int)  # by status
        self._refusals: defaultdict[str, int] = defaultdict(int)
        self.registry = CollectorRegistry()
        ProcessCollector(registry=self.registry)
        self.watch(self._read)

    def note_refusal(self, limit: str) -> None:
        self._refusals[limit] += 1

    def watch(self, read: Callable[[], Iterable[Metric]]) -> None:
        """Register a callback that yields more metrics at each scrape."""
        self.registry.register(CallbackCollector(read))

    def _read(self) -> Iterator[Metric]:
        fallbacks = {
            "rewrite_failed": self.failed_rewrites.value,
            "engine_rejected": self.rejected_rewrites.value,
            "first_search_failed": self.failed_first_searches.value,
        }
        yield counter("requests", "Requests that were let through.", self.requests.value)
        yield counter("expansions", "Searches that were expanded.", self.expansions.value)
        yield counter("cut_substitutes", "Substitutes left out to keep a query within its limits.", self.cuts.value)
        yield labelled(counter, "fallbacks", "Searches sent with less expansion, or none.", "reason", fallbacks.items())
        uncounted = [(reason, count.value) for reason, count in self.count_fallbacks.items()]
        yield labelled(counter, "count_fallbacks", "Searches expanded without document counts.", "reason", uncounted)
        yield labelled(counter, "refusals", "Refusals because of a limit.", "limit", self._refusals.items())
        yield labelled(counter, "replies", "Responses to clients.", "status", self.replies.items())
        yield self.rewrite_seconds.metric("rewrite_seconds", "Time to rewrite a search.")
        yield self.added_seconds.metric("added_seconds", "Time to the response, less waiting for engine or client.")


class CallbackCollector(Collector):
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


MetricsSnapshot = Sequence[Metric]

_NOT_SUMMED: dict[str, Callable[[float, float], float]] = {
    "process_start_time_seconds": min,
    "process_max_fds": min,
    "skosstar_stale_rules": max,
}


def merged(parts: Iterable[Iterable[Metric]]) -> MetricsSnapshot:
    """Return the metrics of all `parts` as if one process had counted them."""
    families: dict[str, tuple[Metric, dict[object, Sample]]] = {}
    for metric in (metric for part in parts for metric in part):
        _, samples = families.setdefault(metric.name, (Metric(metric.name, metric.documentation, metric.type), {}))
        combine = _NOT_SUMMED.get(metric.name, operator.add)
        for sample in metric.samples:
            key = sample.name, tuple(sample.labels.items())
            samples[key] = (
                sample._replace(value=combine(sample.value, samples[key].value)) if key in samples else sample
            )
    for metric, samples in families.values():
        metric.samples = list(samples.values())
    return [metric for metric, _ in families.values()]


def without_gauges(snapshot: MetricsSnapshot) -> MetricsSnapshot:
    """Return the counters and histograms, which still count when their process has ended."""
    return [metric for metric in snapshot if metric.type != "gauge"]


def total(snapshot: MetricsSnapshot, name: str) -> float:
    return sum(sample.value for sample in _samples(snapshot, name))


def milliseconds(snapshot: MetricsSnapshot, histogram: str) -> dict[str, float | None]:
    """Return the mean, the median and the 99th percentile, the last two interpolated as Prometheus does."""
    if not (count := total(snapshot, f"{histogram}_count")):
        return dict.fromkeys(("mean", "p50", "p99"))
    buckets = [(float(sample.labels["le"]), sample.value) for sample in _samples(snapshot, f"{histogram}_bucket")]
    seconds = {"mean": total(snapshot, f"{histogram}_sum") / count}
    seconds |= {"p50": _value_at(count * 0.5, buckets), "p99": _value_at(count * 0.99, buckets)}
    return {name: round(value * 1000, 3) for name, value in seconds.items()}


def _value_at(rank: float, buckets: list[tuple[float, float]]) -> float:
    low = below = 0.0
    for high, count in buckets[:-1]:
        if count >= rank:
            return low + (high - low) * (rank - below) / (count - below)
        low, below = high, count
    return low


def _samples(snapshot: MetricsSnapshot, name: str) -> list[Sample]:
    return [sample for metric in snapshot for sample in metric.samples if sample.name == name]
