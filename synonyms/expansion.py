"""What a text expands to, and why. Nothing here knows of a search engine."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from synonyms.graph import Relation
from synonyms.text import Word
from synonyms.vocabulary import Vocabulary

# The steps from the typed words: each is a relation and the concept that it led to. The first has no relation
# when the words are a label.
Path = tuple[tuple[Relation | None, int], ...]


class Substitute(NamedTuple):
    """A term that may stand in for typed words. `plain` is its words in lower case, joined by spaces."""

    term: str
    weight: float
    relation: Relation
    path: Path
    plain: str


class Span(NamedTuple):
    """The words `start` to `end`, with their substitutes, heaviest first. `cut` counts those left off."""

    start: int
    end: int
    typed: str
    concepts: tuple[int, ...]
    substitutes: list[Substitute]
    cut: int = 0


class Feedback(NamedTuple):
    """What the first hits for `text` are about. The shares in each list add up to 1."""

    text: str
    words: tuple[tuple[str, float], ...]
    concepts: tuple[tuple[Path, float], ...]  # after spreading, by the way to each
    evidence: tuple[tuple[int, float], ...]  # the concepts of the hits themselves


class Hints(NamedTuple):
    """What one request says, or a first search found out, beyond the text. It is part of the key of the cache."""

    last_is_prefix: bool = False  # the last word is still being typed, so it gets no substitutes
    language: str | None = None  # of the text, when the client states it
    feedback: Feedback | None = None


class Expansion(NamedTuple):
    """A text, its words, and the spans of words that the vocabulary knows.

    `associations` go with the text as a whole and stand in for no word. Their weights, like those of `emphasis`
    for typed words, say how much of one typed word each is worth.
    """

    text: str
    words: list[Word]
    spans: list[Span]
    associations: Sequence[Substitute] = ()
    emphasis: Sequence[tuple[str, float]] = ()
    tags: Sequence[tuple[str, float]] = ()  # associations by the IRI of their concept

    def terms(self) -> list[tuple[Span, Substitute]]:
        """Return each substitute once, with the span that gave it its highest weight, heaviest first."""
        pairs = [(span, substitute) for span in self.spans for substitute in span.substitutes]
        whole = Span(0, len(self.words), self.text, (), [])
        pairs += [(whole, association) for association in self.associations]
        best: dict[str, tuple[Span, Substitute]] = {}
        for pair in sorted(pairs, key=lambda pair: -pair[1].weight):
            best.setdefault(pair[1].plain, pair)
        return list(best.values())


def explain(expansion: Expansion, vocabulary: Vocabulary) -> dict[str, Any]:
    """Return the expansion and its reasons as data for JSON."""

    def concept(index: int) -> dict[str, str]:
        return {"concept": vocabulary.thesaurus.concepts[index].iri, "label": vocabulary.label_of(index)}

    return {
        "text": expansion.text,
        "language": vocabulary.language.code,
        "matches": [
            {"typed": span.typed, "concepts": [concept(index) for index in span.concepts], "cut": span.cut}
            for span in expansion.spans
        ],
        "emphasis": {word: round(weight, 6) for word, weight in expansion.emphasis},
        "terms": [
            {
                "term": substitute.term,
                "weight": round(substitute.weight, 6),
                "relation": substitute.relation.value,
                "typed": span.typed,
                "path": [{"relation": str(step or "match"), **concept(index)} for step, index in substitute.path],
            }
            for span, substitute in expansion.terms()
        ],
    }
