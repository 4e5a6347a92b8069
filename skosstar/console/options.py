"""The options of the admin page."""

import secrets
from collections.abc import Callable
from typing import Annotated

from aiohttp import web
from pydantic import AfterValidator, Field

from proxy.console.guard import is_loopback
from proxy.server import Proxy
from skosstar.options import Options


def _token(text: str) -> str:
    text = text.strip()
    if not (text and text.isascii() and text.isprintable()):
        raise ValueError("must be printable ASCII, and not empty")
    return text


def new_token() -> str:
    return secrets.token_urlsafe(18)


class ConsoleOptions(Options):
    admin_token: Annotated[str, AfterValidator(_token)] | None = Field(
        None,
        title="TOKEN",
        repr=False,
        description="Needed to change things, and off loopback to read them. Default on loopback: random, and logged.",
    )

    def admin_extension(self) -> Callable[[web.Application, Proxy], None]:
        """Return what adds the page and its API. It uses --overrides and --query-log, if the command has those."""
        from skosstar.console.extension import add_console, announce

        def extend(app: web.Application, proxy: Proxy) -> None:
            made = new_token() if not self.admin_token and is_loopback(proxy.settings.admin_listen.host) else None
            files = (getattr(self, name, None) for name in ("overrides", "query_log"))
            add_console(app, proxy, self.admin_token or made, *files)
            if not self.admin_token:
                announce(app, proxy, made)

        return extend
