"""Reads the concepts of a Semantic MediaWiki through its `ask` API, page by page."""

import html
import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import urljoin

from synonyms.errors import SourceError
from synonyms.sources.rdf.statements import RDF, RDFS, SKOS, Triple, dump, meaning
from synonyms.sources.remote.web import Remote

PAGE_ROWS = 500

_CONDITION = "[[Category:SKOS Concept]]"
_PRINTOUTS = (
    "Skos:altLabel", "Skos:hiddenLabel", "Skos:definition", "Skos:related", "Skos:broader", "Skos:narrower",
    "Skosem:broader", "Skosem:narrower", "Skosem:partOf",
)  # fmt: skip
_TEXTS = {"preflabel", "altlabel", "hiddenlabel", "definition"}
_TAG = re.compile(r"</?[a-zA-Z][^<>]*>")
_GENERATED = re.compile(
    r"(?i)id[ :-]?[a-f-]*\d[\da-f-]*|[ _][\da-f]{32}"
)  # a title such as "Id-4711", or the hash of a subobject


def read_wiki(remote: Remote) -> bytes:
    """Return the wiki's concepts as triples. A `query` in the address replaces the condition, and may add printouts."""
    try:
        return dump(triple for page in _pages(remote) for triple in _triples(page, remote.name))
    except (KeyError, TypeError, IndexError, ValueError, AttributeError) as error:
        raise SourceError(remote.name, "does not answer as Semantic MediaWiki's ask API does") from error


def _pages(remote: Remote) -> Iterator[dict[str, Any]]:
    query = "|?".join([dict(remote.parameters).get("query") or _CONDITION, *_PRINTOUTS])
    seen: set[str] = set()
    offset: int | None = 0
    while offset is not None:
        response = _ask(remote, f"{query}|limit={PAGE_ROWS}|offset={offset}")
        pages = _results(response["query"]["results"])
        addresses = {page["fullurl"] for page in pages}
        following = int(response.get("query-continue-offset") or 0) or None
        # Past its greatest offset, the wiki starts again from the first page.
        if seen & addresses or (offset and not pages) or (following is not None and following <= offset):
            hint = "raise its $smwgQUpperbound and $smwgQMaxLimit, or try again if it was being edited"
            raise SourceError(remote.name, f"the wiki stopped paging after {len(seen)} concepts; {hint}")
        seen |= addresses
        offset = following
        yield from pages


def _ask(remote: Remote, query: str) -> Any:
    response = remote.get_json("application/json", {"action": "ask", "format": "json", "query": query})
    if error := response.get("error"):
        cause = error.get("info") or error.get("query") or error if isinstance(error, dict) else error
        raise SourceError(remote.name, f"the wiki refused the query: {str(cause)[:300]}")
    return response


def _results(results: Any) -> list[dict[str, Any]]:
    """Return the pages. They come as an object by name, or as a list when empty or in version 3 of the API."""
    if isinstance(results, dict):
        return list(results.values())
    return [page for item in results for page in ([item] if "fullurl" in item else item.values())]


def _triples(page: dict[str, Any], base: str) -> Iterator[Triple]:
    iri = urljoin(base, page["fullurl"])
    yield iri, f"{RDF}type", "Category-3ASKOS_Concept", None
    yield iri, f"{RDFS}label", _name(page), ""
    for printout, values in (page.get("printouts") or {}).items():
        name = meaning(printout)
        for value in values if name else ():
            if name in _TEXTS:
                yield iri, SKOS + name, *_text(value)
            elif isinstance(value, dict):
                target = urljoin(base, value["fullurl"])
                yield iri, SKOS + name, target, None
                yield target, f"{RDFS}label", _name(value), ""
            else:
                yield iri, SKOS + name, str(value), ""


def _name(page: dict[str, Any]) -> str:
    """Return a page's display title, or else its title, without the namespace. A generated title is no name."""
    title, _, subobject = page["fulltext"].partition("#")
    namespace = title[: title.find(":") + 1] if int(page.get("namespace") or 0) else ""
    shown = html.unescape(_TAG.sub("", page.get("displaytitle") or "")).strip()
    name: str = (shown or subobject or title).removeprefix(namespace)
    return "" if _GENERATED.fullmatch(name) else name


def _text(value: Any) -> tuple[str, str]:
    """Return the text and language of a plain value, a page, or a monolingual text."""
    if not isinstance(value, dict):
        return str(value), ""
    if "fulltext" in value:
        return _name(value), ""
    fields = {field.get("key", name): field["item"] for name, field in value.items()}
    return (fields.get("_TEXT") or fields["Text"])[0], "".join(fields.get("_LCODE") or fields.get("Language code", ()))
