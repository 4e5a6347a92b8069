"""Checks of labels. Deprecated concepts are not searched for, so their labels are skipped."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator

from synonyms.checks.finding import Finding
from synonyms.text import lower_words
from synonyms.thesaurus.graph import Concept, Label, Relation
from synonyms.thesaurus.vocabulary import Vocabulary

_MARKUP = re.compile(r"&(?:[a-zA-Z]{2,8}|#\d+|#x[\da-fA-F]+);|</?[a-zA-Z]+(?: [^<>]*=[^<>]*)?/?>")
_MEANINGFUL_SIGN = re.compile(r"[#%*@]|(?<!\S)\.(?=\w)")  # punctuation to Unicode, but not in "C#" or ".NET"
_SHOWN = 5


def _not_deprecated(vocabulary: Vocabulary) -> Iterator[tuple[Concept, list[Label]]]:
    """Yield each concept in use, with its labels in the language of the search."""
    for concept in vocabulary.thesaurus.concepts:
        if not concept.deprecated:
            yield concept, [label for label in concept.labels if label.is_in(vocabulary.language.code)]


def missing(vocabulary: Vocabulary) -> Iterator[Finding]:
    code = vocabulary.language.code
    for concept, labels in _not_deprecated(vocabulary):
        if concept.declared and not any(label.kind is Relation.PREF_LABEL for label in labels):
            lacks = f"preferred label in '{code}'" if concept.labels else "label"
            yield Finding("missing-label", f"'{concept.name(code)}' has no {lacks}", (concept.iri,))


def duplicates(vocabulary: Vocabulary) -> Iterator[Finding]:
    for concept, _ in _not_deprecated(vocabulary):
        preferred = defaultdict(list)
        for label in concept.labels:
            if label.kind is Relation.PREF_LABEL:
                preferred[label.language].append(label.text)
        for texts in preferred.values():
            if len(texts) > 1:
                message = f"one concept has {len(texts)} preferred labels in one language: {quoted(texts)}"
                yield Finding("duplicate-label", message, (concept.iri,))
        for (text, _language), times in Counter((label.text, label.language) for label in concept.labels).items():
            if times > 1:
                yield Finding("duplicate-label", f"'{text}' is {times} kinds of label of one concept", (concept.iri,))


def homonyms(vocabulary: Vocabulary) -> Iterator[Finding]:
    """Report labels that name several concepts, ignoring case, punctuation and a qualifier in brackets."""
    concepts = vocabulary.thesaurus.concepts
    by_name: defaultdict[str, dict[int, str]] = defaultdict(dict)
    for index, names in enumerate(vocabulary.names):
        for name in names if concepts[index].labels else ():
            by_name[name.plain][index] = name.text
    for texts in by_name.values():
        if len(texts) > 1 and not _are_exact_matches(set(texts), vocabulary):
            listed = quoted([vocabulary.label_of(index) for index in texts])
            message = f"'{next(iter(texts.values()))}' names {len(texts)} concepts: {listed}"
            yield Finding("homonym", message, tuple(concepts[index].iri for index in texts))


def _are_exact_matches(indices: set[int], vocabulary: Vocabulary) -> bool:
    same = (
        {link.target for link in vocabulary.links[index] if link.relation is Relation.EXACT_MATCH} for index in indices
    )
    return any(len(indices & matches) >= len(indices) - 1 for matches in same)


def erased(vocabulary: Vocabulary) -> Iterator[Finding]:
    for concept, labels in _not_deprecated(vocabulary):
        for text in dict.fromkeys(label.text for label in labels):
            if loss := _loss(text, vocabulary.language.stop_words):
                yield Finding("erased-label", f"'{text}' {loss}", (concept.iri,))


def _loss(text: str, stop_words: frozenset[str]) -> str | None:
    """Describe what an analyzer strips from a label, if that changes its meaning."""
    words = lower_words(text)
    if not words:
        return "has no words, so an analyzer leaves nothing of it"
    if stop_words.issuperset(words):
        return "has only stop words, so an analyzer that drops them leaves nothing of it"
    has_sign = _MEANINGFUL_SIGN.search(text) or any(unicodedata.category(sign)[0] == "S" for sign in text)
    if (has_sign and len(words) == 1 and not _MARKUP.search(text)) or any(word[-1] in "+#" for word in words):
        return f"loses its symbols in an analyzer, and then means '{' '.join(word.rstrip('+#') for word in words)}'"
    return None


def markup(vocabulary: Vocabulary) -> Iterator[Finding]:
    for concept, labels in _not_deprecated(vocabulary):
        for label in labels:
            if found := _MARKUP.search(label.text):
                yield Finding("markup", f"'{label.text}' holds {found[0]}, which is searched as a word", (concept.iri,))


def quoted(texts: list[str]) -> str:
    """Return the first few of `texts`, for a message."""
    return ", ".join(f"'{text}'" for text in texts[:_SHOWN]) + ", ..." * (len(texts) > _SHOWN)
