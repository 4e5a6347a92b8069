"""The steps that use mined terms: associated terms for the whole text, and emphasis on its topical words.

Terms chosen for each word alone drift off the subject. So the links of all the text's concepts are summed first.
"""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from operator import itemgetter
from typing import NamedTuple, TypeVar

from synonyms.expansion.model import Expansion, Hints, Path, Substitute
from synonyms.expansion.profiles import Profile
from synonyms.text import lower, lower_words
from synonyms.thesaurus.graph import Relation, TermLink
from synonyms.thesaurus.vocabulary import Vocabulary, entries_by_key, idf

K = TypeVar("K")

# Chosen on five judged collections, from a wide plateau (docs/concepts/ranking.md).
_TERMS = 30  # for a text, and from one concept
_CONCEPTS_OF_TERM = 10
_CONCEPTS = 20  # linked to the typed words
_LINKED_SHARE = 0.7  # what those are worth together, against the concepts that the text names
_LABELS = 3  # of those, this many are searched for by name
_EMPHASIS = 0.3  # all emphasis together, as a share of the typed words
_MAX_EMPHASISED = 40
_MAX_WEIGHT = 0.5  # no association is worth more than this much of a typed word
_COUNTED_RELEVANCE = 0.3  # of a concept's most frequent term, where links have frequencies only


class TermIndex(NamedTuple):
    """The mined links both ways, strongest first, with terms as `Language.key` gives them."""

    terms_of: dict[int, list[tuple[str, float]]]
    concepts_of: dict[str, list[tuple[int, float]]]
    shown_as: dict[str, str]


def index_terms(vocabulary: Vocabulary) -> TermIndex:
    """Return the index of mined links. Use it through `Vocabulary.derived`."""
    terms_of, keys = {}, {}
    concepts_of: defaultdict[str, list[tuple[int, float]]] = defaultdict(list)
    for index, concept in enumerate(vocabulary.thesaurus.concepts):
        if concept.terms and not concept.deprecated:
            links: dict[str, float] = {}
            for term, relevance in _relevances(concept.terms).items():
                if term not in keys:
                    keys[term] = vocabulary.language.key(" ".join(lower_words(term)))
                if keys[term] and relevance > links.get(keys[term], 0):
                    links[keys[term]] = relevance
            terms_of[index] = heaviest(links, _TERMS)
            for key, relevance in links.items():
                concepts_of[key].append((index, relevance))
    trimmed = {key: heaviest(dict(links), _CONCEPTS_OF_TERM) for key, links in concepts_of.items()}
    return TermIndex(terms_of, trimmed, {key: term for term, key in reversed(keys.items())})


def _relevances(links: tuple[TermLink, ...]) -> dict[str, float]:
    counted: defaultdict[str, float] = defaultdict(float)
    for link in links:
        if link.relevance is None:
            counted[link.term] += 1 + math.log(link.frequency)
    most = max(counted.values(), default=1)
    given = {link.term: link.relevance for link in reversed(links) if link.relevance is not None}
    return {term: _COUNTED_RELEVANCE * count / most for term, count in counted.items()} | given


def heaviest(weights: Mapping[K, float], count: int) -> list[tuple[K, float]]:
    return heapq.nlargest(count, weights.items(), key=itemgetter(1))


def shares(weights: list[tuple[K, float]], total: float) -> list[tuple[K, float]]:
    """Scale `weights` so that they add up to `total`."""
    whole = sum(weight for _, weight in weights)
    return [(key, total * weight / whole) for key, weight in weights if total * weight > 0]


def content_words(expansion: Expansion, vocabulary: Vocabulary, hints: Hints) -> dict[str, list[str]]:
    """Return the typed words by key, except stop words and an unfinished last word."""
    words = [lower(word.text) for word in expansion.words[: len(expansion.words) - hints.last_is_prefix]]
    words = [word for word in words if word not in vocabulary.language.stop_words]
    found: dict[str, list[str]] = {}
    for word, key in zip(words, vocabulary.keys(words)[0], strict=True):
        found.setdefault(key, []).append(word)
    return found


