"""Classifies requests by method and path: searches and their indices, other reads, and changes of mappings."""

import re
from enum import Enum
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import parse_qs, quote

from proxy.http.messages import Request


class Kind(Enum):
    SEARCH = "search"  # the body is one search
    MULTI_SEARCH = "msearch"


class Endpoint(NamedTuple):
    """A search endpoint. `indices` and `type` are as the client encoded them."""

    kind: Kind
    indices: str
    type: str = ""

    @property
    def needs_types(self) -> bool:
        """Whether the same path stores a document on an engine without types."""
        return self.type == "_doc"

    @property
    def scope(self) -> str:
        """The path before the verb."""
        return f"/{self.indices}/{self.type}" if self.type else "" if self.indices == "_all" else f"/{self.indices}"

    def narrowed_by(self, query: str) -> "Endpoint":
        """Return the endpoint with the indices of `?index=`, which is how OpenSearch's async search names them."""
        named = parse_qs(query).get("index")
        return self._replace(indices=quote(named[-1], safe=",*")) if named else self


_VERBS = {"_search": Kind.SEARCH, "_count": Kind.SEARCH, "_async_search": Kind.SEARCH, "_msearch": Kind.MULTI_SEARCH}
_UNDER_A_TYPE = _VERBS.keys() - {"_async_search"}  # there it would be the id of a document
_MAPPING_VERBS = {"_mapping", "_mappings", "_alias", "_aliases", "_settings", "_rollover"}


@lru_cache(128)  # searches go to the same few paths
def find_endpoint(method: str, path: str) -> Endpoint | None:
    """Return the endpoint of a search that may be expanded; None for any other request, and so for every write."""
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
        case [name, verb] if verb in _UNDER_A_TYPE and (name in {"_doc", "_all"} or not name.startswith("_")):
            return Endpoint(_VERBS[verb], index, name)
        case [name, _, "_explain"]:
            return Endpoint(Kind.SEARCH, index, name)
    return None


def changes_mappings(method: str, path: str) -> bool:
    """Say whether a request creates or deletes an index, or changes what a name stands for."""
    if method in {"GET", "HEAD", "OPTIONS"}:
        return False
    segments = path.strip("/").split("/")
    is_index = len(segments) == 1 and (segments[0] == "_all" or not segments[0].startswith("_"))  # not `PUT /_bulk`
    return (is_index and method != "POST") or not _MAPPING_VERBS.isdisjoint(segments)


_UNDER_AN_INDEX = r"(?:/_all|/[^/_][^/]*)?/(?:%s)/?"
_OTHER_SEARCHES = re.compile(_UNDER_AN_INDEX % "_suggest|_m?search/template|_validate/query|_knn_search|_rank_eval")
_OTHER_READS = re.compile(
    _UNDER_AN_INDEX % "_mget|_field_caps|_m?termvectors|_termvectors/[^/]+|_analyze|_terms_enum|_search_shards"
)


def is_search(method: str, path: str) -> bool:
    return bool(find_endpoint(method, path) or (method in {"GET", "POST"} and _OTHER_SEARCHES.fullmatch(path)))


def moves_a_cursor(path: str) -> bool:
    """Say whether a request advances a scroll or an SQL cursor. Sent twice, it would skip a page."""
    return "_search/scroll" in path or "_sql" in path


def is_repeatable(request: Request) -> bool:
    """Say whether a request may be retried: it changes nothing, and its body is in memory."""
    if not isinstance(request.body, bytes):
        return False
    if request.method != "POST":
        return request.method in {"GET", "HEAD", "OPTIONS"} and not moves_a_cursor(request.path)
    if endpoint := find_endpoint(request.method, request.path):
        return not endpoint.needs_types
    return bool(_OTHER_SEARCHES.fullmatch(request.path) or _OTHER_READS.fullmatch(request.path))
