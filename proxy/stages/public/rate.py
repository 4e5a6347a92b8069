"""A rate limit per client address, in bounded memory."""

import time
from collections.abc import Callable, Sequence
from ipaddress import IPv4Address, IPv4Network, IPv6Address, IPv6Network, ip_address

from cachetools import LRUCache

from proxy.http.messages import Request

Network = IPv4Network | IPv6Network

BURST_SECONDS = 10  # a client may use this many seconds' worth of requests at once
MAX_CLIENTS = 50_000


class RateLimit:
    """A token bucket for each client. Beyond `MAX_CLIENTS`, the least recently seen is evicted."""

    def __init__(self, per_second: float, clock: Callable[[], float] = time.monotonic) -> None:
        self.per_second = per_second
        self._burst = max(per_second * BURST_SECONDS, 1)
        self._clock = clock
        self._buckets: LRUCache[str, tuple[float, float]] = LRUCache(MAX_CLIENTS)

    def wait(self, client: str) -> float:
        """Count a request and return 0, or return the seconds until the client may retry."""
        tokens = self._tokens(client)
        if tokens < 1:
            return (1 - tokens) / self.per_second
        self.charge(client, 1)
        return 0

    def charge(self, client: str, requests: int) -> None:
        self._buckets[client] = self._tokens(client) - requests, self._clock()

    def __len__(self) -> int:
        return len(self._buckets)

    def _tokens(self, client: str) -> float:
        if client not in self._buckets:
            return self._burst
        tokens, then = self._buckets[client]
        return min(self._burst, tokens + (self._clock() - then) * self.per_second)


def client_address(request: Request, trusted: Sequence[Network]) -> str:
    """Return the nearest address that is not a trusted proxy: a client can forge earlier X-Forwarded-For entries."""
    hops = ",".join(request.headers.getall("X-Forwarded-For", ())).split(",")
    address = _address(request.peer or "")
    while address and hops and any(address in network for network in trusted):
        earlier = _address(hops.pop().strip())
        if earlier is None:
            break
        address = earlier
    # An IPv6 client is identified by its /64, since one subscriber can use every address in it.
    return str(IPv6Network((int(address), 64), strict=False) if isinstance(address, IPv6Address) else address)


def _address(text: str) -> IPv4Address | IPv6Address | None:
    """Parse an IP address, ignoring the port that some load balancers add."""
    host = text[1:].partition("]")[0] if text.startswith("[") else text
    try:
        address = ip_address(host.partition(":")[0] if host.count(":") == 1 else host)
    except ValueError:
        return None
    return (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address
