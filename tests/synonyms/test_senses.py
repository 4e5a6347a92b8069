"""Choosing among a label's concepts, ratings, and a team's vocabulary, without an engine."""

import json

import pytest

from synonyms.errors import UserError
from synonyms.expansion.model import Expansion, Feedback, Hints, Span, Substitute
from synonyms.expansion.pipeline import expand
from synonyms.expansion.profiles import BALANCED
from synonyms.expansion.senses.parameters import read_ratings, read_word_weights
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.overlay import overlaid
from synonyms.thesaurus.vocabulary import Vocabulary
from tests.support.samples import PREFIXES, thesaurus_of

BANKS = """
:shore a skos:Concept ; skos:prefLabel "bank" ; skos:altLabel "shore" ; skos:broader :landform ; skos:related :reed ;
    skos:definition "sloping land beside a stream" .
:lender a skos:Concept ; skos:prefLabel "bank" ; skos:altLabel "lender" ; skos:broader :firm ;
    skos:definition "an institution that takes deposits" .
:landform a skos:Concept ; skos:prefLabel "landform" ; skos:narrower :dune .
:dune a skos:Concept ; skos:prefLabel "dune" .
:reed a skos:Concept ; skos:prefLabel "reed" .
:firm a skos:Concept ; skos:prefLabel "firm" .
:saver a skos:Concept ; skos:prefLabel "saver" ; skos:definition "one who makes deposits" .
"""


def vocabulary_of(turtle=BANKS, own=None):
    common = thesaurus_of(turtle)
    return Vocabulary(overlaid(common, thesaurus_of(own)) if own else common, "en")


def span_of(word, text=None, vocabulary=None, **hints):
    expansion = expand(text or word, vocabulary or vocabulary_of(), BALANCED, Hints(**hints))
    return next(span for span in expansion.spans if span.typed == word)


def weights(*arguments, **options):
    return {term.term: round(term.weight, 3) for term in span_of(*arguments, **options).substitutes}


def test_without_evidence_each_sense_gets_less_weight():
    found = weights("bank", "bank holiday")
    assert found["shore"] == found["lender"] == pytest.approx(0.8 / 2**0.5, abs=0.01)


@pytest.mark.parametrize(
    ("text", "meant", "other"),
    [
        pytest.param("bank of a stream", "shore", "lender", id="a word of the definition"),
        pytest.param("deposit at the bank", "lender", "shore", id="another form of such a word"),
        pytest.param("bank with reeds", "shore", "lender", id="a linked concept"),
        pytest.param("dune and bank", "shore", "lender", id="a common ancestor"),
        pytest.param("saver and bank", "lender", "shore", id="a word in both definitions"),
    ],
)
def test_the_rest_of_the_query_chooses(text, meant, other):
    found = weights("bank", text)
    assert found[meant] > 0.8 / 2**0.5 + 0.02
    assert found[meant] > found.get(other, 0)


def test_a_clear_loser_brings_no_terms_and_is_dismissed():
    vocabulary = vocabulary_of()
    expansion = expand("reeds on the bank of a stream", vocabulary, BALANCED)
    assert {"lender", "firm"}.isdisjoint(term.term for _, term in expansion.terms())
    assert [vocabulary.thesaurus.concepts[i].local_name for i in expansion.dismissed()] == ["lender"]


def test_concepts_that_match_exactly_are_no_rivals():
    twins = ':a skos:prefLabel "sofa" ; skos:altLabel "couch" ; skos:exactMatch :b . :b skos:prefLabel "sofa" .'
    assert weights("sofa", vocabulary=vocabulary_of(twins)) == {"couch": 0.8}


def test_the_first_hits_choose_by_neighbours_and_not_by_the_homonym_itself():
    vocabulary = vocabulary_of(BANKS.replace('"bank" ; skos:altLabel "lender"', '"lender" ; skos:altLabel "bank"'))
    index = {concept.local_name: i for i, concept in enumerate(vocabulary.thesaurus.concepts)}

    def after(**shares):
        feedback = Feedback("bank", (), (), tuple((index[name], share) for name, share in shares.items()))
        return {sense.concept: sense.weight for sense in span_of("bank", "bank", vocabulary, feedback=feedback).senses}

    assert len(set(after(lender=0.7, shore=0.3).values())) == 1
    found = after(lender=0.6, shore=0.3, reed=0.1)
    assert found[index["shore"]] > found[index["lender"]]


SHARED = """
:a skos:prefLabel "word" ; skos:altLabel "only a", "both", "elsewhere too" .
:b skos:prefLabel "word" ; skos:altLabel "only b", "both", "words" .
:c skos:prefLabel "word" ; skos:altLabel "only c" .
:d skos:prefLabel "elsewhere too" .
"""


