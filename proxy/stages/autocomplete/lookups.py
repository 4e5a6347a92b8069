"""Decides which other prefixes to look up for a typed text, and which of their completions to offer."""

from collections.abc import Callable, Iterable, Iterator
from difflib import SequenceMatcher
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

from proxy.stages.autocomplete.names import NameIndex, Words, has_prefixes, words_of
from synonyms.text import find_words

_MAX_TEXT = 100  # characters; the engines index 50 of a name
_MAX_NAMES = 8  # for each kind of lookup
_MAX_WORDS = 4  # tried as the first word of a name
_SHORTEST_START = 3  # letters needed to match the start of a label rather than all of it
_SHORTEST_TYPO = 3  # letters
_RELIABLE_TYPO = 4  # with fewer letters nearly every name is one error away, so those are a last resort
_NAME_POOL, _TYPO_POOL, _WORD_POOL = 10, 30, 100  # completions to choose from
_ARTICLES = {"nl": ("de", "het"), "en": ("the",), "de": ("der", "die", "das"), "fr": ("le", "la"), "es": ("el", "la")}
_ONE_ERROR = {"fuzziness": 1, "prefix_length": 0, "min_length": _SHORTEST_TYPO, "unicode_aware": True}


class Lookup(NamedTuple):
    """A prefix to complete. `rank` orders its completions by their words: lower is better, and None drops one."""

    prefix: str
    size: int
    rank: Callable[[Words], tuple[float, ...] | None]
    fuzzy: dict[str, Any] | None = None
    is_last_resort: bool = False


def plan(text: str, index: NameIndex) -> list[Lookup]:
    typed = words_of(text) if len(text) <= _MAX_TEXT else ()
    if not typed:
        return []
    stop_words = index.vocabulary.language.stop_words
    content = tuple(word for word in typed if word not in stop_words)
    lookups = [*_synonyms(text, typed, index)]
    if content and len(typed) > 1:
        lookups += _reordered(text, content, index)
    if (letters := sum(map(str.isalpha, text))) >= _SHORTEST_TYPO:
        lookups.append(Lookup(text, _TYPO_POOL, partial(_rank_typo, typed), _ONE_ERROR, letters < _RELIABLE_TYPO))
    return lookups


def _synonyms(text: str, typed: Words, index: NameIndex) -> Iterator[Lookup]:
    starting = index.starting_with(typed)
    whole = [concept for name, concept in starting if name == typed]
    for name in _first_distinct(
        name for concept in whole for name in index.names_of(concept) if words_of(name) != typed
    ):
        yield Lookup(name, _NAME_POOL, partial(_rank_name, words_of(name), 0, 4))
    if len("".join(typed)) >= _SHORTEST_START:
        begun = (name for _, concept in starting if concept not in whole for name in index.names_of(concept))
        for name in _first_distinct(name for name in begun if not _starts(words_of(name), typed)):
            yield Lookup(name, _NAME_POOL, partial(_rank_name, words_of(name), 3, None))
    for prefix in _first_distinct(_with_one_replaced(text, index)):
        yield Lookup(prefix, _NAME_POOL, partial(_rank_start, words_of(prefix)))


def _with_one_replaced(text: str, index: NameIndex) -> Iterator[str]:
    """Yield the text with one label in it replaced by another of its concept, as for `PBZ rapp`."""
    words = find_words(text)
    for match in index.vocabulary.match(words):
        if not match.is_term and match.end - match.start < len(words):
            before, after = text[: words[match.start].start], text[words[match.end - 1].end :]
            yield from (before + name + after for concept in match.concepts for name in index.names_of(concept))


def _reordered(text: str, content: Words, index: NameIndex) -> Iterator[Lookup]:
    """Yield lookups for another word order. The engine completes only prefixes, so each word is tried first."""
    rank = partial(_rank_reordered, content)
    firsts = [word.text for word in find_words(text) if words_of(word.text)[:1] in [(each,) for each in content]]
    articles = _ARTICLES.get(index.vocabulary.language.code, ())
    for first in list(dict.fromkeys(firsts))[:_MAX_WORDS]:
        yield Lookup(first, _WORD_POOL, rank)
        yield from (Lookup(f"{article} {first}", _TYPO_POOL, rank) for article in articles)
    for name in _first_distinct(
        name for _, concept in index.with_prefixes(content) for name in index.names_of(concept)
    ):
        yield Lookup(name, _NAME_POOL, partial(_rank_name, words_of(name), 2, None))


def _first_distinct(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(islice(names, 4 * _MAX_NAMES)))[:_MAX_NAMES]


def _starts(name: Words, typed: Words) -> bool:
    return " ".join(name).startswith(" ".join(typed))


def _rank_name(name: Words, same: int, longer: int | None, found: Words) -> tuple[float, ...] | None:
    """Rank a completion that equals `name` as `same`, and one that starts with it as `longer`."""
    if found == name:
        return (same,)
    return (longer, len(found)) if longer is not None and found[: len(name)] == name else None


def _rank_start(prefix: Words, found: Words) -> tuple[float, ...] | None:
    return (1, len(found)) if _starts(found, prefix) else None


def _rank_reordered(typed: Words, found: Words) -> tuple[float, ...] | None:
    return (1, len(found)) if has_prefixes(found, typed) else None


def _rank_typo(typed: Words, found: Words) -> tuple[float, ...]:
    """Rank by similarity, so that a whole name with one error precedes a longer one with the same prefix."""
    return 5, -SequenceMatcher(None, " ".join(typed), " ".join(found)[:_MAX_TEXT]).ratio()
