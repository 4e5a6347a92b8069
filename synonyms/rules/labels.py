"""Which labels can stand in a rule, in which spellings, and why the others are left out."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from synonyms.rules.words import TermNormalizer, cut, has_symbols, is_cut_alike
from synonyms.text import Language, fold, lower_words
from synonyms.thesaurus.vocabulary import Name, Vocabulary

_LONGEST_WORD = 255  # the tokenizers split a longer one
_MOST_WORDS = 50
_NO_WORD = "the analyzer finds no word in it"
_SIGN = re.compile(r"[+#]")


class LeftOut(NamedTuple):
    """A label that is in no rule, with the IRI of its concept."""

    concept: str
    label: str
    reason: str


def objection(text: str, plain: str, language: Language) -> str | None:
    """Return why a label cannot stand in a rule, on any engine. `plain` is its words in lower case."""
    if not is_cut_alike(text):
        return "engines differ in how they cut its characters into words"
    words = cut(text)
    if not words:
        return _NO_WORD
    if len(words) > _MOST_WORDS or max(map(len, words)) >= _LONGEST_WORD:
        return "it is too long"
    if _SIGN.search(plain):
        return f"the analyzer drops its signs, so it would match every '{' '.join(words)}'"
    stop, lowered = language.stop_words, plain.split()
    if stop.issuperset(lowered) or (len(lowered) == 1 and language.stem(lowered)[0] in stop):
        return "the analyzer cannot tell it from a stop word"
    return None


def usable_names(vocabulary: Vocabulary, index: int) -> list[Name]:
    """Return the names of a concept that can stand in a rule, the preferred one first."""
    return [name for name in vocabulary.names[index] if not objection(name.text, name.plain, vocabulary.language)]


def usable_labels(vocabulary: Vocabulary, index: int) -> list[str]:
    """Return those names, and the labels that differ from one only in signs that the tokenizer heeds ("a:b", "a b")."""
    names = {name.plain: name.text for name in usable_names(vocabulary, index)}
    labels = list(names.values())
    for text in _labels(vocabulary, index):
        if text not in labels and (plain := " ".join(lower_words(text))) in names:
            differs = cut(text.lower()) != cut(names[plain].lower()) or has_symbols(text + names[plain])
            if differs and not objection(text, plain, vocabulary.language):
                labels.append(text)
    return labels


def spellings(labels: list[str], speller: TermNormalizer) -> list[str]:
    """Return `labels`, and each without accents or symbols where an engine may read that as other words."""
    found = dict.fromkeys(labels)
    for label in (label for label in labels if not label.isascii()):
        if has_symbols(label):
            found[" ".join(cut(label))] = None
        bare = fold(label.lower())
        may_differ = not speller.stems_as_engines or speller.key(bare) != speller.key(label)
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
        names = {name.plain: objection(name.text, name.plain, vocabulary.language) for name in vocabulary.names[index]}
        reasons = {name.text: names[name.plain] for name in vocabulary.names[index]}
        for text in (text for text in labels if text not in reasons):
            plain = " ".join(lower_words(text))
            reasons[text] = objection(text, plain, vocabulary.language) or names.get(plain)
        yield from (LeftOut(concept.iri, text, reason) for text, reason in reasons.items() if reason)


def _labels(vocabulary: Vocabulary, index: int) -> list[str]:
    labels = vocabulary.thesaurus.concepts[index].labels
    return list(dict.fromkeys(label.text for label in labels if label.is_in(vocabulary.language.code)))
