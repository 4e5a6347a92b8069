"""What the proxy promises of hits and their order, on real engines."""

import pytest

from tests.support.samples import FURNITURE, exact_field, make_index, multi_match

STOP_WORDS = {"analyzer": {"text": {"type": "standard", "stopwords": ["the", "of", "a", "old"]}}}


@pytest.fixture
async def proxy(any_engine, proxy_for):
    """A fallback would hide a query that one engine refuses, so there must be none."""
    client = await proxy_for(any_engine)
    yield client
    assert await client.metric("skosstar_fallbacks_total") == 0


async def test_the_typed_word_wins_however_rare_or_many_its_substitutes(any_engine, proxy):
    sofas = {f"sofa{number}": "sofa" for number in range(50)}
    index = await make_index(any_engine, sofas | {"couch": "couch", "tool": "tool", "parts": "saw drill chisel"})
    ids = await proxy.ids(index, multi_match("sofa"))
    assert (set(ids[:50]), ids[50:]) == (set(sofas), ["couch"])
    assert await proxy.ids(index, multi_match("tool")) == ["tool", "parts"]


async def test_substitutes_are_ordered_by_relation_and_then_by_field_boost(any_engine, proxy):
    documents = {"broader": {"title": "furniture"}, "text": "couch", "title": {"title": "couch"}, "typed": "a sofa"}
    index = await make_index(any_engine, documents)
    assert await proxy.ids(index, multi_match("sofa", ["title^3", "text"])) == ["title", "typed", "text", "broader"]
    assert await proxy.ids(index, multi_match("sofa", ["title", "text^3"])) == ["typed", "text", "title", "broader"]


async def test_a_label_of_several_words_matches_as_a_phrase(any_engine, proxy):
    index = await make_index(any_engine, ["old beacon tower", "beacon near the church tower", "tower beacon"])
    for options in ({}, {"type": "cross_fields"}, {"fuzziness": "AUTO"}, {"type": "phrase", "slop": 5}):
        assert await proxy.ids(index, multi_match("lighthouse", **options)) == ["old beacon tower"]


async def test_no_hit_is_lost_when_typed_words_form_a_label(any_engine, proxy):
    index = await make_index(any_engine, ["wind", "mill", "windmill", "wind mill", "mill wind"])
    ids = await proxy.ids(index, multi_match("wind mill", type="cross_fields", operator="or"))
    assert (ids[0], set(ids[1:])) == ("wind mill", {"windmill", "mill wind", "wind", "mill"})
    assert ids.index("mill wind") < min(ids.index("wind"), ids.index("mill"))


async def test_operator_and_needs_each_word_or_a_substitute(any_engine, proxy):
    documents = {text: text for text in ["red sofa", "red couch", "couch", "red", "red desk"]}
    index = await make_index(any_engine, documents | {"split": {"title": "red", "text": "couch"}}, analysis=STOP_WORDS)
    for match_type in ("best_fields", "most_fields"):
        query = multi_match("the red sofa", operator="AND", type=match_type)
        assert await proxy.ids(index, query) == ["red sofa", "red couch"]
    across = await proxy.ids(index, multi_match("the red sofa", operator="and", type="cross_fields"))
    assert (across[0], set(across[1:])) == ("red sofa", {"red couch", "split"})
    assert await proxy.ids(index, multi_match("redd sofa", operator="and", fuzziness=1)) == ["red sofa", "red couch"]


async def test_minimum_should_match_counts_typed_words_as_the_engine_does(any_engine, proxy):
    texts = ["red sofa table", "red couch desk", "couch desk", "couch furniture", "red", "windmill", "red windmill"]
    index = await make_index(any_engine, texts, analysis=STOP_WORDS)

    async def found(text, minimum):
        return set(await proxy.ids(index, multi_match(text, minimum_should_match=minimum)))

    three, two = {"red sofa table", "red couch desk"}, {"red sofa table", "red couch desk", "couch desk"}
    assert await found("red sofa table", 2) == await found("the red sofa of a table", "-1") == two
    assert await found("red sofa table", "100%") == await found("the red sofa of a table", "3<50%") == three
    assert await found("red wind mill", 2) == {"windmill", "red windmill"}
    assert await found("red wind mill", 3) == {"red windmill"}
    # "old" is a stop word that we do not expect, and "with" is one that the engine keeps.
    assert await found("old red sofa table", "100%") <= three
    assert await found("red sofa with table", "100%") == set()


