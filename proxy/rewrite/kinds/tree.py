"""The tree that the text of a `query_string` or `simple_query_string` is parsed into."""

from typing import Literal, NamedTuple

Occur = Literal["must", "should", "must_not"]

MAX_DEPTH = 10  # of groups; Elasticsearch 8 refuses a query with more than 20 or 30 levels of `bool`


class UncertainError(Exception):
    """The text is a syntax error, is too deep, or is not read alike by all engines. It is left to the engine."""


class Node(NamedTuple):
    """Plain words if it has a `text`, or else a group if it has `children`, or else syntax that stays as typed.

    The engine drops a node whose words the analyzers all remove, as stop words, and an operator beside it may then
    bind to another node. Where that would require more of a document, the node `is_pivot`.
    """

    source: str  # the node as a query of its own, without its `occur` and `boost`
    text: str = ""
    children: tuple["Node", ...] = ()
    occur: Occur = "should"
    field: str | None = None
    boost: float = 1.0
    fuzziness: str | None = None  # what follows the tilde
    is_adjacent: bool = False  # only white space stands between it and the node before
    is_pivot: bool = False

    @property
    def is_split(self) -> bool:
        """Whether it is words of which each is a clause of its own, so that they may match in different fields."""
        return bool(self.text and self.children)

    @property
    def is_plain(self) -> bool:
        return bool(self.text) and self.fuzziness is None and self.boost == 1 and self.occur != "must_not"
