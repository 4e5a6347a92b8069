"""The `thesis` profile: its published results, its query and its switches."""

import math

import orjson
import pytest

from synonyms.expansion.profiles import THESIS
from synonyms.expansion.walk import expand
from synonyms.sources import load_thesaurus
from synonyms.thesaurus.vocabulary import Vocabularies
from tests.support.samples import PREFIXES, make_index, multi_match, vocabularies_of

EXAMPLE = """
:Dijk skos:prefLabel "Dijk" ; skos:broader :Harde ; eskos:relatedToNonSkosTerm <1>, <2> .
:Harde skos:prefLabel "Harde waterkering" ; skos:related :Beheer ; skos:broader :Waterkering ;
    eskos:relatedToNonSkosTerm <3> .
:Beheer skos:prefLabel "Beheer" .
:Waterkering skos:prefLabel "Waterkering" ; skos:related :Beyond_the_minimum .
<1> eskos:concernsNonSkosTerm "Helmgras" ; eskos:hasRelevance 0.78 .
<2> eskos:concernsNonSkosTerm "Steen" ; eskos:hasRelevance 0.42 .
<3> eskos:concernsNonSkosTerm "Steen" ; eskos:hasRelevance 0.13 .
"""
RELATED_TO_WATERKERING = (
    "(het) bezwijken, actuele sterkte, beheer, beheersregister, binnendijks, bres, buitendijks, deltahoogte, dijkring,"
    " dijkvak, duinvak, hydraulische belasting, intreepunt, keur, legger, normaal onderhoud"
)
RESULT_B = {"kopsloot": 0.7, "harde waterkering": 0.5, "waterkering": 0.25, "kustgebied": 0.125}
RESULT_B |= dict.fromkeys(RELATED_TO_WATERKERING.split(", "), 0.175)


def weights(vocabularies, text):
    return {term.term.lower(): term.weight for _, term in expand(text, vocabularies.literal, THESIS).terms()}


def test_published_result_a(cli, tmp_path):
    (tmp_path / "a.ttl").write_text(PREFIXES + EXAMPLE)
    run = cli("expand", "--thesaurus", tmp_path / "a.ttl", "--profile", "thesis", "--minimum", 0.3, "--json", "Dijk")
    assert [(term["term"], term["weight"]) for term in orjson.loads(run.out)["terms"]] == [
        ("Helmgras", 0.78),
        ("Harde waterkering", 0.5),
        ("Steen", 0.42),
        ("Beheer", 0.35),
        ("Waterkering", 0.25),
    ]


def test_published_result_b(shared_data):
    vocabularies = Vocabularies(load_thesaurus([str(shared_data / "hz" / "hzbwnature.n3")]))
    assert weights(vocabularies, "Dijk") == RESULT_B


def test_words_match_literally_and_only_stated_links_are_followed():
    vocabularies = vocabularies_of(EXAMPLE, "nl")
    assert weights(vocabularies, "DIJK")["beyond the minimum"] == 0.175
    assert weights(vocabularies, "dijken") == weights(vocabularies, "beheer") == {}


def test_a_typed_term_starts_the_walk_at_each_of_its_concepts():
    found = weights(vocabularies_of(EXAMPLE, "nl"), "steen")
    assert (found["dijk"], found["harde waterkering"], found["waterkering"], found["helmgras"]) == (1, 1, 0.5, 0.78)


def test_frequencies_are_scaled_over_the_expansion_and_the_weakest_term_gets_nothing():
    turtle = ':a skos:prefLabel "alpha" .' + "".join(
        f':a eskos:relatedToNonSkosTerm [ eskos:concernsNonSkosTerm "{term}" ; eskos:hasFrequency "{count}" ] .'
        for term, count in (("rare", 1), ("some", 2), ("many", 4))
    )
    middle = 0.7 * math.log(2 / 1.5) / math.log(2 / 1.25)
    assert weights(vocabularies_of(turtle), "alpha") == pytest.approx({"many": 0.7, "some": middle})


async def test_the_query_is_the_typed_text_and_one_clause_for_each_term(fake, proxy_for):
    proxy = await proxy_for(fake, profile="thesis")
    await proxy.search("i", multi_match("sofa", ["title^3"]))
    boosts = {"sofa": 2, "couch": 1, "furniture": 0.5}
    should = [multi_match(term, ["title^3"], boost=boost) for term, boost in boosts.items()]
    assert fake.seen[-1].json["query"] == {"bool": {"should": should}}


async def test_the_switches_of_a_request(any_engine, proxy_for):
    index = await make_index(any_engine, ["sofa", "couch", "furniture", "couch furniture", "sofa couch furniture"])
    proxy, query = await proxy_for(any_engine), multi_match("sofa")
    assert set(await proxy.ids(index, query, "?skosstar=thesis&original")) == {"sofa", "sofa couch furniture"}
    for count in ("2", "-1", "75%25", "-34%25", "2%3C75%25"):
        ids = await proxy.ids(index, query, f"?skosstar=thesis&matchcount={count}")
        assert ids == ["sofa couch furniture", "couch furniture"]
    answer = await proxy.search(index, query, "?skosstar=thesis&constant=true&dbg=1")
    scores = {hit["_id"]: hit["_score"] for hit in answer.json["hits"]["hits"]}
    assert [scores[key] / scores["couch"] for key in ("sofa", "furniture")] == pytest.approx([2, 0.5])
    assert [term["term"] for term in answer.json["skosstar"]["expansions"][0]["terms"]] == ["couch", "furniture"]
    assert (await proxy.search(index, query, "?skosstar=thesis&matchcount=many")).status == 400
    assert await proxy.metric("skosstar_fallbacks_total") == 0
