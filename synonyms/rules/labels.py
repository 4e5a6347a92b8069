"""Selects the labels and spellings that can be used in a synonym rule, and explains why others cannot."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from synonyms.rules.words import TermNormalizer, cut, has_symbols, is_tokenized_alike
from synonyms.text import Language, fold, lower_words
from synonyms.thesaurus.labels import Name, without_qualifier
from synonyms.thesaurus.vocabulary import Vocabulary

_MAX_WORD_LENGTH = 255  # the tokenizers split a longer one
_MAX_WORDS = 50
_MAX_REPLACEMENTS = 100  # followed from one concept, so that a long chain takes no quadratic time
_NO_WORD = "the analyzer finds no word in it"
_SIGN = re.compile(r"[+#]")


class LeftOut(NamedTuple):
    """A label that is in no rule, with the IRI of its concept."""

    concept: str
    label: str
    reason: str


class Replacement(NamedTuple):
    """A one-way rule: a search for these labels of a deprecated concept finds the concepts at `targets`."""

    labels: list[str]
    targets: list[int]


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


def replacements(vocabulary: Vocabulary) -> dict[int, Replacement]:
    """Return the one-way rules by the position of their deprecated concept."""
    found = {}
    for index, concept in enumerate(vocabulary.thesaurus.concepts):
        if concept.deprecated and (targets := _replacing(vocabulary, index)):
            texts = dict.fromkeys(map(without_qualifier, _labels(vocabulary, index)))
            if labels := [text for text in texts if not _reason(text, vocabulary)]:
                found[index] = Replacement(labels, targets)
    return found


def _replacing(vocabulary: Vocabulary, index: int) -> list[int]:
    """Return the concepts in use that replace one, also by way of other deprecated ones."""
    concepts, queue, seen = vocabulary.thesaurus.concepts, [index], {index}
    for each in queue:
        if concepts[each].deprecated and (each == index or len(seen) < _MAX_REPLACEMENTS):
            queue += [target for _, target in vocabulary.links[each] if target not in seen]
            seen.update(target for _, target in vocabulary.links[each])
    return [each for each in queue if usable_names(vocabulary, each)]


def _reason(text: str, vocabulary: Vocabulary) -> str | None:
    return unusable_reason(text, " ".join(lower_words(text)), vocabulary.language)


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
            unused = "what replaces it is in no rule" if vocabulary.links[index] else "its concept is deprecated"
            is_replaced = bool(_replacing(vocabulary, index))
            for text in labels:
                if reason := _reason(without_qualifier(text), vocabulary) if is_replaced else unused:
                    yield LeftOut(concept.iri, text, reason)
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
