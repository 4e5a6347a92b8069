"""The walk of the `balanced` profile."""

import dataclasses

import pytest

from synonyms.expansion.profiles import BALANCED
from synonyms.expansion.walk import expand
from synonyms.thesaurus.graph import Relation
from tests.support.samples import vocabularies_of

PAIR = ':a skos:prefLabel "alpha" . :b skos:prefLabel "beta" . '


def terms(turtle, text, language="en", **changes):
    vocabulary = vocabularies_of(turtle, language).inferred
    expansion = expand(text, vocabulary, dataclasses.replace(BALANCED, **changes))
    return [(substitute.term, substitute.weight, substitute.relation) for _, substitute in expansion.terms()]


@pytest.mark.parametrize(
    ("predicate", "forth", "back"),
    [
        ("skos:broader", "broader", "narrower"),
        ("skos:narrower", "narrower", "broader"),
        ("skos:related", "related", "related"),
        ("skos:partOf", "partOf", "hasPart"),
        ("dct:isPartOf", "partOf", "hasPart"),
        (":instanceOf", "instanceOf", "hasInstance"),
        ("skos:broaderTransitive", "broaderTransitive", "narrowerTransitive"),
        ("skos:exactMatch", "exactMatch", "exactMatch"),
        ("skos:closeMatch", "closeMatch", "closeMatch"),
        ("skos:broadMatch", "broadMatch", "narrowMatch"),
        ("skos:relatedMatch", "relatedMatch", "relatedMatch"),
    ],
)
def test_a_link_and_its_inverse_have_the_weights_of_the_profile(predicate, forth, back):
    turtle = PAIR + f":a {predicate} :b ."
    assert terms(turtle, "alpha") == [("beta", BALANCED.weights[forth], forth)]
    assert terms(turtle, "beta") == [("alpha", BALANCED.weights[back], back)]
    assert terms(turtle, "alpha", weights={Relation(forth): 0.15}) == [("beta", 0.15, forth)]
    assert terms(turtle, "alpha", weights={Relation(forth): 0}) == []


def test_each_kind_of_label_finds_the_others_and_has_its_own_weight():
    turtle = ':a skos:prefLabel "sofa" ; skos:altLabel "couch" ; skos:hiddenLabel "soffa" .'
    weights = {Relation.PREF_LABEL: 0.9, Relation.ALT_LABEL: 0.7, Relation.HIDDEN_LABEL: 0.3}
    assert terms(turtle, "sofa", weights=weights) == [("couch", 0.7, "altLabel"), ("soffa", 0.3, "hiddenLabel")]
    assert terms(turtle, "soffa", weights=weights) == [("sofa", 0.9, "prefLabel"), ("couch", 0.7, "altLabel")]


def test_the_walk_goes_down_until_the_minimum_and_one_step_up():
    chain = "".join(f':c{n} skos:prefLabel "level{n}" ; skos:narrower :c{n + 1} . ' for n in range(8))
    found = {term: weight for term, weight, _ in terms(chain, "level2")}
    assert found == {"level3": 0.5, "level4": 0.25, "level5": 0.125, "level1": 0.2}


def test_a_cycle_ends_and_gives_each_label_once():
    turtle = PAIR + ':c skos:prefLabel "gamma" . :a skos:broader :b . :b skos:broader :c . :c skos:broader :a .'
    undamped = dict.fromkeys(Relation, 1.0)
    for changes in ({}, {"weights": undamped, "repeat": frozenset(Relation)}):
        assert sorted(term for term, *_ in terms(turtle, "alpha", **changes)) == ["beta", "gamma"]


def test_language_tags_are_respected():
    turtle = ':a skos:prefLabel "dijk"@nl, "dike"@en ; skos:altLabel "levee"@en-US, "wal"@NL-be, "untagged" .'
    assert {term for term, *_ in terms(turtle, "dijk", "nl")} == {"wal", "untagged"}
    assert {term for term, *_ in terms(turtle, "dike", "en")} == {"levee", "untagged"}
    assert terms(turtle, "dijk", "en") == []


def test_a_deprecated_concept_is_never_offered_and_leads_to_its_replacement():
    turtle = PAIR + ':old skos:prefLabel "ancient" ; owl:deprecated true ; skos:broader :a . :a skos:related :old .'
    assert terms(turtle, "alpha") == terms(turtle, "ancient") == []
    assert terms(turtle + ":old dct:isReplacedBy :b .", "ancient") == [("beta", 0.8, "replacedBy")]


def test_a_target_without_a_label_is_named_only_by_a_readable_address():
    turtle = PAIR + ":a skos:related <wiki/Hoge_gronden>, <wiki/c1234> ; skos:exactMatch <wiki/Other> ."
    assert terms(turtle, "alpha") == [("Hoge gronden", 0.2, "related")]


def test_typed_words_are_not_repeated_but_their_other_forms_are_offered():
    turtle = ':a skos:prefLabel "sofa" ; skos:altLabel "couch" .'
    assert terms(turtle, "Sofa couch") == []
    assert [term for term, *_ in terms(turtle, "sofas")] == ["sofa", "couch"]


def test_a_cut_spares_the_first_label_of_each_concept():
    turtle = PAIR + ':a skos:narrower :b, :c . :b skos:altLabel "second" . :c skos:prefLabel "gamma" .'
    assert [term for term, *_ in terms(turtle, "alpha", max_substitutes=2)] == ["beta", "gamma"]
