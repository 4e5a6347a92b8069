"""The aggregations that a public request may hold, and how many buckets each can make."""

from collections.abc import Callable
from typing import Any, NamedTuple

from analyzers.migration.mappings import snake_case
from proxy.stages.public import limits
from proxy.stages.public.queries import inner_hits, queries_by_name, query
from proxy.stages.public.validators import (
    ValidationContext,
    Validator,
    either,
    integer,
    keys,
    list_of,
    members,
    named,
    one_of,
    one_or_many,
    scalar,
    short,
)

_INNER = ("aggs", "aggregations")
_HISTOGRAM_BUCKETS = 200  # a guess, since their number depends on the documents
_bucket_count = integer(limits.MAX_SIZE, least=1)  # before 5.0, a size of 0 means all
_order = one_or_many(named(short))
# The engine fills the gaps between dates with empty buckets, which at a finer interval can exhaust its memory.
_interval = one_of("day", "week", "month", "quarter", "year", "1d", "1w", "1M", "1q", "1y")


class _Kind(NamedTuple):
    validator: Validator
    buckets: Callable[[dict[str, Any]], int] = lambda _: 1


def _histogram(value: Any, context: ValidationContext) -> None:
    if "min_doc_count" not in members(value, context):
        raise context.refusal("needs a min_doc_count of at least 1")
    keys("field interval offset keyed format", order=_order, min_doc_count=integer(10**8, least=1))(value, context)


_metric = _Kind(keys("field missing format"))
_ranges = _Kind(
    keys("field keyed format time_zone missing", ranges=list_of(keys("key from to"))),
    lambda options: len(options.get("ranges", ())),
)
_KINDS = {
    **dict.fromkeys(("min", "max", "sum", "avg", "stats", "extended_stats", "value_count", "missing"), _metric),
    "cardinality": _Kind(keys("field missing", precision_threshold=integer(3_000)), lambda _: 10),
    "terms": _Kind(
        keys(
            "field missing min_doc_count show_term_doc_count_error",
            size=_bucket_count,
            shard_size=_bucket_count,
            order=_order,
            include=list_of(scalar),  # a string would be a regular expression
            exclude=list_of(scalar),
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
        keys("other_bucket other_bucket_key keyed", filters=either(list_of(query), queries_by_name)),
        lambda options: len(options.get("filters", ())) + 1,
    ),
    "global": _Kind(keys()),
    "nested": _Kind(keys("path")),
    "reverse_nested": _Kind(keys("path")),
    "top_hits": _Kind(inner_hits),
}
_AGGREGATION = keys(meta=named(short), **{name: kind.validator for name, kind in _KINDS.items()})


def _aggregation(value: Any, context: ValidationContext) -> None:
    parts = members(value, context)
    own = {key: part for key, part in parts.items() if key not in _INNER}
    _AGGREGATION(own, context)
    each = [_KINDS[snake_case(key)].buckets(part or {}) for key, part in own.items() if key != "meta"]
    buckets = context.times * max([1, *each])
    context.spend("cost", limits.PART_COST)
    context.spend("buckets", buckets)
    for key in parts.keys() & _INNER:
        aggregations(parts[key], context.at(key).repeated(buckets))


aggregations = named(_aggregation)
