"""Resolves a document's tags, and single labels, to concepts."""

from collections import defaultdict
from collections.abc import Iterable

from synonyms.text import Word, find_words
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabulary


def concepts_labelled(vocabulary: Vocabulary, words: list[Word]) -> tuple[int, ...]:
    """Return the concepts that have all of `words` as one label."""
    return next((match.concepts for match in vocabulary.match(words) if match.end - match.start == len(words)), ())


def concepts_of_tag(vocabulary: Vocabulary, tag: str) -> list[int]:
    """Return a tag's concepts. It may be an IRI, several IRIs, a label in any language, or text that has labels."""
    known = vocabulary.derived(_by_tag)
    if found := known.get(tag.strip(" <>")) or known.get(" ".join(tag.lower().split())):
        return found
    if "://" in tag:
        return [index for part in tag.split() for index in known.get(part.strip("<>,;"), ())]
    return [index for match in vocabulary.match(find_words(tag)) for index in match.concepts]


def _by_tag(vocabulary: Vocabulary) -> dict[str, list[int]]:
    own: defaultdict[str, list[int]] = defaultdict(list)
    foreign: defaultdict[str, list[int]] = defaultdict(list)
    for index, concept in enumerate(vocabulary.thesaurus.concepts):
        own[concept.iri].append(index)
        for text, is_own in {(x.text.lower(), x.is_in(vocabulary.language.code)) for x in concept.labels}:
            (own if is_own else foreign)[text].append(index)
    return {**foreign, **own}


def current_concepts(vocabulary: Vocabulary) -> Iterable[tuple[int, int]]:
    """Yield each concept with itself, or a deprecated one with each of its replacements."""
    concepts = vocabulary.thesaurus.concepts
    for index, concept in enumerate(concepts):
        if not concept.deprecated:
            yield index, index
            continue
        for relation, target in vocabulary.links[index]:
            if relation is Relation.REPLACED_BY and not concepts[target].deprecated:
                yield index, target
