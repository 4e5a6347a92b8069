"""Takes query syntax apart into leaves of plain words, and builds a `bool` of them once they are rewritten.

Whatever is not expanded stays in the client's syntax, so that the engine reads it. The engine drops stop words from
the syntax, which a `bool` cannot do. But a negation shows whether it does: `-(x)` matches nothing if it drops `x`.
"""

from collections.abc import Iterator
from typing import NamedTuple

from proxy.rewrite.grammar import Json, Leaf
from proxy.rewrite.kinds.reading import OUTER
from proxy.rewrite.kinds.syntax import Syntax
from proxy.rewrite.kinds.tree import Node, UncertainError

MAX_PARTS = 200  # leaves; a query with more is no typed search, and passes as it is
_NOTHING: Json = {"ids": {"values": []}}  # 1.7 drops a query of stop words, and an empty `bool` matches everything
_OPTIONAL = {"minimum_should_match": 0}  # before 7.0, a `bool` in filter context needs one of its `should`


class _Part(NamedTuple):
    node: Node
    leaf: Leaf | None
    children: list["_Part"]


class Parts:
    """The parts of one query. `leaves` are all that the result can hold, for the clause budget."""

    def __init__(self, whole: Leaf, syntax: Syntax) -> None:
        self._whole, self._syntax = whole, syntax
        self.leaves = [whole._replace(expandable=False)]
        self._root = self._part(syntax.root, is_required=False)

    def put_back(self, typed_boost: float) -> None:
        """Replace the client's query if a part was rewritten. It stays as an alternative, so that no hit is lost."""
        expanded = self._expanded(self._root)
        if expanded is None:
            return
        holder, kind = self._whole.holder, self._whole.kind
        outer = {key: holder[kind].pop(key) for key in OUTER if key in holder[kind]}
        typed = {kind: holder.pop(kind) | ({"boost": typed_boost} if typed_boost != 1 else {})}
        if guards := list(self._guards(self._root)):
            expanded = {"bool": {"must": [expanded, *guards]}}
        holder["dis_max"] = {"queries": [typed, expanded] if typed_boost else [expanded], **outer}

    def _part(self, node: Node, *, is_required: bool) -> _Part:
        if node.children and not node.text and node.occur != "must_not":
            counts = node is self._syntax.root and self._syntax.minimum is not None
            parts = [self._part(c, is_required=is_required or counts or c.occur == "must") for c in node.children]
            return _Part(node, None, parts)
        if len(self.leaves) > MAX_PARTS:
            raise UncertainError
        options = None if node.occur == "must_not" else self._syntax.options(node)
        leaf = self._whole._replace(
            holder=self._syntax.query(node),
            expandable=options is not None,
            options=options,
            alternatives=0,
            whole=self._whole.holder,
            is_required_part=is_required,
        )
        copies = (node.occur == "must") + 2 * node.is_pivot
        self.leaves += [leaf, *[leaf._replace(expandable=False)] * copies]
        return _Part(node, leaf, [])

    def _expanded(self, part: _Part) -> Json | None:
        """Return the query for a part, or None if nothing in it was rewritten."""
        if part.leaf:
            return None if part.leaf.kind in part.leaf.holder else part.leaf.holder
        expanded = [(child.node, self._expanded(child)) for child in part.children]
        if not any(query for _, query in expanded):
            return None
        inner: Json = {}
        for occur, query in self._clauses(expanded):
            inner.setdefault(occur, []).append(query)
        if part is self._root and self._syntax.minimum is not None:
            inner["minimum_should_match"] = self._syntax.minimum
        elif "must" in inner and "should" in inner:
            inner |= _OPTIONAL
        return {"bool": inner | ({"boost": part.node.boost} if part.node.boost != 1 else {})}

    def _guards(self, part: _Part) -> Iterator[Json]:
        """Yield the conditions on which the tree is the engine's: that it drops no pivot. A label is never dropped."""
        if part.node.is_pivot and not self._expanded(part):
            yield self._is_kept(part.node)
        for child in part.children:
            yield from self._guards(child)

    def _clauses(self, expanded: list[tuple[Node, Json | None]]) -> Iterator[tuple[str, Json]]:
        """A required stop word is waived only beside a required label: alone, that would match every document."""
        may_waive = any(query and node.occur == "must" for node, query in expanded)
        for node, query in expanded:
            typed = self._unless_dropped if may_waive and node.occur == "must" else self._syntax.query
            yield node.occur, query or typed(node)

    def _unless_dropped(self, node: Node) -> Json:
        """Return a query that matches and scores as the node does, or matches everything if the engine drops it."""
        typed, negated = self._syntax.query(node), self._syntax.query(node, negated=True)
        return {"bool": {"must": {"match_all": {"boost": 0}}, "should": typed, "must_not": negated} | _OPTIONAL}

    def _is_kept(self, node: Node) -> Json:
        """Return a query that matches everything without a score, or nothing if the engine drops the node."""
        either = [self._syntax.query(node), self._syntax.query(node, negated=True), _NOTHING]
        return {"bool": {"should": either, "boost": 0}}
