"""Concept tokens: one word that stands in the index for all the labels of a concept.

A document keeps its words and gains the tokens. A query's labels are replaced by them. So a label of several words
matches only as a phrase, and a homonym, which gets the token of each of its concepts, joins none of them.
The left side of a one-way rule has a token too, and a query for it also asks for the tokens of the right side.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from hashlib import blake2b
from typing import NamedTuple

from synonyms.rules.labels import replacements, spellings, usable_labels, usable_names
from synonyms.rules.solr import Rule
from synonyms.rules.words import TermNormalizer
from synonyms.thesaurus.vocabulary import Vocabulary

FORMAT = 1  # raise it whenever the same vocabulary would be indexed differently


class ConceptTokens(NamedTuple):
    """The concept tokens of a vocabulary, and the fingerprint of its rules.

    `tokens` has an entry for each concept: its token if that stands for all its names, else None.
    """

    fingerprint: str
    tokens: Sequence[str | None]


class ConceptRules(NamedTuple):
    """The index-time and the search-time rules."""

    documents: list[Rule]
    queries: list[Rule]


def token_of(iri: str) -> str:
    """Return a concept's token. It ends in digits, which no stemmer touches."""
    return f"skos{int.from_bytes(blake2b(iri.encode(errors='replace'), digest_size=8).digest()):020d}"


def concept_tokens(vocabulary: Vocabulary) -> ConceptTokens:
    """Return the tokens and the fingerprint, which changes only when the rules do, and is the same on all engines."""
    digest = blake2b(f"{FORMAT} {vocabulary.language.code}".encode(), digest_size=6)
    tokens: list[str | None] = [None] * len(vocabulary.names)
    for index, (token, *others), labels in _concepts(vocabulary):
        digest.update("\n".join(["", "", token, *sorted(labels), *others]).encode())
        if not others and len(usable_names(vocabulary, index)) == len(vocabulary.names[index]):
            tokens[index] = token
    return ConceptTokens(digest.hexdigest(), tokens)


def concept_rules(vocabulary: Vocabulary, normalizer: TermNormalizer) -> ConceptRules:
    """Return the rules that turn labels into tokens."""
    concepts = [(found, spellings(labels, normalizer)) for _, found, labels in _concepts(vocabulary)]
    tokens: defaultdict[tuple[str, ...], list[str]] = defaultdict(list)
    for (token, *_), labels in concepts:
        for key in {normalizer.key(label) for label in labels}:
            tokens[key].append(token)
    index = []
    for label in sorted({label for _, labels in concepts for label in labels}):
        # The engine takes the longest label only, so that one brings the tokens of the labels inside it.
        inner = {token for part in _parts(normalizer.key(label)) for token in tokens.get(part, ())}
        own = tokens[normalizer.key(label)]
        index.append(Rule((label,), (*sorted(inner.difference(own)), label, *sorted(own))))
    return ConceptRules(index, [Rule(tuple(sorted(labels)), found) for found, labels in concepts])


def _concepts(vocabulary: Vocabulary) -> Iterator[tuple[int, tuple[str, ...], list[str]]]:
    """Yield each concept that needs a token, with the tokens that a search for it finds, its own first, and labels."""
    concepts, replaced = vocabulary.thesaurus.concepts, replacements(vocabulary)
    targets = {target for replacement in replaced.values() for target in replacement.targets}
    for index, names in enumerate(vocabulary.names):
        if replacement := replaced.get(index):
            yield index, tuple(token_of(concepts[i].iri) for i in (index, *replacement.targets)), replacement.labels
        elif (len(names) > 1 or index in targets) and (labels := usable_labels(vocabulary, index)):
            yield index, (token_of(concepts[index].iri),), labels


def _parts(key: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    return (key[start:end] for start in range(len(key)) for end in range(start + 1, len(key) + 1))
