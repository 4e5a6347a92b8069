"""Turns the abbreviations that a collection defines into labels."""

from collections import Counter, defaultdict

from synonyms.mining.abbreviations import learn_abbreviations
from synonyms.mining.passes import Collection
from synonyms.mining.spool import Spooled
from synonyms.text import lower, lower_words
from synonyms.thesaurus.graph import Label
from synonyms.thesaurus.vocabulary import Vocabulary

_ORDINARY_SHARE = 0.2  # of a word's occurrences in lower case; a few come from file names and haste


def learn_labels(
    collection: Collection, vocabulary: Vocabulary
) -> tuple[dict[str, tuple[Label, ...]], tuple[str, ...]]:
    """Return the new labels by IRI, and the abbreviations that count only in capitals."""
    definitions = {
        definition: count
        for definition, count in collection.definitions.items()
        if not _is_blocked(definition.short, vocabulary)
    }
    shorts = {lower(definition.short) for definition in definitions}
    shorts.update(name.plain for names in vocabulary.names for name in names if name.text.isupper())
    ordinary = vocabulary.language.stop_words | _in_lower_case(collection, shorts)
    learned = learn_abbreviations(definitions, vocabulary, ordinary.__contains__)
    labels: defaultdict[str, list[Label]] = defaultdict(list)
    for iri, kind, text in learned.labels:
        if not _is_blocked(text, vocabulary, iri):
            labels[iri].append(Label(text, kind, vocabulary.language.code))
    return {iri: tuple(found) for iri, found in labels.items()}, learned.capitals


def _is_blocked(text: str, vocabulary: Vocabulary, iri: str = "") -> bool:
    return (iri, " ".join(lower_words(text))) in vocabulary.thesaurus.blocked


def _in_lower_case(collection: Collection, words: set[str]) -> set[str]:
    """Return those of `words` that the documents often write in lower case."""
    small: Counter[str] = Counter()
    every: Counter[str] = Counter()
    for forms in map(Spooled.load, collection.forms if words else ()):
        for written, times in zip(forms.words, forms.occurrences.tolist(), strict=True):
            if (word := lower(written)) in words:
                every[word] += times
                small[word] += times * written.islower()
    return {word for word, times in every.items() if small[word] >= _ORDINARY_SHARE * times}
