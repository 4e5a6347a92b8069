"""Spreading activation: the scores of a first search's hits flow to their words and concepts, and on along links."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

from synonyms.expansion.associations import content_words, heaviest, index_terms, shares
from synonyms.expansion.model import Expansion, Feedback, Hints, Path, Substitute
from synonyms.expansion.profiles import Profile
from synonyms.text import fillers, find_words, lower
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabulary

# Chosen on five judged collections, from a wide plateau (docs/concepts/ranking.md).
HITS = 10
_SHARPNESS = 4  # a hit weighs (its score / the best score) to this power
_CANDIDATES = 100
_WORDS = 30
_WORDS_SHARE = 1.4  # all words together, as a share of the typed words
_CONCEPTS = 8
_CONCEPTS_SHARE = 0.1
_SOURCES = 20  # the most active concepts pass activation on
_LINK_LOSS = 0.5
_HUB = 10  # the links of a concept that has more share the activation of this many
_K1, _B = 1.2, 0.75  # BM25's


class Content(NamedTuple):
    """The frequency of each word (by key, with a display form) and each concept in one hit."""

    words: Mapping[str, int]
    forms: Mapping[str, str]
    concepts: Mapping[int, int]
    length: int


class Hit(NamedTuple):
    score: float
    content: Content
    tags: Sequence[str] = ()  # IRIs or labels


def read_content(text: str, vocabulary: Vocabulary) -> Content:
    words = find_words(text)
    concepts = Counter(concept for match in vocabulary.match(words) for concept in match.concepts)
    forms = [lower(word.text) for word in words if len(word.text) > 1 and word.text.isalpha()]
    stop_words, empty = vocabulary.language.stop_words, fillers(vocabulary.language.code)
    forms = [form for form in forms if form not in stop_words and form not in empty]
    keys = vocabulary.keys(forms)[0]
    return Content(Counter(keys), dict(zip(reversed(keys), reversed(forms), strict=True)), concepts, len(keys))


def concepts_by_iri(vocabulary: Vocabulary) -> dict[str, int]:
    """Return the index of each concept by IRI. Use it through `Vocabulary.derived`."""
    return vocabulary.thesaurus.positions()


class Activation:
    """How much of the hits' scores each word and each concept received."""

    def __init__(self, hits: Sequence[Hit], vocabulary: Vocabulary) -> None:
        self._vocabulary = vocabulary
        words: defaultdict[str, float] = defaultdict(float)
        self._concepts: defaultdict[int, float] = defaultdict(float)
        best, average = max(hit.score for hit in hits), sum(hit.content.length for hit in hits) / len(hits) or 1
        for score, content, tags in hits:
            weight, damping = (score / best) ** _SHARPNESS, _K1 * (1 - _B + _B * content.length / average)
            for key, count in content.words.items():
                words[key] += weight * count / (count + damping)
            for concept, count in content.concepts.items():
                self._concepts[concept] += weight * count / (count + damping)
            for concept in {concept for tag in tags for concept in self._tagged(tag)}:
                self._concepts[concept] += weight
        self._words = heaviest(words, _CANDIDATES)
        self.candidates = {
            key: next(h.content.forms[key] for h in hits if key in h.content.forms) for key, _ in self._words
        }

    def feedback(self, text: str, rarity: Mapping[str, float], profile: Profile) -> Feedback:
        """Return what the second search adds. `rarity` is the IDF of each of the `candidates` that is known."""
        words = heaviest({key: weight * rarity[key] for key, weight in self._words if rarity.get(key)}, _WORDS)
        sources = heaviest(self._concept_weights(words, rarity), _SOURCES)
        concepts = self._spread(sources, profile) if "spreading" in profile.steps else ()
        forms = tuple((self.candidates[key], share) for key, share in shares(words, 1.0))
        return Feedback(text, forms if "feedback" in profile.steps else (), concepts, tuple(shares(sources, 1.0)))

    def _tagged(self, tag: str) -> Sequence[int]:
        if (concept := self._vocabulary.derived(concepts_by_iri).get(tag)) is not None:
            return [concept]
        words = find_words(tag)
        return [c for m in self._vocabulary.match(words) if m.end - m.start == len(words) for c in m.concepts]

    def _concept_weights(self, words: list[tuple[str, float]], rarity: Mapping[str, float]) -> dict[int, float]:
        """Weight each concept by the IDF of its label's rarest word, plus the weight of its mined terms."""
        vocabulary, usual = self._vocabulary, sum(rarity.values()) / (len(rarity) or 1) or 1.0
        weights: defaultdict[int, float] = defaultdict(float)
        for concept, weight in heaviest(self._concepts, 2 * _SOURCES):
            for name in vocabulary.names[concept][:1]:
                keys = vocabulary.keys(name.plain.split())[0]
                weights[concept] = weight * max((rarity[key] for key in keys if key in rarity), default=usual)
        concepts_of = vocabulary.derived(index_terms).concepts_of
        for key, weight in words:
            for concept, relevance in concepts_of.get(key, ())[:1]:
                weights[concept] += weight * relevance
        return weights

    def _spread(self, sources: list[tuple[int, float]], profile: Profile) -> tuple[tuple[Path, float], ...]:
        vocabulary = self._vocabulary
        weights = defaultdict(float, sources)
        paths: dict[int, Path] = {concept: ((Relation.HIT, concept),) for concept, _ in sources}
        for concept, weight in sources:
            links = vocabulary.links[concept]
            for link in links if len(links) <= _HUB * _HUB else ():
                passed = weight * _LINK_LOSS * min(1, _HUB / len(links)) * profile.weights.get(link.relation, 0.0)
                weights[link.target] += passed
                paths.setdefault(link.target, (*paths[concept], link))
        named = {concept: weight for concept, weight in weights.items() if vocabulary.names[concept]}
        return tuple((paths[concept], share) for concept, share in shares(heaviest(named, _CONCEPTS), 1.0))


