"""What is known of the request that the running task serves, for code that is not handed it."""

from collections.abc import Mapping
from contextvars import ContextVar
from dataclasses import dataclass


@dataclass(slots=True)
class Exchange:
    headers: Mapping[str, str]  # as the client sent them
    waited: float = 0.0  # seconds, for the engine or for the client's body
    has_own_rights: bool = False  # the guard has allowed it, so it may use skosstar's certificate


CURRENT: ContextVar[Exchange | None] = ContextVar("exchange", default=None)


def trace_of_current() -> dict[str, str]:
    """Return the ids by which the client, and the engine's logs, know the current request."""
    headers = exchange.headers if (exchange := CURRENT.get()) else {}
    ids = {
        "opaque_id": headers.get("X-Opaque-Id", ""),
        "trace_id": headers.get("traceparent", "").partition("-")[2].partition("-")[0],
    }
    return {name: value[:200] for name, value in ids.items() if value}