def test_a_synonyms_quality_is_its_ratings_over_its_number_of_senses():
    hints = {"vocabulary": vocabulary_of(SHARED), "ratings": (("a", 1.0), ("http://example.org/b", -0.5))}
    assert weights("word", **hints) == {"only a": 0.8, "elsewhere too": 0.8 / 2, "both": 0.8 * (1 - 0.5) / 2}
    assert span_of("word", **hints).excluded == ("only b",)  # and not "words", which is the typed word


def test_weak_synonyms_are_neither_searched_nor_excluded():
    span = span_of("word", vocabulary=vocabulary_of(SHARED), ratings=(("a", 0.15), ("b", -0.05)))
    assert ([term.term for term in span.substitutes], span.excluded) == (["only a"], ())


def test_ruling_one_sense_out_leaves_the_other_its_full_weight():
    assert weights("bank", ratings=(("lender", -1.0),))["shore"] == 0.8


def test_a_rating_wins_over_the_evidence():
    assert set(weights("bank", "bank of a stream", ratings=(("lender", 1.0),))) == {"lender", "firm"}


def test_a_text_of_many_homonyms_gets_senses_for_all():
    spans = expand("bank stream " * 500, vocabulary_of(), BALANCED).spans
    assert [len(span.senses) for span in spans] == [2] * 500


def test_a_label_of_very_many_concepts_gives_each_a_small_weight():
    vocabulary = vocabulary_of(
        "".join(f':c{n} skos:prefLabel "other" ; skos:altLabel "kind {n}" .' for n in range(100))
    )
    assert set(weights("other", "other stream", vocabulary).values()) == {0.08}


def test_ratings_may_name_iris_with_colons_and_commas():
    text = "urn:x:12:-1, http://example.org/Dijk,_oud: 0.5,<http://example.org/a>=1,"
    assert read_ratings(text, "p") == (
        ("urn:x:12", -1),
        ("http://example.org/Dijk,_oud", 0.5),
        ("http://example.org/a", 1),
    )
    assert read_word_weights("Wind Mill:2", "p") == (("wind", 2), ("mill", 2))


@pytest.mark.parametrize("text", ["a", "a:1.5", "a:-2", ":1", "a:nan", "a:1,b", "a:0,5", "a:1," * 3000])
def test_a_wrong_rating_is_refused_with_the_name_of_its_parameter(text):
    with pytest.raises(UserError, match="skosstar_senses"):
        read_ratings(text, "skosstar_senses")


def test_where_both_have_a_label_the_teams_meaning_wins():
    vocabulary = vocabulary_of(own=':ours a skos:Concept ; skos:prefLabel "Bank (memory)" ; skos:altLabel "module" .')
    assert weights("bank", vocabulary=vocabulary) == {"module": 0.8}
    assert weights("shore", vocabulary=vocabulary) == {"landform": 0.2, "reed": 0.2}


def test_a_team_can_choose_and_extend_a_common_sense():
    vocabulary = vocabulary_of(own=':lender skos:prefLabel "bank" ; skos:altLabel "house" ; skos:related :saver .')
    assert set(weights("bank", vocabulary=vocabulary)) == {"lender", "house", "firm", "saver"}


def test_an_exact_match_keeps_the_common_label():
    own = ':ours skos:prefLabel "dune" ; skos:altLabel "sand hill" ; skos:exactMatch :dune .'
    assert weights("dune", vocabulary=vocabulary_of(own=own)) == {"sand hill": 0.8, "landform": 0.2}


def test_a_label_in_another_language_takes_nothing():
    vocabulary = vocabulary_of(
        ':a skos:prefLabel "room"@en ; skos:altLabel "chamber"@en .', ':b skos:prefLabel "room"@nl .'
    )
    assert weights("room", vocabulary=vocabulary) == {"chamber": 0.8}


def test_expand_shows_senses_ratings_and_weights(cli, tmp_path):
    (path := tmp_path / "banks.ttl").write_text(PREFIXES + BANKS)
    arguments = ("expand", "--thesaurus", path, "--rate", "lender:-1", "--word-weight", "bank:2", "bank")
    shown = cli(*arguments).out
    assert all(part in shown for part in ("lender  excluded", "-1  rated  http://example.org/lender", "bank 2"))
    data = json.loads(cli(*arguments, "--json").out)
    assert (data["senses"][0]["excluded"], data["word_weights"]) == (["lender"], {"bank": 2})
    refused = cli(*arguments, "--profile", "thesis")
    assert (refused.status, "balanced or deep" in refused.err) == (2, True)


def test_expand_prints_an_association_that_has_no_path():
    from skosstar.commands.expand import expansion_tree

    terms = [Substitute("silt", 0.1, relation, (), "silt") for relation in (Relation.TERM, Relation.HIT)]
    tree = expansion_tree(Expansion("mud", [], [Span(0, 1, "mud", (), [])], terms), vocabulary_of())
    assert [str(node.label) for node in tree.children[-1].children] == ["silt  0.1  term", "silt  0.1  hit"]
