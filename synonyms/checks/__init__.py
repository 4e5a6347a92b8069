"""Checks a thesaurus for faults that harm search."""

from collections import Counter, defaultdict
from typing import Any

from synonyms.checks import labels, links
from synonyms.checks.finding import Finding
from synonyms.thesaurus.graph import LABEL_KINDS, Thesaurus
from synonyms.thesaurus.vocabulary import Vocabulary

_CHECKS = (
    links.cycles,
    labels.missing,
    labels.duplicates,
    labels.homonyms,
    links.dangling,
    links.related_ancestors,
    links.hubs,
    labels.erased,
    labels.markup,
)


def find_faults(vocabulary: Vocabulary) -> list[Finding]:
    """Return the findings for a search in the vocabulary's language, kind by kind."""
    return [finding for check in _CHECKS for finding in check(vocabulary)]


def count(thesaurus: Thesaurus) -> dict[str, Any]:
    """Count the declared concepts, the labels by kind and language, the stated links, and the SKOS* links."""
    by_kind: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for concept in thesaurus.concepts:
        for label in concept.labels:
            by_kind[label.kind][label.language or "none"] += 1
    relations = Counter(str(link.relation) for concept in thesaurus.concepts for link in concept.links)
    return {
        "concepts": thesaurus.size,
        "labels": {str(kind): dict(sorted(by_kind[kind].items())) for kind in LABEL_KINDS},
        "links": dict(sorted(relations.items())),
        "terms": sum(len(concept.terms) for concept in thesaurus.concepts),
    }
