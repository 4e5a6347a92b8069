"""Reads the classes of an OWL or RDFS ontology as concepts, with the annotations that OBO ontologies use."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Set
from urllib.parse import unquote

from synonyms.sources.ontology import PARTS, add_synonym, obo_iri, without_obsolete
from synonyms.sources.rdf.statements import OWL, RDF, RDFS, SYNONYM_SCOPES, Statements, local_name
from synonyms.thesaurus.graph import Relation, ThesaurusBuilder

Stated = Callable[[str], Iterator[tuple[str, str, str | None]]]

# The classes of RDF, OWL, SKOS and their like describe a file, and are no subjects.
_STANDARD = re.compile(r"_:|https?://(?:www\.w3\.org|purl\.org/(?:dc|iso25964)|xmlns\.com/foaf)/|.*/oboInOwl#")
_MAX_OPERANDS = 1000  # for one class, so that lists shared by many classes take no quadratic time
_OBSOLETE = {"obsoleteclass", "deprecatedclass"}
_WORDS = re.compile(r"(?:[^\W\d_]{2}|[^\W\d_] )\D*(?:(?<![ _-])\d{1,2})?")  # not "C12345" or "GO 0001"
_CAMEL_HUMP = re.compile(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})")


def classes_of(document: Statements) -> set[str]:
    """Return the named classes that a document describes."""
    kinds = {f"{OWL}Class", f"{RDFS}Class", f"{OWL}DeprecatedClass"}
    typed = {node for node, kind, _ in document.by_property.get(f"{RDF}type", ()) if kind in kinds}
    placed = {node for node, _, _ in document.by_property.get(f"{RDFS}subClassOf", ())}
    return {node for node in typed | placed if not _STANDARD.match(node)}


class ClassReader:
    """Adds what SKOS properties do not say: `rdfs:label`, `subClassOf`, synonyms with a scope, and parts."""

    def __init__(self, document: Statements, stated: Stated, classes: Set[str], builder: ThesaurusBuilder) -> None:
        self._document, self._stated, self._classes, self._builder = document, stated, classes, builder

    def read(self, named: set[str]) -> set[str]:
        """Return the classes that have a name. Those in `named` have a `skos:prefLabel`."""
        obsolete = self._add_obsolete()
        named = self._add_labels(named & self._classes, obsolete)
        labels = set(self._texts("label"))
        for name, scope in SYNONYM_SCOPES.items():
            for iri, text, language in set(self._texts(name)) - labels:
                add_synonym(self._builder, iri, scope, text, language)
        self._add_definitions()
        self._add_hierarchy()
        return named

    def _about(self, name: str) -> Iterator[tuple[str, str, str | None]]:
        return (statement for statement in self._stated(name) if statement[0] in self._classes)

    def _texts(self, name: str) -> Iterator[tuple[str, str, str]]:
        return ((iri, text, language) for iri, text, language in self._about(name) if language is not None)

    def _values(self, predicate: str) -> dict[str, list[str]]:
        values = defaultdict(list)
        for node, value, _ in self._document.by_property.get(predicate, ()):
            values[node].append(value)
        return values

    def _add_obsolete(self) -> set[str]:
        obsolete = {iri for iri, value, _ in self._about("deprecated") if value.lower() in {"true", "1"}}
        for name in ("subclassof", "type"):
            obsolete.update(iri for iri, kind, _ in self._about(name) if local_name(kind) in _OBSOLETE)
        for iri in obsolete:
            self._builder.deprecate(iri)
        for iri, value, _ in self._about("termreplacedby"):
            self._builder.add_link(iri, Relation.REPLACED_BY, obo_iri(value.strip()))
        return obsolete

    def _add_labels(self, preferred: set[str], obsolete: set[str]) -> set[str]:
        """The first label in each language is the preferred one. Where labels are rare, the IRIs hold the names."""
        taken = {(iri, language) for iri, _, language in self._texts("preflabel")}
        known = set(self._texts("preflabel"))
        for iri, text, language in sorted(set(self._texts("label")) - known):
            name = without_obsolete(text) if iri in obsolete else text
            if name == _name_in(iri):
                name = _as_words(name)
            kind = Relation.ALT_LABEL if (iri, language) in taken else Relation.PREF_LABEL
            self._builder.add_label(iri, kind, name, language)
            taken.add((iri, language))
        named = preferred | {iri for iri, _ in taken}
        readable = {iri for iri in self._classes if _WORDS.fullmatch(_as_words(_name_in(iri)))}
        if 2 * len(readable) > len(self._classes):
            for iri in readable - named:
                self._builder.add_label(iri, Relation.PREF_LABEL, _as_words(_name_in(iri)))
            named |= readable
        return named

    def _add_definitions(self) -> None:
        defined = {iri for iri, _, _ in self._about("definition")}
        for stated in (self._about("textdefinition"), self._document.by_property.get(f"{RDFS}comment", ())):
            for iri, text, language in [each for each in stated if each[0] in self._classes and each[0] not in defined]:
                if language is not None:
                    self._builder.add_definition(iri, text, language)
                    defined.add(iri)

    def _add_hierarchy(self) -> None:
        """A class lies under each member of an intersection that defines it."""
        properties, fillers = self._values(f"{OWL}onProperty"), self._values(f"{OWL}someValuesFrom")
        inner = self._values(f"{OWL}intersectionOf")
        for predicate in (f"{RDF}first", f"{RDF}rest"):
            for node, values in self._values(predicate).items():
                inner[node] += values
        above, same = self._values(f"{RDFS}subClassOf"), self._values(f"{OWL}equivalentClass")
        for iri in self._classes:
            stated = [(node, Relation.BROADER) for node in above.get(iri, ())]
            stated += [(node, Relation.EXACT_MATCH) for node in same.get(iri, ())]
            seen = {iri}
            for node, relation in stated:
                if node in seen or len(seen) > _MAX_OPERANDS:
                    continue
                seen.add(node)
                if not _STANDARD.match(node):
                    self._builder.add_link(iri, relation, node)
                elif part := next(filter(None, map(_part_relation, properties.get(node, ()))), None):
                    for whole in (whole for whole in fillers.get(node, ()) if not _STANDARD.match(whole)):
                        self._builder.add_link(iri, part, whole)
                else:
                    stated += [(member, Relation.BROADER) for member in inner.get(node, ())]


def _part_relation(predicate: str) -> Relation | None:
    return PARTS.get(re.sub(r"[_-]", "", local_name(predicate)))


def _name_in(iri: str) -> str:
    return unquote(re.split(r"[#/:]", iri)[-1])


def _as_words(name: str) -> str:
    return _CAMEL_HUMP.sub(" ", name).replace("_", " ").strip()
