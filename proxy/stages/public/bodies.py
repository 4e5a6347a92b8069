"""The bodies that a public request may have: of a search, a count, a suggestion and an `_msearch`."""

from typing import Any

from proxy.json_body import parse
from proxy.stages.public import limits
from proxy.stages.public.aggregations import aggregations
from proxy.stages.public.limits import RefusedError
from proxy.stages.public.queries import HIT_OPTIONS, HIT_SHAPES, inner_hits, query, size
from proxy.stages.public.route import SEARCH_TYPE, check_types, preference
from proxy.stages.public.validators import (
    ValidationContext,
    as_list,
    costing,
    either,
    keys,
    listed,
    named,
    names,
    public_index,
    scalar,
    several,
    short,
    text,
    whole,
)
from synonyms.text import count_words

_DEFAULT_SIZE = 10
_few = whole(limits.MAX_SUGGESTIONS)


def _typed(value: Any, place: ValidationContext) -> None:
    text(limits.MAX_PREFIX)(value, place)
    place.spend("cost", count_words(str(value)) * limits.FUZZY_COST)


def _aggregations(value: Any, place: ValidationContext) -> None:
    aggregations(value, place.repeated(1))


_SPELLING = "field analyzer suggest_mode max_edits prefix_length min_word_length min_doc_freq max_term_freq"
_contexts = named(several(either(short, keys("context boost prefix"))))
_SUGGESTER = keys(
    text=_typed,
    prefix=_typed,
    completion=keys(
        "field analyzer skip_duplicates",
        size=_few,
        shard_size=_few,
        fuzzy=either(short, keys("fuzziness edit_distance transpositions min_length prefix_length unicode_aware")),
        context=_contexts,
        contexts=_contexts,
    ),
    term=keys(f"{_SPELLING} sort string_distance", size=_few, shard_size=_few),
    phrase=keys(
        "field analyzer confidence real_word_error_likelihood separator",
        size=_few,
        shard_size=_few,
        gram_size=whole(5),
        max_errors=whole(3),
        highlight=keys("pre_tag post_tag"),
        direct_generator=listed(costing(limits.PART_COST, keys(f"{_SPELLING} pre_filter post_filter", size=_few))),
    ),
)
check_suggest = keys("", costing(limits.PATTERN_COST, _SUGGESTER), text=_typed)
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
    rescore=several(costing(limits.PATTERN_COST, _RESCORE)),
    collapse=keys("field", inner_hits=several(inner_hits)),
    search_after=listed(scalar),
    **HIT_SHAPES,
)
_HEADER = keys(
    "routing request_cache ignore_unavailable",
    index=names,
    type=names,
    types=names,
    search_type=SEARCH_TYPE,
    preference=preference,
)


def strict(data: bytes) -> dict[str, Any]:
    body = parse(data)
    if body is None:
        raise RefusedError("the body must be one JSON object in UTF-8, without comments or repeated keys")
    return body


def check_search(body: dict[str, Any], place: ValidationContext, size_in_url: int = 0) -> None:
    hits = max(size(body.get("size", _DEFAULT_SIZE), place.at("size")), size_in_url)
    place.spend("hits", hits)
    _SEARCH(body, place.repeated(max(hits, 1)))


def check_multi_search(data: bytes, place: ValidationContext, *, has_index: bool) -> int:
    """Return the number of searches."""
    *lines, rest = data.split(b"\n")
    # Some engines skip an empty first line, and would then take each header for a search, and each search for a header.
    if rest or not lines or len(lines) % 2 or not lines[0].strip():
        raise RefusedError("an _msearch must be pairs of lines that end in a newline, and its first may not be empty")
    if len(lines) > 2 * limits.MAX_SEARCHES:
        raise RefusedError(f"an _msearch may hold at most {limits.MAX_SEARCHES} searches")
    for header, body in zip(lines[::2], lines[1::2], strict=True):
        _check_header(strict(header) if header.strip(b"\r ") else {}, place, has_index=has_index)
        check_search(strict(body), place)
    return len(lines) // 2


def _check_header(header: dict[str, Any], place: ValidationContext, *, has_index: bool) -> None:
    _HEADER(header, place.at("header"))
    if header.get("index") == [] or not (has_index or "index" in header):
        raise RefusedError("each search of an _msearch must name a public index")
    for entry in as_list(header.get("index", [])):
        for name in entry.split(",") if isinstance(entry, str) else [entry]:
            public_index(name, place)
    for entry in (*as_list(header.get("type", [])), *as_list(header.get("types", []))):
        if entry != "_doc":
            check_types(str(entry))
