"""The search context."""

import pytest

from proxy.stages.expand.deep.contexts import ContextSettings
from proxy.stages.expand.deep.first import DeepSettings
from synonyms.expansion.contexts import ROOT, ContextTree
from tests.support.samples import FURNITURE, make_index, multi_match

PARENTS = {"water": "ROOT", "coast": "water", "river": "water", "dunes": "coast", "dams": "coast", "farms": "ROOT"}
TREE = {
    name: {"url": f"http://w/{name}", "name": name, "supercontext": f"http://w/{up}"} for name, up in PARENTS.items()
}
SOFA = multi_match("sofa")


def page(text, *contexts):
    return {"text": text, "context": [f"http://w/{context}" for context in contexts]}


async def context_of(proxy, index, parameters=""):
    return (await proxy.search(index, SOFA, f"?skosstar_details=context{parameters}")).json["skosstar"]["context"]


@pytest.fixture
def setup(proxy_for):
    async def make(engine, documents, turtle=FURNITURE, **options):
        text = {"type": "text" if engine.version.at_least(5) else "string"}
        index = await make_index(engine, TREE | documents, properties={"context": text, "supercontext": text})
        deep = DeepSettings(budget=60, contexts=ContextSettings("context", **options))
        return await proxy_for(engine, turtle, deep=deep), index

    return make


async def test_the_deepest_context_with_80_percent_is_returned_with_its_children(any_engine, setup):
    places = [["dunes"]] * 4 + [["dams"]] * 2 + [["dunes", "dams"], ["coast"], ["river"], ["farms"], ["unknown"]]
    proxy, index = await setup(any_engine, {str(n): page("sofa", *contexts) for n, contexts in enumerate(places)})
    context = await context_of(proxy, index)
    assert (context["name"], context["share"], context["count"], context["total"]) == ("coast", 0.8, 8, 11)
    assert [(child["name"], child["count"]) for child in context["children"]] == [("dunes", 5), ("dams", 3)]
    assert [context[key] for key in ("overlap", "in_no_child", "elsewhere", "without_context")] == [1, 1, 2, 1]
    chosen = await context_of(proxy, index, "&skosstar_context=ROOT")
    assert (chosen["chosen"], [child["count"] for child in chosen["children"]]) == (True, [9, 1])


def test_just_under_80_percent_gives_the_parent_and_a_cycle_ends():
    tree = ContextTree(
        {name: name for name in [*PARENTS, "a", "b"]}, {k: [v] for k, v in PARENTS.items()} | {"a": "b", "b": "a"}
    )
    assert tree.search_context([tree.place(7.9, ["dunes"]), tree.place(2.1, ["river"])]) == "water"
    assert tree.search_context([tree.place(1, ["a"])]) in {"a", "b"}
    assert tree.search_context([]) == tree.describe(ROOT, [])["id"] == ROOT


async def test_spreading_stays_inside_the_context_and_the_user_can_choose_another(any_engine, setup):
    documents = {str(n): page("sofa cushions", "dunes") for n in range(9)} | {"other": page("sofa velvet", "river")}
    documents |= {
        f"{word} {place}": page(word, place) for word in ("cushions", "velvet") for place in ("dunes", "river")
    }
    proxy, index = await setup(any_engine, documents)
    assert (await proxy.ids(index, SOFA, "?skosstar=deep"))[10:] == ["cushions dunes"]
    assert (await proxy.ids(index, SOFA, "?skosstar=deep&skosstar_context=river"))[10:] == ["velvet river"]
    assert await proxy.metric("skosstar_fallbacks_total") == 0


async def test_the_tree_can_be_the_hierarchy_of_the_thesaurus(engine, setup):
    documents = {name: {"text": "sofa", "context": f"http://example.org/{name}"} for name in ("saw", "drill")}
    context = await context_of(*await setup(engine, documents, from_thesaurus=True))
    assert (context["name"], [child["name"] for child in context["children"]]) == ("tool", ["drill", "saw"])
