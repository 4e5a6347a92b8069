"""Adds up the metrics of several processes, and reads plain figures from them."""

import operator
from collections.abc import Callable, Iterable, Sequence

from prometheus_client.core import Metric
from prometheus_client.samples import Sample

Figures = Sequence[Metric]

_NOT_SUMMED: dict[str, Callable[[float, float], float]] = {
    "process_start_time_seconds": min,
    "process_max_fds": min,
    "skosstar_stale_rules": max,
}


def merged(parts: Iterable[Iterable[Metric]]) -> Figures:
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


def lasting(figures: Figures) -> Figures:
    """Return what still counts when the process has ended."""
    return [metric for metric in figures if metric.type != "gauge"]


def total(figures: Figures, name: str) -> float:
    return sum(sample.value for sample in _samples(figures, name))


def milliseconds(figures: Figures, histogram: str) -> dict[str, float | None]:
    """Return the mean, the median and the 99th percentile, the last two interpolated as Prometheus does."""
    if not (count := total(figures, f"{histogram}_count")):
        return dict.fromkeys(("mean", "p50", "p99"))
    buckets = [(float(sample.labels["le"]), sample.value) for sample in _samples(figures, f"{histogram}_bucket")]
    seconds = {"mean": total(figures, f"{histogram}_sum") / count}
    seconds |= {"p50": _value_at(count * 0.5, buckets), "p99": _value_at(count * 0.99, buckets)}
    return {name: round(value * 1000, 3) for name, value in seconds.items()}


def _value_at(rank: float, buckets: list[tuple[float, float]]) -> float:
    low = below = 0.0
    for high, count in buckets[:-1]:
        if count >= rank:
            return low + (high - low) * (rank - below) / (count - below)
        low, below = high, count
    return low


def _samples(figures: Figures, name: str) -> list[Sample]:
    return [sample for metric in figures for sample in metric.samples if sample.name == name]
