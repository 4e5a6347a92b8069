"""Gets the content of a source: from a file, a URL, a SPARQL endpoint or a wiki."""

import os
import re
from pathlib import Path, PurePosixPath
from urllib.parse import unquote, urlsplit

from synonyms.errors import SourceError, redact_url
from synonyms.files import Member, read_raw
from synonyms.sources.rdf.statements import FETCHED
from synonyms.sources.remote.sparql import is_endpoint, read_endpoint
from synonyms.sources.remote.web import Remote, StatusError
from synonyms.sources.remote.wiki import read_wiki

_RDF = "text/turtle, application/trig;q=0.9, application/rdf+xml;q=0.9, application/n-triples;q=0.8, */*;q=0.5"
_SUFFIXES = {"text/csv": ".csv", "text/tab-separated-values": ".tsv"}
_NO_QUERY = {400, 404, 405, 406, 415, 500}  # how endpoints respond to a request without a query
_NO_DATA = re.compile(rb"(?i)<html|sparql-service-description|^Service Description")


def fetch(source: str) -> Member:
    """Return the current content of a source. The cache is keyed by these bytes."""
    scheme = re.match(r"(?i)(?:(sparql|wiki)\+)?([a-z][a-z\d+.-]+)://", source)
    if not scheme:
        return _file(source)
    kind, protocol = (scheme[1] or "").lower(), scheme[2].lower()
    if protocol == "file" and not kind:
        return _file(unquote(urlsplit(source).path))
    if protocol not in {"http", "https"}:
        raise SourceError(redact_url(source), "an address must start with http, https, sparql+http(s) or wiki+http(s)")
    remote = Remote(source[scheme.start(2) :])
    kind = kind or _kind(remote)
    if not kind and (content := _download(remote)):
        return content
    return Member(remote.name, FETCHED, read_wiki(remote) if kind == "wiki" else read_endpoint(remote))


def _file(name: str) -> Member:
    path = Path(name)
    if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises where it may not look
        raise SourceError(name or "''", "is a directory; give each file with its own --thesaurus, or a zip of them")
    return Member(name, _suffixes(path.name), read_raw(path))


def _suffixes(name: str) -> str:
    return "".join(PurePosixPath(name.lower()).suffixes[-2:])


def _kind(remote: Remote) -> str:
    last = remote.path.rstrip("/").rpartition("/")[2].lower()
    if last == "api.php":
        return "wiki"
    return "sparql" if last in {"sparql", "query"} and "query" not in dict(remote.parameters) else ""


def _download(remote: Remote) -> Member | None:
    """Return the file at an address, or None if that turns out to be a SPARQL endpoint."""
    try:
        data, media_type = remote.get(_RDF)
    except StatusError as error:
        if error.status in _NO_QUERY and is_endpoint(remote):
            return None
        raise
    if (not data or _NO_DATA.search(data, 0, 2000)) and is_endpoint(remote):
        return None
    return Member(remote.name, _SUFFIXES.get(media_type) or _suffixes(remote.path), data)
