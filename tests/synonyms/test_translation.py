"""A multilingual thesaurus translates a query by concept."""

from dataclasses import replace

import pytest

from synonyms.expansion.model import Hints
from synonyms.expansion.pipeline import expand
from synonyms.expansion.profiles import BALANCED, THESIS
from synonyms.thesaurus.graph import Entry, Lexicon, Relation
from synonyms.thesaurus.vocabulary import Vocabulary
from tests.support.samples import make_index, multi_match, thesaurus_of

WATER = """
:dike a skos:Concept ; skos:prefLabel "dijk"@nl, "dike"@en, "digue"@fr ; skos:altLabel "levee"@en-US ;
    skos:broader :defence .
:defence a skos:Concept ; skos:prefLabel "waterkering"@nl, "flood defence"@en .
:flood a skos:Concept ; skos:prefLabel "overstroming"@nl, "flood"@en .
:factory a skos:Concept ; skos:prefLabel "fabriek"@nl, "plant (industry)"@en .
:flora a skos:Concept ; skos:prefLabel "gewas"@nl, "plant (biology)"@en .
:room a skos:Concept ; skos:prefLabel "kamer"@nl, "room"@en .
:cream a skos:Concept ; skos:prefLabel "room"@nl, "cream"@en ; skos:altLabel "slagroom"@nl .
:bread a skos:Concept ; skos:prefLabel "brood"@nl, "bread"@en, "pain"@fr .
:bicycle a skos:Concept ; skos:prefLabel "fiets"@nl, "bicycle"@en .
:track a skos:Concept ; skos:prefLabel "pad"@nl, "track"@en .
:aids a skos:Concept ; skos:prefLabel "verworven immuundeficiëntie"@nl, "AIDS"@en .
:old a skos:Concept ; skos:prefLabel "embankment"@en ; owl:deprecated true ; dct:isReplacedBy :dike .
"""


@pytest.fixture(scope="module")
def thesaurus():
    return thesaurus_of(WATER)


@pytest.fixture(scope="module")
def dutch(thesaurus):
    return Vocabulary(thesaurus, "nl")


def with_words(thesaurus, words, language):
    """Return the vocabulary of a collection that has these words."""
    return Vocabulary(replace(thesaurus, lexicon=Lexicon(9, tuple(Entry(w, 2, 0.1) for w in words.split()))), language)


def weights(text, vocabulary, profile=BALANCED, **hints):
    return {term.term: round(term.weight, 3) for _, term in expand(text, vocabulary, profile, Hints(**hints)).terms()}


@pytest.mark.parametrize("text", ["dike", "Dikes", "levee", "digue", "the dike", "les digues"])
def test_a_label_in_another_language_gives_its_concept_and_the_walk_from_there(dutch, text):
    assert weights(text, dutch) == {"dijk": 0.8, "waterkering": 0.16}


def test_a_translation_names_its_concept(dutch):
    [span] = expand("a dike", dutch, BALANCED).spans
    name = span.substitutes[0]
    assert (span.typed, name.relation, dutch.label_of(name.path[0][1])) == ("dike", Relation.TRANSLATION, "dijk")


def test_the_longest_label_is_translated(dutch):
    assert weights("flood defences", dutch) == {"waterkering": 0.8, "dijk": 0.4}


def test_a_word_with_two_meanings_gets_both_translations(dutch):
    assert set(weights("plant", dutch)) == {"fabriek", "gewas"}


def test_a_user_can_rule_out_one_meaning(dutch):
    expansion = expand("plant", dutch, BALANCED, Hints(ratings=(("factory", -1.0),)))
    assert ([term.term for _, term in expansion.terms()], expansion.excluded()) == (["gewas"], ["fabriek"])


def test_a_word_of_the_documents_language_is_translated_only_when_the_language_is_stated(dutch):
    assert set(weights("room", dutch)) == {"slagroom"}
    assert set(weights("the room of the dike", dutch)) == {"slagroom", "dijk", "waterkering"}
    assert set(weights("room", dutch, language="en")) == {"kamer"}


@pytest.mark.parametrize("language", ["nl", "de"])
def test_a_stated_language_is_the_only_one_tried(dutch, language):
    assert weights("dike", dutch, language=language) == {}


def test_stop_words_and_mined_words_keep_a_text_in_the_documents_language(thesaurus):
    assert weights("pain in the dike", Vocabulary(thesaurus, "en")).keys() == {"levee", "flood defence"}
    assert weights("pain", with_words(thesaurus, "pains", "en")) == {}
    assert weights("pain", with_words(thesaurus, "pains", "en"), language="fr") == {"bread": 0.8}


def test_translations_get_their_compounds_and_are_joined_into_one(thesaurus):
    vocabulary = with_words(thesaurus, "fietspad fietsbrug brug", "nl")
    assert weights("bicycle", vocabulary) == {"fiets": 0.8, "fietspad": 0.24, "fietsbrug": 0.24}
    assert weights("bicycle track", vocabulary)["fietspad"] == 0.8


def test_a_deprecated_label_leads_to_its_replacement(dutch):
    assert "dijk" in weights("embankment", dutch)


def test_an_acronym_is_not_found_by_its_stem(dutch):
    assert (bool(weights("aids", dutch)), bool(weights("aid", dutch, language="en"))) == (True, False)


def test_a_word_that_is_still_being_typed_is_not_translated(dutch):
    assert set(weights("flood dike", dutch, last_is_prefix=True)) == {"overstroming"}


def test_translation_can_be_switched_off(dutch):
    assert weights("dike", dutch, replace(BALANCED, steps=BALANCED.steps - {"translation"})) == {}
    assert weights("dike", dutch, replace(BALANCED, weights={**BALANCED.weights, Relation.TRANSLATION: 0})) == {}
    assert "translation" not in THESIS.steps


async def test_a_translated_search_keeps_the_promises(engine, proxy_for):
    texts = ["waterkering", "dijk overstroming", "dijk", "dike", "brood"]
    index, proxy = await make_index(engine, texts, language="nl"), await proxy_for(engine, WATER, "nl")
    ids = await proxy.ids(index, multi_match("dike"))
    assert ids == ["dike", "dijk", "dijk overstroming", "waterkering"]
    assert await proxy.ids(index, multi_match("dike flood", operator="and")) == ["dijk overstroming"]
    assert await proxy.ids(index, multi_match("dike"), "?skosstar_language=nl") == ["dike"]
