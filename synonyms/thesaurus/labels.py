"""Labels as people write them: qualifiers, acronyms, dotted abbreviations, inverted headings and signs."""

import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from synonyms.text import Word, common_words, lower_words
from synonyms.thesaurus.graph import Label, Relation

_QUALIFIER = re.compile(r"(?:^|(?<=\s))\([^()]*\)(?=\s|$)")  # as in "Mars (planet)" and "(Het) Bezwijken"
_DOTTED = re.compile(r"[^\W\d_](?:\. ?[^\W\d_])+\.?")
_LIST = re.compile(r"(?i) (?:and|or|&|en|of(?= \w+$)|und|oder|et|ou|y|e) ")
_LONGEST_ACRONYM = 5
_MAX_INVERSIONS = 3
_WORDLIKE_PUNCTUATION = "%\u2030\u00a7&@#"


class Name(NamedTuple):
    """A label as it is searched for. `plain` is its words in lower case, joined by spaces."""

    text: str
    kind: Relation
    plain: str


def names_of(labels: list[tuple[str, Relation]]) -> tuple[Name, ...]:
    """Return a name for each label that has words, and other words than the labels before it."""
    names: dict[str, Name] = {}
    for text, kind in labels:
        if plain := " ".join(lower_words(text)):
            names.setdefault(plain, Name(text, kind, text if plain == text else plain))
    return tuple(names.values())


def with_signs(names: tuple[Name, ...], labels: Sequence[Label], language: str) -> tuple[Name, ...]:
    """Return `names`, and then the labels that are only a sign."""
    if len(labels) == len(names):
        return names
    signs = [Name(one.text, one.kind, one.text) for one in labels if is_sign(one.text) and one.is_in(language)]
    return (*names, *signs) if signs else names


def natural_order(text: str) -> str | None:
    """Return "Cystic Fibrosis" for the inverted heading "Fibrosis, Cystic"."""
    if ", " not in text:
        return None
    parts = text.split(", ")
    return " ".join(reversed(parts)) if len(parts) <= _MAX_INVERSIONS + 1 and not _LIST.search(parts[-1]) else None


def variants(text: str, language: str) -> list[str]:
    """Return how documents write a label besides: in natural order, or as "USA", but not as the word "US"."""
    letters = undotted(text)
    if letters != text:
        return [] if letters.lower() in common_words(language) else [letters]
    return [natural] if (natural := natural_order(text)) else []


def undotted(text: str) -> str:
    """Return "USA" for "U.S.A.", and any text that is no dotted abbreviation as it is."""
    return text.replace(".", "").replace(" ", "") if "." in text and _DOTTED.fullmatch(text) else text


def abbreviated(text: str) -> list[str]:
    """Return "USA", "U.S.A." and "U.S.A" for any of them, and nothing for what is no acronym of letters."""
    letters = undotted(text)
    is_abbreviation = letters != text or (len(text) > 1 and is_acronym(text) and text.isalpha())
    return [letters, ".".join(letters) + ".", ".".join(letters)] if is_abbreviation else []


def is_sign(text: str) -> bool:
    """Say whether a text has only signs that are read out as words, such as a currency sign or an emoji."""
    if not text or text[0].isalnum() or lower_words(text):
        return False
    return any(unicodedata.category(sign)[0] == "S" or sign in _WORDLIKE_PUNCTUATION for sign in text)


def without_qualifier(text: str) -> str:
    return (" ".join(_QUALIFIER.sub("", text).split()) or text) if "(" in text else text


def is_acronym(text: str) -> bool:
    return len(text) <= _LONGEST_ACRONYM and text.isupper()


def is_capitalised(words: list[Word]) -> bool:
    return all(word.text[0].isupper() for word in words) and any(word.text[1:].isupper() for word in words)
