"""The queries and hit options that a public request may hold, in the old and the new DSL, with their costs."""

import re
from typing import Any

from proxy.stages.public import limits
from proxy.stages.public.validators import (
    ValidationContext,
    Validator,
    as_list,
    either,
    integer,
    keys,
    list_of,
    members,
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

_COMMON = "boost _name _cache _cache_key "
_ANALYSIS = "analyzer minimum_should_match lenient auto_generate_synonyms_phrase_query "
_MATCH = f"{_COMMON}{_ANALYSIS}type operator zero_terms_query cutoff_frequency fuzziness prefix_length "
_SYNTAX = f"{_COMMON}{_ANALYSIS}default_operator analyze_wildcard quote_field_suffix lowercase_expanded_terms "
_SLOP = integer(100)
_EXPANSIONS = integer(200)
_ESCAPE = re.compile(r"\\.", re.DOTALL)
_PHRASE = re.compile(r'"[^"]*"')


def query(value: Any, context: ValidationContext) -> None:
    if len(members(value, context)) > 1:
        raise context.refusal("must hold one query")
    context.spend("cost", 1)
    _QUERIES(value, context)


def _text(value: Any, context: ValidationContext) -> None:
    scalar(value, context)
    context.spend("cost", count_words(str(value)))


def _full_text(validator: Validator) -> Validator:
    """Return a validator that also charges 1 for each word in each field, and more for a fuzzy word."""

    def check(value: Any, context: ValidationContext) -> None:
        validator(value, context)
        options = members(value, context)
        fields = sum(limits.MANY_FIELDS if "*" in str(name) else 1 for name in as_list(options.get("fields") or "*"))
        _spend_on_words(options, fields, context)

    return check


def _spend_on_words(options: dict[str, Any], fields: int, context: ValidationContext) -> None:
    typed, is_fuzzy = options.get("query", ""), str(options.get("fuzziness", 0)) != "0"
    if is_fuzzy:  # in a keyword field, the whole text is one word
        text(limits.MAX_PREFIX)(typed, context.at("query"))
    context.spend("cost", count_words(str(typed)) * fields * (limits.FUZZY_COST if is_fuzzy else 1))


_MATCH_OPTIONS = keys(f"{_MATCH}fuzzy_transpositions", query=scalar, slop=_SLOP, max_expansions=_EXPANSIONS)


def _match_options(value: Any, context: ValidationContext) -> None:
    _MATCH_OPTIONS(value, context)
    _spend_on_words(value, 1, context)


def _operators(value: Any, context: ValidationContext) -> None:
    """Validate the text of a `simple_query_string`, in which each operator is a query of its own."""
    text(limits.MAX_SYNTAX)(value, context)
    if str(value).count("(") > limits.MAX_DEPTH:
        raise context.refusal(f"has more than {limits.MAX_DEPTH} brackets")
    for word in str(value).split():
        if signs := sum(map(word.count, "*?~")):
            with_cost(signs * limits.PATTERN_COST, short)(word, context)


def _lucene_syntax(value: Any, context: ValidationContext) -> None:
    _operators(value, context)
    unescaped = _ESCAPE.sub("_", str(value))
    # Within a range a quote opens no phrase, so with one in the text no slash counts as quoted.
    bare = unescaped if "[" in unescaped or "{" in unescaped else _PHRASE.sub("", unescaped)
    if "/" in bare and unescaped.count("/") > 1:
        raise context.refusal("may not hold a regular expression; escape the slashes")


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


def _per_field(validator: Validator, options: str = "") -> Validator:
    return keys(_COMMON + options, validator)


def _pattern(options: str, **validators: Validator) -> Validator:
    full = keys(f"{_COMMON}value case_insensitive {options}", **validators)
    return _per_field(with_cost(limits.PATTERN_COST, either(short, full)))


def _inner_hits(value: Any, context: ValidationContext) -> None:
    inner_hits(value, context)


_queries = one_or_many(query)
_values = list_of(with_cost(1, scalar))  # an object would be a terms lookup in another index
_match = _per_field(either(_text, _match_options))
_junction = either(list_of(query), keys(_COMMON, filters=list_of(query)))
_WRAPPER = keys(_COMMON, filter=query, query=query)
_like = one_or_many(either(_text, with_cost(limits.PART_COST, keys("_id _type", _index=public_index))))
point = either(one_or_many(short), keys("lat lon"))
_decay = keys("multi_value_mode", keys("scale offset decay", origin=point))
_FUNCTIONS: dict[str, Validator] = {
    "field_value_factor": keys("field factor modifier missing"),
    "random_score": keys("seed field"),
    **dict.fromkeys(("gauss", "linear", "exp"), _decay),
}


def _not(value: Any, context: ValidationContext) -> None:
    (query if {"filter", "query"}.isdisjoint(members(value, context)) else _WRAPPER)(value, context)


_QUERIES = keys(
    match_all=keys(_COMMON),
    match_none=keys(_COMMON),
    match=_match,
    match_phrase=_match,
    match_phrase_prefix=with_cost(limits.PATTERN_COST, _match),
    match_bool_prefix=with_cost(limits.PATTERN_COST, _match),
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
    more_like_this=with_cost(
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
        functions=list_of(with_cost(limits.PART_COST, keys("weight boost_factor", filter=query, **_FUNCTIONS))),
        **_FUNCTIONS,
    ),
    nested=keys(f"{_COMMON}path score_mode ignore_unmapped", query=query, filter=query, inner_hits=_inner_hits),
    filtered=keys(f"{_COMMON}strategy", query=query, filter=query),
    query=query,
    fquery=keys(_COMMON, query=query),
    **{"and": _junction, "or": _junction, "not": _not},
)
queries_by_name = named(query)


size = integer(limits.MAX_SIZE)
start = integer(limits.MAX_FROM)

_ORDER = "order mode missing unmapped_type ignore_unmapped numeric_type format reverse nested_path"
_SORT = keys(
    "",
    either(short, keys(_ORDER, nested_filter=query, nested=keys("path", filter=query))),
    _geo_distance=keys("order mode unit distance_type ignore_unmapped", point),
    _script=keys(),
)
_HIGHLIGHT_OPTIONS = (
    "type order encoder tags_schema fragmenter require_field_match boundary_scanner boundary_chars force_source "
    "boundary_scanner_locale"
)
_HIGHLIGHT_VALIDATORS: dict[str, Validator] = {
    "pre_tags": names,
    "post_tags": names,
    "matched_fields": names,
    "fragment_size": integer(10_000),
    "no_match_size": integer(10_000),
    "number_of_fragments": integer(100),
    "highlight_query": query,
}
_highlighted = one_or_many(named(with_cost(limits.PART_COST, keys(_HIGHLIGHT_OPTIONS, **_HIGHLIGHT_VALIDATORS))))
_fields = one_or_many(either(names, keys("field format")))

HIT_OPTIONS = "explain version seq_no_primary_term track_scores"
HIT_VALIDATORS: dict[str, Validator] = {
    "size": size,
    "from": start,
    "sort": one_or_many(with_cost(limits.PART_COST, either(short, _SORT))),
    "_source": either(names, keys(includes=names, excludes=names, include=names, exclude=names)),
    "fields": _fields,
    "stored_fields": names,
    "docvalue_fields": _fields,
    "highlight": keys(_HIGHLIGHT_OPTIONS, fields=_highlighted, **_HIGHLIGHT_VALIDATORS),
}
_INNER_HITS = keys(f"{HIT_OPTIONS} name ignore_unmapped", **HIT_VALIDATORS)


def inner_hits(value: Any, context: ValidationContext) -> None:
    """Validate `inner_hits` or `top_hits`. The hits before `from` are charged too, since the engine collects them."""
    options = members(value, context)
    count = size(options.get("size", 3), context.at("size")) + start(options.get("from", 0), context.at("from"))
    context.spend("hits", count * context.times)
    _INNER_HITS(value, context.repeated(max(count, 1) * context.times))
