"""The bodies that a public request may have: of a search, a count, a suggestion and an `_msearch`."""

from typing import Any

from proxy.json_body import parse
from proxy.stages.public import limits
from proxy.stages.public.aggregations import aggregations
from proxy.stages.public.limits import RefusedError
from proxy.stages.public.queries import HIT_OPTIONS, HIT_VALIDATORS, inner_hits, query, size
from proxy.stages.public.route import SEARCH_TYPE, check_types, preference
from proxy.stages.public.validators import (
    ValidationContext,
    as_list,
    either,
    integer,
    keys,
    list_of,
    named,
    names,
    one_or_many,
    public_index,
    scalar,
    short,
    text,
    with_cost,
)
from synonyms.text import count_words

_DEFAULT_SIZE = 10
_count = integer(limits.MAX_SUGGESTIONS)


def _suggest_text(value: Any, context: ValidationContext) -> None:
    text(limits.MAX_PREFIX)(value, context)
    context.spend("cost", count_words(str(value)) * limits.FUZZY_COST)


def _aggregations(value: Any, context: ValidationContext) -> None:
    aggregations(value, context.repeated(1))


_SPELLING = "field analyzer suggest_mode max_edits prefix_length min_word_length min_doc_freq max_term_freq"
_contexts = named(one_or_many(either(short, keys("context boost prefix"))))
_SUGGESTER = keys(
    text=_suggest_text,
    prefix=_suggest_text,
    completion=keys(
        "field analyzer skip_duplicates",
        size=_count,
        shard_size=_count,
        fuzzy=either(short, keys("fuzziness edit_distance transpositions min_length prefix_length unicode_aware")),
        context=_contexts,
        contexts=_contexts,
    ),
    term=keys(f"{_SPELLING} sort string_distance", size=_count, shard_size=_count),
    phrase=keys(
        "field analyzer confidence real_word_error_likelihood separator",
        size=_count,
        shard_size=_count,
        gram_size=integer(5),
        max_errors=integer(3),
        highlight=keys("pre_tag post_tag"),
        direct_generator=list_of(with_cost(limits.PART_COST, keys(f"{_SPELLING} pre_filter post_filter", size=_count))),
    ),
)
check_suggest = keys("", with_cost(limits.PATTERN_COST, _SUGGESTER), text=_suggest_text)
check_count = keys(query=query)
_RESCORE = keys(window_size=size, query=keys("query_weight rescore_query_weight score_mode", rescore_query=query))
_SEARCH = keys(
    f"{HIT_OPTIONS} min_score timeout terminate_after track_total_hits",
    query=query,
    filter=query,
    post_filter=query,
    aggs=_aggregations,
    aggregations=_aggregations,
    suggest=check_suggest,
    rescore=one_or_many(with_cost(limits.PATTERN_COST, _RESCORE)),
    collapse=keys("field", inner_hits=one_or_many(inner_hits)),
    search_after=list_of(scalar),
    **HIT_VALIDATORS,
)
_HEADER = keys(
    "routing request_cache ignore_unavailable",
    index=names,
    type=names,
    types=names,
    search_type=SEARCH_TYPE,
    preference=preference,
)


def parse_body(data: bytes) -> dict[str, Any]:
    body = parse(data)
    if body is None:
        raise RefusedError("the body must be one JSON object in UTF-8, without comments or repeated keys")
    return body


def check_search(body: dict[str, Any], context: ValidationContext, size_in_url: int = 0) -> None:
    hits = max(size(body.get("size", _DEFAULT_SIZE), context.at("size")), size_in_url)
    context.spend("hits", hits)
    _SEARCH(body, context.repeated(max(hits, 1)))


def check_multi_search(data: bytes, context: ValidationContext, *, has_index: bool) -> int:
    """Validate an `_msearch` body, and return the number of searches in it."""
    *lines, rest = data.split(b"\n")
    # Some engines skip an empty first line, and would then take each header for a search, and each search for a header.
    if rest or not lines or len(lines) % 2 or not lines[0].strip():
        raise RefusedError("an _msearch must be pairs of lines that end in a newline, and its first may not be empty")
    if len(lines) > 2 * limits.MAX_SEARCHES:
        raise RefusedError(f"an _msearch may hold at most {limits.MAX_SEARCHES} searches")
    for header, body in zip(lines[::2], lines[1::2], strict=True):
        _check_header(parse_body(header) if header.strip(b"\r ") else {}, context, has_index=has_index)
        check_search(parse_body(body), context)
    return len(lines) // 2


def _check_header(header: dict[str, Any], context: ValidationContext, *, has_index: bool) -> None:
    _HEADER(header, context.at("header"))
    if header.get("index") == [] or not (has_index or "index" in header):
        raise RefusedError("each search of an _msearch must name a public index")
    for entry in as_list(header.get("index", [])):
        for name in entry.split(",") if isinstance(entry, str) else [entry]:
            public_index(name, context)
    for entry in (*as_list(header.get("type", [])), *as_list(header.get("types", []))):
        if entry != "_doc":
            check_types(str(entry))
