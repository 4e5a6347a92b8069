"""TLS certificate and key files, and the `ssl` contexts made from them."""

import ssl
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from synonyms.errors import SourceError


@dataclass(frozen=True, slots=True)
class Tls:
    """The files of one end of a connection. `ca` verifies the peer. Without `key`, the key is in `cert`."""

    ca: Path | None = None
    cert: Path | None = None
    key: Path | None = None

    def client_context(self, *, with_cert: bool = True) -> ssl.SSLContext:
        """Return a client context. Without `ca`, it trusts the system's certificate authorities."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        if self.ca:
            self._trust(context, self.ca)
        else:
            context.load_default_certs()
        if with_cert:
            self.present_in(context)
        return context

    def server_context(self) -> ssl.SSLContext:
        """Return a server context. With `ca`, it requires a client certificate."""
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        self.present_in(context)
        if self.ca:
            self._trust(context, self.ca)
            context.verify_mode = ssl.CERT_REQUIRED
        return context

    def present_in(self, context: ssl.SSLContext) -> None:
        if not self.cert:
            return
        for path in (self.cert, self.key or self.cert):
            with _as_source_error(path, "cannot be read"):
                path.open("rb").close()
        with _as_source_error(self.cert, f"is not a PEM certificate whose key is in {self.key or 'the same file'}"):
            context.load_cert_chain(self.cert, self.key, self._refuse_password)

    def _refuse_password(self) -> NoReturn:
        """Refuse an encrypted key, since OpenSSL would prompt for its password on the terminal."""
        raise SourceError(self.key or self.cert, "the key is encrypted; give one without a password")

    @staticmethod
    def _trust(context: ssl.SSLContext, ca: Path) -> None:
        with _as_source_error(ca, "holds no PEM certificate"):
            context.load_verify_locations(ca)


@contextmanager
def _as_source_error(path: Path, cause: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SourceError(path, cause if isinstance(error, ssl.SSLError) else error.strerror or cause) from error
