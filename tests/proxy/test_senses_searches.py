"""Senses, ratings, word weights and the reasons for hits, on real engines."""

import itertools

import pytest

from proxy.rewrite.rewriter import RewriteSettings
from proxy.stages.expand.deep.first import DeepSettings
from tests.support import hz
from tests.support.samples import make_index, multi_match

AGENCY = """
:booking a skos:Concept ; skos:prefLabel "reservation" ; skos:altLabel "booking", "reserve" ;
    skos:definition "engaging a room in a hotel in advance" .
:doubt a skos:Concept ; skos:prefLabel "reservation" ; skos:altLabel "qualification" ;
    skos:definition "a statement that limits some claim" .
:bureau a skos:Concept ; skos:prefLabel "bureau" ; skos:altLabel "agency" ;
    skos:definition "a business that serves travellers, as by booking rooms" .
:means a skos:Concept ; skos:prefLabel "means" ; skos:altLabel "agency" ;
    skos:definition "how a result is obtained" .
"""
RATINGS = "?skosstar_senses=booking:1,doubt:-1,http%3A%2F%2Fexample.org%2Fbureau:1,means:-1"
PATIENT = DeepSettings(budget=20)


async def test_hotel_reservation_agency_becomes_the_published_query(any_engine, proxy_for):
    words = ["hotel", "reservation", "booking", "reserve", "qualification", "bureau", "agency", "means"]
    texts = [" ".join(some) for size in range(1, 9) for some in itertools.combinations(words, size)]
    index, client = await make_index(any_engine, texts), await proxy_for(any_engine, AGENCY)

    def is_wanted(has):
        needed = [{"hotel"}, {"reservation", "booking", "reserve"}, {"bureau", "agency"}]
        return all(has & group for group in needed) and not has & {"qualification", "means"}

    found = await client.ids(index, multi_match("hotel reservation agency", operator="and"), RATINGS)
    assert set(found) == {text for text in texts if is_wanted(set(text.split()))}
    assert len(found) == 21


async def test_unrated_the_other_words_choose_and_no_hit_is_lost(engine, proxy_for):
    texts = ["hotel qualification means", "hotel booking bureau", "hotel reservation agency qualification"]
    index, client = await make_index(engine, texts), await proxy_for(engine, AGENCY)
    query = multi_match("hotel reservation agency", operator="and")
    answer = await client.search(index, query, "?skosstar_details=senses")
    assert answer.ids == [texts[2], texts[1]]
    reservation, agency = answer.json["skosstar"]["senses"]
    assert [sense["label"] for sense in agency["senses"]] == ["bureau", "means"]
    assert [(sense["definition"], sense["used"]) for sense in reservation["senses"]] == [
        ("engaging a room in a hotel in advance", True),
        ("a statement that limits some claim", False),
    ]


@pytest.mark.parametrize("options", [{}, {"type": "phrase"}, {"boost": 2, "_name": "mine"}])
@pytest.mark.parametrize("profile", ["balanced", "deep"])
async def test_a_negative_sense_is_excluded_even_when_nothing_is_added(engine, proxy_for, profile, options):
    index = await make_index(engine, ["agency", "agency means", "means"])
    client = await proxy_for(engine, AGENCY, profile=profile, deep=PATIENT)
    assert await client.ids(index, multi_match("agency", **options), "?skosstar_senses=means:-1,bureau:0") == ["agency"]


async def test_in_deep_the_first_hits_choose_by_their_words_or_tags(engine, proxy_for):
    client = await proxy_for(engine, AGENCY, deep=PATIENT)

    async def weights(documents, profile="deep"):
        others = {f"other {n}": f"other {n}" for n in range(5)}
        index = await make_index(engine, documents | others, properties={"subject": {"type": "keyword"}})
        answer = await client.search(index, multi_match("reservation"), f"?skosstar={profile}&skosstar_details=senses")
        return {s["concept"].rpartition("/")[2]: s["weight"] for s in answer.json["skosstar"]["senses"][0]["senses"]}

    hotels = {"1": "reservation of a hotel room", "2": "hotel reservation"}
    assert await weights(hotels, "balanced") == await weights({"1": "reservation"}) == {"booking": 0.71, "doubt": 0.71}
    assert (await weights(hotels))["booking"] > 0.9
    assert (await weights({"1": "a reservation limits the claim"}))["doubt"] > 0.9
    assert (await weights({"1": {"text": "reservation", "subject": "http://example.org/doubt"}}))["doubt"] > 0.9


async def test_word_weights_change_the_order_and_not_the_hits(any_engine, proxy_for):
    index = await make_index(any_engine, ["sofa", "couch", "table", "desk", "red", "blue"])
    client, query = await proxy_for(any_engine), multi_match("sofa table red")
    for given, order in [
        ("sofas:10,table:0.3,red:0", ["sofa", "couch", "table", "desk", "red"]),
        ("table:10,red:0.5,sofa:0.05", ["table", "desk", "red", "sofa", "couch"]),
    ]:
        assert await client.ids(index, query, f"?skosstar_weights={given}") == order
    for first in ("red", "blue"):  # neither is a label
        assert (await client.ids(index, multi_match("red blue"), f"?skosstar_weights={first}:2"))[0] == first


