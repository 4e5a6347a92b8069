"""The address of an engine, with its credentials kept apart so that they reach no log."""

import base64
from dataclasses import dataclass, field
from urllib.parse import unquote, urlsplit


@dataclass(frozen=True, slots=True)
class Address:
    """A base URL without a final slash, and the Authorization header for skosstar's own requests."""

    url: str
    authorization: str | None = field(default=None, repr=False)

    @classmethod
    def parse(cls, text: str) -> "Address":
        """Read `http://user:password@host:9200/prefix`, of which only the host is required."""
        text = text.strip()
        parts = urlsplit(text if "://" in text else f"http://{text}")
        try:
            valid = parts.hostname and parts.port != 0 and not parts.query and " " not in parts.hostname
        except ValueError:
            valid = False
        if not valid or parts.scheme not in {"http", "https"}:
            raise ValueError("is not an address like http://localhost:9200")
        credentials, _, host = parts.netloc.rpartition("@")
        authorization = f"Basic {base64.b64encode(unquote(credentials).encode()).decode()}" if credentials else None
        return cls(f"{parts.scheme}://{host}{parts.path.rstrip('/')}", authorization)

    def __str__(self) -> str:
        return self.url
