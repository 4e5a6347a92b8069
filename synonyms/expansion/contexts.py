"""The search context: the deepest node of a tree that holds most of the hits' score (Vogels, 2014)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from synonyms.thesaurus.cycles import parents_of
from synonyms.thesaurus.vocabulary import Vocabulary

ROOT = "ROOT"
_SHARE = 0.8


class Placed(NamedTuple):
    """A hit's score, and its known contexts with all their ancestors."""

    score: float
    contexts: frozenset[str]


class ContextTree:
    """Contexts by id. One may have several parents, and one without a known parent lies under the root."""

    def __init__(self, names: Mapping[str, str], parents: Mapping[str, Iterable[str]]) -> None:
        self.names = {**names, ROOT: ROOT}
        self._parents = {node: [p for p in parents.get(node, ()) if p in names] or [ROOT] for node in names}
        self._parents[ROOT] = []
        self._children: defaultdict[str, list[str]] = defaultdict(list)
        for node, above in self._parents.items():
            for parent in above:
                self._children[parent].append(node)

    def find(self, text: str) -> str | None:
        """Return the context with this id, or else with this name."""
        if not text or text in self.names:
            return text or None
        return next((node for node, name in self.names.items() if name.lower() == text.lower()), None)

    def place(self, score: float, contexts: Iterable[str]) -> Placed:
        known = [node for node in contexts if node in self.names]
        return Placed(score, frozenset([*_reach(known, self._parents), ROOT] if known else ()))

    def members(self, node: str) -> list[str]:
        """Return a context and all below it, nearest first."""
        return _reach([node], self._children)

    def search_context(self, hits: Sequence[Placed]) -> str:
        scores = _scores(hits)
        enough = [node for node, score in scores.items() if score >= _SHARE * scores[ROOT] * (1 - 1e-9)]
        return max(sorted(enough), key=lambda n: (len(_reach([n], self._parents)), scores[n]), default=ROOT)

    def describe(self, node: str, hits: Sequence[Placed]) -> dict[str, Any]:
        """Return a context and its children with hit counts, and the overlaps that explain their sum."""
        inside = [hit for hit in hits if node in hit.contexts]
        children = frozenset(self._children.get(node, ()))
        below = [hit.contexts & children for hit in inside]
        counts = {
            child: sum(child in contexts for contexts in below) for child in children.intersection(_scores(inside))
        }
        scores = _scores(hits)
        return {
            **self._named(node),
            "parents": [self._named(parent) for parent in self._parents[node]],
            "share": round(scores[node] / scores[ROOT], 4) if scores[ROOT] else 0.0,
            "count": len(inside),
            "children": [{**self._named(c), "count": counts[c]} for c in sorted(counts, key=lambda c: (-counts[c], c))],
            "in_no_child": sum(not contexts for contexts in below),
            "in_several_children": sum(len(contexts) > 1 for contexts in below),
            "overlap": sum(len(contexts) - 1 for contexts in below if contexts),
            "elsewhere": sum(bool(hit.contexts) for hit in hits) - len(inside),
            "without_context": sum(not hit.contexts for hit in hits),
        }

    def _named(self, node: str) -> dict[str, str]:
        return {"id": node, "name": self.names[node]}


def tree_of_thesaurus(vocabulary: Vocabulary) -> ContextTree:
    """Return the concept hierarchy as a context tree. Use it through `Vocabulary.derived`."""
    iris = [concept.iri for concept in vocabulary.thesaurus.concepts]
    parents = {iris[index]: [iris[p] for p in above] for index, above in enumerate(parents_of(vocabulary.thesaurus))}
    return ContextTree({iri: vocabulary.label_of(index) for index, iri in enumerate(iris)}, parents)


def _scores(hits: Sequence[Placed]) -> defaultdict[str, float]:
    """Sum the hits' scores by context. A hit counts once in each ancestor."""
    scores: defaultdict[str, float] = defaultdict(float)
    for score, contexts in hits:
        for node in contexts:
            scores[node] += score
    return scores


def _reach(starts: Sequence[str], edges: Mapping[str, list[str]]) -> list[str]:
    found, seen = list(dict.fromkeys(starts)), set(starts)
    for node in found:
        new = [other for other in edges.get(node, ()) if other not in seen]
        seen.update(new)
        found += new
    return found
