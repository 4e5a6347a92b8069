"""Rules, and their lines in Solr's synonym format."""

import re
from collections.abc import Callable, Iterable
from typing import NamedTuple

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_SYNTAX = re.compile(r"[\\,]|=(?=>)|^#|(?<=\$)\{")  # engines may read ${...} in a setting as a variable


class Rule(NamedTuple):
    """Each of `inputs` is replaced by all of `outputs`. With no outputs, the inputs stand for each other."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...] = ()


def escape(term: str) -> str:
    """Return `term` so that the parser reads it as one term, whatever it holds."""
    return _SYNTAX.sub(r"\\\g<0>", _CONTROL.sub(" ", term).strip())


def lines(rules: Iterable[Rule], spell: Callable[[str], str] = str) -> list[str]:
    """Return the distinct lines of `rules`, with each term as `spell` gives it."""
    written: dict[str, str] = {}

    def side(terms: tuple[str, ...]) -> str:
        written.update((term, escape(spell(term))) for term in terms if term not in written)
        return ", ".join(dict.fromkeys(written[term] for term in terms))

    return list(dict.fromkeys(" => ".join(side(terms) for terms in rule if terms) for rule in rules))
