"""The SKOS* graph as plain immutable data, and the builder that every source fills."""

import contextlib
import gc
import sys
import unicodedata
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple
from urllib.parse import unquote


class Relation(StrEnum):
    """The relation that leads from a concept to a term or to another concept."""

    PREF_LABEL = "prefLabel"
    ALT_LABEL = "altLabel"
    HIDDEN_LABEL = "hiddenLabel"
    BROADER = "broader"
    NARROWER = "narrower"
    RELATED = "related"
    PART_OF = "partOf"
    HAS_PART = "hasPart"
    INSTANCE_OF = "instanceOf"
    HAS_INSTANCE = "hasInstance"
    BROADER_TRANSITIVE = "broaderTransitive"
    NARROWER_TRANSITIVE = "narrowerTransitive"
    EXACT_MATCH = "exactMatch"
    CLOSE_MATCH = "closeMatch"
    BROAD_MATCH = "broadMatch"
    NARROW_MATCH = "narrowMatch"
    RELATED_MATCH = "relatedMatch"
    SUBJECT = "subject"
    REPLACED_BY = "replacedBy"
    TERM = "term"  # from a concept to a word of the documents
    CONCEPT = "concept"  # from such a word to its concepts
    COMPOUND = "compound"  # from a typed word to a compound that has it as a part
    SAME_PARTS = "sameParts"  # between a compound and its parts written as words
    HIT = "hit"  # from a text to a word or concept of its first hits
    TRANSLATION = "translation"  # from a label in the text's language to one in the documents'
    WORDNET_TRANSLATION = "wordnetTranslation"
    WORDNET_SYNONYM = "wordnetSynonym"
    WORDNET_HYPONYM = "wordnetHyponym"
    WORDNET_HYPERNYM = "wordnetHypernym"


LABEL_KINDS = (Relation.PREF_LABEL, Relation.ALT_LABEL, Relation.HIDDEN_LABEL)
MAPPINGS = frozenset(relation for relation in Relation if relation.endswith("Match"))

_OPPOSITES = {
    Relation.BROADER: Relation.NARROWER,
    Relation.PART_OF: Relation.HAS_PART,
    Relation.INSTANCE_OF: Relation.HAS_INSTANCE,
    Relation.BROADER_TRANSITIVE: Relation.NARROWER_TRANSITIVE,
    Relation.BROAD_MATCH: Relation.NARROW_MATCH,
    Relation.RELATED: Relation.RELATED,
    Relation.EXACT_MATCH: Relation.EXACT_MATCH,
    Relation.CLOSE_MATCH: Relation.CLOSE_MATCH,
    Relation.RELATED_MATCH: Relation.RELATED_MATCH,
}
INVERSE = _OPPOSITES | {back: forth for forth, back in _OPPOSITES.items()}


class Label(NamedTuple):
    """A label of a concept. `language` is a lower-case tag, or empty."""

    text: str
    kind: Relation
    language: str

    def is_in(self, language: str) -> bool:
        """Say whether the label applies to `language`: an untagged one always does, and `nl-be` applies to `nl`."""
        return not self.language or self.language.partition("-")[0] == language


class Link(NamedTuple):
    """A link to the concept at position `target` of the thesaurus."""

    relation: Relation
    target: int


class TermLink(NamedTuple):
    """A mined term of a concept, with its relevance or the frequencies from which that is computed."""

    term: str
    relevance: float | None = None
    frequency: int = 1
    concept_frequency: int = 1
    origin: str = ""


class Concept(NamedTuple):
    """A concept with its stated links. One that is not `declared` occurs only as the target of a link."""

    iri: str
    labels: tuple[Label, ...]
    links: tuple[Link, ...]
    terms: tuple[TermLink, ...]
    definitions: tuple[tuple[str, str], ...]  # (text, language)
    deprecated: bool
    declared: bool

    @property
    def local_name(self) -> str:
        """The last segment of the IRI, decoded, with spaces for underscores."""
        segment = self.iri.rstrip("/#").replace("#", "/").rpartition("/")[2]
        return unquote(segment).replace("_", " ").strip()

    def name(self, language: str) -> str:
        """Return the best name to show to a reader of `language`."""
        best = min(self.labels, key=lambda label: not label.is_in(language), default=None)
        return best.text if best else self.local_name

    def definitions_in(self, language: str) -> list[str]:
        """Return the definitions that are in `language` or untagged."""
        return [text for text, tag in self.definitions if tag.partition("-")[0] in {"", language}]


