"""Finds the full-text queries of a search body, as leaves that hold plain text."""

from contextlib import suppress

from proxy.rewrite.grammar import Json, Leaf, find_leaves
from proxy.rewrite.kinds.names import WITH_SYNTAX
from proxy.rewrite.kinds.parts import Parts
from proxy.rewrite.kinds.syntax import Syntax, Target
from proxy.rewrite.kinds.tree import UncertainError
from synonyms.expansion.model import Hints

_LAST_RESORT = 0.001  # a boost with which the client's query orders only the hits that nothing else finds


class TextQueries:
    """`leaves` are all leaves of a body, and `chosen` those to expand. A rewrite changes their holders in place."""

    def __init__(self, body: Json, kinds: frozenset[str], target: Target) -> None:
        self._taken_apart: list[Parts] = []
        self.leaves: list[Leaf] = []
        for leaf in find_leaves(body):
            is_parsed = leaf.kind in WITH_SYNTAX and leaf.kind in kinds and leaf.expandable
            self.leaves += self._parsed(leaf, target) if is_parsed else [leaf]
        self.chosen = [leaf for leaf in self.leaves if leaf.expandable and leaf.kind in kinds]

    def put_back(self, hints: Hints) -> None:
        """Put the rewritten parts of query syntax into the body. The client's query must not undo a user's `hints`."""
        excludes = any(rating < 0 for _, rating in hints.ratings)
        for parts in self._taken_apart:
            parts.put_back(0 if excludes else _LAST_RESORT if hints.word_weights else 1)

    def _parsed(self, leaf: Leaf, target: Target) -> list[Leaf]:
        with suppress(UncertainError):
            syntax = Syntax(leaf.kind, leaf.holder[leaf.kind], target)
            if syntax.root.text and syntax.root.boost == 1:
                options = syntax.options(syntax.root)
                return [leaf._replace(options=options, expandable=options is not None)]
            self._taken_apart.append(Parts(leaf, syntax))
            return self._taken_apart[-1].leaves
        return [leaf._replace(expandable=False)]
