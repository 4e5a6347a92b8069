"""Finds the concept that a cell of a spreadsheet means, by its IRI or its label."""

import re
import unicodedata
from collections import defaultdict
from urllib.parse import quote

from synonyms.sources.rdf.statements import BASE
from synonyms.thesaurus.graph import Relation, ThesaurusBuilder

_IRI = re.compile(r"<?((?:[a-zA-Z][\w+.-]*://|urn:|tag:|_:)[^\s>]+)>?")


def as_iri(text: str) -> str | None:
    match = _IRI.fullmatch(text)
    return match[1] if match else None


def name_key(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).lower().split())


def new_iri(name: str, kind: str = "term") -> str:
    """Return the IRI of a concept that has none. It stays the same when rows are moved."""
    return f"{BASE}{kind}/{quote(name_key(name).replace(' ', '_'), safe='', errors='replace')}"


class Names:
    """The labels of all sources. Preferred ones go before the others, and the exact spelling before other cases."""

    def __init__(self, builder: ThesaurusBuilder) -> None:
        self._builder = builder
        self._iris: set[str] = set()
        self._labels: defaultdict[tuple[bool, str], list[tuple[str, str]]] = defaultdict(list)
        for concept in builder.build().concepts:
            self._iris.add(concept.iri)
            for label in () if concept.deprecated else concept.labels:
                self._labels[label.kind is Relation.PREF_LABEL, name_key(label.text)].append((label.text, concept.iri))

    def add_label(self, iri: str, kind: Relation, text: str, language: str) -> None:
        self._builder.add_label(iri, kind, text, language)
        self._labels[kind is Relation.PREF_LABEL, name_key(text)].append((text, iri))

    def find(self, text: str, *, preferred: bool = True) -> list[str]:
        found = self._labels.get((preferred, name_key(text)), [])
        return sorted({iri for label, iri in found if label == text} or {iri for _, iri in found})

    def resolve(self, text: str, language: str = "") -> list[str]:
        """Return the concepts that `text` names. An unknown name becomes a concept that is not declared."""
        if iri := text if text in self._iris else as_iri(text):
            return [iri]
        if found := self.find(text) or self.find(text, preferred=False):
            return found
        self.add_label(new_iri(text), Relation.PREF_LABEL, text, language)
        return [new_iri(text)]
