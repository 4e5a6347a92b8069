"""Tells the operator of searches that pass unexpanded because their kind of query is switched off."""

import logging
from collections import Counter
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from prometheus_client.core import CounterMetricFamily, Metric

from proxy.json_body import parse
from proxy.metrics import Metrics, MetricsSnapshot
from proxy.rewrite.grammar import find_leaves
from proxy.rewrite.kinds.names import KINDS, key_pattern

log = logging.getLogger(__name__)

_METRIC = "skosstar_unexpanded_searches"
_ALL = frozenset(KINDS)
_MAX_REMEMBERED = 4 << 10  # bytes of a body
_MAX_PARSED = 64 << 10  # a larger body is no typed search


class Unexpanded:
    """Counts such searches by kind, and logs the first of each kind."""

    def __init__(self, metrics: Metrics) -> None:
        self._counts: Counter[str] = Counter()
        metrics.watch(self._read)

    def note_body(self, data: bytes, expanded: frozenset[str]) -> None:
        """Note a search that was not expanded. `expanded` are the kinds that are switched on for its indices."""
        if len(data) <= _MAX_PARSED and key_pattern(expanded, others=True).search(data):
            for kind in (_remembered_kinds if len(data) <= _MAX_REMEMBERED else _kinds_in)(data) - expanded:
                self.note(kind)

    def note(self, kind: str) -> None:
        self._counts[kind] += 1
        if self._counts[kind] == 1:
            log.warning("searches with a %s query pass unexpanded; to expand them, add %s", kind, _flag(kind))

    def _read(self) -> Iterator[Metric]:
        text = "Searches sent unexpanded with a kind of query that is switched off, and the flag that switches it on."
        metric = CounterMetricFamily(_METRIC, text, labels=["kind", "flag"])
        for kind, count in self._counts.items():
            metric.add_metric([kind, _flag(kind)], count)
        yield metric


def unexpanded_status(snapshot: MetricsSnapshot) -> list[dict[str, Any]]:
    """Return the count and the flag of each kind, the commonest first."""
    samples = [sample for metric in snapshot if metric.name == _METRIC for sample in metric.samples]
    return [sample.labels | {"searches": int(sample.value)} for sample in sorted(samples, key=lambda s: -s.value)]


def _flag(kind: str) -> str:
    return f"--expand {kind}"


def _kinds_in(data: bytes) -> frozenset[str]:
    """Return the kinds that hold typed text. Beside a full-text query that scores, a filter holds none."""
    try:
        leaves = find_leaves(parse(data) or {})
    except RecursionError:
        return frozenset()
    leaves = [leaf for leaf in leaves if leaf.kind in _ALL and leaf.expandable and not leaf.highlights]
    return frozenset(leaf.kind for leaf in [leaf for leaf in leaves if leaf.scores] or leaves)


_remembered_kinds = lru_cache(256)(_kinds_in)
