"""Parses XML within the limits on entities and nesting, and without fetching anything."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any
from xml.parsers import expat

from synonyms.errors import SourceError

MAX_DEPTH = 64  # of brackets, elements or objects, in any format
TOO_DEEP = f"is nested deeper than the limit of {MAX_DEPTH} levels"
MAX_ENTITY = 10_000  # characters, once expanded
MAX_GROWTH = 20  # of a document by its entities

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_REFERENCE = re.compile(r"&([^\s&;#]+);")

Attributes = dict[str, str]


class RefusedError(Exception):
    """Raised by a handler to stop the parser. The message is the cause."""


class EntityGuard:
    """Limits the size of each entity when it is declared, before anything expands it."""

    def __init__(self, text: str | None) -> None:
        """Without the document's `text`, no entity is allowed."""
        self._text = text
        self._sizes = dict.fromkeys(("amp", "lt", "gt", "quot", "apos"), 1)

    def watch(self, parser: Any) -> None:
        parser.buffer_text = True  # rdflib joins the pieces of a text in quadratic time
        parser.EntityDeclHandler = self._declare
        parser.EndDoctypeDeclHandler = self._refuse_growth
        parser.SkippedEntityHandler = self._refuse_skipped

    def _declare(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None or is_parameter:
            raise RefusedError(f"declares the external or parameter entity '{name}', which is never read")
        if self._text is None:
            raise RefusedError(f"declares the XML entity '{name}', past the limit of none in a workbook")
        inner = _REFERENCE.findall(value)
        if unknown := next((other for other in inner if other not in self._sizes), None):
            raise RefusedError(f"the entity '{name}' uses '{unknown}' before that is declared")
        self._sizes[name] = len(value) + sum(self._sizes[other] for other in inner)
        if self._sizes[name] > MAX_ENTITY:
            raise RefusedError(f"the entity '{name}' expands to more than the limit of {MAX_ENTITY} characters")

    def _refuse_growth(self) -> None:
        text = self._text or ""
        uses = Counter(match[1] for match in _REFERENCE.finditer(text))
        if sum(size * uses[name] for name, size in self._sizes.items()) > MAX_GROWTH * len(text):
            raise RefusedError(f"its entities expand to more than the limit of {MAX_GROWTH} times its size")

    def _refuse_skipped(self, name: str, _: object) -> None:
        raise RefusedError(f"uses the entity &{name}; of an external DTD, which is never fetched")


def without_declaration(text: str) -> str:
    """Blank the XML declaration: the text is decoded already, whatever it says."""
    found = _DECLARATION.match(text)
    return "\n" * found[0].count("\n") + text[found.end() :] if found else text


def syntax_error(source: str, message: str, line: int, text: str) -> SourceError:
    if message.startswith(("no element found", "unclosed")):
        last = text.rstrip().count("\n") + 1
        return SourceError(source, "not valid XML: the file ends inside an element; is it cut short?", last)
    return SourceError(source, f"not valid XML: {message}", line)


def scan_xml(content: str | bytes, source: str, on_end: Callable[[list[str], Attributes, str], None]) -> None:
    """Call `on_end` after each element, with the local names from the root to it, its attributes and its last text.

    Bytes are a part of a workbook, where no entity is allowed.
    """
    text = content if isinstance(content, str) else None
    parser = expat.ParserCreate()
    EntityGuard(text).watch(parser)
    path: list[str] = []
    attributes: list[Attributes] = []
    pieces: list[str] = []

    def start(name: str, given: Attributes) -> None:
        if len(path) == MAX_DEPTH:
            raise RefusedError(TOO_DEEP)
        path.append(name.rpartition(":")[2])
        attributes.append(given)
        pieces.clear()

    def end(_: str) -> None:
        on_end(path, attributes.pop(), "".join(pieces))
        path.pop()
        pieces.clear()

    parser.StartElementHandler, parser.EndElementHandler, parser.CharacterDataHandler = start, end, pieces.append
    try:
        parser.Parse(content if text is None else without_declaration(text), True)
    except expat.ExpatError as error:
        raise syntax_error(source, expat.ErrorString(error.code), error.lineno, text or "") from error
    except RefusedError as error:
        raise SourceError(source, str(error), parser.CurrentLineNumber if text else None) from error
