"""Tells the searches among requests by their method and path, and finds the indices that they name."""

from enum import Enum
from typing import NamedTuple


class Kind(Enum):
    SEARCH = "search"  # the body is one search
    MULTI_SEARCH = "msearch"


class Endpoint(NamedTuple):
    """`indices` is as the client encoded it. With `needs_types`, the same path stores a document on a newer engine."""

    kind: Kind
    indices: str
    needs_types: bool = False


_VERBS = {"_search": Kind.SEARCH, "_count": Kind.SEARCH, "_async_search": Kind.SEARCH, "_msearch": Kind.MULTI_SEARCH}
_MAPPING_VERBS = {"_mapping", "_mappings", "_alias", "_aliases", "_settings", "_rollover"}


def find_endpoint(method: str, path: str) -> Endpoint | None:
    """Return the search that a request is, if it is one that may be expanded. No write ever is."""
    if method not in {"GET", "POST"}:
        return None
    match path.strip("/").split("/"):
        case [verb] if verb in _VERBS:
            return Endpoint(_VERBS[verb], "_all")
        case ["_plugins" | "_opendistro", "_asynchronous_search"]:
            return Endpoint(Kind.SEARCH, "_all")
        case [index, *rest] if index == "_all" or not index.startswith("_"):
            return _under_index(index, rest)
    return None


def _under_index(index: str, rest: list[str]) -> Endpoint | None:
    match rest:
        case [verb] if verb in _VERBS:
            return Endpoint(_VERBS[verb], index)
        case ["_explain", _]:
            return Endpoint(Kind.SEARCH, index)
        case [name, verb] if verb in _VERBS and (name in {"_doc", "_all"} or not name.startswith("_")):
            return Endpoint(_VERBS[verb], index, needs_types=name == "_doc")
        case [_, _, "_explain"]:
            return Endpoint(Kind.SEARCH, index)
    return None


def changes_mappings(method: str, path: str) -> bool:
    """Say whether a request creates or deletes an index, or changes what a name stands for."""
    if method in {"GET", "HEAD", "OPTIONS"}:
        return False
    segments = path.strip("/").split("/")
    return (len(segments) == 1 and method != "POST") or not _MAPPING_VERBS.isdisjoint(segments)
