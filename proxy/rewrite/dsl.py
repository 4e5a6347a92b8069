"""Builds the pieces of query DSL that an expansion is made of. Every difference between versions is here."""

from collections.abc import Iterable, Sequence
from typing import Any

from analyzers.client.version import EngineVersion
from proxy.rewrite.clause import Clause, SearchField
from proxy.rewrite.grammar import Json

_NOT_IN_QUOTES = str.maketrans('"\\', "  ")


class Dsl:
    """Writes queries for one engine, on the fields and with the analyzer of one client's clause."""

    def __init__(self, clause: Clause, version: EngineVersion) -> None:
        self.version = version
        self._constant_key = version.constant_score_key
        # Lenient, because a field that was not in the mapping may be a number, or lack positions.
        self._shared = {"lenient": True, **clause.carried("analyzer")}

    def match(self, text: str, fields: Sequence[SearchField], *, boosted: bool = False, **options: Any) -> Json:
        names = {"fields": [field.boosted for field in fields]} if boosted and fields[0].name else _names(fields)
        return {"multi_match": {"query": text, **names, **self._shared, **options}}

    def any_phrase(self, terms: Iterable[str], fields: Sequence[SearchField]) -> Json:
        """Match any of `terms`, each as a phrase. This is a tenth of the JSON of one `multi_match` a term."""
        return {"simple_query_string": {"query": quoted(terms), **self.phrase_options(fields)}}

    def phrase(self, term: str, field: SearchField, boost: float) -> Json:
        """Score one term as a phrase in one field. The field's own boost is not applied."""
        return self.match(term, [field], type="phrase", boost=short(boost))

    def as_filter(self, query: Json) -> Json:
        return query if self.version.at_least(2) else {"query": query}

    def phrase_options(self, fields: Sequence[SearchField]) -> Json:
        return {**_names(fields), "flags": "PHRASE|WHITESPACE", **self._shared}

    def constant(self, query: Json, score: float) -> Json:
        return {"constant_score": {self._constant_key: query, "boost": short(score)}}

    def constant_phrases(self, query: str, weight: float, tiers: Iterable[tuple[float, object, Json]]) -> list[Json]:
        """Return a `constant` of `any_phrase` for each score and its `phrase_options`. Most of an expansion is this."""
        key = self._constant_key
        return [
            {"constant_score": {key: {"simple_query_string": {"query": query, **more}}, "boost": short(weight * most)}}
            for most, _, more in tiers
        ]

    def sum_of(self, queries: list[Json], *, within: Json | None = None, given: Json | None = None) -> Json:
        """Return a `bool.should` of `queries`. `within` is its `filter`, and `given` its `must`."""
        inner: Json = {"should": queries} | ({"must": given} if given else {})
        if within:
            inner["minimum_should_match"] = 1
            inner |= {"filter": within} if self.version.at_least(2) else {"must": self.constant(within, 0)}
        if self.version.classic_scoring:
            inner["disable_coord"] = True
        return {"bool": inner}


def quoted(terms: Iterable[str]) -> str:
    """Return the text of a `simple_query_string` in which each term is one phrase, whatever it holds."""
    phrases = "\n".join(terms)
    if '"' in phrases or "\\" in phrases:
        phrases = phrases.translate(_NOT_IN_QUOTES)
    return '"' + phrases.replace("\n", '" "') + '"'


def short(score: float) -> float:
    """Round to about six digits, faster than `round`."""
    return (score * 1e6 + 0.5) // 1 / 1e6 if 0.01 < score < 1e9 else float(f"{score:.6g}")


def boosted(query: Json, boost: float) -> Json:
    """Return a `match` or `multi_match` with this boost."""
    [(kind, inner)] = query.items()
    if kind == "match":
        return {kind: {field: {**options, "boost": boost} for field, options in inner.items()}}
    return {kind: {**inner, "boost": boost}}


def best_of(queries: list[Json], tie_breaker: float = 0) -> Json:
    if len(queries) == 1:
        return queries[0]
    return {"dis_max": {"queries": queries, "tie_breaker": tie_breaker} if tie_breaker else {"queries": queries}}


def any_of(queries: list[Json]) -> Json:
    return queries[0] if len(queries) == 1 else {"bool": {"should": queries}}


def all_of(queries: list[Json]) -> Json:
    return queries[0] if len(queries) == 1 else {"bool": {"must": queries}}


def at_least(count: int, queries: list[Json]) -> Json:
    return {"bool": {"should": queries, "minimum_should_match": count}}


def _names(fields: Sequence[SearchField]) -> Json:
    return {"fields": [field.name for field in fields]} if fields[0].name else {}
