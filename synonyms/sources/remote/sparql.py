"""Reads a SPARQL endpoint in pages, and counts the rows to detect truncated results."""

import re
from collections.abc import Callable, Iterator
from typing import Any

from synonyms.errors import SourceError
from synonyms.sources.rdf.statements import RDFS, Triple, dump, meaning
from synonyms.sources.remote.web import Remote, StatusError

PAGE_ROWS = 10_000

_RESULTS = "application/sparql-results+json, application/json;q=0.9"
_BLANK = "isBlank(?s) || isBlank(?o)"
_UNSUPPORTED = {400, 501}
_TRIPLES_MODE = re.compile(rb"(?i)triples ?mode")  # in Blazegraph's error, whatever its status

_Row = dict[str, dict[str, str]]


def is_endpoint(remote: Remote) -> bool:
    try:
        response = remote.get_json(_RESULTS, {"query": "ASK {}"})
    except SourceError:
        return False
    return isinstance(response, dict) and "boolean" in response


def read_endpoint(remote: Remote) -> bytes:
    """Return the triples that bear on a thesaurus, from the graphs that the address names, or else from all."""
    try:
        return b"\n".join(filter(None, map(dump, _pages(remote))))
    except (KeyError, TypeError, IndexError, ValueError, AttributeError) as error:
        raise SourceError(remote.name, "does not answer with SPARQL results") from error


def _pages(remote: Remote) -> Iterator[Iterator[Triple]]:
    anywhere = _graph_pattern(remote)
    properties = _properties(remote, anywhere)
    for name in properties:
        for rows in _select(remote, "?s ?o", f"{anywhere(f'<{name}>')} FILTER(!({_BLANK}))"):
            yield (_triple(row, name) for row in rows)
    if properties:
        # The name of a blank node holds within one response only, so these cannot come in pages.
        values = " ".join(f"<{name}>" for name in properties)
        pattern = f"VALUES ?p {{ {values} }} {anywhere('?p')} FILTER({_BLANK})"
        for rows in _select(remote, "?s ?p ?o", pattern, paged=False):
            yield (_triple(row, row["p"]["value"]) for row in rows)


def _graph_pattern(remote: Remote) -> Callable[[str], str]:
    """Return a function from a predicate to the pattern that matches its triples in the graphs to read.

    With only `default-graph-uri` there are no named graphs, but Virtuoso would match `GRAPH ?g` in all that it has.
    """
    given = {name for name, value in remote.parameters if value}
    default, named = "default-graph-uri" in given, "named-graph-uri" in given
    if not (default or named):
        default, named = True, _has_named_graphs(remote)
    patterns = ["{ ?s %s ?o }"] * default + ["{ GRAPH ?g { ?s %s ?o } }"] * named
    return lambda predicate: " UNION ".join(pattern % predicate for pattern in patterns)


def _has_named_graphs(remote: Remote) -> bool:
    """A store of triples only may reject `GRAPH`. Any other failure is an error, or graphs would silently be missed."""
    try:
        return bool(_rows(remote, "SELECT ?g WHERE { GRAPH ?g { ?s ?p ?o } } LIMIT 1"))
    except StatusError as error:
        if error.status in _UNSUPPORTED or _TRIPLES_MODE.search(error.body):
            return False
        raise


def _properties(remote: Remote, anywhere: Callable[[str], str]) -> list[str]:
    """Return the properties in use that have a meaning, or may inherit one."""
    used = {row["p"]["value"] for rows in _select(remote, "?p", anywhere("?p")) for row in rows}
    subproperties = {
        row["s"]["value"] for rows in _select(remote, "?s", anywhere(f"<{RDFS}subPropertyOf>")) for row in rows
    }
    writable = (name for name in used if not re.search(r'[\0- <>"{}|^`\\]', name))
    return sorted(name for name in writable if meaning(name) or name in subproperties)


def _select(remote: Remote, variables: str, pattern: str, *, paged: bool = True) -> Iterator[list[_Row]]:
    """Yield every distinct row. A server may give fewer rows than a page asks for, but not fewer than it counts."""
    select = f"SELECT DISTINCT {variables} WHERE {{ {pattern} }}"
    expected = _count(remote, select)
    ordered = _ordered(remote, select, variables, expected if paged else 0)
    seen: set[int] = set()
    offset = 0
    while offset < expected:
        page = f"{ordered} LIMIT {min(PAGE_ROWS, expected - offset)} OFFSET {offset}"
        rows = _rows(remote, page if paged else select)
        seen.update(hash(repr(row)) for row in rows)
        offset += len(rows)
        yield rows
        if not rows or not paged or len(seen) < offset:
            break
    if len(seen) != expected or (expected and paged and _count(remote, select) != expected):
        hint = "it cuts answers short, or its data changed meanwhile" if paged else "blank nodes must fit in one answer"
        raise SourceError(remote.name, f"gave {len(seen)} of {expected} rows: {hint}")


def _ordered(remote: Remote, select: str, variables: str, rows: int) -> str:
    """Return the sorted query. Past row 10,000 Virtuoso sorts only in a subquery, whose order others may drop."""
    ordered = f"{select} ORDER BY {variables}"
    if rows > PAGE_ROWS:
        try:
            _rows(remote, f"{ordered} LIMIT 1 OFFSET {rows - 1}")
        except StatusError:
            return f"SELECT {variables} WHERE {{ {{ {ordered} }} }}"
    return ordered


def _count(remote: Remote, select: str) -> int:
    rows = _rows(remote, f"SELECT (COUNT(*) AS ?n) WHERE {{ {{ {select} }} }}")
    return int(rows[0]["n"]["value"])


def _rows(remote: Remote, query: str) -> Any:
    return remote.get_json(_RESULTS, {"query": query})["results"]["bindings"]


def _triple(row: _Row, predicate: str) -> Triple:
    value = row["o"]
    language = value.get("xml:lang", "") if value["type"].endswith("literal") else None
    return _text(row["s"]), predicate, _text(value), language


def _text(node: dict[str, str]) -> str:
    return f"_:{node['value']}" if node["type"] == "bnode" else str(node["value"])
