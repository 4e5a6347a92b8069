"""The clause budget: what a query costs, and what is paid for first."""

from typing import NamedTuple

import pytest

from analyzers.analysis.fields import UNKNOWN_FIELDS
from proxy.rewrite.allotment import Limit, allot
from proxy.rewrite.budget import fit, leaf_cost, synonym_cost
from proxy.rewrite.grammar import find_leaves
from proxy.rewrite.kinds.names import KINDS
from proxy.rewrite.rewriter import RewriteSettings
from synonyms.expansion.model import Span, Substitute
from synonyms.thesaurus.graph import Relation
from tests.support.samples import make_index, multi_match

WHOLE_QUERY, PER_BOOL = Limit(1024, is_per_bool=False), Limit(1024, is_per_bool=True)
SIX = [f"field{number}" for number in range(6)]


class Outcome(NamedTuple):
    share: int
    shortfall: int | None
    query: object = None
    cut: int = 0


def funded(body, limit, per_field=20):
    """Say for each query whether it gets `per_field` leaves for each field, which only the text `sofa` has use for."""
    leaves = find_leaves(body)

    def render(leaf, share):
        options = leaf.holder["multi_match"]
        share = limit.leaves - len(options["fields"]) if share is None else share
        return Outcome(share, per_field * len(options["fields"]) - share if options["query"] == "sofa" else None)

    chosen = [leaf for leaf in leaves if leaf.kind == "multi_match"]
    outcomes = allot(leaves, chosen, limit, UNKNOWN_FIELDS, render)
    assert (
        limit.may_be_exceeded or sum(o.share for o, x in zip(outcomes, chosen, strict=True) if not x.highlights) < 1024
    )
    return [outcome.shortfall is not None and outcome.shortfall <= 0 for outcome in outcomes]


def should(*queries, **options):
    return {"bool": {"should": list(queries), **options}}


def alternatives(**options):
    kinds = {"type": "phrase"}, {"operator": "and"}, {"type": "cross_fields", "analyzer": "standard"}
    return should(*(multi_match("sofa", SIX, **kind) for kind in kinds), **options)


def test_a_text_in_several_alternatives_is_paid_for_in_the_one_that_finds_most():
    body = {"query": should(*(alternatives() for _ in range(5)))}
    assert funded(body, WHOLE_QUERY) == [False, True, False] * 5
    assert funded(body, PER_BOOL) == [True] * 15


def test_queries_that_are_all_required_share_alike():
    assert funded({"query": alternatives(minimum_should_match=3)}, WHOLE_QUERY, per_field=100) == [False] * 3


def test_a_query_without_a_label_leaves_its_share_to_the_others():
    body = {"query": should(multi_match("sofa", SIX), *(multi_match(f"word{number}", SIX) for number in range(20)))}
    assert funded(body, WHOLE_QUERY) == [True] + [False] * 20


def test_a_highlighter_has_a_budget_of_its_own():
    body = {"query": multi_match("sofa", SIX), "highlight": {"highlight_query": multi_match("sofa", SIX)}}
    assert funded(body, WHOLE_QUERY, per_field=150) == [True, True]


@pytest.mark.parametrize(
    ("limit", "per_field", "fits"),
    [(PER_BOOL, 20, True), (PER_BOOL, 50, False), (WHOLE_QUERY, 20, False), (Limit(1000, is_per_bool=True), 20, False)],
)
def test_synonyms_exceed_the_limit_only_where_it_is_per_bool_and_was_not_lowered(limit, per_field, fits):
    assert funded({"query": multi_match("sofa", [f"f{n}" for n in range(200)])}, limit, per_field) == [fits]


def test_a_light_synonym_is_kept_before_a_heavy_weak_link():
    weak, synonym = (
        Substitute("seat", 0.9, Relation.RELATED, (), "seat"),
        Substitute("couch", 0.2, Relation.ALT_LABEL, (), "couch"),
    )
    spans, costs = [Span(0, 1, "sofa", (), [weak, synonym])], (lambda _: 3, lambda _: 2)
    assert synonym_cost(spans, *costs) == 5
    assert [fit(spans, budget, *costs)[0].substitutes for budget in (4, 5, 7)] == [[], [synonym], [weak, synonym]]


@pytest.mark.parametrize(
    ("text", "cost"), [("red sofa", 12), ("title:(red sofa)", 2), ('type:page -tag:"a b" sofa', 9)]
)
def test_words_on_one_field_cost_one_leaf_each(text, cost):
    assert leaf_cost("query_string", {"query": text, "fields": SIX}, UNKNOWN_FIELDS) == cost


@pytest.mark.parametrize("width", [12, 70])
async def test_the_budget_holds_for_every_kind_on_an_engine_that_counts_all_leaves(engines, proxy_for, width):
    engine, fields = engines("opensearch-2"), [f"f{number}" for number in range(width)]
    synonyms = {word: [f"{word}{number}x" for number in range(60)] for word in ("sofa", "table")}
    turtle = "".join(
        f':{word} a skos:Concept ; skos:prefLabel "{word}" ; skos:altLabel {str(others)[1:-1]} .\n'
        for word, others in synonyms.items()
    )
    text = " ".join([*synonyms["sofa"], *synonyms["table"], "red"])
    index = await make_index(
        engine, {"1": dict.fromkeys(fields, text)}, properties={x: {"type": "text"} for x in fields}
    )
    proxy = await proxy_for(engine, turtle, rewrite=RewriteSettings(kinds=frozenset(KINDS)))
    for kind, typed, operator in [
        ("query_string", "sofa AND red", "or"),
        ("query_string", "(sofa^2 OR table) -lamp f1:sofa", "or"),
        ("query_string", "sofa red", "and"),
        ("simple_query_string", "sofa table", "or"),
        ("simple_query_string", "sofa + red | lamp", "and"),
    ]:
        query = {kind: {"query": typed, "fields": ["f*"], "default_operator": operator}}
        assert await proxy.ids(index, query) == ["1"], typed
    assert await proxy.metric("skosstar_fallbacks_total") == 0
    assert await proxy.metric("skosstar_cut_substitutes_total") > 0


@pytest.mark.parametrize("options", [{}, {"operator": "and"}, {"minimum_should_match": 2}])
async def test_a_filter_is_spared_the_scoring_clauses_and_finds_the_same(engine, proxy_for, options):
    texts = ["sofa", "couch", "red couch", "red furniture", "desk couch", "red", "lamp", "windmill couch", "wind"]
    index, proxy = await make_index(engine, texts), await proxy_for(engine)
    for text in ("sofa", "red sofa", "wind mill sofa", "big red sofa near table"):
        query = multi_match(text, **options)
        assert set(await proxy.ids(index, {"bool": {"filter": query}})) == set(await proxy.ids(index, query)), text
    assert await proxy.metric("skosstar_fallbacks_total") == 0
