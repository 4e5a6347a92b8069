"""Checks of the links between concepts."""

from collections import defaultdict
from collections.abc import Iterator

from synonyms.checks.finding import Finding
from synonyms.checks.labels import quoted
from synonyms.expansion.profiles import BALANCED
from synonyms.thesaurus.cycles import find_cycles, parents_of
from synonyms.thesaurus.graph import MAPPINGS, Concept, Relation
from synonyms.thesaurus.vocabulary import Vocabulary

_MAX_ANCESTORS = 500  # per concept, to avoid quadratic time in a very deep hierarchy


def _iris(vocabulary: Vocabulary, *indices: int) -> tuple[str, ...]:
    return tuple(vocabulary.thesaurus.concepts[index].iri for index in indices)


def cycles(vocabulary: Vocabulary) -> Iterator[Finding]:
    for cycle in find_cycles(vocabulary.thesaurus):
        names = quoted([vocabulary.label_of(index) for index in cycle])
        yield Finding("cycle", f"the hierarchy has a cycle through {names}", _iris(vocabulary, *cycle))


def dangling(vocabulary: Vocabulary) -> Iterator[Finding]:
    """Report each faulty target once. A mapping is meant to point into another thesaurus."""
    concepts = vocabulary.thesaurus.concepts
    sources: defaultdict[int, dict[int, None]] = defaultdict(dict)
    for index, concept in enumerate(concepts):
        for relation, target in () if concept.deprecated else concept.links:
            if relation not in MAPPINGS and _fault(concepts[target]):
                sources[target][index] = None
    for target, indices in sorted(sources.items()):
        names = quoted([vocabulary.label_of(index) for index in indices])
        message = f"'{vocabulary.label_of(target)}' is {_fault(concepts[target])}, but is linked from {names}"
        yield Finding("dangling-link", message, _iris(vocabulary, target, *indices))
    for index, concept in enumerate(concepts):
        if concept.terms and not concept.declared and index not in sources:
            message = f"'{vocabulary.label_of(index)}' is not described as a concept, but has SKOS* terms"
            yield Finding("dangling-link", message, (concept.iri,))


def _fault(target: Concept) -> str | None:
    return "deprecated" if target.deprecated else None if target.declared else "not described as a concept"


def related_ancestors(vocabulary: Vocabulary) -> Iterator[Finding]:
    parents = parents_of(vocabulary.thesaurus)
    for index, links in enumerate(vocabulary.links):
        related = {link.target for link in links if link.relation is Relation.RELATED}
        for other in sorted(related & _ancestors(index, parents)) if related else ():
            whom = "itself" if other == index else f"'{vocabulary.label_of(other)}', which is above it"
            message = f"'{vocabulary.label_of(index)}' is related to {whom}"
            yield Finding("related-ancestor", message, _iris(vocabulary, *dict.fromkeys((index, other))))


def _ancestors(index: int, parents: list[list[int]]) -> set[int]:
    """Return a concept and those above it."""
    queue, seen = [index], {index}
    for each in queue:
        if len(seen) > _MAX_ANCESTORS:
            break
        queue += [parent for parent in parents[each] if parent not in seen]
        seen.update(parents[each])
    return seen


def hubs(vocabulary: Vocabulary) -> Iterator[Finding]:
    """Report concepts with more labels and direct neighbours than the default profile puts in a query."""
    limit = BALANCED.max_substitutes
    for index, names in enumerate(vocabulary.names):
        neighbours = {link.target for link in vocabulary.links[index] if vocabulary.names[link.target]}
        if names and len(names) - 1 + len(neighbours) > limit:
            message = (
                f"'{vocabulary.label_of(index)}' has {len(neighbours)} linked concepts and {len(names) - 1} "
                f"other labels, where a query takes {limit}"
            )
            yield Finding("hub", message, _iris(vocabulary, index))
