"""Detects that the engine rejected a rewritten search, and retries the rejected searches of an `_msearch`."""

import re
from typing import Any
from urllib.parse import quote

from proxy.http.endpoints import Endpoint
from proxy.http.messages import Request, Response, Stage, unpack
from proxy.json_body import dump, parse

# Too many clauses is a 500 on some engines. Overload (429, 503) is not here: a second search would add to it.
_REJECTIONS = {400, 413, 414, 500}
_FAILED_SHARDS = re.compile(rb'"_shards"\s*:\s*\{[^{}]*?"failed"\s*:\s*[1-9]')
_HEAD = 8 << 10  # `_shards` stands before the hits


def is_rejected(response: Response) -> bool:
    """Say whether a search failed, if only on some shards: that is a 200 which lacks their hits."""
    if response.status != 200:
        return response.status in _REJECTIONS
    head = unpack(response.body, response.headers, _HEAD, partial=True) or b""
    start = head.find(b'"_shards"', 0, _HEAD)
    return start >= 0 and _FAILED_SHARDS.match(head, start) is not None


def may_hold_rejection(data: bytes) -> bool:
    """Say, without parsing, whether a response to `_msearch` can have a failed search in it."""
    return b'"error"' in data or b'"failures"' in data


def is_rejected_item(item: Any) -> bool:
    """Say the same as `is_rejected` of one search in a response to `_msearch`. Old engines give it no status."""
    if "error" in item:
        return item.get("status", 500) in _REJECTIONS
    return bool(item.get("_shards", {}).get("failed"))


def index_of(header: bytes, default: str) -> str:
    """Return the indices that an `_msearch` header names, encoded as in a path."""
    return _indices(parse(header) or {}) or default


def target_of(header: bytes, endpoint: Endpoint) -> tuple[str, str, str]:
    """Return the indices that a header names, the path before their `/_search`, and its parameters, all encoded."""
    options = parse(header) or {}
    named, types = _indices(options), _names(options.get("type"))
    scope = f"/{named or endpoint.indices}/{types}" if types else f"/{named}" if named else endpoint.scope
    parameters = "&".join(f"{_names(key)}={_names(value)}" for key, value in options.items())
    return named or endpoint.indices, scope, parameters


def _indices(options: dict[str, Any]) -> str:
    return _names(options.get("index") or options.get("indices"))


def _names(value: Any) -> str:
    items = value if isinstance(value, list) else [] if value is None else [value]
    texts = (str(item).lower() if isinstance(item, bool) else str(item) for item in items)
    return quote(",".join(texts), safe=",*", errors="replace")


async def retry_failed(
    response: Response, request: Request, lines: list[bytes], expanded: list[int], send: Stage
) -> tuple[Response, int]:
    """Resend the originals of the failed searches among the lines `expanded`. Also return how many failed."""
    data = await response.read()
    items = _items(data) if may_hold_rejection(data) else None
    if not items:
        return response, 0
    # `filter_path` drops a response that it leaves empty, and then the others are out of place.
    if len(items[1]) != (len(lines) - 1) // 2:
        rejected = sum(map(is_rejected_item, items[1]))
        return (await send(request), rejected) if rejected else (response, 0)
    # Some engines skip an empty first line. The place of a search is the same whether or not they did.
    failed = {(n - 1) // 2: n for n in expanded if (n - 1) // 2 < len(items[1])}
    failed = {place: n for place, n in failed.items() if is_rejected_item(items[1][place])}
    if not failed:
        return response, 0
    body = b"".join((lines[n - 1].strip() or b"{}") + b"\n" + lines[n] + b"\n" for n in failed.values())
    again = _items(await (await send(request.with_body(body))).read())
    if not again or len(again[1]) != len(failed):
        return await send(request), len(failed)
    for place, item in zip(failed, again[1], strict=True):
        items[1][place] = item
    return response.with_body(dump(items[0])), len(failed)


def _items(data: bytes) -> tuple[dict[str, Any], list[Any]] | None:
    body = parse(data)
    return (body, body["responses"]) if body and isinstance(body.get("responses"), list) else None
