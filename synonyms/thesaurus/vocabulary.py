"""A thesaurus prepared for search: its labels, its links, and the index that finds labels in a text."""

import math
import re
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from synonyms.text import Language, Word, fold, lower, lower_words
from synonyms.thesaurus.graph import INVERSE, MAPPINGS, Concept, Entry, Link, Relation, Thesaurus, collector_paused
from synonyms.thesaurus.labels import (
    Name,
    abbreviated,
    is_acronym,
    is_capitalised,
    names_of,
    natural_order,
    undotted,
    with_signs,
    without_qualifier,
)
from synonyms.thesaurus.language import choose_language, label_languages
from synonyms.thesaurus.phrases import PhraseIndex

T = TypeVar("T")

_WIKI_PAGE = re.compile(r"(?i)wiki|/index\.php/|URIResolver/|dbpedia")
_NORWEGIAN = frozenset({"no", "nb", "nn"})  # one analyzer serves all three


class Match(NamedTuple):
    """The words `start` to `end` of a text, and the concepts that have them as a label or mined term."""

    start: int
    end: int
    concepts: tuple[int, ...]
    is_term: bool = False
    offsets: tuple[int, int] | None = None  # in the text, where the label has signs outside its words: ".NET"


class Vocabulary:
    """A thesaurus in one language, with inverse links inferred and deprecated concepts left out."""

    def __init__(self, thesaurus: Thesaurus, language: str) -> None:
        self.thesaurus = thesaurus
        self.language = Language(language)
        # As a label, one of these is found only when typed in capitals, and is not searched for: "IT" is not "it".
        self.ordinary_words = self.language.stop_words.union(map(lower, thesaurus.lexicon.capitals))
        self._derived: dict[object, Any] = {}
        self._labels: PhraseIndex[int] = PhraseIndex()
        self._terms: PhraseIndex[int] = PhraseIndex()
        with collector_paused():
            self.links = self._read_links()
            self.names = [self._read_names(concept, index) for index, concept in enumerate(thesaurus.concepts)]
            self.spellings = [self._spell(concept, index) for index, concept in enumerate(thesaurus.concepts)]
            for index, concept in enumerate(thesaurus.concepts):
                self._index(self._labels, self._typed_forms(concept, index), index)
                if concept.terms:
                    self._index(self._terms, self._typed_terms(concept), index)

    def derived(self, build: Callable[["Vocabulary"], T]) -> T:
        """Return `build(self)`, computed once. Steps keep their indexes here."""
        if build not in self._derived:
            self._derived[build] = build(self)
        value: T = self._derived[build]
        return value

    def match(self, words: list[Word], stop: int | None = None) -> list[Match]:
        """Cut the words of a document into labels, by our own stems. Queries go through `synonyms.reading`."""
        lowered = [lower(word.text) for word in words]
        spellings = self.keys(lowered)
        stop = len(words) if stop is None else stop
        firsts = self._labels.first_words(spellings) | self._terms.first_words(spellings)
        matches: list[Match] = []
        for start in sorted(firsts):
            if start < stop and (not matches or start >= matches[-1].end):
                matches += self._longest_at(words, lowered, spellings, start, stop)
        return matches

    def keys(self, lowered: list[str]) -> list[list[str]]:
        """Return the spellings under which lower-case words are indexed and looked up."""
        return self.language.keys(lowered)

    def label_starts(self, lowered: list[str]) -> set[int]:
        """Return the places of the lower-case words with which some label begins."""
        return self._labels.first_words(self.keys(lowered))

    def label_keys(self) -> Iterable[str]:
        """Return the spellings under which labels are indexed, with spaces between their words."""
        return self._labels

    def candidates(self, lowered: list[str]) -> Iterator[Match]:
        """Yield every run of lower-case words that has the stems of a label, however they overlap."""
        spellings = self.keys(lowered)
        for start in sorted(self._labels.first_words(spellings)):
            for end, concepts in self._labels.starting_at(spellings, start, len(lowered)):
                yield Match(start, end, concepts)

    def typed_as(self, index: int) -> list[str]:
        """Return the ways to type a concept. A deprecated one is found too, and leads to its replacement."""
        concept, texts = self.thesaurus.concepts[index], [name.text for name in self.spellings[index]]
        if self.links[index] or not concept.deprecated:
            for text in self.label_texts(index):
                texts += [text, without_qualifier(text), re.sub(r"[()]", "", text)] if "(" in text else [text]
        texts += filter(None, map(natural_order, texts[:]))
        abbreviations = (form for text in texts if text.isupper() or "." in text for form in abbreviated(text))
        return list(dict.fromkeys([*texts, *abbreviations]))

    def label_texts(self, index: int) -> list[str]:
        """Return the labels of a concept in this language, as the thesaurus writes them."""
        return [label.text for label in self.thesaurus.concepts[index].labels if label.is_in(self.language.code)]

    def label_of(self, index: int) -> str:
        """Return the name under which a concept is shown."""
        return self.thesaurus.concepts[index].name(self.language.code)

    def _longest_at(
        self, words: list[Word], lowered: list[str], spellings: list[list[str]], start: int, stop: int
    ) -> list[Match]:
        for end, concepts in self._labels.starting_at(spellings, start, stop):
            if meant := self._meant(concepts, words[start:end], lowered[start:end]):
                return [Match(start, end, meant)]
        terms = self._terms.starting_at(spellings, start, stop)[:1]
        return [Match(start, end, tuple(dict.fromkeys(concepts)), is_term=True) for end, concepts in terms]

    def _meant(self, concepts: Sequence[int], words: list[Word], lowered: list[str]) -> tuple[int, ...]:
        """Narrow the concepts whose labels have the typed stems down to those that the words can mean."""
        plain = " ".join(lowered)
        if self.ordinary_words.issuperset(lowered) and not is_capitalised(words):
            return ()
        exact = [index for index in concepts for name in self.names[index] if name.plain == plain]
        return tuple(dict.fromkeys(exact or (index for index in concepts if not self._only_as_acronym(index, plain))))

    def _only_as_acronym(self, index: int, plain: str) -> bool:
        """Say whether `plain` reaches the concept only because an acronym was stemmed: "aid" is not "AIDS"."""
        if " " in plain or not any(is_acronym(name.text) for name in self.names[index]):
            return False
        stem = self.keys([plain])[0]
        alike = [name for name in self.names[index] if stem in self.keys(name.plain.split())]
        return bool(alike) and all(is_acronym(n.text) and not fold(plain).startswith(fold(n.plain)) for n in alike)

    def _read_links(self) -> list[tuple[Link, ...]]:
        concepts = self.thesaurus.concepts
        inferred: defaultdict[int, list[Link]] = defaultdict(list)
        for index, concept in enumerate(concepts):
            for relation, target in concept.links:
                if relation in INVERSE:
                    back, stated = (INVERSE[relation], index), concepts[target].links
                    place = bisect_left(stated, back)
                    if place == len(stated) or stated[place] != back:
                        inferred[target].append(Link(*back))
        dead = {index for index, concept in enumerate(concepts) if concept.deprecated}
        return [_live_links(concept, inferred.pop(index, []), dead) for index, concept in enumerate(concepts)]

    def _read_names(self, concept: Concept, index: int) -> tuple[Name, ...]:
        if concept.deprecated:
            return ()
        if not concept.labels:
            # A wiki names its pages in their address. Any other link that leads nowhere is no word to search for.
            in_this_scheme = any(link.relation not in MAPPINGS for link in self.links[index])
            readable = re.fullmatch(r"[^\d:=?]{3,}", concept.local_name)
            is_page = in_this_scheme and readable and not concept.declared and _WIKI_PAGE.search(concept.iri)
            return names_of([(concept.local_name, Relation.PREF_LABEL)]) if is_page else ()
        code = self.language.code
        return names_of([(without_qualifier(label.text), label.kind) for label in concept.labels if label.is_in(code)])

    def _spell(self, concept: Concept, index: int) -> tuple[Name, ...]:
        """Return the names, and the labels that are a sign. Synonym rules rest on the names alone."""
        return () if concept.deprecated else with_signs(self.names[index], concept.labels, self.language.code)

    def _typed_forms(self, concept: Concept, index: int) -> set[str]:
        """Return the words of `typed_as`, in lower case."""
        forms = {name.plain for name in self.spellings[index]}
        inverted = [name.text for name in self.names[index] if "," in name.text]
        forms.update([" ".join(lower_words(text)) for text in map(natural_order, inverted) if text])
        if self.language.has_dotless_i:
            forms.update(" ".join(lower_words(self.language.lower(name.text))) for name in self.names[index])
        forms.update([undotted(form) for form in forms if "." in form])
        is_replaced = concept.deprecated and self.links[index]
        for label in concept.labels:
            if (is_replaced or ("(" in label.text and not concept.deprecated)) and label.is_in(self.language.code):
                texts = label.text, without_qualifier(label.text), re.sub(r"[()]", "", label.text)  # "(haven)kraan"
                forms.update(" ".join(lower_words(text)) for text in texts)
        return forms

    def _typed_terms(self, concept: Concept) -> set[str]:
        """Return the mined terms to index: none, since `expansion.associations` weighs them for the whole text."""
        return set()

    def _index(self, phrases: PhraseIndex[int], forms: set[str], index: int) -> None:
        for plain in filter(None, forms):
            for key in self.keys(plain.split()):
                phrases.add(key, index)


