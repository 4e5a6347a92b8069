"""Translates the queries and filters of Elasticsearch 1 and 2 that have an exact equivalent."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from analyzers.migration.layout import flat, of_types, split_id, stored_id
from analyzers.migration.mappings import Json, is_on, snake_case, table
from proxy.http.messages import bad_request
from proxy.stages.compat.wire import no_equivalent

_GONE = {
    "fuzzy_like_this", "flt", "fuzzy_like_this_field", "flt_field", "more_like_this_field", "mlt_field", "limit",
    "top_children", "indices", "template", "geo_distance_range", "geohash_cell", "custom_score", "custom_boost_factor",
    "custom_filters_score",
}  # fmt: skip
_RENAMED = {"in": "terms", "numeric_range": "range", "mlt": "more_like_this", "geo_bbox": "geo_bounding_box"}
# These only said how to run a query, or concerned a factor of the score that is gone.
_HINTS = {"_cache", "_cache_key", "disable_coord"}
_OUTER = ("boost", "_name")
_CHILDREN = {
    "boosting": ("positive", "negative"),
    "function_score": ("query",),
    "script_score": ("query",),
    "nested": ("query",),
    "has_child": ("query",),
    "has_parent": ("query",),
}
_WITH_MINIMUM = {"multi_match", "query_string", "simple_query_string", "terms"}  # besides `bool` and `match`
_META_FIELDS = {"_all", "_uid", "_timestamp", "_parent"}
_META_IN_TEXT = re.compile(r"\b(_type|_missing_|_all|_id|_uid):")
_MATCH_TYPES = {"boolean": "match", "phrase": "match_phrase", "phrase_prefix": "match_phrase_prefix"}


def filtered(query: Json | None, restriction: Json | None) -> Json:
    """Return `query` with its scores, for the documents that `restriction` matches."""
    return {"bool": {"must": query or {"match_all": {}}, **({"filter": restriction} if restriction else {})}}


@dataclass(frozen=True)
class Queries:
    """Query translator. `types` are those that an id without a type may have; None unless the index is migrated."""

    types: Sequence[str] | None = None
    old_defaults: bool = True  # without it, a query that has no old form loses nothing
    caps_minimum: bool = False  # only for a client that is surely old: a modern one may mean that nothing is to match

    def query(self, value: Any, filters: bool = False) -> Json | None:
        """Return the query, or None for an empty one, which old engines skipped. `filters`: it is not scored."""
        holder = {key: inner for key, inner in table(value, "a query").items() if key not in _HINTS}
        if len(holder) != 1:
            return holder or None
        [(name, inner)] = holder.items()
        kind = _RENAMED.get(snake_case(name), snake_case(name))
        if kind in _GONE or (kind in {"has_child", "has_parent"} and self.types is not None):
            raise no_equivalent(f"the query [{name}]")
        if kind in {"and", "or"} and isinstance(inner, list):
            inner = {"filters": inner}
        options = {key: option for key, option in table(inner, f"[{name}]").items() if key not in _HINTS}
        if kind in _WITH_MINIMUM:
            options = self._capped(options)
        if translate := _FORMS.get(kind):
            return translate(self, kind, options, filters)
        return self._compound(kind, options, filters) if kind in _CHILDREN else self._leaf(kind, options)

    def required(self, value: Any, filters: bool = False) -> Json:
        return self.query(value, filters) or {"match_all": {}}

    def _capped(self, options: Json) -> Json:
        """Old engines never required more optional clauses than there were. `3<3` says that of 3."""
        least = str(options.get("minimum_should_match"))
        is_capped = self.caps_minimum and least.isascii() and least.isdigit()
        return options | {"minimum_should_match": f"{least}<{least}"} if is_capped else options

    def _each(self, value: Any, filters: bool) -> list[Json]:
        queries = [self.query(item, filters) for item in flat(value)]
        return [query or {} for query in queries if query or not self.old_defaults]

    def _bool(self, kind: str, options: Json, filters: bool) -> Json:
        new = {snake_case(key): value for key, value in options.items()}
        if "minimum_number_should_match" in new:
            new["minimum_should_match"] = new.pop("minimum_number_should_match")
        new = self._capped(new)
        for key in new.keys() & {"must", "should", "filter", "must_not"}:
            clauses = self._each(new[key], filters or key in {"filter", "must_not"})
            new[key] = clauses[0] if isinstance(new[key], dict) and clauses else clauses
        return {"bool": _with_old_defaults(new, filters) if self.old_defaults else new}

    def _filtered(self, kind: str, options: Json, filters: bool) -> Json:
        _allow(kind, options, "query", "filter", "strategy")
        query = filtered(self.query(options.get("query"), filters), self.query(options.get("filter"), True))
        return {"bool": query["bool"] | _outer(options)}

    def _and_or(self, kind: str, options: Json, filters: bool) -> Json | None:
        _allow(kind, options, "filters")
        clauses = self._each(options.get("filters"), True)
        return {"bool": {"must" if kind == "and" else "should": clauses, **_outer(options)}} if clauses else None

    def _not(self, kind: str, options: Json, filters: bool) -> Json | None:
        inner = {key: value for key, value in options.items() if key not in _OUTER}
        excluded = self.query(inner.get("filter", inner), True)
        return _without(excluded, options) if excluded else None

    def _missing(self, kind: str, options: Json, filters: bool) -> Json:
        _allow(kind, options, "field", "existence", "null_value")
        if is_on(options.get("null_value", False)) or not is_on(options.get("existence", True)):
            raise no_equivalent("the query [missing] with [null_value] or without [existence]")
        return _without({"exists": {"field": options.get("field")}}, options)

    def _wrapped(self, kind: str, options: Json, filters: bool) -> Json | None:
        if kind == "query":  # outside a filter, this is rather a current client's level too many
            return self.query(options) if filters or self.old_defaults else {kind: options}
        return {"bool": {"must": self.required(options.get("query")), **_outer(options)}}

    def _constant_score(self, kind: str, options: Json, filters: bool) -> Json | None:
        _allow(kind, options, "query", "filter")
        inner = self.query(options.get("filter", options.get("query")), "filter" in options)
        if not inner:
            return None if self.old_defaults else {kind: options}
        return {kind: {"filter": inner, **_outer(options)}}

    def _dis_max(self, kind: str, options: Json, filters: bool) -> Json:
        return {kind: options | {"queries": self._each(options.get("queries"), filters)}}

    def _compound(self, kind: str, options: Json, filters: bool) -> Json:
        if "filter" in options:
            restriction = self.query(options.pop("filter"), True)
            options["query"] = filtered(options.get("query"), restriction)
        new = options | {key: self.required(options[key], filters) for key in _CHILDREN[kind] if key in options}
        if "functions" in new:
            new["functions"] = [self._function(table(function, "a function")) for function in flat(new["functions"])]
        return {kind: new | ({"inner_hits": {}} if new.get("inner_hits") == [] else {})}

    def _function(self, function: Json) -> Json:
        new = {"weight" if key == "boost_factor" else key: value for key, value in function.items()}
        return new | ({"filter": self.required(new["filter"], True)} if "filter" in new else {})

    def _match(self, kind: str, options: Json, filters: bool) -> Json:
        options = {name: self._capped(given) if isinstance(given, dict) else given for name, given in options.items()}
        for name, details in options.items():
            if isinstance(details, dict) and snake_case(str(details.get("type"))) in _MATCH_TYPES:
                kind = _MATCH_TYPES[snake_case(details["type"])]
                options = {name: {key: value for key, value in details.items() if key != "type"}}
        return self._leaf(kind, options)

    def _terms(self, kind: str, options: Json, filters: bool) -> Json:
        execution = options.pop("execution", "") if isinstance(options.get("execution"), str) else ""
        least = options.pop("minimum_should_match", options.pop("minimum_match", None))
        if not execution.startswith("and") and least is None:
            return self._leaf(kind, options)
        fields = [(name, values) for name, values in options.items() if name not in _OUTER]
        terms = [self._leaf("term", {name: value}) for name, values in fields for value in flat(values)]
        clauses = {"must": terms} if least is None else {"should": terms, "minimum_should_match": least}
        return {"bool": clauses | _outer(options)}

    def _type(self, kind: str, options: Json, filters: bool) -> Json:
        return self._leaf("term", {"_type": options.get("value")}) if self.types is not None else {kind: options}

    def _ids(self, kind: str, options: Json, filters: bool) -> Json:
        named = [name for name in flat(options.pop("type", options.pop("types", []))) if name not in (None, "_all")]
        if self.types is not None:
            keys = flat(options.get("values", []))
            options["values"] = [stored_id(name, key) for name in named or self.types for key in keys]
            options["values"] += [] if named else [key for key in keys if split_id(str(key))[0] is None]
        return {kind: options}

    def _leaf(self, kind: str, options: Json) -> Json:
        if self.types is None:
            return {kind: options}
        _refuse_old_addresses(kind, options)
        for name in {"_type", "_id"}.intersection(options):
            if kind not in {"term", "terms", "match"}:
                raise no_equivalent(f"the query [{kind}] on [{name}]")
            given = options[name]
            values = flat(given.get("value", given.get("query")) if isinstance(given, dict) else given)
            return of_types(values) if name == "_type" else self._ids("ids", {"values": values}, True)
        return {kind: options}


def _refuse_old_addresses(kind: str, options: Json) -> None:
    """Refuse old metadata fields and typed lookups, which would silently match nothing on a migrated index."""
    fields = {str(name).partition("^")[0] for name in flat([options.get("fields"), options.get("default_field")])}
    for name in sorted(_META_FIELDS & {*options, *fields} | fields & {"_type", "_id"}):
        raise no_equivalent(f"the field [{name}]")
    if kind == "query_string" and (found := _META_IN_TEXT.search(str(options.get("query")))):
        raise no_equivalent(f"[{found[1]}] in a query string")
    if kind in {"terms", "more_like_this"}:
        for document in flat(list(options.values())):
            if isinstance(document, dict) and document.get("type", document.get("_type", "_doc")) != "_doc":
                raise no_equivalent(f"a document under a type in the query [{kind}]")


def _with_old_defaults(clauses: Json, filters: bool) -> Json:
    is_restricted = clauses.get("must") or clauses.get("filter")
    if filters and is_restricted and clauses.get("should"):
        return {"minimum_should_match": 1} | clauses  # a filter's `should` was never optional
    if not (filters or is_restricted or clauses.get("should")):
        return clauses | {"must": {"match_all": {}}}  # with `must_not` alone every score would be 0, where it was 1
    return clauses


def _outer(options: Json) -> Json:
    return {key: options[key] for key in _OUTER if key in options}


def _without(excluded: Json, options: Json) -> Json:
    return {"bool": _with_old_defaults({"must_not": excluded, **_outer(options)}, filters=False)}


def _allow(kind: str, options: Json, *known: str) -> None:
    """Refuse unknown keys, since one that is silently dropped could be a restriction."""
    for key in sorted(options.keys() - {*known, *_OUTER}):
        raise bad_request(f"the query [{kind}] does not support [{key}]")


_FORMS: dict[str, Callable[[Queries, str, Json, bool], Json | None]] = {
    "bool": Queries._bool,
    "filtered": Queries._filtered,
    "and": Queries._and_or,
    "or": Queries._and_or,
    "not": Queries._not,
    "missing": Queries._missing,
    "query": Queries._wrapped,
    "fquery": Queries._wrapped,
    "constant_score": Queries._constant_score,
    "dis_max": Queries._dis_max,
    "match": Queries._match,
    "terms": Queries._terms,
    "type": Queries._type,
    "ids": Queries._ids,
}
