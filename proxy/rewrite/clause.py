"""A client's `multi_match` or `match`, read into what the rewrite needs to know of it."""

import math
import re
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Any, NamedTuple

from analyzers.analysis.fields import UNKNOWN_ANALYZER, Field, Fields
from proxy.json_body import Number
from proxy.rewrite.grammar import Json

MINIMUM_SHOULD_MATCH = re.compile(r" *(?:-?\d+%? *|\d+ *< *-?\d+%?(?: +\d+ *< *-?\d+%?)* *)")

FUZZY_OPTIONS = ("fuzziness", "prefix_length", "max_expansions", "fuzzy_transpositions", "fuzzy_rewrite")

_TYPES = {"best_fields", "most_fields", "cross_fields", "phrase", "phrase_prefix", "bool_prefix"}
_OUTER = ("boost", "_name")  # these move to the query that replaces the clause
# The meaning of these rests on statistics of the typed words, or on a spelling that only 1.x reads.
_NOT_EXPANDED = frozenset({"cutoff_frequency", "cutoffFrequency", "minimumShouldMatch", "phrase_slop", "phraseSlop"})
# Sub-fields of `search_as_you_type`. One word alone has no token there, so it would pass for a stop word.
_SHINGLES = ("._2gram", "._3gram", "._4gram", "._index_prefix")
_MAX_CACHED_LENGTH = 2000
_UNMAPPED = Field(True, UNKNOWN_ANALYZER)
_UNKNOWN_WIDTH = 10  # fields assumed behind a wildcard when the mapping cannot be read
_FUZZY_WIDTH = 10  # terms assumed behind a fuzzy word; the engine's own ceiling of 50 is rarely reached


class SearchField(NamedTuple):
    """A field, or a pattern that could not be resolved. An empty name stands for the engine's default fields."""

    name: str
    boost: float
    analyzer: str
    mapped: Field = _UNMAPPED

    @property
    def width(self) -> int:
        return _UNKNOWN_WIDTH if "*" in self.name or not self.name else 1

    @property
    def boosted(self) -> str:
        return self.name if self.boost == 1 else f"{self.name}^{self.boost:g}"


class Clause(NamedTuple):
    """A full-text query. `original` is the client's own, less the options in `outer`."""

    text: str
    type: str
    options: Json
    original: Json
    outer: Json
    fields: tuple[SearchField, ...]  # only those that get substitutes
    width: int  # how many fields those stand for
    all_width: int  # ...and how many the client's query searches, text or not
    nested: str = ""  # the path of the `nested` query around it
    scores: bool = True  # it is not in filter context
    is_required_part: bool = False  # of query syntax: only its words and their substitutes may make it match

    @property
    def is_phrase(self) -> bool:
        return self.type.startswith("phrase")

    @property
    def ends_in_prefix(self) -> bool:
        return self.type.endswith("prefix")

    @property
    def needs_all_words(self) -> bool:
        return str(self.options.get("operator")).lower() == "and"

    @property
    def word_cost(self) -> int:
        """The leaf queries that one typed word becomes in one field."""
        if str(self.options.get("fuzziness", 0)) == "0":
            return 1
        most = self.options.get("max_expansions")
        return min(most, _FUZZY_WIDTH) if type(most) is int and most > 0 else _FUZZY_WIDTH

    @property
    def tie_breaker(self) -> float:
        """How much the other fields add to the score of the best."""
        return float(self.options.get("tie_breaker", self.type == "most_fields"))

    @property
    def scoring(self) -> Json:
        """The options with which other words are scored as the client's are."""
        across_fields = {"type": self.type} if self.type in {"most_fields", "cross_fields"} else {}
        return self.carried("tie_breaker") | across_fields

    def carried(self, *keys: str) -> Json:
        """Return those of the client's options that a generated query must share."""
        return {key: self.options[key] for key in keys if key in self.options}


def read_clause(kind: str, value: Any, known: Fields, only: tuple[str, ...] = ()) -> Clause | None:
    """Return the clause, or None when it is malformed or must be left as it is. `only` are patterns of fields."""
    if not isinstance(value, dict):
        return None
    if kind != "match":
        return _read(value, value.get("fields"), {kind: _inner(value)}, known, only)
    if len(value) != 1:
        return None
    [(field, given)] = value.items()
    options = given if isinstance(given, dict) else {"query": given}
    return (
        None if "*" in field or "^" in field else _read(options, field, {kind: {field: _inner(options)}}, known, only)
    )


def _inner(options: Json) -> Json:
    return {key: value for key, value in options.items() if key not in _OUTER}


def _read(options: Json, patterns: Any, original: Json, known: Fields, only: tuple[str, ...]) -> Clause | None:
    query, minimum = options.get("query"), options.get("minimum_should_match", 1)
    text = str(query) if type(query) in (str, int) else query.spelling if isinstance(query, Number) else None
    match_type = str(options.get("type", "best_fields")).replace("boolean", "best_fields")
    patterns = patterns or known.defaults or ""
    patterns = tuple(patterns) if isinstance(patterns, list | tuple) else (patterns,)
    is_valid = set(map(type, patterns)) == {str} and (
        type(minimum) is int or MINIMUM_SHOULD_MATCH.fullmatch(str(minimum))
    )
    if text is None or not is_valid or match_type not in _TYPES or not _NOT_EXPANDED.isdisjoint(options):
        return None
    analyzer = str(options["analyzer"]).replace("standard", "") if "analyzer" in options else None
    is_short = len(patterns) + sum(map(len, patterns)) + len(analyzer or "") < _MAX_CACHED_LENGTH
    fields, width, all_width = (_resolve_cached if is_short else _resolve)(patterns, analyzer, known, only)
    outer = {key: options[key] for key in _OUTER if key in options}
    return Clause(text, match_type, options, original, outer, fields, width, all_width) if all_width else None


def _resolve(
    patterns: tuple[str, ...], analyzer: str | None, known: Fields, only: tuple[str, ...]
) -> tuple[tuple[SearchField, ...], int, int]:
    every, fields = [], []
    for name, boost in _boosts(patterns, known).items():
        # A field that is not in the mapping may have been added since it was read.
        mapped = known.by_name.get(name, _UNMAPPED)
        every.append(SearchField(name, boost, mapped.analyzer if analyzer is None else analyzer, mapped))
        takes_substitutes = mapped.takes_substitutes and not name.endswith(_SHINGLES)
        if takes_substitutes and (not only or any(fnmatchcase(name, pattern) for pattern in only)):
            fields.append(every[-1])
    return tuple(fields), sum(field.width for field in fields), sum(field.width for field in every)


_resolve_cached = lru_cache(256)(_resolve)  # a client sends the same few lists of fields again and again


def _boosts(patterns: tuple[str, ...], known: Fields) -> dict[str, float]:
    """Return the boost of each field; as in the engine, those of overlapping patterns multiply."""
    boosts: dict[str, float] = {}
    for entry in patterns:
        pattern, _, suffix = entry.partition("^")
        try:
            boost = float(suffix or 1)
        except ValueError:
            return {}
        if boost < 0 or not math.isfinite(boost):
            return {}
        for name in known.matching(pattern) if "*" in pattern and known.by_name else [pattern]:
            boosts[name] = boosts.get(name, 1.0) * boost
    return boosts
