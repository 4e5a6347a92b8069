"""Finds the abbreviations that documents define (`find_definitions`), and makes labels of them."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple
from urllib.parse import quote

from synonyms.mining.tags import concepts_labelled
from synonyms.text import Word, find_words, fold, lower, lower_words, stop_words
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabulary

NAMESPACE = "urn:skosstar:abbreviation:"

_BRACKETS = re.compile(r"\(([^()]{2,120})\)")
_SHORT = re.compile(r"[^\W\d_](?:[^\W_]|&){1,9}")
_ANNOUNCED = re.compile(r"^(?:hierna|verder|afgekort|kortweg|hereinafter|hereafter|kurz)\b(?:[^:]{0,20}:)?\s*")
_PLURAL = re.compile(r"(?<=[A-Z]{2})['\u2019]?s$")
_ROMAN = re.compile(r"[IVX]+")
_WITHIN_NAME = re.compile(r"-?,?[^\S\n]*(?:\r?\n|[&/] ?)?[^\S\n]*")  # between two words of a long form
_QUOTES = " \"'*\u2018\u2019\u201c\u201d"
_LOOK_BACK = 160  # characters
_FROM_ONE_WORD = 4  # the most letters that one word gives
_SHORTEST_ALONE = 8  # a long form of one word is a compound; in a shorter word the letters are there by chance
_LONGEST_LIKE_WORD = 5  # "Awb" and "AIDS" may be abbreviations, but "Zeeland" and "EROSION" are not
_SECOND_MEANING_SHARE = 0.5  # a second meaning counts when it is defined at least this often, against the first


class Definition(NamedTuple):
    """An abbreviation and what it stands for, as they were written."""

    short: str
    long: str


class LearnedLabel(NamedTuple):
    """A label to add. A `prefLabel` opens a new concept, whose IRI is in `NAMESPACE`."""

    iri: str
    kind: Relation
    text: str


class Abbreviations(NamedTuple):
    """Labels in the vocabulary's language, and the abbreviations that are ordinary words too. Both are sorted."""

    labels: tuple[LearnedLabel, ...]
    capitals: tuple[str, ...]


def find_definitions(text: str, language: str) -> list[Definition]:
    """Return each `Long Form (LF)` and `LF (Long Form)` in `text`. `language` is a code, such as `nl`.

    This is Schwartz and Hearst's method (2003), made stricter: each word that is no stop word must give its initial.
    """
    skippable = stop_words(language) | stop_words("en")  # many names are English in any text
    found = []
    for brackets in _BRACKETS.finditer(text):
        before = text[max(0, brackets.start() - _LOOK_BACK) : brackets.start()]
        if definition := _definition(before.rstrip(_QUOTES + "\r\n\u00a0"), brackets[1], skippable):
            found.append(definition)
    return found


def _definition(before: str, inside: str, skippable: frozenset[str]) -> Definition | None:
    inside = _ANNOUNCED.sub("", inside).strip(_QUOTES)
    if (short := _short_form(inside)) and (long := _long_form(short, before, skippable)):
        return Definition(short, long)
    short = _short_form(before.rsplit(maxsplit=1)[-1].strip(_QUOTES)) if before.strip() else None
    if short and not short.istitle() and (long := _long_form(short, inside, skippable)):
        return Definition(short, long) if long == " ".join(inside.split()) else None
    return None


def _short_form(text: str) -> str | None:
    if text.islower() or not _SHORT.fullmatch(text := _PLURAL.sub("", text)) or _ROMAN.fullmatch(text):
        return None
    capitals = sum(map(str.isupper, text))
    return text if capitals > 1 or (text[0].isupper() and len(text) <= _LONGEST_LIKE_WORD) else None


def _long_form(short: str, text: str, skippable: frozenset[str]) -> str | None:
    """Return the longest end of `text` that `short` abbreviates."""
    words = _last_words(text, 2 * len(short) + 1)
    lowered = [fold(lower(word.text)) for word in words]
    for start, word in enumerate(words):
        may_open = lowered[start] not in skippable or text.startswith("-", word.end)  # "niet-gouvernementeel"
        if may_open and _abbreviates(short, lowered[start:], skippable):
            return " ".join(text[word.start :].split())
    return None


def _last_words(text: str, most: int) -> list[Word]:
    """Return the words at the very end of `text`, back to the nearest full stop, colon or the like."""
    words: list[Word] = []
    end = len(text)
    for word in reversed(find_words(text)[-most:]):
        if word.end != end and not (words and _WITHIN_NAME.fullmatch(text, word.end, end)):
            break
        words.append(word)
        end = word.start
    return words[::-1]


