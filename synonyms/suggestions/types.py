"""The kinds of suggestion. This module imports without the extra `mine`."""

from dataclasses import dataclass, field

from synonyms.mining.abbreviations import NAMESPACE
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabulary


@dataclass(frozen=True)
class SuggestedTag:
    document: str
    title: str
    concept: str
    label: str
    score: float
    reason: str


@dataclass(frozen=True)
class SuggestedLink:
    concept: str
    label: str
    relation: Relation
    target: str
    target_label: str
    documents: int
    reason: str


@dataclass(frozen=True)
class SuggestedLabel:
    """`text` is an `altLabel` of the concept, or names a new concept that is `narrower` than it or `related`."""

    concept: str
    label: str
    relation: Relation
    text: str
    documents: int
    reason: str


@dataclass(frozen=True)
class UnservedQuery:
    """`empty` of its `searches` found nothing. `concept` has a label that the text may be a misspelling of."""

    text: str
    searches: int
    empty: int
    reason: str
    concept: str = ""
    label: str = ""


@dataclass(frozen=True)
class Suggestions:
    """`documents` were read, and `tagged` of them have a concept as a tag."""

    language: str
    documents: int = 0
    tagged: int = 0
    tags: list[SuggestedTag] = field(default_factory=list)
    links: list[SuggestedLink] = field(default_factory=list)
    labels: list[SuggestedLabel] = field(default_factory=list)
    queries: list[UnservedQuery] = field(default_factory=list)


def is_editable(vocabulary: Vocabulary, index: int) -> bool:
    """Say whether suggestions may refer to a concept: not deprecated, not a blank node, and not mined."""
    concept = vocabulary.thesaurus.concepts[index]
    return not concept.deprecated and not concept.iri.startswith(("_:", NAMESPACE))


def named(vocabulary: Vocabulary, index: int) -> tuple[str, str]:
    """Return a concept's IRI, and the name under which it is shown."""
    return vocabulary.thesaurus.concepts[index].iri, vocabulary.label_of(index)
