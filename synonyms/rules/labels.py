"""Selects the labels and spellings that can be used in a synonym rule, and explains why others cannot."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from synonyms.rules.words import TermNormalizer, cut, has_symbols, is_tokenized_alike
from synonyms.text import Language, fold, lower_words
from synonyms.thesaurus.labels import Name
from synonyms.thesaurus.vocabulary import Vocabulary

_MAX_WORD_LENGTH = 255  # the tokenizers split a longer one
_MAX_WORDS = 50
_NO_WORD = "the analyzer finds no word in it"
_SIGN = re.compile(r"[+#]")


class LeftOut(NamedTuple):
    """A label that is in no rule, with the IRI of its concept."""

    concept: str
    label: str
    reason: str


def unusable_reason(text: str, plain: str, language: Language) -> str | None:
    """Return why a label cannot stand in a rule, on any engine. `plain` is its words in lower case."""
    if not is_tokenized_alike(text):
        return "engines differ in how they cut its characters into words"
    words = cut(text)
    if not words:
        return _NO_WORD
    if len(words) > _MAX_WORDS or max(map(len, words)) >= _MAX_WORD_LENGTH:
        return "it is too long"
    if _SIGN.search(plain):
        return f"the analyzer drops its signs, so it would match every '{' '.join(words)}'"
    stop, lowered = language.stop_words, plain.split()
    if stop.issuperset(lowered) or (len(lowered) == 1 and language.stem(lowered)[0] in stop):
        return "the analyzer cannot tell it from a stop word"
    return None


def usable_names(vocabulary: Vocabulary, index: int) -> list[Name]:
    """Return the names of a concept that can stand in a rule, the preferred one first."""
    return [name for name in vocabulary.names[index] if not unusable_reason(name.text, name.plain, vocabulary.language)]


def usable_labels(vocabulary: Vocabulary, index: int) -> list[str]:
    """Return the usable names, and their variants in punctuation that are tokenized differently ("a:b", "a b")."""
    names = {name.plain: name.text for name in usable_names(vocabulary, index)}
    labels = list(names.values())
    for text in _labels(vocabulary, index):
        if text not in labels and (plain := " ".join(lower_words(text))) in names:
            differs = cut(text.lower()) != cut(names[plain].lower()) or has_symbols(text + names[plain])
            if differs and not unusable_reason(text, plain, vocabulary.language):
                labels.append(text)
    return labels


def spellings(labels: list[str], normalizer: TermNormalizer) -> list[str]:
    """Return `labels`, and each without accents or symbols where an engine may read that as other words."""
    found = dict.fromkeys(labels)
    for label in (label for label in labels if not label.isascii()):
        if has_symbols(label):
            found[" ".join(cut(label))] = None
        bare = fold(label.lower())
        may_differ = not normalizer.stems_as_engines or normalizer.key(bare) != normalizer.key(label)
        if bare.isascii() and cut(bare) and may_differ:
            found[bare] = None
    return list(found)


def left_out(vocabulary: Vocabulary) -> Iterator[LeftOut]:
    """Yield each label in the vocabulary's language that no rule can hold."""
    for index, concept in enumerate(vocabulary.thesaurus.concepts):
        labels = _labels(vocabulary, index)
        if concept.deprecated:
            yield from (LeftOut(concept.iri, text, "its concept is deprecated") for text in labels)
            continue
        names = {
            name.plain: unusable_reason(name.text, name.plain, vocabulary.language) for name in vocabulary.names[index]
        }
        reasons = {name.text: names[name.plain] for name in vocabulary.names[index]}
        for text in (text for text in labels if text not in reasons):
            plain = " ".join(lower_words(text))
            reasons[text] = unusable_reason(text, plain, vocabulary.language) or names.get(plain)
        yield from (LeftOut(concept.iri, text, reason) for text, reason in reasons.items() if reason)


def _labels(vocabulary: Vocabulary, index: int) -> list[str]:
    labels = vocabulary.thesaurus.concepts[index].labels
    return list(dict.fromkeys(label.text for label in labels if label.is_in(vocabulary.language.code)))