class Entry(NamedTuple):
    """A word of the documents, in its commonest form. `salience`, from 0 to 1, is how topical it is."""

    word: str
    documents: int
    salience: float


class Lexicon(NamedTuple):
    """Mined word statistics. `capitals` are the abbreviations that are also ordinary words."""

    documents: int = 0
    entries: tuple[Entry, ...] = ()
    capitals: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Thesaurus:
    """Concepts in the order of their IRIs, so that the same statements always give the same graph."""

    concepts: tuple[Concept, ...]
    lexicon: Lexicon = field(default_factory=Lexicon)
    blocked: frozenset[tuple[str, str]] = frozenset()  # (IRI, term) is never offered; an empty IRI is every concept
    wordnet: bytes = field(default=b"", repr=False)  # from `wordnet.write_table`; synsets are not concepts
    readings: tuple[dict[str, Any], ...] = field(default=(), repr=False, compare=False)  # how each file was read

    @property
    def size(self) -> int:
        """The number of declared concepts."""
        return sum(concept.declared for concept in self.concepts)

    def positions(self) -> dict[str, int]:
        """Return the index of each concept, by its IRI."""
        return {concept.iri: index for index, concept in enumerate(self.concepts)}


class ThesaurusBuilder:
    """Collects statements from any number of sources, in any order."""

    def __init__(self) -> None:
        self._declared: set[str] = set()
        self._deprecated: set[str] = set()
        self._labels: defaultdict[str, set[Label]] = defaultdict(set)
        self._links: defaultdict[str, set[tuple[Relation, str]]] = defaultdict(set)
        self._terms: defaultdict[str, set[TermLink]] = defaultdict(set)
        self._definitions: defaultdict[str, set[tuple[str, str]]] = defaultdict(set)
        self._entries: dict[str, Entry] = {}
        self._capitals: set[str] = set()
        self._documents = 0

    def declare(self, iri: str) -> None:
        self._declared.add(iri)

    def deprecate(self, iri: str) -> None:
        self._deprecated.add(iri)

    def add_label(self, iri: str, kind: Relation, text: str, language: str = "") -> None:
        if text := _normalize(text):
            self._labels[iri].add(Label(text, kind, sys.intern(language.lower())))

    def add_link(self, iri: str, relation: Relation, target: str) -> None:
        self._links[iri].add((relation, target))

    def add_term(self, iri: str, link: TermLink) -> None:
        if term := _normalize(link.term):
            self._terms[iri].add(link._replace(term=sys.intern(term)))

    def add_definition(self, iri: str, text: str, language: str = "") -> None:
        if text := _normalize(text):
            self._definitions[iri].add((text, sys.intern(language.lower())))

    def add_lexicon(self, lexicon: Lexicon) -> None:
        """Merge a lexicon in, summing the document counts."""
        self._documents += lexicon.documents
        self._capitals.update(map(_normalize, lexicon.capitals))
        for word, documents, salience in lexicon.entries:
            if word := _normalize(word):
                known = self._entries.get(word, Entry(word, 0, 0.0))
                self._entries[word] = Entry(word, known.documents + documents, max(known.salience, salience))

    def build(self) -> Thesaurus:
        targets = {target for links in self._links.values() for _, target in links}
        iris = sorted(self._declared.union(self._labels, self._links, self._terms, targets))
        position = {iri: index for index, iri in enumerate(iris)}
        lexicon = Lexicon(self._documents, tuple(sorted(self._entries.values())), tuple(sorted(self._capitals)))
        return Thesaurus(tuple(self._concept(iri, position) for iri in iris), lexicon)

    def _concept(self, iri: str, position: dict[str, int]) -> Concept:
        labels = sorted(self._labels.get(iri, ()), key=lambda label: (LABEL_KINDS.index(label.kind), label))
        return Concept(
            iri,
            tuple(labels),
            tuple(sorted(Link(relation, position[target]) for relation, target in self._links.get(iri, ()))),
            tuple(sorted(self._terms.get(iri, ()), key=lambda link: (-(link.relevance or 0), link[:1], link[2:]))),
            tuple(sorted(self._definitions.get(iri, ()))),
            iri in self._deprecated,
            iri in self._declared,
        )


def _normalize(text: str) -> str:
    # A lone surrogate, which an escape in Turtle can make, cannot be written as UTF-8 later on.
    return " ".join(unicodedata.normalize("NFC", text.encode(errors="ignore").decode()).split())


@contextlib.contextmanager
def collector_paused() -> Iterator[None]:
    """Pause garbage collection, which doubles the time to build large acyclic data."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
