"""Parses RDF/XML with rdflib, within limits on entities and nesting, and without fetching anything."""

import re
from collections import Counter
from typing import Any
from xml.sax import SAXParseException
from xml.sax.expatreader import ExpatParser
from xml.sax.xmlreader import AttributesNSImpl

from rdflib.plugins.parsers.rdfxml import RDFXMLHandler

from synonyms.errors import SourceError
from synonyms.sources.rdf.sink import sink_graph
from synonyms.sources.rdf.statements import BASE, MAX_DEPTH, TOO_DEEP, Statements, error_at

MAX_ENTITY = 10_000  # characters, once expanded
MAX_GROWTH = 20  # of a document by its entities

_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_REFERENCE = re.compile(r"&([^\s&;#]+);")
_LANGUAGE = ("http://www.w3.org/XML/1998/namespace", "lang")
_HARMLESS = ("NCName", "cannot use the same ID", "Repeat node-elements")  # tools write these, and the meaning is plain


class _RefusedError(Exception):
    pass


class _Handler(RDFXMLHandler):
    def startElementNS(self, name: Any, qname: Any, attrs: Any) -> None:
        if len(self.stack) > MAX_DEPTH + 1:
            raise _RefusedError(TOO_DEEP)
        if len(self.stack) == 2 and not name[0]:
            raise _RefusedError(f"is XML, but not RDF: its root <{name[1]}> has no namespace")
        if "_" in attrs.get(_LANGUAGE, ""):
            attrs = AttributesNSImpl({**attrs, _LANGUAGE: attrs[_LANGUAGE].replace("_", "-")}, attrs._qnames)
        super().startElementNS(name, qname, attrs)

    def error(self, message: str) -> None:  # type: ignore[override]
        if not any(phrase in message for phrase in _HARMLESS):
            raise ValueError(message)

    def skippedEntity(self, name: str) -> None:
        raise _RefusedError(f"uses the entity &{name}; of an external DTD, which is never fetched")


class _Parser(ExpatParser):
    """An XML parser that limits the size of each entity when it is declared, before anything expands it."""

    _parser: Any

    def __init__(self, text: str) -> None:
        super().__init__(namespaceHandling=True)
        self._text = text
        self._sizes = dict.fromkeys(("amp", "lt", "gt", "quot", "apos"), 1)

    def reset(self) -> None:
        super().reset()
        self._parser.buffer_text = True  # rdflib joins the pieces of a text in quadratic time
        self._parser.EntityDeclHandler = self._declare
        self._parser.EndDoctypeDeclHandler = self._refuse_growth

    def _declare(self, name: str, is_parameter: bool, value: str | None, *_: object) -> None:
        if value is None or is_parameter:
            raise _RefusedError(f"declares the external or parameter entity '{name}', which is never read")
        inner = _REFERENCE.findall(value)
        if unknown := next((other for other in inner if other not in self._sizes), None):
            raise _RefusedError(f"the entity '{name}' uses '{unknown}' before that is declared")
        self._sizes[name] = len(value) + sum(self._sizes[other] for other in inner)
        if self._sizes[name] > MAX_ENTITY:
            raise _RefusedError(f"the entity '{name}' expands to more than the limit of {MAX_ENTITY} characters")

    def _refuse_growth(self) -> None:
        uses = Counter(match[1] for match in _REFERENCE.finditer(self._text))
        if sum(size * uses[name] for name, size in self._sizes.items()) > MAX_GROWTH * len(self._text):
            raise _RefusedError(f"its entities expand to more than the limit of {MAX_GROWTH} times its size")

    def getPublicId(self) -> str:
        return BASE


def parse_xml(text: str, statements: Statements) -> None:
    if declaration := _DECLARATION.match(text):  # the text is decoded already, whatever this says
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    parser, handler = _Parser(text), _Handler(sink_graph(statements))
    parser.setContentHandler(handler)
    handler.setDocumentLocator(parser)
    try:
        parser.feed(text)
        parser.close()
    except SAXParseException as error:
        if error.getMessage().startswith(("no element found", "unclosed")):
            cause = "not valid XML: the file ends inside an element; is it cut short?"
            raise error_at(statements.source, cause, text, len(text)) from error
        raise SourceError(statements.source, f"not valid XML: {error.getMessage()}", error.getLineNumber()) from error
    except MemoryError:
        raise
    except Exception as error:  # rdflib raises several kinds on XML that is not RDF
        cause = str(error) if isinstance(error, _RefusedError) else f"not valid RDF/XML: {error}"
        raise SourceError(statements.source, cause, parser.getLineNumber()) from error
