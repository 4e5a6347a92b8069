"""What the engine's default similarity gives a word: BM25, or TF-IDF before Elasticsearch 5."""

import math

from analyzers.client.version import EngineVersion
from proxy.rewrite.counts import LabelCounts
from synonyms.thesaurus.vocabulary import idf

_USUAL_NORM = 0.12  # TF-IDF's factor for one occurrence in a field of 70 words


class Bm25:
    """Scores are given in points: those of one occurrence in a field of average length.

    `most` is the factor for any number of occurrences. `least` is the factor that one occurrence is counted on to
    have in a field where another word could come near `most`.
    """

    least, most = 0.85, 2.2
    narrower_in_long_text = 0.6  # times a word as rare as the concept; other words say more exactly what is wanted

    def __init__(self, version: EngineVersion) -> None:
        self.scale = version.score_scale

    def idf(self, count: int, counts: LabelCounts, field: str | None = None) -> float:
        return idf(count, max(counts.with_field.values()) if field is None else counts.with_field[field])

    def points(self, idf: float) -> float:
        return idf * self.scale

    def word_share(self, other_words: int) -> float:
        """Return how much of its own score a word keeps beside this many other typed words."""
        return 1.0


class TfIdf(Bm25):
    least, most = 0.25 / _USUAL_NORM, 1 / _USUAL_NORM  # a field of 16 words: one of them, and all
    narrower_in_long_text = 0.2  # the squared IDF makes a rare concept count for much already

    def idf(self, count: int, counts: LabelCounts, field: str | None = None) -> float:
        return 1 + math.log(max(counts.documents, 1) / (count + 1)) if count < counts.documents else 1.0

    def points(self, idf: float) -> float:
        return idf * idf * _USUAL_NORM

    def word_share(self, other_words: int) -> float:
        """Coord multiplies the client's score by the share of its words that match, which falls as a text grows."""
        return math.sqrt(2 / (2 + other_words))


def similarity_of(version: EngineVersion) -> Bm25:
    return TfIdf(version) if version.classic_scoring else Bm25(version)
