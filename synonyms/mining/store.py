"""Puts Turtle into a named graph, over the SPARQL graph store protocol."""

import re
from http.client import HTTPException
from urllib.error import HTTPError
from urllib.request import urlopen

from synonyms.errors import SourceError
from synonyms.sources.remote.web import TIMEOUT, Remote, StatusError


class GraphStore(Remote):
    """A dataset such as `http://localhost:3030/ds`, or its graph store endpoint."""

    def __init__(self, url: str) -> None:
        super().__init__(url)
        if not re.match(r"(?i)https?://", url):
            raise SourceError(self.name, "an address must start with http or https")

    def replace(self, graph: str, turtle: bytes) -> None:
        """Replace one graph, in one transaction. The others stay as they are."""
        request = self._request("*/*", {"graph": graph})
        request.method, request.data = "PUT", turtle
        request.add_header("Content-Type", "text/turtle; charset=utf-8")
        try:
            urlopen(request, timeout=TIMEOUT).close()
        except HTTPError as error:
            error.close()
            raise StatusError(self.name, error.code) from None
        except (OSError, HTTPException, ValueError) as error:  # the text of some may quote the address
            reason = getattr(error, "reason", type(error).__name__)
            raise SourceError(self.name, f"cannot be written to: {reason}") from None
