"""Rules, and their lines in Solr's synonym format."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from enum import StrEnum
from typing import NamedTuple

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]")
_SYNTAX = re.compile(r"[\\,]|=(?=>)|^#|(?<=\$)\{")  # engines may read ${...} in a setting as a variable


class Rule(NamedTuple):
    """Each of `inputs` is replaced by all of `outputs`. With no outputs, the inputs stand for each other."""

    inputs: tuple[str, ...]
    outputs: tuple[str, ...] = ()


class Use(StrEnum):
    """Where an engine applies rules, as the comment that tells a reader of the file what `=>` then means."""

    SEARCH = "search-time rules. In 'a => a, b', a search for a finds b"
    INDEX = "index-time rules. In 'a => a, b', a search for b finds a"
    CONTRACTION = "contraction, at index and at search time. In 'a, b => a', each finds the other"
    TOKENS = "tokens of concepts, at index time. Those after a label are its own"


Section = tuple[Use, list[Rule]]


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


def commented_lines(sections: Sequence[Section], spell: Callable[[str], str] = str) -> list[str]:
    """Return the lines of all sections, with the comments that `synonyms.sources` needs to read them back."""
    written, current = [], Use.SEARCH
    for use, rules in sections:
        if use is not current and any(rule.outputs for rule in rules):
            written.append(f"# skosstar: {(current := use)}")
        written += lines(rules, spell)
    terms = dict.fromkeys(term for _, rules in sections for rule in rules for side in rule for term in side)
    by_stem = defaultdict(list)
    for term in terms:
        by_stem[spell(term)].append(term)
    stems = (stem for stem, (first, *others) in by_stem.items() if others or stem not in {first, first.lower()})
    changed = (Rule((stem,), tuple(by_stem[stem])) for stem in stems)
    return written + [f"# skosstar: stem {line}" for line in lines(changed)]