def add_feedback(expansion: Expansion, vocabulary: Vocabulary, _: Profile, hints: Hints) -> Expansion:
    """Replace the mined terms, which estimate the same thing, by the words of the first hits."""
    found = hints.feedback
    if not (found and found.words and found.text == expansion.text):
        return expansion
    typed = content_words(expansion, vocabulary, hints)
    total = _WORDS_SHARE * sum(map(len, typed.values()))
    words = [(word, total * share, vocabulary.language.key(word) in typed) for word, share in found.words]
    return expansion._replace(
        associations=[Substitute(word, weight, Relation.HIT, (), word) for word, weight, own in words if not own],
        emphasis=[(word, weight) for word, weight, own in words if own],
    )


def add_spreading(expansion: Expansion, vocabulary: Vocabulary, _: Profile, hints: Hints) -> Expansion:
    """Add the most active concepts, to be searched for by label and by tag."""
    vocabulary.derived(concepts_by_iri)
    found = hints.feedback
    if not (found and found.concepts and found.text == expansion.text):
        return expansion
    typed = content_words(expansion, vocabulary, hints)
    total, key = _CONCEPTS_SHARE * sum(map(len, typed.values())), vocabulary.language.key
    taken = {*typed, *(key(term.plain) for term in expansion.associations)}
    dismissed = expansion.dismissed()
    concepts = [(path, share) for path, share in found.concepts if path[0][1] not in dismissed]
    names = [
        Substitute(name.text, total * share, path[-1][0] or Relation.HIT, path, name.plain)
        for path, share in concepts
        for name in vocabulary.names[path[-1][1]][:1]
        if key(name.plain) not in taken and name.plain not in vocabulary.ordinary_words
    ]
    tags = [(vocabulary.thesaurus.concepts[path[-1][1]].iri, total * share) for path, share in concepts]
    associations = sorted([*expansion.associations, *names], key=itemgetter(1), reverse=True)
    return expansion._replace(associations=associations, tags=tags)
