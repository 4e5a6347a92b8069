"""Parses RDF/XML with rdflib, within limits on entities and nesting, and without fetching anything."""

from typing import Any
from xml.sax import SAXParseException
from xml.sax.expatreader import ExpatParser
from xml.sax.xmlreader import AttributesNSImpl

from rdflib.plugins.parsers.rdfxml import RDFXMLHandler

from synonyms.errors import SourceError
from synonyms.sources.rdf.sink import sink_graph
from synonyms.sources.rdf.statements import BASE, MAX_DEPTH, TOO_DEEP, Statements
from synonyms.sources.safe_xml import EntityGuard, RefusedError, syntax_error, without_declaration

_LANGUAGE = ("http://www.w3.org/XML/1998/namespace", "lang")
_HARMLESS = ("NCName", "cannot use the same ID", "Repeat node-elements")  # tools write these, and the meaning is plain


class _Handler(RDFXMLHandler):
    def startElementNS(self, name: Any, qname: Any, attrs: Any) -> None:
        if len(self.stack) > MAX_DEPTH + 1:
            raise RefusedError(TOO_DEEP)
        if len(self.stack) == 2 and not name[0]:
            raise RefusedError(f"is XML, but not RDF: its root <{name[1]}> has no namespace; convert it to SKOS or CSV")
        if "_" in attrs.get(_LANGUAGE, ""):
            attrs = AttributesNSImpl({**attrs, _LANGUAGE: attrs[_LANGUAGE].replace("_", "-")}, attrs._qnames)
        super().startElementNS(name, qname, attrs)

    def error(self, message: str) -> None:  # type: ignore[override]
        if not any(phrase in message for phrase in _HARMLESS):
            raise ValueError(message)


class _Parser(ExpatParser):
    _parser: Any

    def __init__(self, text: str) -> None:
        super().__init__(namespaceHandling=True)
        self._guard = EntityGuard(text)

    def reset(self) -> None:
        super().reset()
        self._guard.watch(self._parser)

    def getPublicId(self) -> str:
        return BASE


def parse_xml(text: str, statements: Statements) -> None:
    text = without_declaration(text)
    parser, handler = _Parser(text), _Handler(sink_graph(statements))
    parser.setContentHandler(handler)
    handler.setDocumentLocator(parser)
    try:
        parser.feed(text)
        parser.close()
    except SAXParseException as error:
        raise syntax_error(statements.source, error.getMessage(), error.getLineNumber() or 1, text) from error
    except MemoryError:
        raise
    except TypeError as error:  # rdflib joins a missing namespace to a name
        cause = "is XML, but not RDF: an element has no namespace; convert it to SKOS or to a table"
        raise SourceError(statements.source, cause, parser.getLineNumber()) from error
    except Exception as error:  # rdflib raises several kinds on XML that is not RDF
        cause = str(error) if isinstance(error, RefusedError) else f"not valid RDF/XML: {error}"
        raise SourceError(statements.source, cause, parser.getLineNumber()) from error
