"""Reads the ratings and word weights that a user gives, as `NAME:NUMBER,NAME:NUMBER`."""

import re

from synonyms.errors import UserError
from synonyms.expansion.model import Hints
from synonyms.expansion.profiles import Profile
from synonyms.text import lower_words

STEP = "senses"
MAX_WEIGHT = 10
MAX_LENGTH = 8_000

# A name may be an IRI, with colons and commas of its own. A URL turns the plus of `+1` into a space.
_NUMBER = re.compile(r"[:=]\s*([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))\s*(?:,|$)")

Pairs = tuple[tuple[str, float], ...]


def read_ratings(text: str, source: str) -> Pairs:
    """Parse ratings. `source` names the parameter or flag in error messages."""
    pairs = _pairs(text, source, "CONCEPT:RATING", -1, 1)
    return tuple((name.removeprefix("<").removesuffix(">"), rating) for name, rating in pairs)


def read_word_weights(text: str, source: str) -> Pairs:
    pairs = _pairs(text, source, "WORD:WEIGHT", 0, MAX_WEIGHT)
    return tuple((word, weight) for words, weight in pairs for word in lower_words(words))


def check_profile(hints: Hints, profile: Profile) -> None:
    """Refuse ratings and word weights that the profile would silently ignore."""
    if (hints.ratings or hints.word_weights) and (profile.flat or STEP not in profile.steps):
        raise UserError(f"ratings and word weights need the profile balanced or deep, with the step {STEP} on")


def _pairs(text: str, source: str, shape: str, low: int, high: int) -> Pairs:
    if len(text) > MAX_LENGTH:
        raise UserError(f"{source} is longer than {MAX_LENGTH} characters")
    *parts, rest = (part.strip() for part in _NUMBER.split(text))
    pairs = tuple(zip(parts[::2], map(float, parts[1::2]), strict=True))
    if rest or not all(name for name, _ in pairs):
        raise UserError(f"{source}: {rest or text!r} is not like {shape},{shape}")
    for name, number in pairs:
        if not low <= number <= high:
            raise UserError(f"{source}: {name!r} must get a number from {low} to {high}, not {number:g}")
    return pairs
