"""Scores the terms that go with a text as a whole, without letting them outrank its words.

In a document that has a typed word they are scored as words are. Any other document earns only a small constant
for each, and all those together are less than what a typed word is sure of.
"""

from collections.abc import Sequence

from proxy.rewrite.clause import Clause
from proxy.rewrite.dsl import Dsl
from proxy.rewrite.grammar import Json
from synonyms.expansion import Expansion
from synonyms.text import lower

_FLOOR = 0.12  # of the bonus for a typed label: less than a related concept earns
_FINDERS = 12  # the heaviest terms find documents by themselves; the others only order them
_CLASSIC_SCALE = 0.5  # TF-IDF squares the IDF, which favours rare terms; these mostly are


class Associated:
    """The queries for an expansion's associations and emphasis, in at most `room` leaves."""

    def __init__(self, clause: Clause, expansion: Expansion, stop_words: frozenset[str], room: int) -> None:
        self._clause = clause
        whole = expansion.words[: len(expansion.words) - clause.ends_in_prefix]
        self._typed = list(dict.fromkeys(w.text for w in whole if lower(w.text) not in stop_words))
        terms = [*expansion.emphasis, *((term.term, term.weight) for term in expansion.associations)]
        fixed = len(self._typed) + min(_FINDERS, len(expansion.associations))
        count = max(0, room // clause.width - fixed) if self._typed else 0
        self._scored = sorted(terms, key=lambda term: -term[1])[:count]
        self._finders = expansion.associations[:_FINDERS]
        self.cost = (fixed + len(self._scored)) * clause.width if self._scored else 0
        self.cut = len(terms) - len(self._scored)

    def queries(self, dsl: Dsl, bonus: float) -> Sequence[Json]:
        if not self._scored:
            return ()
        fields, floor = self._clause.fields, _FLOOR * bonus
        boosted = [field._replace(name=field.boosted) for field in fields]
        tie = {"tie_breaker": 1} if self._clause.type == "most_fields" else self._clause.carried("tie_breaker")
        scale = _CLASSIC_SCALE if dsl.version.classic_scoring else 1
        scored = [
            dsl.match(term, boosted, boost=float(f"{weight * scale:.4g}"), **tie, **_as_phrase(term))
            for term, weight in self._scored
        ]
        has_typed_word = dsl.constant(dsl.match(" ".join(self._typed), fields), floor)
        total = sum(term.weight for term in self._finders)
        finders = [dsl.constant(dsl.any_phrase([t.term], fields), floor * t.weight / total) for t in self._finders]
        return [dsl.sum_of(scored, given=has_typed_word), *finders]


def _as_phrase(term: str) -> Json:
    return {} if term.isalnum() else {"type": "phrase"}
