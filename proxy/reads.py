"""Tells which requests are searches, and which may be sent a second time."""

import re

from proxy.endpoints import find_endpoint
from proxy.messages import Call

_UNDER_AN_INDEX = r"(?:/_all|/[^/_][^/]*)?/(?:%s)/?"
_OTHER_SEARCHES = re.compile(_UNDER_AN_INDEX % "_suggest|_m?search/template|_validate/query|_knn_search|_rank_eval")
_OTHER_READS = re.compile(
    _UNDER_AN_INDEX % "_mget|_field_caps|_m?termvectors|_termvectors/[^/]+|_analyze|_terms_enum|_search_shards"
)


def is_search(method: str, path: str) -> bool:
    return bool(find_endpoint(method, path) or (method in {"GET", "POST"} and _OTHER_SEARCHES.fullmatch(path)))


def moves_a_cursor(path: str) -> bool:
    """Sent twice, such a request would skip a page."""
    return "_search/scroll" in path or "_sql" in path


def is_repeatable(call: Call) -> bool:
    """Say whether a request changes nothing, and its body is still at hand."""
    if not isinstance(call.body, bytes):
        return False
    if call.method != "POST":
        return call.method in {"GET", "HEAD", "OPTIONS"} and not moves_a_cursor(call.path)
    if endpoint := find_endpoint(call.method, call.path):
        return not endpoint.needs_types
    return bool(_OTHER_SEARCHES.fullmatch(call.path) or _OTHER_READS.fullmatch(call.path))
