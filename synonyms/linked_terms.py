"""The thesis's use of SKOS* links: each concept that the walk goes on from brings all its terms."""

import math
from collections.abc import Iterator

from synonyms.expansion import Substitute, Visit
from synonyms.graph import Relation
from synonyms.profiles import Profile
from synonyms.text import lower_words
from synonyms.vocabulary import Vocabulary

_CEILING = 0.7  # weights that come from frequencies are scaled to 0..0.7


def linked_terms(by_span: list[list[Visit]], vocabulary: Vocabulary, profile: Profile) -> list[list[Substitute]]:
    """Return the terms of each span. Raw scores from frequencies are min-max scaled over the whole expansion."""
    found = [list(_terms(visits, vocabulary, profile.weights.get(Relation.TERM, 0.0))) for visits in by_span]
    scores = [raw for terms in found for raw, _ in terms if raw is not None]
    low, high = min(scores, default=0.0), max(scores, default=0.0)

    def scaled(raw: float | None, term: Substitute) -> Substitute:
        return term if raw is None or high == low else term._replace(weight=term.weight * (raw - low) / (high - low))

    return [[scaled(*pair) for pair in terms] for terms in found]


def _terms(visits: list[Visit], vocabulary: Vocabulary, factor: float) -> Iterator[tuple[float | None, Substitute]]:
    """A link without a relevance gives a raw score, and the term at the most that it can weigh."""
    for weight, path, goes_on in visits:
        links = vocabulary.thesaurus.concepts[path[-1][1]].terms if goes_on else ()
        count = len({link.term for link in links})
        for term, relevance, frequency, concept_frequency, _ in links:
            raw = (1 + math.log(count / (concept_frequency / frequency + 1))) * weight if relevance is None else None
            share = _CEILING if relevance is None else weight * relevance
            yield raw, Substitute(term, share * factor, Relation.TERM, path, " ".join(lower_words(term)))
