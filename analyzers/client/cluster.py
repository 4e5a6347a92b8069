"""The client for everything that skosstar itself asks of an engine.

It is built on the official client's transport, since the client itself refuses OpenSearch and servers before 7.14.
"""

import json
from collections.abc import Callable, Iterable, Mapping
from itertools import islice
from typing import Any, Self
from urllib.parse import quote, urlencode

import orjson

from analyzers.client.address import Address
from analyzers.client.version import EngineVersion, detect_version
from synonyms.errors import UserError

_BULK_SIZE = 500


class ClusterError(UserError):
    """The engine could not be reached, or refused a request. `status` is 0 when there was no response."""

    def __init__(self, message: str, status: int = 0) -> None:
        super().__init__(message)
        self.status = status


def path_of(*segments: str, **parameters: object) -> str:
    """Return a request target, with the path segments and parameters percent-encoded."""
    path = "".join(f"/{quote(segment, safe=',*')}" for segment in segments)
    return f"{path}?{urlencode(parameters)}" if parameters else path


def reason_of(response: Any) -> str:
    """Return the root cause of an engine's error response, as one line."""
    error = response.get("error", response) if isinstance(response, dict) else response
    if isinstance(error, dict):
        error = next(iter(error.get("root_cause") or ()), error)
        while "caused_by" in error:
            error = error["caused_by"]
        error = error.get("reason") or error
    return " ".join(str(error).split())[:500]


class Cluster:
    """A client for a cluster of any version. Entering it as an async context manager detects the version."""

    version: EngineVersion

    def __init__(self, address: Address, version: EngineVersion | None = None) -> None:
        from analyzers.client.transport import Transport  # a proxy needs it only for the admin page, and it takes 10 MB

        self.address = address
        self._given_version = version
        self._transport = Transport(address)

    async def __aenter__(self) -> Self:
        try:
            version = self._given_version or await detect_version(self.get_or_none)
            if version is None:
                await self.request("GET", "/_nodes/_local")  # raises with the engine's own reason
                raise ClusterError(f"{self.address} does not answer as Elasticsearch or OpenSearch does")
        except BaseException:
            await self._transport.close()
            raise
        self.version = version
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._transport.close()

    async def request(
        self,
        method: str,
        target: str,
        body: Any = None,
        *,
        lines: bool = False,
        read: Callable[[bytes], Any] = json.loads,
    ) -> Any:
        """Send `body` as JSON, or a list of `lines` as NDJSON, and return the response. An error status raises."""
        headers = {"accept": "application/json"}
        if self.address.authorization:
            headers["authorization"] = self.address.authorization
        if body is not None:
            headers["content-type"] = "application/x-ndjson" if lines else "application/json"
            body = b"".join(orjson.dumps(line) + b"\n" for line in body) if lines else orjson.dumps(body)
        try:
            status, response = await self._transport.send(method, target, headers, body)
        except ConnectionError as error:
            raise ClusterError(f"no usable answer from {self.address}: {reason_of(error)}") from error
        try:
            response = (read(response) if response else None) if isinstance(response, bytes) else response
        except (ValueError, RecursionError) as error:
            raise ClusterError(f"no usable answer from {self.address}: its JSON cannot be read ({error})") from error
        if status >= 300:
            action = f"{method} {target.partition('?')[0]}"
            raise ClusterError(f"{self.address} answered {status} to {action}: {reason_of(response)}", status)
        return response

    async def get_or_none(self, target: str) -> Any:
        """Return the JSON at `target`, or None on an error status."""
        try:
            return await self.request("GET", target)
        except ClusterError as error:
            if not error.status:
                raise
            return None

    async def create_index(self, index: str, body: Mapping[str, Any], **parameters: str) -> None:
        """Create an index, and wait until it can be used."""
        await self.request("PUT", path_of(index, **parameters), body)
        await self.request("GET", path_of("_cluster", "health", index, wait_for_status="yellow"))

    async def add_documents(self, index: str, documents: Iterable[tuple[str, Mapping[str, Any]]]) -> None:
        """Index (id, source) pairs and make them searchable. Where the engine needs a mapping type, it is `doc`."""
        typed = {} if self.version.at_least(7) else {"_type": "doc"}
        remaining = iter(documents)
        while batch := list(islice(remaining, _BULK_SIZE)):
            lines = [line for key, source in batch for line in ({"index": {"_id": key, **typed}}, source)]
            response = await self.request("POST", path_of(index, "_bulk"), lines, lines=True)
            for item in (item["index"] for item in response["items"]):
                if "error" in item:
                    raise ClusterError(f"document {item['_id']} was refused: {reason_of(item)}", item["status"])
        await self.request("POST", path_of(index, "_refresh"))
