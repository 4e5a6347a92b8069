"""Notices that the engine rejected a rewritten search."""

import re
from typing import Any

from proxy.messages import Reply, unpack

# Too many clauses is a 500 on some engines. Overload (429, 503) is not here: a second search would add to it.
_REJECTIONS = {400, 413, 414, 500}
_FAILED_SHARDS = re.compile(rb'"_shards"\s*:\s*\{[^{}]*?"failed"\s*:\s*[1-9]')
_HEAD = 8 << 10  # `_shards` stands before the hits


def is_rejected(reply: Reply) -> bool:
    """Say whether a search failed, if only on some shards: that is a 200 which lacks their hits."""
    if reply.status != 200:
        return reply.status in _REJECTIONS
    head = unpack(reply.body, reply.headers, _HEAD, partial=True) or b""
    start = head.find(b'"_shards"', 0, _HEAD)
    return start >= 0 and _FAILED_SHARDS.match(head, start) is not None


def may_hold_rejection(data: bytes) -> bool:
    """Say, without parsing, whether a reply to `_msearch` can have a failed search in it."""
    return b'"error"' in data or b'"failures"' in data


def is_rejected_item(item: Any) -> bool:
    """Say the same as `is_rejected` of one search in a reply to `_msearch`. Old engines give it no status."""
    if "error" in item:
        return item.get("status", 500) in _REJECTIONS
    return bool(item.get("_shards", {}).get("failed"))
