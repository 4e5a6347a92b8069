"""A client's `multi_match` or `match`, read into what the rewrite needs to know of it."""

import math
import re
from dataclasses import dataclass
from typing import Any, NamedTuple

from analyzers.fields import Fields
from proxy.rewrite.body import Number
from proxy.rewrite.grammar import Json

MINIMUM_SHOULD_MATCH = re.compile(r" *(?:-?\d+%? *|\d+ *< *-?\d+%?(?: +\d+ *< *-?\d+%?)* *)")

FUZZY_OPTIONS = ("fuzziness", "prefix_length", "max_expansions", "fuzzy_transpositions", "fuzzy_rewrite")

_TYPES = {"best_fields", "most_fields", "cross_fields", "phrase", "phrase_prefix", "bool_prefix"}
_OUTER = ("boost", "_name")  # these move to the query that replaces the clause
# The meaning of these rests on statistics of the typed words, or on a spelling that only 1.x reads.
_NOT_EXPANDED = ("cutoff_frequency", "cutoffFrequency", "minimumShouldMatch", "phrase_slop", "phraseSlop")
_UNKNOWN_WIDTH = 10  # fields assumed behind a wildcard when the mapping cannot be read
_FUZZY_WIDTH = 10  # terms assumed behind a fuzzy word; the engine's own ceiling of 50 is rarely reached


class SearchField(NamedTuple):
    """A text field, or a pattern that could not be resolved. An empty name stands for the engine's default fields."""

    name: str
    boost: float
    analyzer: str

    @property
    def width(self) -> int:
        return _UNKNOWN_WIDTH if "*" in self.name or not self.name else 1

    @property
    def boosted(self) -> str:
        return self.name if self.boost == 1 else f"{self.name}^{self.boost:g}"


@dataclass(frozen=True, slots=True)
class Clause:
    """A full-text query. `original` is the client's own, less the options in `outer`."""

    text: str
    type: str
    options: Json
    original: Json
    outer: Json
    fields: list[SearchField]  # only those with text
    all_width: int  # how many fields the client's query searches, text or not

    @property
    def width(self) -> int:
        return sum(field.width for field in self.fields)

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
        return 1 if str(self.options.get("fuzziness", 0)) == "0" else _FUZZY_WIDTH

    @property
    def scoring(self) -> Json:
        """The options with which other words are scored as the client's are."""
        across_fields = {"type": self.type} if self.type in {"most_fields", "cross_fields"} else {}
        return self.carried("tie_breaker") | across_fields

    def carried(self, *keys: str) -> Json:
        """Return those of the client's options that a generated query must share."""
        return {key: self.options[key] for key in keys if key in self.options}


def read_clause(kind: str, value: Any, known: Fields) -> Clause | None:
    """Return the clause, or None when it is malformed or must be left as it is."""
    if not isinstance(value, dict):
        return None
    if kind != "match":
        return _read(value, value.get("fields"), {kind: _inner(value)}, known)
    if len(value) != 1:
        return None
    [(field, given)] = value.items()
    options = given if isinstance(given, dict) else {"query": given}
    return None if "*" in field or "^" in field else _read(options, field, {kind: {field: _inner(options)}}, known)


def _inner(options: Json) -> Json:
    return {key: value for key, value in options.items() if key not in _OUTER}


def _read(options: Json, patterns: Any, original: Json, known: Fields) -> Clause | None:
    query = options.get("query")
    text = query.spelling if isinstance(query, Number) else str(query) if type(query) in (str, int) else None
    match_type = str(options.get("type", "best_fields")).replace("boolean", "best_fields")
    boosts = _boosts(patterns or known.defaults or "", known)
    if text is None or match_type not in _TYPES or not boosts or any(key in options for key in _NOT_EXPANDED):
        return None
    if not MINIMUM_SHOULD_MATCH.fullmatch(str(options.get("minimum_should_match", 1))):
        return None
    every = [SearchField(name, boost, _analyzer(name, options, known)) for name, boost in boosts.items()]
    # A field that is not in the mapping may have been added since it was read.
    fields = [field for field in every if field.name not in known.by_name or known.by_name[field.name].is_text]
    outer = {key: options[key] for key in _OUTER if key in options}
    return Clause(text, match_type, options, original, outer, fields, sum(field.width for field in every))


def _analyzer(name: str, options: Json, known: Fields) -> str:
    if "analyzer" in options:
        return str(options["analyzer"]).replace("standard", "")
    return known.by_name[name].analyzer if name in known.by_name else "unknown"


def _boosts(patterns: Any, known: Fields) -> dict[str, float]:
    """Return the boost of each field; as in the engine, those of overlapping patterns multiply."""
    boosts: dict[str, float] = {}
    for entry in patterns if isinstance(patterns, list | tuple) else [patterns]:
        if not isinstance(entry, str):
            return {}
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
