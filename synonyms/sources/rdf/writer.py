"""Writes a thesaurus as SKOS in Turtle, which the RDF reader turns into the same graph."""

import re
from collections import defaultdict
from collections.abc import Iterator
from urllib.parse import quote

from synonyms.sources.lexicon import lexicon_statements
from synonyms.sources.rdf.statements import BASE, SKOS
from synonyms.sources.terms import FORMAT_VERSION
from synonyms.thesaurus.graph import Concept, Lexicon, Relation, TermLink, Thesaurus

ESKOS = "http://wiki.local/eskos#"

_HEADER = "# Written by `skosstar export`."
_PREFIXES = {
    "skos": SKOS,
    "dct": "http://purl.org/dc/terms/",
    "owl": "http://www.w3.org/2002/07/owl#",
    "isothes": "http://purl.org/iso25964/skos-thes#",
    "eskos": ESKOS,
}
# SKOS itself has the other relations, under their own names.
_PROPERTIES = {
    Relation.PART_OF: "dct:isPartOf",
    Relation.HAS_PART: "dct:hasPart",
    Relation.SUBJECT: "dct:subject",
    Relation.REPLACED_BY: "dct:isReplacedBy",
    Relation.INSTANCE_OF: "isothes:broaderInstantial",
    Relation.HAS_INSTANCE: "isothes:narrowerInstantial",
}
_SCHEME = "<#scheme>"
_NOT_IN_TEXT = re.compile(r'["\\\0-\x1f\x7f\x85\u2028\u2029]')
_NOT_IN_IRI = re.compile(r'[\0- <>"{}|^`\\]')
_PLAIN_PATH = re.compile(r"(?!/)(?!(?:.*/)?\.\.?(?:[/?#]|$))[^:]*")  # relative to the base, it stays what it is


def turtle_text(text: str, language: str = "") -> str:
    tag = "-".join(re.findall("[a-zA-Z0-9]+", language))  # a cell of a table may hold anything
    suffix = f"@{'' if tag.partition('-')[0].isalpha() else 'x-'}{tag}" if language else ""
    return f'"{_NOT_IN_TEXT.sub(_escaped, text)}"{suffix.rstrip("-")}'


def turtle_iri(iri: str) -> str:
    return f"<{_NOT_IN_IRI.sub(_escaped, iri)}>"


def _escaped(match: re.Match[str]) -> str:
    return f"\\u{ord(match[0]):04X}"


def is_exported(data: bytes) -> bool:
    return data.startswith(_HEADER.encode())


def write_skos(thesaurus: Thesaurus) -> bytes:
    """Return the concepts with all that is known of them, mined terms included. Equal graphs give equal bytes."""
    return "".join(_parts(thesaurus)).encode(errors="replace")


def _parts(thesaurus: Thesaurus) -> Iterator[str]:
    yield f"{_HEADER}\n# Concepts that had no IRI have one under this base. Change it to a namespace of your own.\n"
    yield f"@base <{BASE}> .\n"
    yield from (f"@prefix {prefix}: <{namespace}> .\n" for prefix, namespace in _PREFIXES.items())
    yield f"\n{_SCHEME} a skos:ConceptScheme .\n"
    concepts = thesaurus.concepts
    nodes = [_node(concept.iri, index) for index, concept in enumerate(concepts)]
    below = {target for concept in concepts for relation, target in concept.links if relation is Relation.NARROWER}
    for index, concept in enumerate(concepts):
        yield _block(nodes[index], _statements(concept, nodes, is_below=index in below))
    yield _block("[]", _mined_statements(thesaurus))


def _node(iri: str, index: int) -> str:
    """Return a concept as a term. Signs that no IRI may hold are percent-encoded, or other tools would refuse it."""
    if iri.startswith("_:"):
        return f"_:b{index:09}"
    iri = _NOT_IN_IRI.sub(lambda match: quote(match[0]), iri)
    relative = iri.removeprefix(BASE)
    return f"<{relative if _PLAIN_PATH.fullmatch(relative) else iri}>"


def _block(subject: str, statements: Iterator[tuple[str, str]]) -> str:
    values: defaultdict[str, list[str]] = defaultdict(list)
    for name, value in statements:
        values[name].append(value)
    lines = [name + " " + ",\n        ".join(own) for name, own in values.items()]
    return f"\n{subject} " + " ;\n    ".join(lines) + " .\n" if lines else ""


def _statements(concept: Concept, nodes: list[str], *, is_below: bool) -> Iterator[tuple[str, str]]:
    """Yield each property with a value. A mere target of links gets no type, so that it stays undeclared."""
    if concept.declared:
        yield "a", "skos:Concept"
    yield from ((f"skos:{kind}", turtle_text(text, language)) for text, kind, language in concept.labels)
    yield from (("skos:definition", turtle_text(*definition)) for definition in concept.definitions)
    yield from ((_PROPERTIES.get(relation, f"skos:{relation}"), nodes[target]) for relation, target in concept.links)
    yield from (("eskos:relatedToNonSkosTerm", _term(link)) for link in concept.terms)
    if concept.deprecated:
        yield "owl:deprecated", "true"
    if concept.declared:
        yield "skos:inScheme", _SCHEME
        if not (is_below or concept.deprecated or any(link.relation is Relation.BROADER for link in concept.links)):
            yield "skos:topConceptOf", _SCHEME


def _term(link: TermLink) -> str:
    statements = [f"concernsNonSkosTerm {turtle_text(link.term)}"]
    if link.relevance is not None:
        statements.append(f"hasRelevance {link.relevance!r}")
    if link.relevance is None or link.origin or (link.frequency, link.concept_frequency) != (1, 1):
        statements += [f"hasFrequency {link.frequency}", f"hasConceptFrequency {link.concept_frequency}"]
    if link.origin:
        statements.append(f"hasOrigin {turtle_text(link.origin)}")
    return f"[ eskos:{' ; eskos:'.join(statements)} ]"


def _mined_statements(thesaurus: Thesaurus) -> Iterator[tuple[str, str]]:
    if thesaurus.lexicon != Lexicon():
        yield "eskos:formatVersion", str(FORMAT_VERSION)
        yield from ((f"eskos:{name}", turtle_text(value)) for name, value in lexicon_statements(thesaurus.lexicon))
