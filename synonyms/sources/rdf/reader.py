"""Reads RDF in any syntax. Its triples are interpreted once all sources are parsed, since they may share a schema."""

import hashlib

from synonyms.sources.rdf.skos import add_documents
from synonyms.sources.rdf.statements import Statements, load
from synonyms.sources.reading import Collector, SourceFile


def read(file: SourceFile, into: Collector) -> None:
    statements = new_document(file, into)
    # The parsers import rdflib, which takes longer than reading most other sources.
    match file.reading.format:
        case "rdfxml":
            from synonyms.sources.rdf.rdfxml import parse_xml

            parse_xml(file.text, statements)
        case "jsonld":
            from synonyms.sources.rdf.jsonld import parse_jsonld

            parse_jsonld(file.text, statements)
            if not statements.by_property and '"@' not in file.text:
                raise file.error("is JSON, but no JSON-LD and no synonym set; save it as CSV, or as Solr rules")
        case "turtle":
            from synonyms.sources.rdf.turtle import parse_turtle

            parse_turtle(file.text, statements)
        case _:
            load(file.data, statements)


def new_document(file: SourceFile, into: Collector) -> Statements:
    """Return an empty document for the triples of `file`, which `into` will interpret."""
    statements = Statements(file.source, hashlib.sha256(file.data).hexdigest()[:12])
    into.defer(0, add_documents, (statements, file.reading))
    return statements
