"""Finds the concepts of a document: by their labels in its text, and by its tags."""

from collections import defaultdict
from functools import cached_property

from synonyms.graph import Relation
from synonyms.text import Word, find_words
from synonyms.vocabulary import Vocabulary


class ConceptFinder:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary

    def in_words(self, words: list[Word]) -> list[int]:
        """Return a concept for each time that it is named."""
        return self._live([index for match in self._vocabulary.match(words) for index in match.concepts])

    def in_tag(self, tag: str) -> list[int]:
        """A tag is an IRI, a label in any language, or else text with labels in it."""
        if found := self._by_tag.get(tag.strip(" <>")) or self._by_tag.get(" ".join(tag.lower().split())):
            return self._live(found)
        if "://" in tag:
            return self._live([index for part in tag.split() for index in self._by_tag.get(part.strip("<>,;"), ())])
        return self.in_words(find_words(tag))

    @cached_property
    def _by_tag(self) -> dict[str, list[int]]:
        own: defaultdict[str, list[int]] = defaultdict(list)
        foreign: defaultdict[str, list[int]] = defaultdict(list)
        for index, concept in enumerate(self._vocabulary.thesaurus.concepts):
            own[concept.iri].append(index)
            for text, is_own in {(x.text.lower(), x.is_in(self._vocabulary.language.code)) for x in concept.labels}:
                (own if is_own else foreign)[text].append(index)
        return {**foreign, **own}

    def _live(self, found: list[int]) -> list[int]:
        """A deprecated concept counts as its replacements."""
        concepts, links = self._vocabulary.thesaurus.concepts, self._vocabulary.links
        live = [index for index in found if not concepts[index].deprecated]
        replaced = (link for index in found if concepts[index].deprecated for link in links[index])
        return live + [to for how, to in replaced if how is Relation.REPLACED_BY and not concepts[to].deprecated]
