"""The names of the kinds of query that can be expanded."""

import re
from functools import cache

ONE_FIELD_TYPES = {"match_phrase": "phrase", "match_phrase_prefix": "phrase_prefix", "match_bool_prefix": "bool_prefix"}
WITH_SYNTAX = ("query_string", "simple_query_string")
KINDS = ("multi_match", "match", *ONE_FIELD_TYPES, "combined_fields", *WITH_SYNTAX)
DEFAULT_KINDS = frozenset({"multi_match"})


def with_old_spellings(kinds: frozenset[str]) -> frozenset[str]:
    """Add the camel case that engines before 5.0 accept."""
    return kinds | {"multiMatch"} if "multi_match" in kinds else kinds


@cache
def key_pattern(kinds: frozenset[str], *, others: bool = False) -> re.Pattern[bytes]:
    """Return a pattern that finds the keys of these kinds, or of all `others`, so that most bodies need no parsing."""
    names = set(KINDS) - kinds if others else with_old_spellings(kinds)
    return re.compile(f'"(?:{"|".join(sorted(names)) or "(?!)"})"'.encode())
