"""Tells long texts from short ones. A long one matches much of an index, so it gets a cheaper query."""

from synonyms.text import Word, lower

_SHORT_TEXT = 3  # words at most, besides stop words


def is_long_text(words: list[Word], stop_words: frozenset[str]) -> bool:
    return len(words) > _SHORT_TEXT and len({lower(word.text) for word in words} - stop_words) > _SHORT_TEXT
