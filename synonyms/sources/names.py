"""Names in sources: IRIs, language codes, and the index that finds a concept by its IRI or label."""

import re
import unicodedata
from collections import defaultdict
from urllib.parse import quote

from synonyms.thesaurus.graph import Relation, ThesaurusBuilder

BASE = "file:///thesaurus/"  # for relative IRIs, so that a graph does not depend on where its file lies
# Some files name a language by ISO 639-2 or 639-3, and labels do by ISO 639-1.
LANGUAGE_CODES = {
    "als": "sq", "arb": "ar", "bul": "bg", "cat": "ca", "ces": "cs", "cmn": "zh", "dan": "da", "deu": "de", "ell": "el",
    "eng": "en", "eus": "eu", "fas": "fa", "fin": "fi", "fra": "fr", "glg": "gl", "heb": "he", "hrv": "hr", "hun": "hu",
    "ind": "id", "isl": "is", "ita": "it", "jpn": "ja", "lit": "lt", "nld": "nl", "nno": "nn", "nob": "nb", "pol": "pl",
    "por": "pt", "ron": "ro", "rus": "ru", "slk": "sk", "slv": "sl", "spa": "es", "swe": "sv", "tha": "th", "tur": "tr",
    "zsm": "ms", "dut": "nl", "fre": "fr", "ger": "de", "cze": "cs", "chi": "zh", "nor": "no", "lat": "la",
}  # fmt: skip
_IRI = re.compile(r"<?((?:[a-zA-Z][\w+.-]*://|urn:|tag:|_:)[^\s>]+)>?")


def language_code(tag: str) -> str:
    return LANGUAGE_CODES.get(tag.lower(), tag.lower().replace("_", "-"))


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
        self._labels: defaultdict[tuple[bool, str], set[tuple[str, str]]] = defaultdict(set)
        for concept in builder.build().concepts:
            self._iris.add(concept.iri)
            for label in () if concept.deprecated else concept.labels:
                self._labels[label.kind is Relation.PREF_LABEL, name_key(label.text)].add((label.text, concept.iri))

    def add_label(self, iri: str, kind: Relation, text: str, language: str) -> None:
        self._builder.add_label(iri, kind, text, language)
        self._labels[kind is Relation.PREF_LABEL, name_key(text)].add((text, iri))

    def find(self, text: str, *, preferred: bool = True) -> list[str]:
        found = self._labels.get((preferred, name_key(text)), ())
        return sorted({iri for label, iri in found if label == text} or {iri for _, iri in found})

    def resolve(self, text: str, language: str = "") -> list[str]:
        """Return the concepts that `text` names. An unknown name becomes a concept that is not declared."""
        if iri := text if text in self._iris else as_iri(text):
            return [iri]
        if found := self.find(text) or self.find(text, preferred=False):
            return found
        self.add_label(new_iri(text), Relation.PREF_LABEL, text, language)
        return [new_iri(text)]