def add_terms(expansion: Expansion, vocabulary: Vocabulary, profile: Profile, hints: Hints) -> Expansion:
    """Add the mined terms of the typed concepts, and the concepts of the typed terms with their own terms."""
    index = vocabulary.derived(index_terms)
    if not index.terms_of:
        return expansion
    typed = content_words(expansion, vocabulary, hints)
    named = list(dict.fromkeys(concept for span in expansion.spans for concept in span.concepts))
    linked = _linked_concepts(list(typed), vocabulary, index) if profile.weights.get(Relation.CONCEPT) else []
    sources: list[tuple[Path, float]] = [(((None, concept),), 1 / len(named)) for concept in named]
    sources += [(((Relation.CONCEPT, concept),), weight) for concept, weight in shares(linked, _LINKED_SHARE)]
    total = profile.weights.get(Relation.TERM, 0.0) * sum(map(len, typed.values()))
    found = _terms(sources, index, typed, total)
    labelled = {i for span in expansion.spans for i in range(span.start, span.end)}
    others = expansion._replace(words=[word for i, word in enumerate(expansion.words) if i not in labelled])
    if linked and (unknown := list(content_words(others, vocabulary, hints))):
        found += _labels(_linked_concepts(unknown, vocabulary, index), vocabulary, profile, named)
    taken = {word for words in typed.values() for word in words} | vocabulary.ordinary_words
    best = {term.plain: term for term in sorted(found, key=itemgetter(1)) if term.plain not in taken}
    return expansion._replace(associations=sorted(best.values(), key=itemgetter(1), reverse=True))


def _linked_concepts(keys: list[str], vocabulary: Vocabulary, index: TermIndex) -> list[tuple[int, float]]:
    entries, documents = vocabulary.derived(entries_by_key), vocabulary.thesaurus.lexicon.documents
    weights: defaultdict[int, float] = defaultdict(float)
    for key in keys:
        rarity = idf(entries[key].documents, documents) if key in entries else 1.0
        for concept, relevance in index.concepts_of.get(key, ()):
            weights[concept] += rarity * relevance
    return heaviest(weights, _CONCEPTS)


def _terms(
    sources: list[tuple[Path, float]], index: TermIndex, typed: Mapping[str, object], total: float
) -> list[Substitute]:
    weights: defaultdict[str, float] = defaultdict(float)
    reasons: dict[str, Path] = {}
    for path, weight in sources:
        for key, relevance in index.terms_of.get(path[0][1], ()):
            if key not in typed:
                if weight * relevance > weights[key]:
                    reasons[key] = path
                weights[key] += weight * relevance
    chosen = ((index.shown_as[key], weight, reasons[key]) for key, weight in shares(heaviest(weights, _TERMS), total))
    return [
        Substitute(term, min(weight, _MAX_WEIGHT), Relation.TERM, path, " ".join(lower_words(term)))
        for term, weight, path in chosen
    ]


def _labels(
    linked: list[tuple[int, float]], vocabulary: Vocabulary, profile: Profile, named: list[int]
) -> list[Substitute]:
    concepts = [(concept, weight) for concept, weight in linked if vocabulary.names[concept] and concept not in named]
    return [
        Substitute(name.text, weight, Relation.CONCEPT, ((Relation.CONCEPT, concept),), name.plain)
        for concept, weight in shares(concepts[:_LABELS], profile.weights[Relation.CONCEPT])
        for name in vocabulary.names[concept][:1]
    ]


def add_emphasis(expansion: Expansion, vocabulary: Vocabulary, _: Profile, hints: Hints) -> Expansion:
    """Weight typed words by salience: in "papers that deal with erosion" the last counts most, rare or not."""
    entries = vocabulary.derived(entries_by_key)
    typed = content_words(expansion, vocabulary, hints) if entries else {}
    if len(typed) < 2:
        return expansion
    weights = Counter({words[0]: len(words) * entries[key].salience for key, words in typed.items() if key in entries})
    total = _EMPHASIS * sum(map(len, typed.values()))
    return expansion._replace(emphasis=shares(list(weights.most_common()), total)[:_MAX_EMPHASISED])
