"""The address of an engine, with its credentials kept apart so that they reach no log."""

import base64
import re
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit

from analyzers.client.tls import Tls

_BETWEEN_NODES = re.compile(r",(?=\s*https?://|[^@]*$)")  # any other comma is part of a password


@dataclass(frozen=True, slots=True)
class Address:
    """A base URL without a final slash, and the Authorization header for skosstar's own requests."""

    url: str
    authorization: str | None = field(default=None, repr=False)
    others: tuple[str, ...] = ()  # the URLs of more nodes of the same cluster
    tls: Tls = field(default_factory=Tls)

    @classmethod
    def parse(cls, text: str) -> "Address":
        """Read `http://user:password@host:9200/prefix`, of which only the host is required. Commas separate nodes."""
        nodes = [_node(part) for part in _BETWEEN_NODES.split(text.strip().rstrip(","))]
        authorizations = {authorization for _, authorization in nodes if authorization}
        if len(authorizations) > 1:
            raise ValueError("the nodes of one cluster take the same credentials; give them once")
        first, *others = dict.fromkeys(url for url, _ in nodes)
        return cls(first, next(iter(authorizations), None), tuple(others))

    @property
    def urls(self) -> tuple[str, ...]:
        return (self.url, *self.others)

    def __str__(self) -> str:
        return ", ".join(self.urls)


def basic_authorization(credentials: str) -> str:
    """Return the Authorization header's value for `user:password`."""
    return f"Basic {base64.b64encode(credentials.encode()).decode()}"


def _node(text: str) -> tuple[str, str | None]:
    text = text.strip()
    try:  # urlsplit's own messages quote the text, password and all
        parts = urlsplit(text if "://" in text else f"http://{text}")
        valid = parts.hostname and parts.port != 0 and not parts.query and " " not in parts.hostname
    except ValueError:
        valid = False
    if not valid or parts.scheme not in {"http", "https"} or "@" in parts.path + parts.fragment:
        raise ValueError("is not an address like http://localhost:9200")
    credentials, _, host = parts.netloc.rpartition("@")
    authorization = basic_authorization(unquote(credentials)) if credentials else None
    return f"{parts.scheme}://{host}{parts.path.rstrip('/')}", authorization
