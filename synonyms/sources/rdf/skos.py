"""Reads the SKOS, SKOS-XL and SKOS* statements of RDF documents into a thesaurus."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

from synonyms.errors import SourceError
from synonyms.sources.lexicon import LEXICON_PROPERTIES, lexicon_part
from synonyms.sources.rdf.classes import ClassReader, classes_of
from synonyms.sources.rdf.statements import (
    CLASS_PROPERTIES,
    NO_CONCEPT,
    RDF,
    RDFS,
    RELATIONS,
    SKOS,
    TERM_PROPERTIES,
    Statements,
    meaning,
    unescape_wiki,
)
from synonyms.sources.reading import Reading
from synonyms.sources.terms import refuse_newer, term_link
from synonyms.thesaurus.graph import LABEL_KINDS, Relation, ThesaurusBuilder

_Statement = tuple[str, str, str | None]

_SKOS_CLASS = re.compile(r"https?://www\.w3\.org/(?:2004/02/skos/core|2008/05/skos|2009/08/skos-reference/\S*)#(\w+)")
_WIKI_CLASS = re.compile(r"(?i)(?:-3A|%3A|:)skos(?:_|-3A)concept$")  # Category-3ASKOS_Concept, in any language
_WIKI_CATEGORY = re.compile(r":URIResolver/|/swivt/")
_GROUPS = {"ConceptScheme", "Collection", "OrderedCollection"}


class _Schema:
    """The properties, classes and label resources of all documents, since one may use what another defines."""

    def __init__(self, documents: Sequence[Statements]) -> None:
        self._above: defaultdict[str, set[str]] = defaultdict(set)
        for document in documents:
            for name in ("subPropertyOf", "subClassOf"):
                for child, parent, _ in document.by_property.get(RDFS + name, ()):
                    self._above[child].add(parent)
        self.meanings = {name: self._meaning(name) for document in documents for name in document.by_property}
        self.texts: defaultdict[str, list[tuple[str, str]]] = defaultdict(list)
        self.concepts: set[str] = set()
        self.groups: set[str] = set()  # schemes and collections have labels too, but are not concepts
        for document in documents:
            for node, text, language in self.stated(document, "literalform", "value"):
                if language is not None:
                    self.texts[node].append((text, language))
            self._read_types(document)
        self.groups -= self.concepts

    def stated(self, document: Statements, *names: str) -> Iterator[_Statement]:
        for predicate, statements in document.by_property.items():
            if self.meanings[predicate] in names:
                yield from statements

    def _with_ancestors(self, name: str) -> Iterator[str]:
        """Yield a property or class, and then its ancestors, nearest first."""
        queue, seen = [name], {name}
        for each in queue:
            yield each
            queue += sorted(self._above.get(each, set()) - seen)
            seen.update(self._above.get(each, ()))

    def subjects_among(self, classes: set[str]) -> set[str]:
        """Return the classes that are no kinds of SKOS resource, as `:Term rdfs:subClassOf skos:Concept` is."""
        below = defaultdict(list)
        for child, parents in self._above.items():
            for parent in parents:
                below[parent].append(child)
        kinds = list(filter(_SKOS_CLASS.fullmatch, below))
        for kind in kinds:
            kinds += below.pop(kind, ())
        return {iri for iri in classes.difference(kinds) if not _WIKI_CATEGORY.search(iri)}

    def _meaning(self, predicate: str) -> str:
        inherited = (name for name in map(meaning, self._with_ancestors(predicate)) if name in RELATIONS)
        own = meaning(predicate)
        return own if own and own not in CLASS_PROPERTIES.values() else next(inherited, own)

    def _read_types(self, document: Statements) -> None:
        members = defaultdict(list)
        for node, kind, _ in document.by_property.get(f"{RDF}type", ()):
            members[kind].append(node)
        for kind, nodes in members.items():
            classes = {match[1] for match in map(_SKOS_CLASS.fullmatch, self._with_ancestors(kind)) if match}
            if "Concept" in classes or _WIKI_CLASS.search(kind):
                self.concepts.update(nodes)
            elif classes & _GROUPS:
                self.groups.update(nodes)


def add_documents(documents: Sequence[tuple[Statements, Reading]], builder: ThesaurusBuilder) -> None:
    """Add what the documents say of concepts. One that says nothing of them is an error."""
    schema = _Schema([document for document, _ in documents])
    readers = [_Reader(document, reading, schema, builder) for document, reading in documents]
    for reader in readers:
        reader.read()
    named = {iri for reader in readers for iri in reader.named}
    for reader in readers:
        if reader.classes:
            reader.add_classes(named)
        reader.add_rdfs_labels(named)
        reader.declare()
        if reader.has_no_concepts():
            raise SourceError(reader.document.source, NO_CONCEPT)


class _Reader:
    def __init__(self, document: Statements, reading: Reading, schema: _Schema, builder: ThesaurusBuilder) -> None:
        self.document = document
        self.named: set[str] = set()  # with a preferred label
        self._linked: set[str] = set()
        self._names_pages = False
        self._schema = schema
        self._builder = builder
        self._reading = reading
        self.classes = self._classes_to_read()
        self._not_concepts = schema.groups
        if self.classes:  # an ontology labels its properties and individuals too
            others = {node for node, _, _ in schema.stated(document, "type")} - self.classes - schema.concepts
            self._not_concepts = schema.groups | others
            labelled = {node for node, _, _ in schema.stated(document, "label", "preflabel")} & others
            is_most = len(labelled) > len(self.classes)
            reading.skip("properties and individuals", min(labelled, default=""), len(labelled), fault=is_most)

    def _classes_to_read(self) -> set[str]:
        """Return the classes, if they far outnumber the SKOS concepts. A few are the schema of a thesaurus."""
        classes, wanted = classes_of(self.document), self._reading.settings.classes
        classes = classes if wanted or not classes else self._schema.subjects_among(classes)
        types = {node for node, _, _ in self._schema.stated(self.document, "type")}
        named = {node for node, _, _ in self._schema.stated(self.document, "preflabel") if node not in classes}
        if wanted is None and classes:
            properties = {n for n, kind, _ in self._schema.stated(self.document, "type") if kind.endswith("Property")}
            wanted = len(classes) > 2 * len((types & self._schema.concepts or named - properties) - classes)
        if not wanted:
            self._reading.skip("classes, which --read classes=yes would read", min(classes, default=""), len(classes))
        return classes if wanted else set()

    def add_classes(self, named: set[str]) -> None:
        found = ClassReader(self.document, self._stated, self.classes, self._builder).read(named)
        for iri in found:
            self._builder.declare(iri)
        self.named |= found
        self._reading.notes.append(f"{len(found)} classes of the ontology are concepts")
        self._reading.skip("classes without a name", min(self.classes - found, default=""), len(self.classes - found))

    def read(self) -> None:
        try:
            for _, version, _ in self._stated("formatversion"):
                refuse_newer(version)
            self._add_terms()
            for name in LEXICON_PROPERTIES:
                for _, value, _ in self._stated(name):
                    self._builder.add_lexicon(lexicon_part(name, value))
        except ValueError as error:
            raise SourceError(self.document.source, str(error)) from error
        for name, relation in RELATIONS.items():
            if relation in LABEL_KINDS:
                self._add_labels(relation, self._stated(name))
            else:
                self._add_links(relation, self._stated(name))
        defined = {iri for iri, _, _ in self._stated("definition")}
        notes = (note for note in self._stated("scopenote") if note[0] not in defined)  # GEMET's definitions are these
        for iri, text, language in self._texts(chain(self._stated("definition"), notes)):
            self._builder.add_definition(iri, text, language)
        for iri, value, _ in self._stated("deprecated"):
            if value.lower() in {"true", "1"}:
                self._builder.deprecate(iri)

    def add_rdfs_labels(self, named: set[str]) -> None:
        """Use `rdfs:label` in a document without preferred labels, and for a wiki's pages."""
        concepts, classes = self._schema.concepts, {kind for _, kind, _ in self._stated("type")}
        if self.named and not any(map(_WIKI_CLASS.search, classes)):
            return
        wanted = concepts | self._linked if concepts else set()
        labels = [statement for statement in self._stated("label") if statement[0] in wanted]
        self._names_pages = bool(labels)
        self._add_labels(Relation.PREF_LABEL, (statement for statement in labels if statement[0] not in named))

    def declare(self) -> None:
        """Declare what is typed `skos:Concept`; failing that, what has a subclass; failing that, what has a name."""
        types = [(node, kind) for node, kind, _ in self._stated("type") if node in self._schema.concepts]
        plain = [node for node, kind in types if kind == f"{SKOS}Concept" or _WIKI_CLASS.search(kind)]
        for iri in plain or [node for node, _ in types] or self.named:
            self._builder.declare(iri)

    def has_no_concepts(self) -> bool:
        meanings = {self._schema.meanings[predicate] for predicate in self.document.by_property}
        unused = {"", "type", "label", "value", *CLASS_PROPERTIES.values()}
        return not self.named and not self._names_pages and meanings <= unused

    def _stated(self, name: str) -> Iterator[_Statement]:
        groups = self._not_concepts if name != "formatversion" else set()
        return (statement for statement in self._schema.stated(self.document, name) if statement[0] not in groups)

    def _texts(self, statements: Iterable[_Statement]) -> Iterator[tuple[str, str, str]]:
        """Yield each text, whether it is a literal, a SKOS-XL label or the name of a wiki's page."""
        for iri, value, language in statements:
            if language is not None:
                yield iri, value, language
            elif value in self._schema.texts:
                yield from ((iri, *text) for text in self._schema.texts[value])
            elif ":URIResolver/" in value:
                yield iri, unescape_wiki(value.partition(":URIResolver/")[2]).replace("_", " "), ""

    def _add_labels(self, kind: Relation, statements: Iterable[_Statement]) -> None:
        for iri, text, language in self._texts(statements):
            self._builder.add_label(iri, kind, text, language)
            if kind is Relation.PREF_LABEL:
                self.named.add(iri)

    def _add_links(self, relation: Relation, statements: Iterable[_Statement]) -> None:
        for iri, value, language in statements:
            # Converters from spreadsheets often write an IRI in quotes.
            is_node = language is None or value in self._schema.concepts
            if is_node and value not in self._schema.groups:
                self._builder.add_link(iri, relation, value)
                self._linked.add(value)

    def _add_terms(self) -> None:
        """Add the SKOS* links. Ids such as <123> are relative, so they are resolved within this document only."""
        links: Mapping[str, dict[str, str]] = defaultdict(dict)
        for name, column in TERM_PROPERTIES.items():
            for link, value, _ in self._stated(name):
                if links[link].setdefault(column, value) != value and column != "origin":
                    raise ValueError(f"the SKOS* link <{link}> has more than one {column}")
        for iri, link, language in self._stated("relatedtononskosterm"):
            try:
                self._builder.add_term(iri, term_link(links[link] if language is None else {"term": link}))
            except ValueError as error:
                raise ValueError(f"a SKOS* link of <{iri}> is not valid: {error}") from error
