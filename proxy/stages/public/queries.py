"""The queries that a public request may hold, in the old and the new dialect, and what each costs."""

import re
from typing import Any

from proxy.stages.public import limits
from proxy.stages.public.validators import (
    ValidationContext,
    Validator,
    as_list,
    costing,
    either,
    keys,
    listed,
    members,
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

_COMMON = "boost _name _cache _cache_key "
_ANALYSIS = "analyzer minimum_should_match lenient auto_generate_synonyms_phrase_query "
_MATCH = f"{_COMMON}{_ANALYSIS}type operator zero_terms_query cutoff_frequency fuzziness prefix_length "
_SYNTAX = f"{_COMMON}{_ANALYSIS}default_operator analyze_wildcard quote_field_suffix lowercase_expanded_terms "
_SLOP = whole(100)
_EXPANSIONS = whole(200)
_ESCAPE = re.compile(r"\\.", re.DOTALL)
_PHRASE = re.compile(r'"[^"]*"')


def query(value: Any, place: ValidationContext) -> None:
    if len(members(value, place)) > 1:
        raise place.refusal("must hold one query")
    place.spend("cost", 1)
    _QUERIES(value, place)


def _text(value: Any, place: ValidationContext) -> None:
    scalar(value, place)
    place.spend("cost", count_words(str(value)))


def _full_text(shape: Validator) -> Validator:
    """Each word costs 1 in each field, and more when it is fuzzy."""

    def check(value: Any, place: ValidationContext) -> None:
        shape(value, place)
        options = members(value, place)
        fields = sum(limits.MANY_FIELDS if "*" in str(name) else 1 for name in as_list(options.get("fields") or "*"))
        _spend_on_words(options, fields, place)

    return check


def _spend_on_words(options: dict[str, Any], fields: int, place: ValidationContext) -> None:
    typed, is_fuzzy = options.get("query", ""), str(options.get("fuzziness", 0)) != "0"
    if is_fuzzy:  # in a keyword field, the whole text is one word
        text(limits.MAX_PREFIX)(typed, place.at("query"))
    place.spend("cost", count_words(str(typed)) * fields * (limits.FUZZY_COST if is_fuzzy else 1))


_MATCH_OPTIONS = keys(f"{_MATCH}fuzzy_transpositions", query=scalar, slop=_SLOP, max_expansions=_EXPANSIONS)


def _match_options(value: Any, place: ValidationContext) -> None:
    _MATCH_OPTIONS(value, place)
    _spend_on_words(value, 1, place)


def _operators(value: Any, place: ValidationContext) -> None:
    """The text of a `simple_query_string`, whose operators are queries of their own."""
    text(limits.MAX_SYNTAX)(value, place)
    if str(value).count("(") > limits.MAX_DEPTH:
        raise place.refusal(f"has more than {limits.MAX_DEPTH} brackets")
    for word in str(value).split():
        if signs := sum(map(word.count, "*?~")):
            costing(signs * limits.PATTERN_COST, short)(word, place)


def _lucene_syntax(value: Any, place: ValidationContext) -> None:
    _operators(value, place)
    unescaped = _ESCAPE.sub("_", str(value))
    # Within a range a quote opens no phrase, so with one in the text no slash counts as quoted.
    bare = unescaped if "[" in unescaped or "{" in unescaped else _PHRASE.sub("", unescaped)
    if "/" in bare and unescaped.count("/") > 1:
        raise place.refusal("may not hold a regular expression; escape the slashes")


query_string = _full_text(
    keys(
        f"{_SYNTAX}default_field type tie_breaker use_dis_max allow_leading_wildcard fuzziness fuzzy_prefix_length "
        "auto_generate_phrase_queries enable_position_increments time_zone",
        query=_lucene_syntax,
        fields=names,
        phrase_slop=_SLOP,
        fuzzy_max_expansions=_EXPANSIONS,
    )
)


def _per_field(shape: Validator, options: str = "") -> Validator:
    return keys(_COMMON + options, shape)


def _pattern(options: str, **shapes: Validator) -> Validator:
    full = keys(f"{_COMMON}value case_insensitive {options}", **shapes)
    return _per_field(costing(limits.PATTERN_COST, either(short, full)))


def _inner_hits(value: Any, place: ValidationContext) -> None:

    inner_hits(value, place)


_queries = several(query)
_values = listed(costing(1, scalar))  # an object in their place would look them up in another index
_match = _per_field(either(_text, _match_options))
_junction = either(listed(query), keys(_COMMON, filters=listed(query)))
_WRAPPER = keys(_COMMON, filter=query, query=query)
_like = several(either(_text, costing(limits.PART_COST, keys("_id _type", _index=public_index))))
point = either(several(short), keys("lat lon"))
_decay = keys("multi_value_mode", keys("scale offset decay", origin=point))
_FUNCTIONS: dict[str, Validator] = {
    "field_value_factor": keys("field factor modifier missing"),
    "random_score": keys("seed field"),
    **dict.fromkeys(("gauss", "linear", "exp"), _decay),
}


def _not(value: Any, place: ValidationContext) -> None:
    (query if {"filter", "query"}.isdisjoint(members(value, place)) else _WRAPPER)(value, place)


_QUERIES = keys(
    match_all=keys(_COMMON),
    match_none=keys(_COMMON),
    match=_match,
    match_phrase=_match,
    match_phrase_prefix=costing(limits.PATTERN_COST, _match),
    match_bool_prefix=costing(limits.PATTERN_COST, _match),
    multi_match=_full_text(
        keys(
            f"{_MATCH}fuzzy_transpositions tie_breaker use_dis_max",
            query=scalar,
            fields=names,
            slop=_SLOP,
            max_expansions=_EXPANSIONS,
        )
    ),
    combined_fields=_full_text(keys(f"{_COMMON}{_ANALYSIS}operator zero_terms_query", query=scalar, fields=names)),
    query_string=query_string,
    simple_query_string=_full_text(keys(f"{_SYNTAX}flags", query=_operators, fields=names)),
    more_like_this=costing(
        limits.PATTERN_COST,
        keys(
            f"{_COMMON}{_ANALYSIS}min_term_freq min_doc_freq max_doc_freq min_word_length max_word_length include",
            fields=names,
            like=_like,
            unlike=_like,
            like_text=_text,
            stop_words=names,
            max_query_terms=_EXPANSIONS,
        ),
    ),
    term=_per_field(either(scalar, keys(f"{_COMMON}case_insensitive", value=scalar, term=scalar))),
    terms=_per_field(_values, "execution minimum_should_match disable_coord"),
    ids=keys(_COMMON, values=_values, type=names),
    type=keys("value"),
    range=_per_field(keys(f"{_COMMON}gt gte lt lte from to include_lower include_upper format time_zone relation")),
    exists=keys(f"{_COMMON}field"),
    missing=keys(f"{_COMMON}field existence null_value"),
    prefix=_pattern("prefix"),
    wildcard=_pattern("wildcard"),
    fuzzy=_pattern("fuzziness prefix_length transpositions", max_expansions=_EXPANSIONS),
    geo_distance=_per_field(point, "distance distance_type validation_method ignore_unmapped"),
    geo_bounding_box=_per_field(
        keys("top left bottom right", top_left=point, bottom_right=point, top_right=point, bottom_left=point),
        "validation_method ignore_unmapped",
    ),
    bool=keys(
        f"{_COMMON}minimum_should_match minimum_number_should_match disable_coord adjust_pure_negative",
        must=_queries,
        should=_queries,
        must_not=_queries,
        filter=_queries,
    ),
    dis_max=keys(f"{_COMMON}tie_breaker", queries=_queries),
    constant_score=_WRAPPER,
    boosting=keys(f"{_COMMON}negative_boost", positive=query, negative=query),
    function_score=keys(
        f"{_COMMON}score_mode boost_mode max_boost min_score weight boost_factor",
        query=query,
        filter=query,
        functions=listed(costing(limits.PART_COST, keys("weight boost_factor", filter=query, **_FUNCTIONS))),
        **_FUNCTIONS,
    ),
    nested=keys(f"{_COMMON}path score_mode ignore_unmapped", query=query, filter=query, inner_hits=_inner_hits),
    filtered=keys(f"{_COMMON}strategy", query=query, filter=query),
    query=query,
    fquery=keys(_COMMON, query=query),
    **{"and": _junction, "or": _junction, "not": _not},
)
queries_by_name = named(query)


size = whole(limits.MAX_SIZE)
start = whole(limits.MAX_FROM)

_ORDER = "order mode missing unmapped_type ignore_unmapped numeric_type format reverse nested_path"
_SORT = keys(
    "",
    either(short, keys(_ORDER, nested_filter=query, nested=keys("path", filter=query))),
    _geo_distance=keys("order mode unit distance_type ignore_unmapped", point),
    _script=keys(),
)
_STYLE = (
    "type order encoder tags_schema fragmenter require_field_match boundary_scanner boundary_chars force_source "
    "boundary_scanner_locale"
)
_STYLE_SHAPES: dict[str, Validator] = {
    "pre_tags": names,
    "post_tags": names,
    "matched_fields": names,
    "fragment_size": whole(10_000),
    "no_match_size": whole(10_000),
    "number_of_fragments": whole(100),
    "highlight_query": query,
}
_highlighted = several(named(costing(limits.PART_COST, keys(_STYLE, **_STYLE_SHAPES))))
_fields = several(either(names, keys("field format")))

HIT_OPTIONS = "explain version seq_no_primary_term track_scores"
HIT_SHAPES: dict[str, Validator] = {
    "size": size,
    "from": start,
    "sort": several(costing(limits.PART_COST, either(short, _SORT))),
    "_source": either(names, keys(includes=names, excludes=names, include=names, exclude=names)),
    "fields": _fields,
    "stored_fields": names,
    "docvalue_fields": _fields,
    "highlight": keys(_STYLE, fields=_highlighted, **_STYLE_SHAPES),
}
_INNER_HITS = keys(f"{HIT_OPTIONS} name ignore_unmapped", **HIT_SHAPES)


def inner_hits(value: Any, place: ValidationContext) -> None:
    """The hits within each hit or bucket. The engine collects those before `from` too."""
    options = members(value, place)
    count = size(options.get("size", 3), place.at("size")) + start(options.get("from", 0), place.at("from"))
    place.spend("hits", count * place.times)
    _INNER_HITS(value, place.repeated(max(count, 1) * place.times))