@pytest.mark.parametrize("options", [{"operator": "and"}, {"minimum_should_match": 2}, {"type": "bool_prefix"}])
async def test_word_weights_loosen_no_restriction(engine, proxy_for, options):
    index = await make_index(engine, ["red", "blue", "red blue", "red couch", "couch", "red blues"])
    client = await proxy_for(engine)
    for query in (multi_match("red blue", **options), multi_match("sofa red", **options)):
        weighted = await client.ids(index, query, "?skosstar_weights=red:5,blue:0,sofa:0")
        assert set(weighted) == set(await client.ids(index, query))
    assert await client.metric("skosstar_fallbacks_total") == 0


@pytest.mark.parametrize(
    "given", ["skosstar_senses=a:2", "skosstar_weights=red", "skosstar=thesis&skosstar_senses=a:1"]
)
async def test_a_wrong_wish_is_refused(fake, proxy_for, given):
    answer = await (await proxy_for(fake)).search("index", multi_match("red"), f"?{given}")
    assert (answer.status, answer.json["error"]["type"]) == (400, "illegal_argument_exception")


def reasons(answer):
    entries = zip(answer.ids, answer.json["skosstar"]["hits"], strict=True)
    return {key: (entry["plain"], {(t["term"], t["relation"]) for t in entry["terms"]}) for key, entry in entries}


@pytest.mark.parametrize("profile", ["balanced", "thesis"])
async def test_each_hit_says_which_expansion_found_it_and_is_itself_unchanged(engine, proxy_for, profile):
    index = await make_index(engine, ["sofa", "couch", "sofa furniture", "table"])
    client, query = await proxy_for(engine, profile=profile), multi_match("sofa", _name="mine")
    answer = await client.search(index, query, "?skosstar_details=hits")
    assert reasons(answer) == {
        "sofa": (True, set()),
        "couch": (False, {("couch", "altLabel")}),
        "sofa furniture": (True, {("furniture", "broader")}),
    }
    assert answer.json["hits"] == (await client.search(index, query)).json["hits"]
    assert all(hit["matched_queries"] == ["mine"] for hit in answer.json["hits"]["hits"])


async def test_hits_that_deep_found_name_the_word_or_the_tag(engine, proxy_for):
    documents = {
        "1": "sofa velvet",
        "2": "velvet",
        "3": {"text": "seat", "subject": "http://example.org/sofa"},
        "4": "x",
    }
    index = await make_index(engine, documents, properties={"subject": {"type": "keyword"}})
    client = await proxy_for(engine, profile="deep", deep=PATIENT)
    found = reasons(await client.search(index, multi_match("sofa"), "?skosstar_details=hits"))
    assert found["2"] == (False, {("velvet", "hit")})
    assert found["3"] == (False, {("http://example.org/sofa", "subject")})


async def test_a_term_that_the_budget_cut_is_not_given_as_a_reason(engine, proxy_for):
    turtle = ':a skos:prefLabel "tool" ; skos:altLabel ' + ", ".join(f'"kind{n:02}"' for n in range(40)) + " ."
    texts = ["tool " + " ".join(f"kind{n:02}" for n in range(40)), *(f"kind{n:02}" for n in range(40))]
    index = await make_index(engine, texts)
    client = await proxy_for(engine, turtle, rewrite=RewriteSettings(max_clauses=50))
    found = reasons(await client.search(index, multi_match("tool"), "?skosstar_details=hits"))
    assert 1 < len(found) < len(texts)
    assert {term for term, _ in found[texts[0]][1]} == set(found) - {texts[0]}


async def test_exclusions_weights_and_reasons_keep_within_the_clause_limit(any_engine, proxy_for):
    def concept(name, label):
        return (
            f':{name} skos:prefLabel "{label}" ; skos:altLabel ' + ", ".join(f'"{name}{n}"' for n in range(300)) + " ."
        )

    turtle = "\n".join([concept("no", "word0"), *(concept(f"yes{n}x", f"word{n}") for n in range(12))])
    index, client = await make_index(any_engine, ["word0 no7", "yes1x0"]), await proxy_for(any_engine, turtle)
    query = multi_match(" ".join(f"word{n}" for n in range(12)))
    answer = await client.search(index, query, "?skosstar_senses=no:-1&skosstar_weights=word1:3&skosstar_details=hits")
    assert reasons(answer) == {"yes1x0": (False, {("yes1x0", "altLabel")})}


async def test_hits_without_ids_are_kept_and_the_detail_is_said_to_fail(engine, proxy_for):
    index, client = await make_index(engine, ["couch"]), await proxy_for(engine)
    answer = await client.search(index, multi_match("sofa"), "?skosstar_details=hits&filter_path=hits.hits._source")
    assert (answer.json["hits"]["hits"], answer.json["skosstar"]["failed"]) == (
        [{"_source": {"text": "couch"}}],
        ["hits"],
    )


async def test_on_an_hz_index_two_types_with_one_id_get_their_own_reasons(hz_engine, proxy_for):
    client = await proxy_for(hz_engine)
    pages = [hz.page("skos", "Seat", {"title": "sofa"}), hz.page("intentional_element", "Seat", {"title": "couch"})]
    index = await hz.rebuild(client, pages)
    answer = await client.send("POST", f"/{index}/_search?skosstar_details=hits", hz.search_body("sofa"), hz.FORM)
    entries = zip(hz.hits_of(answer), answer.json["skosstar"]["hits"], strict=True)
    assert [(hit["_type"], entry["plain"], [term["term"] for term in entry["terms"]]) for hit, entry in entries] == [
        ("skos", True, []),
        ("intentional_element", False, ["couch"]),
    ]
