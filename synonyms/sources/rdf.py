"""Parses RDF with rdflib, and turns its errors into a file and a line."""

import logging
import re
from xml.sax import SAXParseException

from rdflib import Graph
from rdflib.plugins.parsers.notation3 import BadSyntax

from synonyms.errors import SourceError
from synonyms.files import decode

_BASE = "file:///thesaurus/"  # for relative IRIs, so that a graph does not depend on where its file lies
_DECLARATION = re.compile(r"\s*<\?xml[^>]*\?>")
_XML_START = re.compile(r"\s*<(?:\?xml|!--|!DOCTYPE|[\w.-]+(?::[\w.-]+)?\s+[\w:.-]+\s*=)")

logging.getLogger("rdflib.term").setLevel(logging.ERROR)  # it warns of each odd IRI or date, which does no harm here


def parse_rdf(data: bytes, source: str) -> Graph:
    """Return the triples of a Turtle, N3 or RDF/XML file. The content decides which it is, not the name."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)""", data)
    text = decode(data, source, declared[1].decode() if declared else None)
    is_xml = _XML_START.match(text)
    if is_xml and (declaration := _DECLARATION.match(text)):
        text = "\n" * declaration[0].count("\n") + text[declaration.end() :]
    try:
        return Graph().parse(data=text + "\n", format="xml" if is_xml else "n3", publicID=_BASE)
    except BadSyntax as error:
        raise SourceError(source, f"not valid Turtle or N3: {error._why}", error.lines + 1) from error
    except SAXParseException as error:
        raise SourceError(source, f"not valid XML: {error.getMessage()}", error.getLineNumber()) from error
    except Exception as error:  # rdflib raises plain IndexError, AssertionError and others on broken input
        raise SourceError(source, f"not valid RDF: {error}", text.rstrip().count("\n") + 1) from error
