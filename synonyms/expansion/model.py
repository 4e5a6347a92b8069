"""The engine-neutral result of expanding a text, with the reason for each term."""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from synonyms.text import Word
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.labels import variants
from synonyms.thesaurus.vocabulary import Vocabulary

# The steps from the typed words: each is a relation and the concept that it led to. The first has no relation
# when the words are a label.
Path = tuple[tuple[Relation | None, int], ...]
Visit = tuple[float, Path, bool]  # a concept's weight, its path, and whether the walk continues from it


class Substitute(NamedTuple):
    """A term that may stand in for typed words. `plain` is its words in lower case, joined by spaces."""

    term: str
    weight: float
    relation: Relation
    path: Path
    plain: str


class Sense(NamedTuple):
    """One of the concepts that a label names. `weight` is from -1 to 1: the user's rating, or what was chosen."""

    concept: int
    weight: float
    rated: bool = False


class Span(NamedTuple):
    """The words `start` to `end`, with their substitutes, heaviest first. `cut` counts those left off.

    Once `senses` have been weighed, `concepts` holds only the likely ones.
    """

    start: int
    end: int
    typed: str
    concepts: tuple[int, ...]
    substitutes: list[Substitute]
    cut: int = 0
    senses: tuple[Sense, ...] = ()
    excluded: tuple[str, ...] = ()  # a document with one of these terms is no hit
    offsets: tuple[int, int] | None = None  # of `typed` in the text, if those may not be the offsets of its words

    def all_senses(self) -> tuple[Sense, ...]:
        return self.senses or tuple(Sense(concept, 1.0) for concept in self.concepts)


class Feedback(NamedTuple):
    """The words and concepts of the first hits for `text`. The weights in each list add up to 1."""

    text: str
    words: tuple[tuple[str, float], ...]
    concepts: tuple[tuple[Path, float], ...]  # after spreading, by path
    evidence: tuple[tuple[int, float], ...]  # the concepts of the hits themselves


class Hints(NamedTuple):
    """Inputs besides the text: request parameters and first-search feedback. Part of the cache key."""

    last_is_prefix: bool = False  # the last word is still being typed; it gets substitutes if it completes a label
    language: str | None = None  # of the text, when the client states it
    feedback: Feedback | None = None
    ratings: tuple[tuple[str, float], ...] = ()  # of senses, by their IRI or its last segment
    word_weights: tuple[tuple[str, float], ...] = ()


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
    weights: Sequence[float] = ()  # the user's, one for each of `words`; or none at all

    def offsets_of(self, span: Span) -> tuple[int, int]:
        return span.offsets or (self.words[span.start].start, self.words[span.end - 1].end)

    def excluded(self) -> list[str]:
        return list(dict.fromkeys(term for span in self.spans for term in span.excluded))

    def dismissed(self) -> set[int]:
        """Return the concepts that a label of the text names, but that sense selection rejected."""
        named = {sense.concept for span in self.spans for sense in span.senses}
        return named.difference(*(span.concepts for span in self.spans))

    def only(self, terms: Collection[str]) -> "Expansion":
        """Return a copy with only these substitutes, associations and tags."""
        return self._replace(
            spans=[span._replace(substitutes=[s for s in span.substitutes if s.term in terms]) for span in self.spans],
            associations=[association for association in self.associations if association.term in terms],
            tags=[tag for tag in self.tags if tag[0] in terms],
        )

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
    """Return the expansion and its reasons as JSON data."""
    return {
        "text": expansion.text,
        "language": vocabulary.language.code,
        "matches": [
            {
                "typed": span.typed,
                "concepts": [explain_concept(index, vocabulary) for index in span.concepts],
                "cut": span.cut,
            }
            for span in expansion.spans
        ],
        "emphasis": {word: round(weight, 6) for word, weight in expansion.emphasis},
        "word_weights": {word.text: w for word, w in zip(expansion.words, expansion.weights, strict=False)},
        "terms": [explain_term(span.typed, substitute, vocabulary) for span, substitute in expansion.terms()],
    }


def explain_term(typed: str, substitute: Substitute, vocabulary: Vocabulary) -> dict[str, Any]:
    also = variants(substitute.term, vocabulary.language.code) if substitute.path else []
    return {
        "term": substitute.term,
        **({"also": also} if also else {}),
        "weight": round(substitute.weight, 6),
        "relation": substitute.relation.value,
        "typed": typed,
        "path": [
            {"relation": str(step or "match"), **explain_concept(index, vocabulary)} for step, index in substitute.path
        ],
    }


def explain_concept(index: int, vocabulary: Vocabulary) -> dict[str, str]:
    return {"concept": vocabulary.thesaurus.concepts[index].iri, "label": vocabulary.label_of(index)}
