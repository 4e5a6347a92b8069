"""A concept is scored as the engine scores a word, and the typed word still wins. On real engines."""

import random

import pytest

from tests.support.samples import FURNITURE, make_index, multi_match

THESAURUS = (
    FURNITURE + ':sofa skos:altLabel "settee", "day bed" ; skos:narrower :love . :love skos:prefLabel "loveseat" .'
)
FILLERS = {f"filler{number}": {"title": "lamp", "text": "solid oak dining chair"} for number in range(60)}
OPTIONS = [
    {},
    {"type": "most_fields"},
    {"type": "cross_fields"},
    {"tie_breaker": 0.5},
    {"operator": "and"},
    {"operator": "and", "type": "cross_fields"},
    {"minimum_should_match": 2},
    {"type": "phrase"},
    {"type": "phrase", "slop": 1},
    {"type": "phrase_prefix"},
]


@pytest.fixture(params=["2.4", "7.10", "opensearch-3"])
def scoring_engine(request, engines):
    """One engine for each way of scoring."""
    return engines(request.param)


@pytest.fixture
async def proxy(scoring_engine, proxy_for):
    client = await proxy_for(scoring_engine, THESAURUS)
    yield client
    assert await client.metric("skosstar_fallbacks_total") == await client.metric("skosstar_count_fallbacks_total") == 0


async def scores(proxy, index, query):
    return {hit["_id"]: hit["_score"] for hit in (await proxy.search(index, query)).json["hits"]["hits"]}


@pytest.mark.parametrize("typed", [0, 1, 30])
async def test_hits_on_a_synonym_are_ordered_by_frequency_and_length(scoring_engine, proxy, typed):
    documents = {
        "long": "couch leg" + " wood" * 30,
        "once": "couch leg wood wood wood wood",
        "often": "couch leg couch leg couch leg",
    }
    sofas = {f"sofa{number}": "sofa leg wood wood wood wood" for number in range(typed)}
    index = await make_index(scoring_engine, FILLERS | documents | sofas)
    for query in [multi_match("sofa"), *(multi_match("sofa leg", **options) for options in OPTIONS)]:
        found = await scores(proxy, index, query)
        assert found["often"] > found["once"] > found["long"], query
        assert all(found[key] > found["once"] for key in sofas), query


async def test_a_synonym_and_another_typed_word_beat_either_word_alone(scoring_engine, proxy):
    documents = {"both": "worn leather couch for two people", "belt": "leather strap"}
    index = await make_index(scoring_engine, {str(n): "tall pine book case" for n in range(200)} | documents)
    assert await proxy.ids(index, multi_match("leather sofa")) == ["both", "belt"]
    documents = {"both": "brown leather couch", "belt": "brown leather belt", "sofa": "brown velvet sofa"}
    index = await make_index(scoring_engine, FILLERS | documents)
    assert (await proxy.ids(index, multi_match("leather sofa")))[0] == "both"


async def test_a_synonym_beats_the_loose_words_of_a_typed_label(scoring_engine, proxy):
    loose = {f"loose{number}": "a bed by day only" for number in range(10)}
    index = await make_index(scoring_engine, FILLERS | loose | {"synonym": "a couch for the hall"})
    assert (await proxy.ids(index, multi_match("day bed")))[0] == "synonym"


async def test_the_clients_boost_counts_for_a_synonym(scoring_engine, proxy):
    documents = {
        "sofa": {"title": "sofa", "text": "two people"},
        "couch": {"title": "couch", "text": "two people"},
        "lamp": {"title": "lamp", "text": "behind the sofa"},
    }
    others = {str(number): {"title": "shelf", "text": "tall pine"} for number in range(20)}
    index = await make_index(scoring_engine, others | documents)
    assert await proxy.ids(index, multi_match("sofa", ["title^10", "text"])) == ["sofa", "couch", "lamp"]


async def test_a_rare_synonym_counts_no_more_than_its_concept(scoring_engine, proxy):
    """`couch` is as rare as `desk`, but its concept is common."""
    settees = {f"settee{number}": "settee wood" for number in range(30)}
    index = await make_index(scoring_engine, FILLERS | settees | {"couch": "couch wood", "desk": "desk wood"})
    found = await scores(proxy, index, multi_match("sofa table"))
    assert found["desk"] > 1.5 * found["couch"]
    assert found["couch"] == pytest.approx(found["settee0"], rel=1e-3)


async def test_under_a_restriction_the_other_typed_words_count_in_full(scoring_engine, proxy):
    documents = {"once": "red couch wood wood", "often": "red couch red red"}
    index = await make_index(scoring_engine, FILLERS | documents)
    assert await proxy.ids(index, multi_match("red sofa", operator="and")) == ["often", "once"]


@pytest.mark.parametrize("seed", range(3))
async def test_the_typed_word_wins_among_documents_that_differ_only_there(scoring_engine, proxy, seed):
    chance = random.Random(seed)
    substitutes = ["couch", "settee", "loveseat", "furniture", "day bed"]

    def wood(most):
        return " wood" * chance.randint(0, most)

    documents, pairs = {}, []
    for word in ["sofa", *substitutes, "day", "bed"]:
        for field in ("title", "text"):
            copies = range(chance.choice([0, 0, 1, 4, 25]))
            documents |= {f"{word} {field} {n}": {field: word + wood(12)} for n in copies}
    for number in range(8):
        field, rest = chance.choice(["title", "text"]), " leg" + wood(chance.choice([0, 8, 200]))
        many = " ".join(chance.choices(substitutes[: chance.randint(1, 5)], k=chance.choice([1, 1, 3, 6])))
        documents |= {f"typed{number}": {field: "sofa" + rest}, f"other{number}": {field: many + rest}}
        pairs.append((f"typed{number}", f"other{number}"))
    index = await make_index(scoring_engine, documents)
    queries = [multi_match("sofa"), multi_match("old green sofa leg repair")]
    for query in queries + [multi_match("sofa leg", ["title^2", "text"], **options) for options in OPTIONS]:
        found = {h["_id"]: h["_score"] for h in (await proxy.search(index, query, size=999)).json["hits"]["hits"]}
        assert [pair for pair in pairs if found[pair[0]] <= found.get(pair[1], 0)] == [], query


async def test_nested_documents_are_counted_and_scored(scoring_engine, proxy):
    text = {"type": "text" if scoring_engine.version.at_least(5) else "string"}
    texts = {"long": "couch" + " wood" * 20, "short": "couch", "narrower": "loveseat" + " wood" * 20, "other": "lamp"}
    documents = {key: {"parts": [{"name": value}]} for key, value in texts.items()}
    properties = {"parts": {"type": "nested", "properties": {"name": text}}}
    index = await make_index(scoring_engine, documents, properties=properties)
    query = {"nested": {"path": "parts", "query": multi_match("sofa", ["parts.name"])}}
    assert await proxy.ids(index, query) == ["short", "long", "narrower"]
