"""Reads the SKOS and SKOS* statements of an RDF graph into a thesaurus."""

import re
from collections import defaultdict
from functools import cache

from rdflib import OWL, RDF, SKOS, Graph, Literal
from rdflib.term import Node

from synonyms.errors import SourceError
from synonyms.graph import LABEL_KINDS, Relation, TermLink, ThesaurusBuilder

_NOT_STATED = {Relation.TERM, Relation.CONCEPT, Relation.REPLACED_BY}
# By local name in lower case, in any namespace: partOf and instanceOf have no standard one.
_RELATIONS = {relation.lower(): relation for relation in Relation if relation not in _NOT_STATED} | {
    "ispartof": Relation.PART_OF,
    "broaderpartitive": Relation.PART_OF,
    "narrowerpartitive": Relation.HAS_PART,
    "broadergeneric": Relation.BROADER,
    "narrowergeneric": Relation.NARROWER,
    "broaderinstantial": Relation.INSTANCE_OF,
    "narrowerinstantial": Relation.HAS_INSTANCE,
    "isreplacedby": Relation.REPLACED_BY,
}
_TERM_PROPERTIES = {"concernsnonskosterm", "hasrelevance", "hasfrequency", "hasconceptfrequency", "hasorigin"}


@cache
def _local_name(predicate: Node) -> str:
    return re.split(r"[#/:]", str(predicate))[-1].lower()


def add_statements(graph: Graph, builder: ThesaurusBuilder, source: str) -> None:
    """Add what `graph` says of concepts. Schemes and collections have labels too, but are not concepts."""
    groups = (SKOS.ConceptScheme, SKOS.Collection, SKOS.OrderedCollection)
    concepts = set(graph.subjects(RDF.type, SKOS.Concept))
    skipped = {node for group in groups for node in graph.subjects(RDF.type, group)} - concepts
    for concept in concepts:
        builder.declare(str(concept))
    for subject, predicate, value in graph:
        if subject not in skipped and value not in skipped:
            _add_statement(builder, str(subject), predicate, value)
    _add_terms(graph, builder, source)


def _add_statement(builder: ThesaurusBuilder, iri: str, predicate: Node, value: Node) -> None:
    relation = _RELATIONS.get(_local_name(predicate))
    if not isinstance(value, Literal):
        if relation and relation not in LABEL_KINDS:
            builder.add_link(iri, relation, str(value))
    elif relation in LABEL_KINDS:
        builder.add_label(iri, relation, str(value), value.language or "")
    elif predicate == SKOS.definition:
        builder.add_definition(iri, str(value), value.language or "")
    elif predicate == OWL.deprecated and str(value).lower() in {"true", "1"}:
        builder.deprecate(iri)


def _add_terms(graph: Graph, builder: ThesaurusBuilder, source: str) -> None:
    properties: defaultdict[Node, dict[str, str]] = defaultdict(dict)
    links = []
    for subject, predicate, value in graph:
        name = _local_name(predicate)
        if name in _TERM_PROPERTIES:
            properties[subject][name] = str(value)
        elif name == "relatedtononskosterm":
            links.append((subject, value))
    for concept, link in links:
        try:
            builder.add_term(str(concept), _term_link(properties[link]))
        except ValueError as error:
            raise SourceError(source, f"a term of <{concept}> is not valid: {error}") from error


def _term_link(properties: dict[str, str]) -> TermLink:
    link = TermLink(
        properties.get("concernsnonskosterm", ""),
        float(properties["hasrelevance"]) if "hasrelevance" in properties else None,
        int(properties.get("hasfrequency", 1)),
        int(properties.get("hasconceptfrequency", 1)),
        properties.get("hasorigin", ""),
    )
    if not 0 <= (link.relevance or 0) <= 1 or min(link.frequency, link.concept_frequency) < 1:
        raise ValueError(f"'{link.term}' needs a relevance from 0 to 1, or frequencies of 1 or more")
    return link
