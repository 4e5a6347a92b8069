"""What a field may search for besides the walk's substitutes: their other spellings, and labels that were typed."""

from functools import lru_cache

from synonyms.expansion.model import Expansion, Span, Substitute
from synonyms.expansion.pipeline import is_allowed
from synonyms.expansion.profiles import Profile
from synonyms.expansion.walk import barred_terms
from synonyms.text import lower, lower_words
from synonyms.thesaurus.labels import abbreviated, variants, without_qualifier
from synonyms.thesaurus.vocabulary import Vocabulary

_CACHE_SIZE = 4_000  # concepts


class _Twins:
    """The other spellings of a concept's names: their variants, and labels that differ only in signs or case."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        self.of = lru_cache(_CACHE_SIZE)(self._find)

    def _find(self, concept: int) -> dict[str, list[str]]:
        names, twins = {name.text for name in self._vocabulary.spellings[concept]}, dict[str, list[str]]()
        for text in dict.fromkeys(map(without_qualifier, self._vocabulary.label_texts(concept))):
            if text not in names:
                twins.setdefault(" ".join(lower_words(text)), []).append(text)
        plains = {name.plain for name in self._vocabulary.names[concept]}
        for name in self._vocabulary.names[concept]:
            for text in variants(name.text, self._vocabulary.language.code):
                if " ".join(lower_words(text)) not in plains:
                    twins.setdefault(name.plain, []).append(text)
        return twins


def typed_labels(expansion: Expansion, vocabulary: Vocabulary, profile: Profile) -> list[list[Substitute]]:
    """Return for each span the labels of its own concepts that are typed in the text, as "couch" in "sofa couch"."""
    typed = barred_terms(expansion.words, expansion.spans, vocabulary, profile) - vocabulary.ordinary_words
    return [_own_labels(span, typed, vocabulary, profile) for span in expansion.spans]


def _own_labels(span: Span, wanted: frozenset[str], vocabulary: Vocabulary, profile: Profile) -> list[Substitute]:
    labels = (
        Substitute(name.text, weight * profile.weights.get(name.kind, 0.0), name.kind, ((None, concept),), name.plain)
        for concept, weight, _ in span.all_senses()
        if concept in span.concepts
        for name in vocabulary.spellings[concept]
        if name.plain in wanted
    )
    return [label for label in labels if label.weight > 0 and is_allowed(vocabulary, label)]


def respellings(substitute: Substitute, vocabulary: Vocabulary) -> list[Substitute]:
    """Return the other spellings of a label, and the dotted form of an acronym of the typed concept."""
    if not substitute.path:
        return []
    texts = vocabulary.derived(_Twins).of(substitute.path[-1][1]).get(substitute.plain, [])
    if len(substitute.path) == 1 and substitute.term.isalpha():
        texts = texts + abbreviated(substitute.term)[1:2]
    # `plain` tells substitutes apart, so each gets one that no name has.
    return [substitute._replace(term=text, plain=lower(text) + " " * n) for n, text in enumerate(texts, 1)]
