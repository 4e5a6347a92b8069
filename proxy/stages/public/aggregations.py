"""The aggregations that a public request may hold, and how many buckets each can make."""

from collections.abc import Callable
from typing import Any, NamedTuple

from proxy.stages.public import limits
from proxy.stages.public.queries import inner_hits, queries_by_name, query
from proxy.stages.public.validators import (
    ValidationContext,
    Validator,
    either,
    keys,
    listed,
    members,
    named,
    one_of,
    scalar,
    several,
    short,
    snake_case,
    whole,
)

_INNER = ("aggs", "aggregations")
_HISTOGRAM_BUCKETS = 200  # a guess, since their number depends on the documents
_some = whole(limits.MAX_SIZE, least=1)  # before 5.0, a size of 0 means all
_order = several(named(short))
# The engine fills the gaps between dates with empty buckets, which at a finer interval can exhaust its memory.
_interval = one_of("day", "week", "month", "quarter", "year", "1d", "1w", "1M", "1q", "1y")


class _Kind(NamedTuple):
    shape: Validator
    buckets: Callable[[dict[str, Any]], int] = lambda _: 1


def _histogram(value: Any, place: ValidationContext) -> None:
    if "min_doc_count" not in members(value, place):
        raise place.refusal("needs a min_doc_count of at least 1")
    keys("field interval offset keyed format", order=_order, min_doc_count=whole(10**8, least=1))(value, place)


_metric = _Kind(keys("field missing format"))
_ranges = _Kind(
    keys("field keyed format time_zone missing", ranges=listed(keys("key from to"))),
    lambda options: len(options.get("ranges", ())),
)
_KINDS = {
    **dict.fromkeys(("min", "max", "sum", "avg", "stats", "extended_stats", "value_count", "missing"), _metric),
    "cardinality": _Kind(keys("field missing", precision_threshold=whole(3_000)), lambda _: 10),
    "terms": _Kind(
        keys(
            "field missing min_doc_count show_term_doc_count_error",
            size=_some,
            shard_size=_some,
            order=_order,
            include=listed(scalar),  # a text in their place is a regular expression
            exclude=listed(scalar),
        ),
        lambda options: max(int(options.get(key, 10)) for key in ("size", "shard_size", "shardSize")),
    ),
    "range": _ranges,
    "date_range": _ranges,
    "histogram": _Kind(_histogram, lambda _: _HISTOGRAM_BUCKETS),
    "date_histogram": _Kind(
        keys(
            "field format time_zone min_doc_count keyed offset",
            order=_order,
            interval=_interval,
            calendar_interval=_interval,
        ),
        lambda _: _HISTOGRAM_BUCKETS,
    ),
    "filter": _Kind(query),
    "filters": _Kind(
        keys("other_bucket other_bucket_key keyed", filters=either(listed(query), queries_by_name)),
        lambda options: len(options.get("filters", ())) + 1,
    ),
    "global": _Kind(keys()),
    "nested": _Kind(keys("path")),
    "reverse_nested": _Kind(keys("path")),
    "top_hits": _Kind(inner_hits),
}
_AGGREGATION = keys(meta=named(short), **{name: kind.shape for name, kind in _KINDS.items()})


def _aggregation(value: Any, place: ValidationContext) -> None:
    parts = members(value, place)
    own = {key: part for key, part in parts.items() if key not in _INNER}
    _AGGREGATION(own, place)
    each = [_KINDS[snake_case(key)].buckets(part or {}) for key, part in own.items() if key != "meta"]
    buckets = place.times * max([1, *each])
    place.spend("cost", limits.PART_COST)
    place.spend("buckets", buckets)
    for key in parts.keys() & _INNER:
        aggregations(parts[key], place.at(key).repeated(buckets))


aggregations = named(_aggregation)
