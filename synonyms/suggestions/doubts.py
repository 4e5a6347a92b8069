"""Finds the labels that a collection uses in another sense: Dutch `wel` is a seepage well, but mostly an adverb."""

from collections.abc import Sequence

import numpy as np

from synonyms.mining.matrices import rows_with
from synonyms.suggestions.counts import Counts, Reader
from synonyms.suggestions.heads import Heads
from synonyms.suggestions.sample import Example

_LEAST_DOCUMENTS = 10  # fewer prove nothing
_LEAST_SUPPORT = 0.1


def doubtful_concepts(reader: Reader, examples: Sequence[Example], counts: Counts, heads: Heads) -> frozenset[int]:
    """Return the concepts whose one-word label is common, but seldom in a title, a tag or near a linked concept."""
    vocabulary = reader.vocabulary
    linked = reader.marks([[target for _, target in links if target != n] for n, links in enumerate(vocabulary.links)])
    documents = rows_with(counts.named)
    common = np.flatnonzero(documents >= _LEAST_DOCUMENTS)
    tags = reader.marks([example.concepts for example in examples])
    support = counts.named @ linked[common].T + (counts.titled + tags)[:, common]
    supported = rows_with(counts.named[:, common].multiply(support).tocsr())
    return frozenset(
        concept
        for concept in common[supported < _LEAST_SUPPORT * documents[common]].tolist()
        if vocabulary.links[concept]
        and any(" " not in name.plain and not heads.split(name.plain) for name in vocabulary.names[concept][:1])
    )
