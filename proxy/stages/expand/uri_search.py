"""Moves a query from the URL to the body, since a request line is too short for an expansion."""

import re
from dataclasses import replace
from urllib.parse import unquote_to_bytes

from proxy.http.endpoints import Endpoint, Kind
from proxy.http.messages import Request, json_content_type
from proxy.json_body import dump, parse
from proxy.rewrite.grammar import Json

_Q = re.compile(r"(?:^|&)q=")
_TEXTS = {"q": "query", "df": "default_field", "analyzer": "analyzer", "default_operator": "default_operator"}
_MATCH_ALL: Json = {"match_all": {}}
_SWITCHES = ("analyze_wildcard", "lenient")
# The engines end a parameter at a semicolon too, decode its name, refuse a broken escape, and suggest for `q`.
_UNCERTAIN = re.compile(r"[;#]|%(?![0-9A-Fa-f]{2})|(?:^|&)(?:[^&=]*%|lowercase_expanded_terms|suggest_field)")
_TAKES_BOTH = re.compile(r"(?!.*/_explain/).*/_(?:search|async_search|asynchronous_search)/?")


def has_q(request: Request, endpoint: Endpoint) -> bool:
    return endpoint.kind is Kind.SEARCH and bool(request.query and _Q.search(request.query))


def query_in_body(request: Request, data: bytes, endpoint: Endpoint, *, with_q: bool) -> tuple[Request, bytes]:
    """Return the request that an expansion can be sent in, and its body. `request`, whose body is `data`, is kept."""
    if not data:
        request, data = _with_source_as_body(request)
    return _with_q_as_body(request, data) if with_q and has_q(request, endpoint) else (request, data)


def _with_source_as_body(request: Request) -> tuple[Request, bytes]:
    """Return the request without `?source=`, as a POST, and the body for it."""
    outgoing = replace(request, method="POST", headers=request.headers.copy())
    given = outgoing.take("source", "source_content_type")
    content_type = json_content_type(request, given.get("source_content_type", "application/json"))
    if not content_type.isprintable():
        return request, b""
    outgoing.headers["Content-Type"] = content_type
    return outgoing, given.get("source", "").encode(errors="replace")


def _with_q_as_body(request: Request, data: bytes) -> tuple[Request, bytes]:
    """Return the request without `?q=`, and a body with that `query_string`; an empty one if it is not certain.

    As in the engine, it replaces the query of a search's body. `_count` and `_explain` take one or the other.
    """
    outgoing = replace(request, method="POST", headers=request.headers.copy())
    options = _options(outgoing.take(*_TEXTS, *_SWITCHES))
    body = parse(data) if data else {}
    if options is None or body is None or not _is_certain(request.query or ""):
        return request, b""
    has_other_query = body.get("query", _MATCH_ALL) != _MATCH_ALL or "retriever" in body  # it could hold an error
    if data and (has_other_query or not _TAKES_BOTH.fullmatch(request.path)):
        return request, b""
    try:
        return outgoing, dump(body | {"query": {"query_string": options}})
    except TypeError:  # a lone surrogate
        return request, b""


def _options(given: dict[str, str]) -> Json | None:
    if not {given[name] for name in _SWITCHES if name in given} <= {"true", "false"}:
        return None
    return {_TEXTS.get(name, name): value == "true" if name in _SWITCHES else value for name, value in given.items()}


def _is_certain(query: str) -> bool:
    try:
        unquote_to_bytes(query).decode()
    except UnicodeError:
        return False
    return not _UNCERTAIN.search(query)
