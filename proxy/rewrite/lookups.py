"""Chooses the substitutes that are worth looking up. The engine's time grows with each one."""

from synonyms.text import Word, lower

_SHORT_TEXT = 3  # words at most, besides stop words


def is_long_text(words: list[Word], stop_words: frozenset[str]) -> bool:
    return len(words) > _SHORT_TEXT and len({lower(word.text) for word in words} - stop_words) > _SHORT_TEXT
