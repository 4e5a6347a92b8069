"""Headers, parameters and bodies as old clients send them."""

import json
import re
from collections.abc import AsyncIterator, Callable
from dataclasses import replace
from typing import Any
from urllib.parse import quote, urlencode

import orjson

from analyzers.migration.mappings import Json, is_on
from proxy.http.messages import Call, ProxyError, Reply, unpack
from proxy.json_body import dump, parse

MAX_BODY = 100 << 20  # what an engine takes by default
_JSON = "application/json"
_VERSION = re.compile(r"compatible-with=[0-9]+")
_HEAD = 4 << 10
_WRONG_TYPES = ("application/x-www-form-urlencoded", "text/", "application/octet-stream")
_SWITCHES = ("refresh", "explain", "ignore_unavailable", "allow_no_indices", "track_scores", "realtime", "lenient")


def mistake(reason: str, status: int = 400) -> ProxyError:
    return ProxyError(status, "illegal_argument_exception", reason)


class NoEquivalentError(ProxyError):
    """An old form that cannot be translated."""


def no_equivalent(what: str) -> ProxyError:
    reason = f"{what} of Elasticsearch 1 and 2 has no exact equivalent on this engine"
    return NoEquivalentError(400, "illegal_argument_exception", reason)


def is_mislabelled(call: Call) -> bool:
    """Say whether a request has a body without a Content-Type that a current engine takes."""
    label = call.headers.get("Content-Type")
    return (not label or label.lower().startswith(_WRONG_TYPES)) and call.body != b""


def is_cross_site_write(call: Call) -> bool:
    """Engines insist on a Content-Type so that a form on any web page cannot write to them. That must stay so."""
    return "Origin" in call.headers and is_mislabelled(call)


async def first_line(call: Call) -> bytes:
    """Return the start of the body without waiting for all of it. The body can still be sent on."""
    head = call.body
    if not isinstance(head, bytes):
        rest, head = head, b""
        while len(head) < _HEAD and b"\n" not in head and (chunk := await anext(rest, b"")):
            head += chunk
        call.body = _resumed(head, rest)
    return (unpack(head, call.headers, _HEAD, partial=True) or b"")[:_HEAD].partition(b"\n")[0]


async def _resumed(head: bytes, rest: AsyncIterator[bytes]) -> AsyncIterator[bytes]:
    yield head
    async for chunk in rest:
        yield chunk


async def whole_body(call: Call) -> bytes:
    if not isinstance(call.body, bytes):
        collected = bytearray()
        async for chunk in call.body:
            collected += chunk
            if len(collected) > MAX_BODY:
                raise mistake(f"a body of more than {MAX_BODY >> 20} MB cannot be translated", 413)
        call.body = bytes(collected)
    data = unpack(call.body, call.headers, MAX_BODY) if call.body else b""
    if data is None:
        raise mistake(f"the body cannot be unpacked, or is more than {MAX_BODY >> 20} MB")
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


def rerouted(call: Call, method: str, path: str, data: bytes, **parameters: str) -> Call:
    """Return `call` for a current engine: with this body, labelled as JSON, and with these parameters set."""
    new = replace(call.with_body(data), method=method, path=path)
    if data and (is_mislabelled(new) or "json" not in new.headers["Content-Type"]):
        new.headers["Content-Type"] = _json_label(new)
    new.headers.popall("Accept-Encoding", None)  # the reply is read here, and browsers also ask for br and zstd
    new.take("consistency", "replication", *parameters)
    switches = {k: v if v in {"", "wait_for"} else str(is_on(v)).lower() for k, v in new.take(*_SWITCHES).items()}
    new.query = "&".join(filter(None, [new.query, urlencode(switches | parameters, quote_via=quote)])) or None
    return new


def _json_label(call: Call) -> str:
    """A versioned Accept needs a Content-Type of the same version."""
    version = _VERSION.search(call.headers.get("Accept", ""))
    return f"application/vnd.elasticsearch+json; {version[0]}" if version else _JSON


def own_call(call: Call, method: str, target: str, body: Json | None = None) -> Call:
    """Return a request of the translation's own, with the rights of the client."""
    path, _, query = target.partition("?")
    new = replace(call.with_body(write(body) if body else b""), method=method, path=path, query=query or None)
    new.headers.update({"Content-Type": _JSON, "Accept": _JSON, "Accept-Encoding": "identity"})
    return new


async def restored(reply: Reply, restore: Callable[[Json], object]) -> Reply:
    """Return `reply` after `restore` has changed its JSON in place. An error passes as it is."""
    answer = await json_of(reply)
    if answer is None or "error" in answer:
        return reply
    restore(answer)
    return reply.with_body(write(answer))


async def json_of(reply: Reply) -> Json | None:
    return parse(await reply.read()) if "json" in reply.headers.get("Content-Type", "") else None
