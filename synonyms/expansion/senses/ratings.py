"""The user's ratings of senses, and the quality that they give each synonym."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from synonyms.expansion.model import Sense
from synonyms.text import find_words
from synonyms.thesaurus.labels import Name
from synonyms.thesaurus.vocabulary import Vocabulary

WEAK = 0.1  # a synonym whose quality is nearer to 0 than this is neither searched for nor excluded


def ratings_of(concepts: Sequence[int], given: Mapping[str, float], vocabulary: Vocabulary) -> dict[int, float]:
    """Return the rating of those concepts that have one, under their IRI or its last segment."""
    ratings = {}
    for concept in concepts if given else ():
        iri = vocabulary.thesaurus.concepts[concept].iri
        if (rating := given.get(iri, given.get(re.split(r"[/#]", iri.rstrip("/#"))[-1]))) is not None:
            ratings[concept] = rating
    return ratings


def qualities(senses: Sequence[Sense], vocabulary: Vocabulary) -> dict[str, tuple[Name, float]]:
    """Return each synonym's quality: the sum of its senses' ratings, divided by its number of senses."""
    held: defaultdict[str, list[tuple[Name, float]]] = defaultdict(list)
    for sense in senses:
        for name in vocabulary.names[sense.concept]:
            held[name.plain].append((name, sense.weight))
    return {
        plain: (pairs[0][0], sum(rating for _, rating in pairs) / max(len(pairs), _sense_count(plain, vocabulary)))
        for plain, pairs in held.items()
    }


def _sense_count(plain: str, vocabulary: Vocabulary) -> int:
    words = find_words(plain)
    return sum(len(match.concepts) for match in vocabulary.match(words) if match.end - match.start == len(words))
