"""Rules that turn the IRI of a concept into its labels."""

from collections.abc import Iterator
from urllib.parse import unquote

from synonyms.rules.solr import Rule
from synonyms.rules.words import cut
from synonyms.thesaurus.vocabulary import Vocabulary


def tag_rules(vocabulary: Vocabulary) -> Iterator[Rule]:
    """Yield a rule for each concept with a name. Labels are cut into words, since IRIs are read up to white space."""
    for index, concept in enumerate(vocabulary.thesaurus.concepts):
        labels = tuple(filter(None, (" ".join(cut(text)) for text in _labels(vocabulary, index))))
        if labels and concept.iri.strip():
            decoded = unquote(concept.iri)
            is_one_word = decoded.isprintable() and " " not in decoded
            yield Rule((concept.iri, decoded) if is_one_word else (concept.iri,), labels)


def _labels(vocabulary: Vocabulary, index: int) -> list[str]:
    concept = vocabulary.thesaurus.concepts[index]
    if not concept.deprecated:
        return [name.text for name in vocabulary.names[index]]
    # Documents keep the tags of a deprecated concept; its only links lead to what replaced it.
    own = [label.text for label in concept.labels if label.is_in(vocabulary.language.code)]
    return own + [name.text for link in vocabulary.links[index] for name in vocabulary.names[link.target]]
