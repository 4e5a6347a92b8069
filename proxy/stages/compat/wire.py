"""Reads the headers, parameters and bodies of old clients, and builds requests for a current engine."""

import json
from collections.abc import Callable
from dataclasses import replace
from typing import Any
from urllib.parse import quote, urlencode

import orjson

from analyzers.migration.mappings import Json, is_on
from proxy.http.messages import ProxyError, Request, Response, bad_request, json_content_type, prepended, unpack
from proxy.json_body import dump, parse

MAX_BODY = 100 << 20  # what an engine takes by default
_JSON = "application/json"
_HEAD = 4 << 10
_WRONG_TYPES = ("application/x-www-form-urlencoded", "text/", "application/octet-stream")
_SWITCHES = ("refresh", "explain", "ignore_unavailable", "allow_no_indices", "track_scores", "realtime", "lenient")


class NoEquivalentError(ProxyError):
    """An old form that cannot be translated."""


def no_equivalent(what: str) -> ProxyError:
    reason = f"{what} of Elasticsearch 1 and 2 has no exact equivalent on this engine"
    return NoEquivalentError(400, "illegal_argument_exception", reason)


def has_bad_content_type(request: Request) -> bool:
    """Say whether a request has a body without a Content-Type that a current engine takes."""
    label = request.headers.get("Content-Type")
    return (not label or label.lower().startswith(_WRONG_TYPES)) and request.body != b""


def is_current_client(request: Request) -> bool:
    """Say whether a request has a header that only clients of Elasticsearch 7 and later send."""
    return "X-Elastic-Client-Meta" in request.headers or "compatible-with" in request.headers.get("Accept", "")


def is_cross_site_write(request: Request) -> bool:
    """Say whether a web form could have sent this. Engines require a Content-Type to block that; so must we."""
    return "Origin" in request.headers and has_bad_content_type(request)


async def first_line(request: Request) -> bytes:
    """Return the start of the body without waiting for all of it. The body can still be forwarded."""
    head = request.body
    if not isinstance(head, bytes):
        rest, head = head, b""
        while len(head) < _HEAD and b"\n" not in head and (chunk := await anext(rest, b"")):
            head += chunk
        request.body = prepended(head, rest)
    return (unpack(head, request.headers, _HEAD, partial=True) or b"")[:_HEAD].partition(b"\n")[0]


async def whole_body(request: Request) -> bytes:
    if not isinstance(request.body, bytes):
        collected = bytearray()
        async for chunk in request.body:
            collected += chunk
            if len(collected) > MAX_BODY:
                raise bad_request(f"a body of more than {MAX_BODY >> 20} MB cannot be translated", 413)
        request.body = bytes(collected)
    data = unpack(request.body, request.headers, MAX_BODY) if request.body else b""
    if data is None:
        raise bad_request(f"the body cannot be decompressed, or is more than {MAX_BODY >> 20} MB")
    return data


def read_object(data: bytes) -> Json:
    """Return the object in a body. PHP writes an empty one as `[]`."""
    body = {} if data.strip() in {b"", b"[]"} else parse(data)
    if body is None:
        raise ProxyError(400, "parse_exception", "the body is not one strict JSON object in which no key occurs twice")
    return body


def write(body: Any) -> bytes:
    try:
        return dump(body)
    except orjson.JSONEncodeError:  # half a surrogate pair, which engines take and give
        return json.dumps(body).encode()


def rerouted(request: Request, method: str, path: str, data: bytes, **parameters: str) -> Request:
    """Return `request` for a current engine: with this body, labelled as JSON, and with these parameters set."""
    new = replace(request.with_body(data), method=method, path=path)
    if data and (has_bad_content_type(new) or "json" not in new.headers["Content-Type"]):
        new.headers["Content-Type"] = json_content_type(new)
    new.headers.popall("Accept-Encoding", None)  # the response is read here, and browsers also ask for br and zstd
    new.take("consistency", "replication", *parameters)
    switches = {k: v if v in {"", "wait_for"} else str(is_on(v)).lower() for k, v in new.take(*_SWITCHES).items()}
    new.query = "&".join(filter(None, [new.query, urlencode(switches | parameters, quote_via=quote)])) or None
    return new


def own_request(request: Request, method: str, target: str, body: Json | None = None) -> Request:
    """Return an extra request that the translation needs, with the client's credentials."""
    path, _, query = target.partition("?")
    new = replace(request.with_body(write(body) if body else b""), method=method, path=path, query=query or None)
    new.headers.update({"Content-Type": _JSON, "Accept": _JSON, "Accept-Encoding": "identity"})
    return new


async def restored(response: Response, restore: Callable[[Json], object]) -> Response:
    """Return `response` after `restore` has changed its JSON in place. An error passes as it is."""
    answer = await json_of(response)
    if answer is None or "error" in answer:
        return response
    restore(answer)
    return response.with_body(write(answer))


async def json_of(response: Response) -> Json | None:
    return parse(await response.read()) if "json" in response.headers.get("Content-Type", "") else None