class LiteralVocabulary(Vocabulary):
    """The vocabulary of the `thesis` profile: stated links only, all languages, case-insensitive exact matching."""

    def keys(self, lowered: list[str]) -> list[list[str]]:
        return [lowered]

    def _meant(self, concepts: Sequence[int], words: list[Word], lowered: list[str]) -> tuple[int, ...]:
        return tuple(dict.fromkeys(concepts))

    def _read_links(self) -> list[tuple[Link, ...]]:
        return [concept.links for concept in self.thesaurus.concepts]

    def _read_names(self, concept: Concept, index: int) -> tuple[Name, ...]:
        labels = sorted(concept.labels, key=lambda label: not label.is_in(self.language.code))
        return names_of([(label.text, label.kind) for label in labels] or [(concept.local_name, Relation.PREF_LABEL)])

    def _spell(self, concept: Concept, index: int) -> tuple[Name, ...]:
        return self.names[index]

    def _typed_forms(self, concept: Concept, index: int) -> set[str]:
        return {name.plain for name in self.names[index]} if concept.labels or concept.terms else set()

    def _typed_terms(self, concept: Concept) -> set[str]:
        return {" ".join(lower_words(link.term)) for link in concept.terms}


class Vocabularies:
    """The inferred and the literal vocabulary of one thesaurus, each built on first use."""

    def __init__(self, thesaurus: Thesaurus, language: str | None = None) -> None:
        self.thesaurus = thesaurus
        self.language = language or choose_language(thesaurus).code
        self._others: dict[str, Vocabulary | None] = {}

    @cached_property
    def inferred(self) -> Vocabulary:
        return Vocabulary(self.thesaurus, self.language)

    @cached_property
    def literal(self) -> Vocabulary:
        return LiteralVocabulary(self.thesaurus, self.language)

    def in_language(self, code: str) -> Vocabulary | None:
        """Return the inferred vocabulary for fields in a language, or None if no label applies to that language."""
        if code in {"", self.language} or _NORWEGIAN.issuperset({code, self.language}):
            return self.inferred
        if code not in self._others:
            tags = self._label_languages
            tag = next((tag for tag in sorted(_NORWEGIAN) if tag in tags), code) if code in _NORWEGIAN else code
            if tag in tags or ("" in tags and self.language in tags):
                self._others[code] = Vocabulary(self.thesaurus, tag)
            else:
                self._others[code] = self.inferred if "" in tags else None
        return self._others[code]

    @cached_property
    def _label_languages(self) -> Counter[str]:
        return label_languages(self.thesaurus)

    def reading(self, *, literal: bool) -> Vocabulary:
        return self.literal if literal else self.inferred


def _live_links(concept: Concept, inferred: list[Link], dead: set[int]) -> tuple[Link, ...]:
    """Return the links to concepts that are not deprecated. Unchanged links are shared, not copied."""
    if concept.deprecated:
        return tuple(link for link in concept.links if link.relation is Relation.REPLACED_BY)
    links = tuple(sorted({*concept.links, *inferred})) if inferred else concept.links
    return tuple(link for link in links if link.target not in dead) if dead else links


def entries_by_key(vocabulary: Vocabulary) -> dict[str, Entry]:
    """Return the lexicon by `Language.key`. Use it through `Vocabulary.derived`."""
    entries = sorted(vocabulary.thesaurus.lexicon.entries, key=lambda entry: entry.documents)
    return {vocabulary.language.key(lower(entry.word)): entry for entry in entries}


def idf(documents: float, total: float) -> float:
    """Return BM25's weight for a word that is in `documents` of `total`."""
    return math.log(1 + (max(total, documents) - documents + 0.5) / (documents + 0.5))
