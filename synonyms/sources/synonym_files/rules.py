"""Adds synonym rules to the graph, whichever file they came from."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from synonyms.errors import SourceError
from synonyms.sources.names import name_key, new_iri
from synonyms.thesaurus.graph import Relation, ThesaurusBuilder

MAX_PAIRS = 100_000  # of a term on the left and one on the right, in one rule
_TOKEN = re.compile(r"skos\d{20}")  # a concept token, as `export` writes it

Terms = list[str]


class Rules:
    """The rules of one file, by what a search finds.

    A group is a concept with several labels. A term that leads to others, and not back, is a deprecated concept that
    they replace: it is recognised in a query, but never offered.
    """

    def __init__(self, source: str) -> None:
        self._source = source
        self._groups: list[Terms] = []
        self._one_way: list[tuple[Terms, Terms]] = []
        self._contracted: defaultdict[str, Terms] = defaultdict(list)  # what each target or token stands for
        self.spellings: dict[str, Terms] = {}  # the terms behind each stem that the file holds

    def __bool__(self) -> bool:
        return bool(self._groups or self._one_way or self._contracted)

    def add_group(self, terms: Terms) -> None:
        self._groups.append(terms)

    def add(self, left: Terms, right: Terms, direction: str = "search", line: int | None = None) -> None:
        """Add `left => right`, as an engine applies it: to queries, to documents (`index`) or to both."""
        if len(left) * len(right) > MAX_PAIRS:
            raise SourceError(self._source, f"a rule joins more than the limit of {MAX_PAIRS} pairs of terms", line)
        if direction == "tokens":  # those before the label are of the labels inside it
            for token in right[right.index(left[0]) + 1 :] if left[0] in right else right:
                self._contracted[token] += left
        elif len(right) == 1 and (direction == "contraction" or _TOKEN.fullmatch(right[0])):
            self._contracted[right[0]] += left if _TOKEN.fullmatch(right[0]) else right + left
        elif direction == "index":
            kept = set(left) <= set(right)
            self._groups += [left] * (kept and len(left) > 1)
            self._one_way.append(([term for term in right if not (kept and term in left)], left))
        else:
            self._one_way.append((left, right))

    def add_to(self, builder: ThesaurusBuilder) -> None:
        if not self:
            raise SourceError(self._source, "holds no synonym rule")
        groups: defaultdict[str, dict[str, frozenset[str]]] = defaultdict(dict)
        for terms in map(self._spelt, (*self._groups, *self._contracted.values())):
            iri, keys = _add_concept(terms, "synonyms", builder), frozenset(map(name_key, terms))
            for key in keys:
                groups[key][iri] = keys
        for left, right in self._one_way:
            substitutes = self._spelt(self._expanded(right))
            keys = frozenset(map(name_key, substitutes))
            targets = {other: _groups_meant(groups.get(name_key(other), {}), keys) for other in substitutes}
            for term in self._spelt(self._expanded(left)):
                if others := [other for other in substitutes if name_key(other) != name_key(term)]:
                    builder.deprecate(iri := _add_concept([term], "replaced", builder))
                    for other in others:
                        targets[other] = targets[other] or [_add_concept([other], "synonyms", builder)]
                        for target in targets[other]:
                            builder.add_link(iri, Relation.REPLACED_BY, target)

    def _expanded(self, terms: Terms) -> Terms:
        every = (each for term in terms for each in self._contracted.get(term) or [term])
        return [term for term in every if not _TOKEN.fullmatch(term)]

    def _spelt(self, terms: Iterable[str]) -> Terms:
        return [spelling for term in terms for spelling in self.spellings.get(term, [term])]


def _groups_meant(groups: dict[str, frozenset[str]], substitutes: frozenset[str]) -> list[str]:
    """Return the groups that a rule spells out, or else the term's only one. A homonym leads into none by itself."""
    return [iri for iri, keys in groups.items() if keys <= substitutes] or [*groups] * (len(groups) == 1)


def _add_concept(terms: Sequence[str], kind: str, builder: ThesaurusBuilder) -> str:
    iri = new_iri(",".join(terms), kind)
    builder.declare(iri)
    for place, term in enumerate(dict.fromkeys(terms)):
        builder.add_label(iri, Relation.ALT_LABEL if place else Relation.PREF_LABEL, term)
    return iri
