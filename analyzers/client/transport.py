"""Sends a command's requests to one node of a cluster, with failover to the next."""

import logging
from collections import deque
from collections.abc import Mapping
from typing import Any

from aiohttp import ClientConnectorError
from elastic_transport import (
    AsyncTransport,
    HttpHeaders,
    JsonSerializer,
    NodeConfig,
    Serializer,
    TransportApiResponse,
    TransportError,
)
from elastic_transport.client_utils import url_to_node_config

from analyzers.client.address import Address

_TIMEOUT = 300.0

logging.getLogger("elastic_transport").setLevel(logging.ERROR)  # it logs each request, and each failure that we report


class _RawJson(JsonSerializer):
    """Leaves a response body as bytes, so that each request can choose its parser."""

    def loads(self, data: bytes) -> bytes:
        return data


class Transport:
    """HTTP with failover. The library's retries are off, since they would resend a write that may have been applied."""

    def __init__(self, address: Address) -> None:
        serializers: dict[str, Serializer] = {"application/json": _RawJson()}
        self._nodes = deque(
            AsyncTransport(
                [_config(url, address)], node_class="aiohttp", max_retries=0, meta_header=False, serializers=serializers
            )
            for url in address.urls
        )

    async def send(self, method: str, target: str, headers: Mapping[str, str], body: bytes | None) -> tuple[int, Any]:
        """Return the status and the body, which is still bytes if it is JSON. No response is a `ConnectionError`."""
        try:
            meta, response = await self._perform(
                method, target, body=body, headers=HttpHeaders(headers), request_timeout=_TIMEOUT
            )
        except TransportError as error:
            raise ConnectionError(error.message) from error
        return meta.status, response

    async def _perform(self, method: str, target: str, **options: Any) -> TransportApiResponse:
        is_read = method in {"GET", "HEAD"} and "_search/scroll" not in target
        *earlier, last = self._nodes
        for node in earlier:
            try:
                return await node.perform_request(method, target, **options)
            except TransportError as error:
                if self._nodes[0] is node:
                    self._nodes.rotate(-1)
                if not (is_read or isinstance(error.__context__, ClientConnectorError)):
                    raise
        return await last.perform_request(method, target, **options)

    async def close(self) -> None:
        for node in self._nodes:
            await node.close()


def _config(url: str, address: Address) -> NodeConfig:
    config = url_to_node_config(url, use_default_ports_for_scheme=True)
    return config.replace(ssl_context=address.tls.client_context()) if config.scheme == "https" else config
