"""A `query_string` or `simple_query_string`: its tree, and what each node of it means as a query."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import accumulate
from typing import Any, NamedTuple

from analyzers.analysis.fields import Fields
from analyzers.client.version import EngineVersion
from proxy.rewrite.clause import Clause, read_clause
from proxy.rewrite.grammar import Json
from proxy.rewrite.kinds.classic import escaped, parse_classic
from proxy.rewrite.kinds.reading import OUTER, without
from proxy.rewrite.kinds.simple import parse_simple
from proxy.rewrite.kinds.tree import Node, UncertainError
from synonyms.reading.matching import find_own
from synonyms.text import count_words
from synonyms.thesaurus.vocabulary import Vocabulary

MAX_TEXT = 10_000  # characters; a longer text uses up the clause budget, so it is not read

# Any other option might change how the text is read.
_KNOWN_OPTIONS = frozenset({
    "query", "fields", "default_field", "all_fields", "default_operator", "minimum_should_match", "type", "tie_breaker",
    "use_dis_max", "analyzer", "quote_analyzer", "quote_field_suffix", "phrase_slop", "lenient", "flags", "escape",
    "split_on_whitespace", "allow_leading_wildcard", "analyze_wildcard", "lowercase_expanded_terms", "locale",
    "fuzziness", "fuzzy_prefix_length", "fuzzy_max_expansions", "fuzzy_transpositions", "fuzzy_rewrite", "time_zone",
    "auto_generate_phrase_queries", "auto_generate_synonyms_phrase_query", "enable_position_increments",
    "max_determinized_states", "rewrite", *OUTER,
})  # fmt: skip
_WORD_BY_WORD_TYPES = ("best_fields", "most_fields", "cross_fields")
_MINIMUM = "minimum_should_match"


class Target(NamedTuple):
    """What the meaning of query syntax depends on."""

    version: EngineVersion
    fields: Fields
    vocabularies: Callable[[], Iterable[Vocabulary]]


class Syntax:
    """Raises `UncertainError` if the query cannot be read with certainty."""

    def __init__(self, kind: str, given: Any, target: Target) -> None:
        if not isinstance(given, dict) or not _KNOWN_OPTIONS.issuperset(given):
            raise UncertainError
        text, self._operator = given.get("query"), str(given.get("default_operator", "or")).lower()
        if type(text) not in (str, int) or len(str(text)) > MAX_TEXT or self._operator not in {"and", "or"}:
            raise UncertainError
        self._kind, self._given, self._target = kind, given, target
        self._is_simple = kind == "simple_query_string"
        self._shared = without(given, *OUTER, _MINIMUM, "escape", "flags")
        self.minimum = given.get(_MINIMUM)
        self.root = self._root(self._parse(str(text)))

    def query(self, node: Node, *, negated: bool = False) -> Json:
        """Return a query for this node alone, as it was typed."""
        source = f"-({node.source})" if negated else node.source
        return {self._kind: self._shared | {"query": source} | ({"boost": node.boost} if node.boost != 1 else {})}

    def options(self, node: Node) -> Json | None:
        """Return the options of the `multi_match` that matches as a node does; None if it is not to be expanded."""
        fields = self._fields(node.field) if node.text else None
        if fields is None:
            return None
        options = {"query": node.text, "fields": fields, "operator": self._operator, "type": self._type}
        options |= {key: self._given[key] for key in ("analyzer", "tie_breaker") if key in self._given}
        is_one_term = node.fuzziness is not None or self._is_on("auto_generate_phrase_queries")
        if node.is_split:
            options |= self._split_options(node.children)
        elif is_one_term and not _is_one_word(node.text):
            options["type"] = "phrase"  # the words of `wi-fi~` are one term
        elif node.fuzziness is not None:
            options |= self._fuzzy_options(node.fuzziness)
        if node is self.root and self.minimum is not None and self._applies_minimum(node):
            options[_MINIMUM] = self.minimum
        return options

    def _is_on(self, option: str, default: bool = False) -> bool:
        value = self._given.get(option, default)
        if value not in (True, False, "true", "false"):
            raise UncertainError
        return value in (True, "true")

    def _parse(self, text: str) -> Node:
        needs_all, version = self._operator == "and", self._target.version
        if self._is_on("escape") and version.major == 5:
            raise UncertainError  # 5.6 ignores it
        if self._is_simple and self.minimum is not None and not version.at_least(2, 4):
            raise UncertainError  # 1.7 counts the fields of a single word
        if self._is_simple:
            return parse_simple(text, needs_all=needs_all, flags=self._given.get("flags", "ALL"))
        splits = not version.at_least(6) and self._is_on("split_on_whitespace", True)
        return parse_classic(escaped(text) if self._is_on("escape") else text, needs_all=needs_all, splits=splits)

    @property
    def _type(self) -> Any:
        adds_up = self._is_simple or not self._is_on("use_dis_max", True)
        return self._given.get("type", "most_fields" if adds_up else "best_fields")

    def _fields(self, field: str | None) -> Any:
        """Return the patterns of the fields that words search; None for a name like `_id` or `_exists_`."""
        known = self._target.fields
        if field is None and self._given.get("fields"):
            return self._given["fields"]
        if field is None and "default_field" not in self._given:
            has_all = not self._target.version.at_least(6) and not self._is_on("all_fields")
            return ["_all"] if has_all and known.defaults in {None, ("*",)} else []
        name = str(self._given["default_field"]) if field is None else field
        is_field = name in known.by_name if known.by_name else not name.startswith("_")
        return [name] if (is_field or name == "_all" or "*" in name) and "^" not in name else None

    def _split_options(self, run: Sequence[Node]) -> Json:
        is_required = run[0].occur == "must"
        if is_required and not all(_is_one_word(node.text) for node in run):
            return {"operator": "and"}  # the words of `wi-fi` must be in one field
        tie_breaker = self._given.get("tie_breaker", int(self._type == "most_fields"))
        return {"type": "cross_fields", "tie_breaker": tie_breaker, "operator": "and" if is_required else "or"}

    def _fuzzy_options(self, typed: str) -> Json:
        fuzziness = typed or self._given.get("fuzziness", "AUTO")
        options = {key: self._given.get(f"fuzzy_{key}") for key in ("prefix_length", "max_expansions")}
        is_valid = str(fuzziness).upper().startswith("AUTO") or str(fuzziness) in {"0", "1", "2"}
        options |= {"type": "best_fields", "fuzziness": fuzziness if is_valid else None}
        return {key: value for key, value in options.items() if value is not None}

    def _applies_minimum(self, node: Node) -> bool:
        """The engine ignores `minimum_should_match` on words that it searches in several fields, one after another."""
        clause = self._clause(node)
        if node.is_split or self._type == "cross_fields" or not (clause and self._target.version.at_least(6)):
            return True
        return sum(field.name in self._target.fields.by_name for field in clause.fields) < 2

    def _clause(self, node: Node) -> Clause | None:
        fields = self._fields(node.field)
        options = {"query": "", "fields": fields} | {k: v for k, v in self._given.items() if k == "analyzer"}
        return None if fields is None else read_clause("multi_match", options, self._target.fields)

    def _root(self, node: Node) -> Node:
        """`minimum_should_match` counts the clauses of the outermost group, so these must not be joined."""
        if node.children and all(c.text and c.occur == "must" for c in node.children) and "%" in str(self.minimum):
            self.minimum = None  # a share of no optional clauses
        if self.minimum is None or not node.children:
            return self._joined(node)
        whole = self._joined(node)
        if whole.is_split and node.children[0].occur == "should" and self._is_like_cross_fields(node.children):
            return whole
        if any(" " in child.text for child in node.children) and not self._is_simple:
            raise UncertainError  # with one field, the engine counts each of these words
        return node._replace(children=tuple(self._joined(child)._replace(is_pivot=True) for child in node.children))

    def _joined(self, node: Node) -> Node:
        """Return the tree with adjacent words joined, so that labels of several words are found."""
        if node.text or not node.children:
            return node
        runs: list[list[Node]] = []
        for child in node.children:
            if runs and self._continues(runs[-1][-1], child):
                runs[-1].append(child)
            else:
                runs.append([child if child.occur == "must_not" else self._joined(child)])
        children = [self._split_words(part) for run in runs for part in self._parts(run)]
        if len(children) == 1 and children[0].is_split:
            return children[0]._replace(boost=node.boost, occur=node.occur, is_pivot=node.is_pivot)
        return node._replace(children=tuple(children))

    def _continues(self, last: Node, node: Node) -> bool:
        is_alike = (last.occur, last.field) == (node.occur, node.field) and self._type in _WORD_BY_WORD_TYPES
        return is_alike and node.is_adjacent and self._can_join(last) and self._can_join(node)

    def _can_join(self, node: Node) -> bool:
        """The words of `wi-fi` must not become optional if the engine requires both, or makes a phrase of them."""
        if not node.is_plain or node.is_pivot or node.is_split:
            return False
        is_looser = (node.occur, self._operator) == ("should", "and") or self._is_on("auto_generate_phrase_queries")
        return not is_looser or _is_one_word(node.text)

    def _parts(self, run: list[Node]) -> Iterator[list[Node]]:
        """Cut required words between their labels, unless `cross_fields` requires just what the engine does."""
        if len(run) == 1 or run[0].occur == "should" or self._is_like_cross_fields(run):
            yield run
            return
        text = " ".join(node.text for node in run)
        labels = [label[:2] for vocabulary in self._target.vocabularies() for label in find_own(text, vocabulary)]
        start = 0
        for index, end in enumerate(accumulate(len(node.text) + 1 for node in run), 1):
            if not any(first < end <= last for first, last in labels):
                yield run[start:index]
                start = index

    def _is_like_cross_fields(self, run: Sequence[Node]) -> bool:
        """That type lets each word be in any field, but only among text fields with one analyzer."""
        clause = self._clause(run[0])
        if not clause or not all(_is_one_word(node.text) for node in run):
            return False
        return clause.width == clause.all_width and len({field.analyzer for field in clause.fields}) == 1

    def _split_words(self, run: list[Node]) -> Node:
        if len(run) == 1:
            return run[0]
        operators = {"must": " + ", "should": " | "} if self._is_simple else {"must": " AND ", "should": " OR "}
        source = operators[run[0].occur].join(f"({node.source})" for node in run)
        return run[0]._replace(source=source, text=" ".join(node.text for node in run), children=tuple(run))


def _is_one_word(text: str) -> bool:
    return text.isalnum() and count_words(text) == 1