async def test_must_not_is_never_expanded(any_engine, proxy):
    index = await make_index(any_engine, ["desk sofa", "desk couch"])
    query = {"bool": {"must": multi_match("table"), "must_not": {"bool": {"should": [multi_match("sofa")]}}}}
    assert await proxy.ids(index, query) == ["desk couch"]


async def test_a_phrase_stays_a_phrase(any_engine, proxy):
    index = await make_index(any_engine, ["red sofa table", "red couch desk", "couch red desk", "red big couch desk"])
    assert await proxy.ids(index, multi_match("red sofa table", type="phrase")) == ["red sofa table", "red couch desk"]
    sloppy = await proxy.ids(index, multi_match("red sofa", type="phrase", slop=1))
    assert set(sloppy) == {"red sofa table", "red couch desk", "red big couch desk"}


async def test_a_prefix_gets_substitutes_once_it_completes_a_label(any_engine, proxy):
    index = await make_index(any_engine, ["sofa tablecloth", "couch tablecloth", "couch desk", "desk"])
    types = ["phrase_prefix"] + ["bool_prefix"] * any_engine.version.at_least(7, 2)
    for match_type in types:
        query = multi_match("sofa tabl", type=match_type, operator="and")
        assert await proxy.ids(index, query) == ["sofa tablecloth", "couch tablecloth"]
        whole = await proxy.ids(index, multi_match("sofa table", type=match_type, operator="and"))
        assert (whole[0], set(whole[1:])) == ("sofa tablecloth", {"couch tablecloth", "couch desk"})
        assert "desk" not in await proxy.ids(index, multi_match("tabl", type=match_type))
        assert "desk" in await proxy.ids(index, multi_match("table", type=match_type))


async def test_fields_without_text_get_no_substitutes(any_engine, proxy_for):
    proxy = await proxy_for(any_engine, FURNITURE + ':dozen skos:prefLabel "dozen" ; skos:altLabel "12" .')
    exact = exact_field(any_engine)
    documents = {"tag": {"tag": "couch"}, "typed": {"tag": "sofa"}, "number": {"total": 12}, "text": "12 couch"}
    index = await make_index(any_engine, documents, properties={"tag": exact, "total": {"type": "integer"}})
    for fields in (["text", "tag", "total"], ["t*^2"], ["*"]):
        assert set(await proxy.ids(index, multi_match("sofa", fields, lenient=True))) == {"typed", "text"}
    assert set(await proxy.ids(index, multi_match("12", ["text", "total"]))) == {"number", "text"}
    assert await proxy.ids(index, multi_match("dozen", ["text", "total"], lenient=True)) == ["text"]
    assert await proxy.metric("skosstar_fallbacks_total") == 0


@pytest.mark.parametrize("options", [{}, {"operator": "and"}, {"minimum_should_match": 2}, {"type": "phrase"}])
async def test_the_clause_budget_holds_and_the_lightest_terms_are_cut(any_engine, proxy_for, options):
    turtle = "".join(
        f':{top} skos:prefLabel "{top}" ; skos:altLabel "{top}synonym" .'
        + "".join(f':{top}{n} skos:prefLabel "{top}kind{n}" ; skos:broader :{top} .' for n in range(300))
        for top in ("bird", "fish", "tree", "rock")
    )
    proxy = await proxy_for(any_engine, turtle)
    text = {"type": "text" if any_engine.version.at_least(5) else "string"}
    documents = {"heavy": {"f5": "birdsynonym fishsynonym tree rock"}, "light": {"f5": "birdkind99 fishkind99"}}
    index = await make_index(any_engine, documents, properties={f"f{n}": text for n in range(6)})
    answer = await proxy.search(index, multi_match("bird fish tree rock", ["f*"], **options), "?dbg")
    assert answer.ids == ["heavy"]
    assert answer.json["skosstar"]["cut"] == await proxy.metric("skosstar_cut_substitutes_total") >= 4 * 241
    assert await proxy.metric("skosstar_fallbacks_total") == 0


async def test_a_score_threshold_loses_no_hit(any_engine, proxy, connect):
    index = await make_index(any_engine, ["sofa", "couch", "a long text with a sofa in it"])
    lowest = (await connect(any_engine.url).search(index, multi_match("sofa"))).json["hits"]["hits"][-1]
    assert lowest["_id"] in await proxy.ids(index, multi_match("sofa"), min_score=lowest["_score"] * 0.999)
