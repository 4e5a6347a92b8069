"""The triples of one document as plain text, and what the names of their properties mean."""

import re
from collections import defaultdict
from collections.abc import Iterable
from urllib.parse import unquote

import orjson

from synonyms.errors import SourceError
from synonyms.sources import names, safe_xml
from synonyms.sources.lexicon import LEXICON_PROPERTIES
from synonyms.thesaurus.graph import Relation

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
RDFS = "http://www.w3.org/2000/01/rdf-schema#"
SKOS = "http://www.w3.org/2004/02/skos/core#"
OWL = "http://www.w3.org/2002/07/owl#"
BASE, MAX_DEPTH, TOO_DEEP = names.BASE, safe_xml.MAX_DEPTH, safe_xml.TOO_DEEP  # for the parsers
FETCHED = "triples"  # in place of an extension: the content is what `dump` made of an endpoint's responses
NO_CONCEPT = "holds no SKOS concept with a label"

Triple = tuple[str, str, str, str | None]  # subject, property, value, and the language if the value is a literal

_NOT_STATED = {Relation.TERM, Relation.CONCEPT, Relation.REPLACED_BY, Relation.COMPOUND, Relation.SAME_PARTS}
# By local name in lower case, in any namespace: partOf and instanceOf have no standard one.
RELATIONS = {relation.lower(): relation for relation in Relation if relation not in _NOT_STATED} | {
    "ispartof": Relation.PART_OF,
    "broaderpartitive": Relation.PART_OF,
    "narrowerpartitive": Relation.HAS_PART,
    "broadergeneric": Relation.BROADER,
    "narrowergeneric": Relation.NARROWER,
    "broaderinstantial": Relation.INSTANCE_OF,
    "narrowerinstantial": Relation.HAS_INSTANCE,
    "isreplacedby": Relation.REPLACED_BY,
}
TERM_PROPERTIES = {
    "concernsnonskosterm": "term",
    "hasrelevance": "relevance",
    "hasfrequency": "frequency",
    "hasconceptfrequency": "concept_frequency",
    "hasorigin": "origin",
}
_OTHERS = {
    "definition",
    "scopenote",
    "deprecated",
    "literalform",
    "relatedtononskosterm",
    *TERM_PROPERTIES,
    *LEXICON_PROPERTIES,
}
SYNONYM_SCOPES = {f"{scope}synonym": scope for scope in ("exact", "narrow", "broad", "related")}
# These count only for the classes of an ontology. The codes are those of IAO and of the NCI Thesaurus.
CLASS_PROPERTIES = {
    **{f"has{name}": name for name in SYNONYM_SCOPES},
    **{name: name for name in SYNONYM_SCOPES},
    **dict.fromkeys(("synonym", "hassynonym", "alternativeterm", "iao0000118", "p90", "fullsyn"), "exactsynonym"),
    **dict.fromkeys(("abbreviation", "acronym", "iao0000111"), "exactsynonym"),
    **dict.fromkeys(("iao0000115", "hasdefinition", "p97"), "textdefinition"),
    **dict.fromkeys(("iao0100001", "termreplacedby", "replacedby"), "termreplacedby"),
}
_EXACT = {
    f"{RDF}type": "type",
    f"{RDF}value": "value",
    f"{RDF}subject": "",
    f"{RDFS}label": "label",
    f"{RDFS}subClassOf": "subclassof",
    f"{RDFS}subPropertyOf": "subpropertyof",
}


def unescape_wiki(name: str) -> str:
    """Undo Semantic MediaWiki's escapes, which are percent-encoding with a hyphen: `Skos-3Abroader`."""
    return unquote(re.sub(r"-(?=[2-9A-F][0-9A-F])", "%", name))


def local_name(iri: str) -> str:
    return re.split(r"[#/:]", unescape_wiki(iri))[-1].lower()


def meaning(predicate: str) -> str:
    """Return the name under which a property is read, or nothing if it has no bearing on a thesaurus."""
    if predicate in _EXACT:
        return _EXACT[predicate]
    name = local_name(predicate).replace("_", "")
    if name == "formatversion":
        return name if "eskos" in predicate.lower() else ""
    return name if name in RELATIONS or name in _OTHERS else CLASS_PROPERTIES.get(name, "")


class Statements:
    """Triples by property. Blank nodes are numbered as they come, after a mark that is unique to the document."""

    def __init__(self, source: str, mark: str) -> None:
        self.source = source
        self.by_property: defaultdict[str, list[tuple[str, str, str | None]]] = defaultdict(list)
        self._mark = mark
        self._nodes: dict[str, str] = {}

    def add(self, subject: str, predicate: str, value: str, language: str | None) -> None:
        value = self._node(value) if language is None else value
        self.by_property[predicate].append((self._node(subject), value, language))

    def clear(self) -> None:
        self.by_property.clear()
        self._nodes.clear()

    def _node(self, name: str) -> str:
        if (node := self._nodes.get(name)) is None:
            node = self._nodes[name] = f"_:{self._mark}-{len(self._nodes)}" if name.startswith("_:") else name
        return node


def dump(triples: Iterable[Triple]) -> bytes:
    return b"\n".join(map(orjson.dumps, triples))


def load(data: bytes, statements: Statements) -> None:
    for line in data.splitlines():
        statements.add(*orjson.loads(line))


def error_at(source: str, cause: str, text: str, position: int) -> SourceError:
    """Return an error on the line of `position`. The end of a text is on its last line that is not empty."""
    return SourceError(source, cause, text.count("\n", 0, min(position, len(text.rstrip()))) + 1)