def _abbreviates(short: str, words: list[str], skippable: frozenset[str]) -> bool:
    letters = fold(lower(short)).replace("&", "")
    if letters in words or words[-1] in skippable or sum(map(len, words)) < 2 * len(letters):
        return False
    if len(words) == 1 and (len(words[0]) < _SHORTEST_ALONE or not short.isupper() or words[0].startswith(letters)):
        return False
    used = {0}  # how many of the letters the words so far can have given
    for word in words:
        further = {start + count for start in used for count in _given_by(word, letters[start:])}
        used = further | used if word in skippable else further
    return len(letters) in used


def _given_by(word: str, letters: str) -> Iterator[int]:
    """Yield how many of the first `letters` can come from `word`: its initial, and then any in their order."""
    if letters[:1] == word[:1]:
        rest = iter(word)
        for count, letter in enumerate(letters[:_FROM_ONE_WORD], 1):
            if letter not in rest:
                return
            yield count


def learn_abbreviations(
    counts: Mapping[Definition, int], vocabulary: Vocabulary, is_ordinary: Callable[[str], bool]
) -> Abbreviations:
    """Return what the counted definitions of a collection add to `vocabulary`, whatever their order.

    `is_ordinary(word)` is given a word in lower case, and says whether the documents write it so as well.
    """
    names = [name for names in vocabulary.names for name in names]
    # A word among the capitals is no longer found in lower case. That must not happen to a label of the thesaurus.
    plain_labels = {name.plain for name in names if name.text.islower() or name.text.istitle()}
    own = {name.text for name in names if name.text.isupper()}
    shorts = set() if 2 * len(own) > len(names) > 10 else set(filter(_may_be_acronym, own))  # not if most are
    labels: set[LearnedLabel] = set()
    for definition in _meanings(counts, vocabulary):
        word = lower(definition.short)
        if word not in plain_labels or not is_ordinary(word):
            labels.update(_labels(definition, vocabulary))
            shorts.add(definition.short)
    capitals = {short.upper() for short in shorts if lower(short) not in plain_labels and is_ordinary(lower(short))}
    return Abbreviations(tuple(sorted(labels)), tuple(sorted(capitals)))


def _may_be_acronym(label: str) -> bool:
    return 1 < len(label) <= _LONGEST_LIKE_WORD and label.isalpha()


def _meanings(counts: Mapping[Definition, int], vocabulary: Vocabulary) -> Iterator[Definition]:
    """Yield the main meanings of each abbreviation. Those that are written alike get their commonest spelling."""
    keys = {definition: _key(definition.long, vocabulary) for definition in counts}
    spellings: dict[str, str] = {}
    shorts: dict[str, str] = {}
    meanings: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for definition in sorted(counts, key=lambda definition: (-counts[definition], definition)):
        spellings.setdefault(keys[definition], definition.long)
        short = shorts.setdefault(lower(definition.short), definition.short)
        meanings[short][keys[definition]] += counts[definition]
    for short, counted in meanings.items():
        least = _SECOND_MEANING_SHARE * max(counted.values())
        yield from (Definition(short, spellings[key]) for key, count in counted.items() if count >= least)


def _key(text: str, vocabulary: Vocabulary) -> str:
    return vocabulary.language.key(" ".join(lower_words(text)))


def _labels(definition: Definition, vocabulary: Vocabulary) -> list[LearnedLabel]:
    short, long = definition
    concepts, plain = vocabulary.thesaurus.concepts, " ".join(lower_words(short))
    if named := _named(long, vocabulary):
        lacking = [index for index in named if all(name.plain != plain for name in vocabulary.names[index])]
        return [LearnedLabel(concepts[index].iri, Relation.ALT_LABEL, short) for index in lacking]
    if unexplained := [index for index in _named(short, vocabulary) if _is_unexplained(short, index, vocabulary)]:
        return [LearnedLabel(concepts[index].iri, Relation.ALT_LABEL, long) for index in unexplained]
    iri = NAMESPACE + quote(_key(long, vocabulary).replace(" ", "-"), safe="")
    return [LearnedLabel(iri, Relation.PREF_LABEL, long), LearnedLabel(iri, Relation.ALT_LABEL, short)]


def _named(text: str, vocabulary: Vocabulary) -> list[int]:
    """Return the concepts that have all of `text` as a label."""
    return [index for index in concepts_labelled(vocabulary, find_words(text)) if vocabulary.names[index]]


def _is_unexplained(short: str, index: int, vocabulary: Vocabulary) -> bool:
    """Say whether the abbreviation is the only label. A concept with other labels may mean something else by it."""
    return [name.text for name in vocabulary.names[index]] == [short]
