"""Scores rankings, and compares a system's scores with those of plain search."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean

from synonyms.errors import UserError

try:
    import ir_measures
    from scipy.stats import ttest_rel
except ImportError as error:
    raise UserError(f"evaluation needs {error.name}: install skosstar with the extra 'evaluate' or 'all'") from error

NDCG = "ndcg@10"
_MEASURES = {ir_measures.nDCG @ 10: NDCG, ir_measures.AP: "map", ir_measures.R @ 100: "recall@100"}

Scores = Mapping[str, float]  # by query


@dataclass(frozen=True)
class Measure:
    """A mean over the queries. `change` is relative to plain search, and `p` is that of a two-sided paired t-test."""

    value: float
    change: float | None
    p: float | None


def score(rankings: Mapping[str, Sequence[str]], judgments: Mapping[str, Mapping[str, int]]) -> dict[str, Scores]:
    """Return each measure of each judged query. One without hits scores 0."""
    # trec_eval would order equal scores by id, so the ranks stand in for the engine's scores.
    run = {key: {hit: -float(rank) for rank, hit in enumerate(hits)} for key, hits in rankings.items() if hits}
    scores = {name: dict.fromkeys(judgments, 0.0) for name in _MEASURES.values()}
    for metric in ir_measures.iter_calc(list(_MEASURES), judgments, run) if run else ():
        scores[_MEASURES[metric.measure]][metric.query_id] = metric.value
    return dict(scores)


def compare(scores: Scores, plain: Scores) -> Measure:
    ours, theirs = [scores[key] for key in plain], list(plain.values())
    value, base = fmean(ours), fmean(theirs)
    return Measure(value, value / base - 1 if base else None, _p_value(ours, theirs))


def _p_value(ours: list[float], theirs: list[float]) -> float | None:
    if len(ours) < 2:
        return None
    if ours == theirs:
        return 1.0
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # all queries may differ by the same
        return float(ttest_rel(ours, theirs).pvalue)
