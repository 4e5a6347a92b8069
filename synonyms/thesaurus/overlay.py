"""Lays a personal or team vocabulary over the common thesaurus."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator

from synonyms.text import fold, lower_words
from synonyms.thesaurus.graph import LABEL_KINDS, Concept, Label, Link, Relation, Thesaurus
from synonyms.thesaurus.labels import without_qualifier


def overlaid(common: Thesaurus, own: Thesaurus) -> Thesaurus:
    """Merge both. A label of `own` is removed from the common concepts that use it in another sense."""
    iris = sorted({concept.iri for thesaurus in (common, own) for concept in thesaurus.concepts})
    position = {iri: index for index, iri in enumerate(iris)}
    theirs, ours = dict(_renumbered(common, position)), dict(_renumbered(own, position))
    overriding = _OverlayLabels(ours)
    merged = {index: overriding.remove_from(concept, index) for index, concept in theirs.items()}
    merged |= {
        index: _merged(concept, merged[index]) if index in merged else concept for index, concept in ours.items()
    }
    return dataclasses.replace(
        common,
        concepts=tuple(merged[index] for index in range(len(iris))),
        lexicon=common.lexicon if common.lexicon.entries or not own.lexicon.entries else own.lexicon,
        blocked=common.blocked | own.blocked,
    )


class _OverlayLabels:
    """The overlay's labels, each with its language and the concepts that it names there."""

    def __init__(self, concepts: dict[int, Concept]) -> None:
        self._by_text: defaultdict[str, list[tuple[str, set[int]]]] = defaultdict(list)
        for index, concept in concepts.items():
            same = {index, *(target for relation, target in concept.links if relation is Relation.EXACT_MATCH)}
            for label in () if concept.deprecated else concept.labels:
                self._by_text[_spelling(label)].append((label.language.partition("-")[0], same))

    def remove_from(self, concept: Concept, index: int) -> Concept:
        labels = tuple(label for label in concept.labels if not self._is_overridden(label, index))
        # An undeclared concept without labels would be named after its IRI, which is likely the same word.
        return concept if labels == concept.labels else concept._replace(labels=labels, declared=True)

    def _is_overridden(self, label: Label, index: int) -> bool:
        overriding = self._by_text.get(_spelling(label), ())
        meant = [same for language, same in overriding if not language or label.is_in(language)]
        return bool(meant) and not any(index in same for same in meant)


def _spelling(label: Label) -> str:
    return fold(" ".join(lower_words(without_qualifier(label.text))))


def _renumbered(thesaurus: Thesaurus, position: dict[str, int]) -> Iterator[tuple[int, Concept]]:
    places = [position[concept.iri] for concept in thesaurus.concepts]
    for place, concept in zip(places, thesaurus.concepts, strict=True):
        yield place, concept._replace(links=tuple(Link(relation, places[target]) for relation, target in concept.links))


def _merged(own: Concept, common: Concept) -> Concept:
    """Merge the overlay's statements about a concept with the common ones, the overlay's first."""
    labels = sorted(dict.fromkeys(own.labels + common.labels), key=lambda label: LABEL_KINDS.index(label.kind))
    return common._replace(
        labels=tuple(labels),
        links=tuple(sorted({*own.links, *common.links})),
        terms=tuple(sorted(dict.fromkeys(own.terms + common.terms), key=lambda link: -(link.relevance or 0))),
        definitions=tuple(dict.fromkeys(own.definitions + common.definitions)),
        deprecated=own.deprecated or common.deprecated,
        declared=own.declared or common.declared,
    )
