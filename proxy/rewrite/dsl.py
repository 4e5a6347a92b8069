"""Builds the pieces of query DSL that an expansion is made of. Every difference between versions is here."""

from collections.abc import Iterable, Sequence
from typing import Any

from analyzers.analysis.fields import Field, FieldKind
from analyzers.client.version import EngineVersion
from proxy.rewrite.clause import Clause, SearchField
from proxy.rewrite.grammar import Json
from synonyms.text import fold, lower_words

_NOT_IN_QUOTES = str.maketrans('"\\', "  ")


class Dsl:
    """Writes queries for one engine, on the fields and with the analyzer of one client's clause."""

    def __init__(self, clause: Clause, version: EngineVersion) -> None:
        self.version = version
        self._constant_key = version.constant_score_key
        # Lenient, because a field that was not in the mapping may be a number, or lack positions.
        self._shared = {"lenient": True, **clause.carried("analyzer")}
        self._is_plain = all(map(_runs_phrases, clause.fields))

    def match(self, text: str, fields: Sequence[SearchField], *, boosted: bool = False, **options: Any) -> Json:
        """Return a `multi_match`. A phrase needs all its words instead, in the fields that have no positions."""
        if not self._is_plain and options.get("type") == "phrase":
            loose = [field for field in fields if not field.mapped.has_positions]
            if loose:
                others = [field for field in fields if field not in loose]
                queries = [self.match(text, others, boosted=boosted, **options)] if others else []
                words: Json = options | {"type": "best_fields", "operator": "and"}
                return best_of([*queries, self.match(text, loose, boosted=boosted, **words)])
        if "fuzzy_transpositions" in options and len(fields) == 1 and not self.version.at_least(6, 1):
            return {"match": {fields[0].name: {"query": text, **self._shared, **options}}}  # only it has that option
        names = {"fields": [field.boosted for field in fields]} if boosted and fields[0].name else _names(fields)
        return {"multi_match": {"query": text, **names, **self._shared, **options}}

    def any_phrase(self, terms: Iterable[str], fields: Sequence[SearchField]) -> Json:
        """Match any of `terms`, each as a phrase. This is a tenth of the JSON of one `multi_match` a term."""
        if self._is_plain:
            return {"simple_query_string": {"query": quoted(terms), **self.phrase_options(fields)}}
        terms, targets = list(terms), with_whole_words(fields)
        plain = list(filter(_runs_phrases, targets))
        queries = [{"simple_query_string": {"query": quoted(terms), **self.phrase_options(plain)}}] if plain else []
        others = [field for field in targets if field not in plain]
        return any_of(queries + [self.whole_words(term, others) for term in terms if others])

    def phrase(self, term: str, field: SearchField, boost: float) -> Json:
        """Score one term as a phrase in one field. The field's own boost is not applied."""
        return self.whole_words(term, [field], boost=short(boost))

    def whole_words(self, text: str, fields: Sequence[SearchField], **options: Any) -> Json:
        """Match a phrase, in which no word is only the start of another."""
        if self._is_plain:
            return self.match(text, fields, type="phrase", **options)
        targets = with_whole_words(fields)
        grams = [field for field in targets if field.mapped.kind is FieldKind.EDGE_NGRAMS]
        words = [field for field in targets if field not in grams]
        queries = [self.match(text, words, type="phrase", **options)] if words else []
        return best_of(queries + [self._among_edge_ngrams(text, field, options) for field in grams])

    def _among_edge_ngrams(self, text: str, field: SearchField, options: Json) -> Json:
        """A word is whole if the document has no n-gram that is one letter longer."""
        reader = field.mapped.reader
        options = options | ({"analyzer": "standard"} if reader and reader.makes_grams else {})
        spellings = dict.fromkeys(form for word in lower_words(text) for form in (word, fold(word)))
        longer = [{"wildcard": {field.name: f"{word}?"}} for word in spellings]
        return {"bool": {"must": self.match(text, [field], type="phrase", **options), "must_not": longer}}

    def as_filter(self, query: Json) -> Json:
        return query if self.version.at_least(2) else {"query": query}

    def phrase_options(self, fields: Sequence[SearchField]) -> Json:
        return {**_names(fields), "flags": "PHRASE|WHITESPACE", **self._shared}

    def constant(self, query: Json, score: float) -> Json:
        return {"constant_score": {self._constant_key: query, "boost": short(score)}}

    def sum_of(self, queries: list[Json], *, within: Json | None = None, given: Json | None = None) -> Json:
        """Return a `bool.should` of `queries`. `within` is its `filter`, and `given` its `must`."""
        inner: Json = {"should": queries} | ({"must": given} if given else {})
        if within:
            inner["minimum_should_match"] = 1
            inner |= {"filter": within} if self.version.at_least(2) else {"must": self.constant(within, 0)}
        if self.version.classic_scoring:
            inner["disable_coord"] = True
        return {"bool": inner}


def _runs_phrases(field: SearchField) -> bool:
    mapped = field.mapped
    return mapped.has_positions and mapped.kind is not FieldKind.EDGE_NGRAMS and not mapped.whole_words


def with_whole_words(fields: Sequence[SearchField]) -> list[SearchField]:
    """Put the field that has the same text as words in the place of n-grams: "CA" is not the start of "candle"."""
    found = {field.name: field for field in fields if not field.mapped.whole_words}
    for field in fields:
        if name := field.mapped.whole_words:
            words = Field(True, has_positions=field.mapped.has_positions)
            found.setdefault(name, SearchField(name, field.boost, "", words))
    return list(found.values())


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
