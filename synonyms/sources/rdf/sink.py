"""An rdflib store that passes each triple on as plain strings, and stores none."""

import logging
from typing import Any

from rdflib import BNode, Graph, Literal
from rdflib.store import Store

from synonyms.sources.rdf.statements import Statements

logging.getLogger("rdflib.term").setLevel(logging.ERROR)  # it warns of each odd IRI or date, which does no harm here


class _Sink(Store):
    context_aware = formula_aware = True

    def __init__(self, statements: Statements) -> None:
        super().__init__()
        self._add = statements.add

    def add(self, triple: Any, context: Any, quoted: bool = False) -> None:
        if not quoted:  # what an N3 formula holds is not asserted
            subject, predicate, value = triple
            language = (value.language or "") if type(value) is Literal else None
            self._add(_text(subject), str(predicate), _text(value), language)


def _text(node: object) -> str:
    return f"_:{node}" if type(node) is BNode else str(node)


def sink_graph(statements: Statements) -> Graph:
    """Return a graph for a parser to fill. Its triples, and those of named graphs, go to `statements`."""
    return Graph(_Sink(statements), bind_namespaces="none")
