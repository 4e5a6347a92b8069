"""Fits the substitutes of a span to one group of fields: what reads the same there is searched for once."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from operator import attrgetter
from typing import NamedTuple

from proxy.rewrite.reading.groups import FieldGroup
from synonyms.expansion.model import Substitute
from synonyms.reading.tokens import Token
from synonyms.text import is_written_without_spaces, lower
from synonyms.thesaurus.labels import undotted

Phrase = tuple[str, ...]  # the terms at each position; the gap of a stop word is an empty one


class Use(Enum):
    """What a substitute adds in a field."""

    FINDS = auto()
    SAME = auto()  # nothing: it has the terms of the typed label, or of a heavier substitute
    IN_TYPED = auto()  # the typed label is in it, so it adds nothing, except inside a client's phrase
    IN_OTHER = auto()  # likewise, for a substitute that is at least as heavy
    TYPED = auto()  # the text has it too, so it adds hits only under a restriction or in a phrase


class Choice(NamedTuple):
    """A substitute to fit. An `extra` one is none of the walk's, and `is_typed` if the text has its words."""

    substitute: Substitute
    extra: bool = False
    is_typed: bool = False


class Fitter:
    """Fits substitutes to the fields of one group, for one typed text."""

    def __init__(self, group: FieldGroup, text: str) -> None:
        self._group, self._text = group, text
        self._tokens = group.reading.tokens if group.knows_terms and group.reading else None
        self._whole = _joined(_own_phrase(text) if self._tokens is None else _phrase(self._tokens))

    def fit(self, start: int, end: int, choices: list[Choice]) -> Iterator[tuple[Substitute, Use]]:
        """Yield the use of each substitute that these fields can search for. `choices` are heaviest first."""
        if self._tokens is None:
            typed = _own_phrase(self._text[start:end])
        else:
            first, last = (bisect_left(self._tokens, edge, key=attrgetter("start")) for edge in (start, end))
            typed = _phrase([token for token in self._tokens[first:last] if token.end <= end])
        return _uses([(choice, _phrase_of(self._group, choice)) for choice in choices], typed, self._whole)


def _uses(phrases: list[tuple[Choice, Phrase]], typed: Phrase, whole: str) -> Iterator[tuple[Substitute, Use]]:
    weights = {phrase: choice.substitute.weight for choice, phrase in reversed(phrases) if not choice.is_typed}
    seen = {typed}
    for (substitute, _, is_typed), phrase in phrases:
        if not phrase:
            continue
        if phrase in seen:
            yield substitute, Use.SAME
        elif is_typed and _joined(phrase) in whole:
            yield substitute, Use.TYPED
        elif len(phrase) == 1:
            yield substitute, Use.FINDS
        elif typed and _joined(typed) in _joined(phrase):
            yield substitute, Use.IN_TYPED
        else:
            ends = phrase[:1], phrase[1:], phrase[:-1], phrase[-1:]  # these find most such pairs, at little cost
            is_implied = any(weights.get(part, 0.0) >= substitute.weight for part in ends)
            yield substitute, Use.IN_OTHER if is_implied else Use.FINDS
        seen.add(phrase)


def _phrase_of(group: FieldGroup, choice: Choice) -> Phrase:
    """Return what a substitute is to these fields; nothing if they cannot search for it."""
    term = choice.substitute.term
    if group.fields[0].mapped.has_only_parts and not is_written_without_spaces(term):
        return ()  # it would match inside other words
    tokens = group.tokens_of(term) if group.knows_terms else None
    if choice.extra and undotted(term) != term and (tokens is None or len(tokens) > 1 or _loses_letters(term, tokens)):
        return ()  # cut at its dots, an abbreviation is only some letters
    return _own_phrase(term) if tokens is None else _phrase(tokens)


def _loses_letters(term: str, tokens: Sequence[Token]) -> bool:
    return not tokens or tokens[0].end - tokens[0].start < len(term) - 1


def _phrase(tokens: Sequence[Token]) -> Phrase:
    if len(tokens) < 2:
        return tuple([token.term for token in tokens])
    first = tokens[0].position
    terms = [""] * (tokens[-1].position - first + 1)
    for token in tokens:
        place = token.position - first
        terms[place] = f"{terms[place]}\0{token.term}" if terms[place] else token.term
    return tuple(terms)


def _own_phrase(text: str) -> Phrase:
    """Every analyzer cuts at spaces. What else it does is not known, so "covid-19" does not have "covid" in it."""
    return tuple(lower(text).split())


def _joined(phrase: Phrase) -> str:
    """Return a phrase as a string that is in that of every phrase which contains it."""
    return "\1".join(["", *phrase, ""])
