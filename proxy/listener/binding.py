"""Addresses to listen on, and their sockets."""

import errno
import os
import socket
import ssl
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import ExitStack, asynccontextmanager, contextmanager
from typing import NamedTuple

from aiohttp import web

from synonyms.errors import UserError

_LOOPBACK = "127.0.0.1"
_BACKLOG = 1024


class Bind(NamedTuple):
    """Where to listen. Port 0 takes a free one."""

    host: str = _LOOPBACK
    port: int = 0

    @classmethod
    def parse(cls, text: str) -> "Bind":
        """Read `HOST:PORT`; without a host it is loopback."""
        host, _, port = text.strip().removeprefix("http://").rstrip("/").rpartition(":")
        if not (port.isascii() and port.isdigit()) or int(port) > 65535:
            raise ValueError(f"'{text}' is not HOST:PORT")
        return cls(host.strip("[]") or _LOOPBACK, int(port))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"


@contextmanager
def bound(bind: Bind) -> Iterator[list[socket.socket]]:
    """Yield a listening socket for each address of the host. Several processes can share them."""
    with ExitStack() as stack:
        sockets: list[socket.socket] = []
        try:
            found = socket.getaddrinfo(bind.host, bind.port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE)
            for family, (host, port, *scope) in dict.fromkeys((info[0], info[4]) for info in found):
                address = (host, sockets[0].getsockname()[1] if sockets else port, *scope)
                try:
                    sockets.append(stack.enter_context(socket.create_server(address, family=family, backlog=_BACKLOG)))
                except OSError as error:
                    # `localhost` also names ::1 where IPv6 is switched off.
                    if error.errno not in {errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT} or len(found) == 1:
                        raise
            if not sockets:
                raise OSError(errno.EADDRNOTAVAIL, "")
        except (OSError, UnicodeError) as error:
            number = getattr(error, "errno", None) or 0
            raise UserError(f"cannot listen on {bind}: {os.strerror(number) if number > 0 else error}") from error
        yield sockets


def url_of(bind: Bind, sockets: Sequence[socket.socket], *, secure: bool = False) -> str:
    return f"{'https' if secure else 'http'}://{Bind(bind.host, sockets[0].getsockname()[1])}"


@asynccontextmanager
async def accepting(
    runner: web.BaseRunner, sockets: Sequence[socket.socket], tls: ssl.SSLContext | None = None
) -> AsyncIterator[None]:
    """Accept connections until the block ends; open ones stay open. The runner must be set up."""
    sites = [web.SockSite(runner, each, ssl_context=tls, backlog=_BACKLOG) for each in sockets]
    try:
        for site in sites:
            await site.start()
        yield
    finally:
        for started in runner.sites.intersection(sites):
            await started.stop()


@asynccontextmanager
async def set_up(runner: web.BaseRunner) -> AsyncIterator[web.BaseRunner]:
    await runner.setup()
    try:
        yield runner
    finally:
        await runner.cleanup()


@asynccontextmanager
async def listening(runner: web.BaseRunner, bind: Bind) -> AsyncIterator[str]:
    """Serve until the block ends, and yield the URL. Requests in flight may finish."""
    with bound(bind) as sockets:
        async with set_up(runner), accepting(runner, sockets):
            yield url_of(bind, sockets)
