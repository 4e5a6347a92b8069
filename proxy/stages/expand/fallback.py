"""Detects that the engine rejected a rewritten search, retries those of an `_msearch`, and reports fallbacks."""

import logging
import re
from contextvars import ContextVar
from typing import Any, Self
from urllib.parse import quote

from proxy.http.endpoints import Endpoint
from proxy.http.messages import Request, Response, Stage, unpack
from proxy.json_body import dump, parse
from proxy.metrics import Count

log = logging.getLogger(__name__)

# Too many clauses is a 500 on some engines. Overload (429, 503) is not here: a second search would add to it.
_REJECTIONS = {400, 413, 414, 500}
_FAILED_SHARDS = re.compile(rb'"_shards"\s*:\s*\{[^{}]*?"failed"\s*:\s*[1-9]')
_HEAD = 8 << 10  # `_shards` stands before the hits


class PendingFallbacks:
    """Collects what `note_fallback` is told in a `with` block, until the response shows whose fault it was.

    A search that also fails as the client sent it is the client's own error, and no fallback of the proxy.
    """

    def __init__(self) -> None:
        self.notes: list[tuple[Count, str, int]] = []

    def __enter__(self) -> Self:
        self._token = _PENDING.set(self)
        return self

    def __exit__(self, *_: object) -> None:
        _PENDING.reset(self._token)

    def report(self) -> None:
        for note in self.notes:
            note_fallback(*note)


_PENDING: ContextVar[PendingFallbacks | None] = ContextVar("pending_fallbacks", default=None)


def note_fallback(count: Count, message: str, searches: int = 1) -> None:
    """Log and count a fallback, at once or, within `PendingFallbacks`, if the search succeeds after it."""
    if pending := _PENDING.get():
        pending.notes.append((count, message, searches))
    else:
        if message:
            log.warning("%s", message)
        count.inc(searches)


def has_succeeded(response: Response) -> bool:
    return response.status == 200 and not is_rejected(response)


async def succeeded_lines(response: Response, lines: list[bytes]) -> set[int]:
    """Return the numbers of the lines of an `_msearch` whose search succeeded; none if that cannot be told."""
    if response.status != 200:
        return set()
    data = await response.read()
    items = _items(data) if may_hold_rejection(data) else None
    failed = {place for place, item in enumerate(items[1]) if _has_failed(item)} if items else set()
    if items and failed and len(items[1]) != (len(lines) - 1) // 2:
        return set()
    return {number for number in range(len(lines)) if (number - 1) // 2 not in failed}


def _has_failed(item: Any) -> bool:
    return "error" in item or is_rejected_item(item)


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
    """Resend the originals of the failed searches among the lines `expanded`. Also return how many that mended."""
    data = await response.read()
    items = _items(data) if may_hold_rejection(data) else None
    if not items:
        return response, 0
    # `filter_path` drops a response that it leaves empty, and then the others are out of place.
    if len(items[1]) != (len(lines) - 1) // 2:
        return await _retry_all(request, items[1], send) if any(map(is_rejected_item, items[1])) else (response, 0)
    # Some engines skip an empty first line. The place of a search is the same whether or not they did.
    failed = {(n - 1) // 2: n for n in expanded if (n - 1) // 2 < len(items[1])}
    failed = {place: n for place, n in failed.items() if is_rejected_item(items[1][place])}
    if not failed:
        return response, 0
    body = b"".join((lines[n - 1].strip() or b"{}") + b"\n" + lines[n] + b"\n" for n in failed.values())
    again = _items(await (await send(request.with_body(body))).read())
    if not again or len(again[1]) != len(failed):
        return await _retry_all(request, items[1], send)
    for place, item in zip(failed, again[1], strict=True):
        items[1][place] = item
    return response.with_body(dump(items[0])), len(failed) - sum(map(_has_failed, again[1]))


async def _retry_all(request: Request, before: list[Any], send: Stage) -> tuple[Response, int]:
    response = await send(request)
    after = _items(await response.read())
    still_failing = sum(map(_has_failed, after[1])) if after else 0
    return response, max(0, sum(map(_has_failed, before)) - still_failing) if response.status == 200 else 0


def _items(data: bytes) -> tuple[dict[str, Any], list[Any]] | None:
    body = parse(data)
    return (body, body["responses"]) if body and isinstance(body.get("responses"), list) else None
