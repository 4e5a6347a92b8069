"""Finds searches that the user's thesaurus improves on the user's documents."""

from collections import defaultdict
from itertools import islice

from skosstar.demo.comparison import Comparison, Searcher
from skosstar.evaluation.documents import Documents
from synonyms.text import find_words
from synonyms.thesaurus.vocabulary import Vocabulary

_EXAMPLES = 3
_CANDIDATES = 40
_DOCUMENTS_READ = 500
_CHARACTERS_READ = 5000


async def find_examples(searcher: Searcher, vocabulary: Vocabulary, documents: Documents) -> list[Comparison]:
    """Return up to three searches that gain hits, with no new hit in common, and a reworded one if there is any."""
    tried = [await searcher.compare(text) for text in _candidates(vocabulary, documents)]
    examples: list[Comparison] = []
    for comparison in sorted(tried, key=_appeal, reverse=True):
        if comparison.new and all(comparison.new.isdisjoint(other.new) for other in examples):
            examples.append(comparison)
    examples = examples[:_EXAMPLES]
    if not any(example.reworded for example in examples):
        examples += islice((each for each in tried if each.reworded), 1)
    return examples


def _appeal(comparison: Comparison) -> tuple[bool, float]:
    """Rank an example: the best has hits on both sides, and new ones near the top that come from close terms."""
    weights = (hit.reason["weight"] ** 2 / hit.rank for hit in comparison.expanded.shown if hit.reason)
    return comparison.plain.total > 0, sum(weights)


def _candidates(vocabulary: Vocabulary, documents: Documents) -> list[str]:
    """Return labels whose concept, or a neighbour of it, is in documents that lack the label's own words."""
    found_in: defaultdict[int, set[str]] = defaultdict(set)
    stem_in: defaultdict[str, set[str]] = defaultdict(set)
    for key, (title, text) in islice(documents.items(), 0, None, len(documents) // _DOCUMENTS_READ + 1):
        words = find_words(f"{title}\n{text[:_CHARACTERS_READ]}")
        for concept in (concept for match in vocabulary.match(words) for concept in match.concepts):
            found_in[concept].add(key)
        for stem in vocabulary.language.stem([word.text.lower() for word in words]):
            stem_in[stem].add(key)
    gains: dict[str, tuple[bool, float]] = {}
    for concept, names in enumerate(vocabulary.names):
        near = {key for link in vocabulary.links[concept] for key in found_in.get(link.target, ())}
        for name in names if near or concept in found_in else ():
            stems = vocabulary.language.stem(name.plain.split())
            typed = set().union(*(stem_in.get(stem, ()) for stem in stems))
            if gain := len(found_in.get(concept, set()) - typed) + len(near - typed) / 4:
                gains[name.text] = (bool(typed), min(gain, _EXAMPLES) / (len(typed) + _EXAMPLES))
    return sorted(gains, key=gains.__getitem__, reverse=True)[:_CANDIDATES]
