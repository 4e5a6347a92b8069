"""Parses JSON-LD with rdflib, after making sure that it has nothing to fetch."""

import re
from collections.abc import Iterator
from typing import Any

import orjson
from rdflib.plugins.parsers.jsonld import to_rdf

from synonyms.errors import SourceError, redact_url
from synonyms.sources.rdf.sink import sink_graph
from synonyms.sources.rdf.statements import BASE, MAX_DEPTH, TOO_DEEP, Statements, error_at


def parse_jsonld(text: str, statements: Statements) -> None:
    source = statements.source
    try:
        data = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        cause = TOO_DEEP if re.search("depth|recursion", error.msg) else f"not valid JSON: {error.msg}"
        raise error_at(source, cause, text, error.pos) from error
    if (address := next(_remote_contexts(data, source), None)) is not None:
        cause = (
            f"needs the remote context {redact_url(address)}, which is never fetched; "
            'download it, and put the value of its "@context" in place of that address'
        )
        raise error_at(source, cause, text, _place_of(address, text))
    try:
        to_rdf(data, sink_graph(statements), base=BASE, version=1.1)
    except MemoryError:
        raise
    except Exception as error:  # rdflib raises several kinds on JSON that is not JSON-LD
        raise SourceError(source, f"not valid JSON-LD: {error}") from error


def _remote_contexts(data: Any, source: str) -> Iterator[str]:
    """Yield what a processor would fetch, anywhere in the document."""
    pending = [(data, 1, False)]
    while pending:
        value, depth, is_context = pending.pop()
        if isinstance(value, str) and is_context:
            yield value
        elif isinstance(value, list | dict) and depth > MAX_DEPTH:
            raise SourceError(source, TOO_DEEP)
        elif isinstance(value, list):
            pending += [(item, depth + 1, is_context) for item in value]
        elif isinstance(value, dict):
            pending += [(item, depth + 1, key in {"@context", "@import"}) for key, item in value.items()]


def _place_of(address: str, text: str) -> int:
    start = max(text.find('"@context"'), 0)
    return max(text.find(f'"{address}"', start), start)
