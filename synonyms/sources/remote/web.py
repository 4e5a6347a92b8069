"""The HTTP client of all sources. Credentials are sent only to their own host, and appear in no message."""

import base64
from contextlib import suppress
from http import HTTPStatus
from http.client import HTTPException
from typing import Any
from urllib.error import HTTPError
from urllib.parse import parse_qsl, quote, unquote, urlencode, urlsplit
from urllib.request import Request, urlopen

import orjson

from synonyms.errors import SourceError, redact_url
from synonyms.files import MAX_BYTES, Member, read_within_limit, refuse_oversize, unpack

TIMEOUT = 120  # seconds of silence
_LONGEST_GET = 2000
_BOM = b"\xef\xbb\xbf"  # a PHP file that was saved with one puts it before every response
_INTERRUPTED = "S1TAT"  # Virtuoso's state for a partial result, which it sends with status 200
_URL_SAFE = "%/:=&?~+!$,;'@()*[]"


class StatusError(SourceError):
    """An HTTP response with an error status. The start of its `body` is in no message, since it may quote a secret."""

    def __init__(self, source: str, status: int, body: bytes = b"") -> None:
        phrase = next((known.phrase for known in HTTPStatus if known == status), "")
        super().__init__(source, f"the server answered {status} {phrase}")
        self.status, self.body = status, body


class Remote:
    """A URL to read from. The size limit applies to all its responses together."""

    def __init__(self, url: str) -> None:
        self.name = redact_url(url)
        try:
            self._parts = urlsplit(url)
            valid = self._parts.port != 0 and self._parts.hostname
        except ValueError:
            valid = False
        if not valid:
            raise SourceError(self.name, "is not a valid address; percent-encode any signs in a password")
        self.path = self._parts.path
        self.parameters = parse_qsl(self._parts.query, keep_blank_values=True)
        self._received = 0

    def get(self, accept: str, parameters: dict[str, str] | None = None) -> tuple[bytes, str]:
        """Return the body and the media type of the response. `parameters` replace those of the address."""
        try:
            with urlopen(self._request(accept, parameters), timeout=TIMEOUT) as response:
                refuse_oversize(getattr(response, "length", None) or 0, self.name)
                data = read_within_limit(response, self.name)
                if missing := getattr(response, "length", None):
                    raise SourceError(self.name, f"the connection ended {missing} bytes before the end of the answer")
                if response.headers.get("X-SQL-State") == _INTERRUPTED:
                    raise SourceError(self.name, "the query timed out, and the server sent only part of the result")
                media_type: str = response.headers.get_content_type()
        except HTTPError as error:
            raise StatusError(self.name, error.code, _start_of(error)) from None
        except OSError as error:
            raise SourceError(self.name, f"cannot be fetched: {getattr(error, 'reason', error)}") from None
        except (HTTPException, ValueError) as error:  # the text of these may quote the address
            raise SourceError(self.name, f"cannot be fetched whole: {type(error).__name__}") from None
        self._received += len(data)
        if self._received > MAX_BYTES:
            raise SourceError(self.name, f"its pages are larger than the limit of {MAX_BYTES >> 20} MB")
        return data, media_type

    def get_json(self, accept: str, parameters: dict[str, str]) -> Any:
        data, media_type = self.get(accept, parameters)
        try:
            return orjson.loads(b"".join(part.data for part in unpack(Member(self.name, "", data))).removeprefix(_BOM))
        except orjson.JSONDecodeError as error:
            raise SourceError(self.name, f"its answer ({media_type}) is not whole JSON: {error}") from error

    def _request(self, accept: str, parameters: dict[str, str] | None) -> Request:
        parts = self._parts
        query, body = quote(parts.query, _URL_SAFE), None
        if parameters:
            query = urlencode([*(pair for pair in self.parameters if pair[0] not in parameters), *parameters.items()])
            if len(query) > _LONGEST_GET:
                query, body = "", query.encode()
        url = parts._replace(netloc=parts.netloc.rpartition("@")[2], path=quote(parts.path, _URL_SAFE), query=query)
        request = Request(url.geturl(), body, {"Accept": accept, "User-Agent": "skosstar"})
        if parts.username is not None:
            secret = unquote(f"{parts.username}:{parts.password or ''}").encode()
            request.add_unredirected_header("Authorization", f"Basic {base64.b64encode(secret).decode()}")
        return request


def _start_of(error: HTTPError) -> bytes:
    with error, suppress(OSError, HTTPException):
        return error.read(10_000)
    return b""
