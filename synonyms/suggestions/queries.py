"""Finds the frequent queries that name no concept, or that found nothing."""

import difflib
from collections.abc import Iterator, Mapping

from synonyms.suggestions.types import UnservedQuery, is_editable, named
from synonyms.text import find_words, lower_words
from synonyms.thesaurus.vocabulary import Vocabulary

_LEAST_SEARCHES = 2
_LEAST_LIKENESS = 0.85


def unserved_queries(counts: Mapping[str, tuple[int, int]], vocabulary: Vocabulary) -> Iterator[UnservedQuery]:
    """Yield the commonest first. `counts` has the searches for each text, and how many of those found nothing."""
    for text, (searches, empty) in sorted(counts.items(), key=lambda item: (-item[1][0], item[0])):
        if searches < _LEAST_SEARCHES:
            return
        unknown = not vocabulary.match(find_words(text))
        # With a rare filter any text finds nothing now and then.
        if reasons := ["matches no concept"] * unknown + ["found nothing"] * (2 * empty >= searches):
            near = _nearest(text, vocabulary) if unknown else ()
            yield UnservedQuery(text, searches, empty, "; ".join(reasons), *near)


def _nearest(text: str, vocabulary: Vocabulary) -> tuple[str, ...]:
    plain = " ".join(lower_words(text))
    labels = vocabulary.derived(_by_initial).get(plain[:1], {})
    close = difflib.get_close_matches(plain, [x for x in labels if abs(len(x) - len(plain)) < 3], 1, _LEAST_LIKENESS)
    return named(vocabulary, labels[close[0]]) if close else ()


def _by_initial(vocabulary: Vocabulary) -> dict[str, dict[str, int]]:
    found: dict[str, dict[str, int]] = {}
    for index, names in enumerate(vocabulary.names):
        for name in names if is_editable(vocabulary, index) else ():
            found.setdefault(name.plain[0], {}).setdefault(name.plain, index)
    return found
