"""Counts the documents that have each word, and each pair of words, in tables of bounded size."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from synonyms.mining.abbreviations import Definition, find_definitions
from synonyms.suggestions.sample import Example
from synonyms.text import Language, lower

# Words with only a space or a hyphen between them. What has a digit or an underscore in it is a code.
_RUN = re.compile(r"(?<![\w.])[^\W\d_]{2,40}\b(?:[ -][^\W\d_]{2,40}\b)*")
_SIZE = 100_000


class Phrases(NamedTuple):
    words: Counter[str]
    pairs: Counter[str]
    definitions: Counter[Definition]


def count_phrases(examples: Iterable[Example], language: Language) -> Phrases:
    found = Phrases(Counter(), Counter(), Counter())
    for example in examples:
        text = f"{example.title}.\n{example.text}"
        runs = [re.split("[ -]", run) for run in _RUN.findall(lower(text))]
        pairs = (pair for run in runs for pair in pairwise(run) if language.stop_words.isdisjoint(pair))
        found.words.update(dict.fromkeys((word for run in runs for word in run), 1))
        found.pairs.update(dict.fromkeys(map(" ".join, pairs), 1))
        found.definitions.update(dict.fromkeys(find_definitions(text, language.code), 1))
        _trim(found.words)
        _trim(found.pairs)
    return found


def _trim(counts: Counter[str]) -> None:
    if len(counts) > 2 * _SIZE:
        kept = dict(counts.most_common(_SIZE))
        counts.clear()
        counts.update(kept)
