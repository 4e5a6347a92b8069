"""Puts the proxy's address in the node list that clients sniff. With the nodes' own, they would bypass the proxy."""

import re
from collections.abc import Awaitable
from dataclasses import dataclass
from ipaddress import ip_address
from typing import Any

import orjson
from aiohttp import hdrs, web

from proxy.http.messages import CURRENT, Request, Response, Stage
from proxy.json_body import dump, parse

AUTO, OFF = "auto", "off"

_HOST = re.compile(r"(\[[0-9A-Fa-f:.]+\]|[\w.-]+)(?::([0-9]{1,5}))?", re.ASCII)
_NODES_INFO = re.compile(r"/_nodes(?:/[^/]*){0,3}/?")
_OTHER_NODE_APIS = frozenset({"stats", "usage", "hot_threads", "hotthreads", "shutdown"})


def parse_advertised(text: str) -> str:
    """Validate the setting: `auto`, `off` or `HOST:PORT`."""
    text = text.strip().lower()
    if text in {AUTO, OFF}:
        return text
    address = _HOST.fullmatch(re.sub(r"^https?://", "", text).rstrip("/"))
    if not address or not 0 < int(address[2] or 0) < 65536 or address[1] in {"0.0.0.0", "[::]"}:
        raise ValueError(f"'{text}' is not {AUTO}, {OFF}, or a HOST:PORT that clients can connect to")
    return address[0]


@dataclass(frozen=True)
class Advertiser:
    """The stage that gives every node one HTTP address: `address`, or with `auto` the one that the client used."""

    address: str
    send: Stage

    def __call__(self, request: Request) -> Awaitable[Response]:
        if _is_nodes_info(request) and (context := CURRENT.get()) and context.incoming:
            return self._nodes_info(request, context.incoming)
        return self.send(request)

    async def _nodes_info(self, request: Request, incoming: web.BaseRequest) -> Response:
        request.headers.popall(hdrs.ACCEPT_ENCODING, None)  # the response is read here, and may not be in br or zstd
        response = await self.send(request)
        if response.status != 200 or "json" not in response.headers.get(hdrs.CONTENT_TYPE, ""):
            return response
        data = await response.read()
        body = parse(data)
        nodes = (body or {}).get("nodes")
        if not isinstance(nodes, dict) or not self._advertise(nodes, incoming):
            return response
        is_pretty = data.startswith(b"{\n")
        return response.with_body(dump(body, orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE if is_pretty else 0))

    def _advertise(self, nodes: dict[str, Any], incoming: web.BaseRequest) -> bool:
        """Replace the addresses in place, and say whether there were any."""
        places = [(node, "http_address") for node in nodes.values()]  # before 5.0
        places += [(node.get("http"), key) for node in nodes.values() for key in ("publish_address", "bound_address")]
        places = [(holder, key) for holder, key in places if isinstance(holder, dict) and key in holder]
        for holder, key in places:
            address = self._in_format_of(str(holder[key]), incoming)
            holder[key] = [address] if isinstance(holder[key], list) else address
        return bool(places)

    def _in_format_of(self, old: str, incoming: web.BaseRequest) -> str:
        """Elasticsearch 1 writes `inet[/IP:PORT]`, and its clients read no host name there."""
        address = _address_used(incoming) if self.address == AUTO else self.address
        if not old.startswith("inet["):
            return address
        return f"inet[/{_socket_address(incoming) if self.address == AUTO and not _has_ip(address) else address}]"


def _is_nodes_info(request: Request) -> bool:
    is_candidate = request.method == "GET" and _NODES_INFO.fullmatch(request.path)
    return bool(is_candidate) and _OTHER_NODE_APIS.isdisjoint(request.path.split("/"))


def _address_used(incoming: web.BaseRequest) -> str:
    """Return where the client connected. It can forge these headers, but misleads only itself."""

    def first(name: str) -> str:
        return incoming.headers.get(name, "").partition(",")[0].strip()

    host = _HOST.fullmatch(first(hdrs.X_FORWARDED_HOST) or first(hdrs.HOST))
    if not host:
        return _socket_address(incoming)
    port = host[2] or first("X-Forwarded-Port")
    scheme = first(hdrs.X_FORWARDED_PROTO).lower() or incoming.scheme
    return f"{host[1]}:{port if port.isascii() and port.isdigit() else 443 if scheme == 'https' else 80}"


def _socket_address(incoming: web.BaseRequest) -> str:
    host, port, *_ = incoming.get_extra_info("sockname", ("127.0.0.1", 0))
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def _has_ip(address: str) -> bool:
    try:
        ip_address(address.rpartition(":")[0].strip("[]"))
    except ValueError:
        return False
    return True
