"""A thesaurus prepared for search: its labels, its links, and the index that finds labels in a text."""

import math
import re
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

from synonyms.text import Language, Word, fold, lower, lower_words
from synonyms.thesaurus.graph import INVERSE, MAPPINGS, Concept, Entry, Link, Relation, Thesaurus, collector_paused
from synonyms.thesaurus.language import choose_language
from synonyms.thesaurus.phrases import PhraseIndex

T = TypeVar("T")

_QUALIFIER = re.compile(r"(?:^|(?<=\s))\([^()]*\)(?=\s|$)")  # as in "Mars (planet)" and "(Het) Bezwijken"
_WIKI_PAGE = re.compile(r"(?i)wiki|/index\.php/|URIResolver/|dbpedia")
_LONGEST_ACRONYM = 5


class Name(NamedTuple):
    """A label as it is searched for. `plain` is its words in lower case, joined by spaces."""

    text: str
    kind: Relation
    plain: str


class Match(NamedTuple):
    """The words `start` to `end` of a text, and the concepts that have them as a label or mined term."""

    start: int
    end: int
    concepts: tuple[int, ...]
    is_term: bool = False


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
        """Cut the words before `stop` into labels, from the left, taking the longest one each time."""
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

    def named_by(self, plain: str) -> tuple[int, ...]:
        """Return the concepts that have these very words as a name, and not as an acronym."""
        found = self._labels.starting_at(self.keys(plain.split()), 0, plain.count(" ") + 1)
        names = ((index, name) for _, concepts in found[:1] for index in concepts for name in self.names[index])
        return tuple(dict.fromkeys(index for index, name in names if name.plain == plain and not is_acronym(name.text)))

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
            return _names([(concept.local_name, Relation.PREF_LABEL)]) if is_page else ()
        code = self.language.code
        return _names([(without_qualifier(label.text), label.kind) for label in concept.labels if label.is_in(code)])

    def _typed_forms(self, concept: Concept, index: int) -> set[str]:
        """Return the ways to type a concept. A deprecated one is found too, and leads to its replacement."""
        forms = {name.plain for name in self.names[index]}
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
        return _names([(label.text, label.kind) for label in labels] or [(concept.local_name, Relation.PREF_LABEL)])

    def _typed_forms(self, concept: Concept, index: int) -> set[str]:
        return {name.plain for name in self.names[index]} if concept.labels or concept.terms else set()

    def _typed_terms(self, concept: Concept) -> set[str]:
        return {" ".join(lower_words(link.term)) for link in concept.terms}


class Vocabularies:
    """The inferred and the literal vocabulary of one thesaurus, each built on first use."""

    def __init__(self, thesaurus: Thesaurus, language: str | None = None) -> None:
        self.thesaurus = thesaurus
        self.language = language or choose_language(thesaurus).code

    @cached_property
    def inferred(self) -> Vocabulary:
        return Vocabulary(self.thesaurus, self.language)

    @cached_property
    def literal(self) -> Vocabulary:
        return LiteralVocabulary(self.thesaurus, self.language)

    def reading(self, *, literal: bool) -> Vocabulary:
        return self.literal if literal else self.inferred


def _live_links(concept: Concept, inferred: list[Link], dead: set[int]) -> tuple[Link, ...]:
    """Return the links to concepts that are not deprecated. Unchanged links are shared, not copied."""
    if concept.deprecated:
        return tuple(link for link in concept.links if link.relation is Relation.REPLACED_BY)
    links = tuple(sorted({*concept.links, *inferred})) if inferred else concept.links
    return tuple(link for link in links if link.target not in dead) if dead else links


def _names(labels: list[tuple[str, Relation]]) -> tuple[Name, ...]:
    names: dict[str, Name] = {}
    for text, kind in labels:
        if plain := " ".join(lower_words(text)):
            names.setdefault(plain, Name(text, kind, text if plain == text else plain))
    return tuple(names.values())


def without_qualifier(text: str) -> str:
    return (" ".join(_QUALIFIER.sub("", text).split()) or text) if "(" in text else text


def is_acronym(text: str) -> bool:
    return len(text) <= _LONGEST_ACRONYM and text.isupper()


def is_capitalised(words: list[Word]) -> bool:
    return all(word.text[0].isupper() for word in words) and any(word.text[1:].isupper() for word in words)


def entries_by_key(vocabulary: Vocabulary) -> dict[str, Entry]:
    """Return the lexicon by `Language.key`. Use it through `Vocabulary.derived`."""
    entries = sorted(vocabulary.thesaurus.lexicon.entries, key=lambda entry: entry.documents)
    return {vocabulary.language.key(lower(entry.word)): entry for entry in entries}


def idf(documents: float, total: float) -> float:
    """Return BM25's weight for a word that is in `documents` of `total`."""
    return math.log(1 + (max(total, documents) - documents + 0.5) / (documents + 0.5))
