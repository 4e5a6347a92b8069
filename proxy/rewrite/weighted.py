"""Scores the typed words by the weights that the user gave them, and finds the same documents.

A text query has one boost for all its words. So it gets the lightest weight, and heavier words are scored once more.
"""

from statistics import fmean

from proxy.rewrite.clause import FUZZY_OPTIONS, Clause
from proxy.rewrite.dsl import Dsl, boosted
from proxy.rewrite.grammar import Json
from synonyms.expansion.model import Expansion, Span
from synonyms.text import lower


class WordWeights:
    """The user's weights for typed words. `cost` is in leaves, and 0 without weights. Emphasis is weighted too."""

    def __init__(self, clause: Clause, expansion: Expansion, stop_words: frozenset[str]) -> None:
        self._clause, self.expansion, self._stop_words = clause, expansion, stop_words
        self.lightest, self.cost = 1.0, 0
        if expansion.weights:
            self.lightest = min(expansion.weights)
            self.cost = len(expansion.words) * clause.word_cost * clause.width
            by_word = {lower(word.text): w for word, w in zip(expansion.words, expansion.weights, strict=True)}
            emphasis = [(word, weight * by_word.get(word, 1.0)) for word, weight in expansion.emphasis]
            self.expansion = expansion._replace(emphasis=emphasis)

    def of(self, span: Span) -> float:
        """Return a label's weight: the mean of its words' weights, stop words apart."""
        if not self.cost:
            return 1.0
        places, words = range(span.start, span.end), self.expansion.words
        content = [place for place in places if lower(words[place].text) not in self._stop_words]
        return fmean(self.expansion.weights[place] for place in content or places)

    def typed(self, dsl: Dsl) -> list[Json]:
        """Return the queries that score the typed words. The first is the client's own."""
        clause, words = self._clause, self.expansion.words
        if not self.cost:
            return [clause.original]
        heavier: dict[tuple[float, bool], list[str]] = {}
        for word, weight in zip(words, self.expansion.weights, strict=True):
            if weight > self.lightest:
                heavier.setdefault((weight, clause.ends_in_prefix and word is words[-1]), []).append(word.text)
        more = [self._again(" ".join(texts), *key, dsl) for key, texts in heavier.items()]
        return [boosted(clause.original, self.lightest), *more]

    def _again(self, text: str, weight: float, is_prefix: bool, dsl: Dsl) -> Json:
        clause = self._clause
        options = clause.scoring | clause.carried(*FUZZY_OPTIONS) | ({"type": clause.type} if is_prefix else {})
        return dsl.match(text, clause.fields, boosted=True, boost=round(weight - self.lightest, 6), **options)
