"""The language of a thesaurus, and the ground that is given for it."""

import pytest

from synonyms.thesaurus.language import choose_language
from synonyms.thesaurus.vocabulary import Vocabulary
from tests.support.samples import thesaurus_of
from tests.support.sources import load, write


@pytest.mark.parametrize(
    ("rules", "code"),
    [
        ("bed, cot\nde facto, actual", "en"),
        ("a minor, am\nc major, c dur\nd minor, dm", "en"),
        ("camper van, motorhome\ndie, dice", "en"),
        ("akte van levering, transportakte", "nl"),
        ("dijk, zeewering\nsluis, spuikoker", "nl"),
        ("Straße, Weg\nWohnung, Bleibe", "de"),
        ("château, manoir\nbateau, navire", "fr"),
        ("canción, tema\nniño, chico", "es"),
    ],
)
def test_untagged_labels_need_more_than_one_loan_word(tmp_path, rules, code):
    assert choose_language(load(write(tmp_path, "a.txt", rules))).code == code


def test_a_tag_is_the_ground_unless_it_marks_the_translation(tmp_path):
    tagged = choose_language(thesaurus_of(':a skos:prefLabel "the weather"@fr ; skos:altLabel "the heat" .'))
    assert tagged == ("fr", "the tag on the labels of 1 concept")
    table = load(write(tmp_path, "a.csv", "term,term@es\nweather,tiempo\nshadow,sombra"))
    assert choose_language(table) == ("en", "guessed from untagged words such as 'shadow', 'weather'")


def test_only_a_wiki_page_is_named_by_its_address():
    links = ':a skos:prefLabel "a" ; skos:broader :missing, owl:Thing, <http://example.org/wiki/Sea_wall> .'
    names = Vocabulary(thesaurus_of(links), "en").names
    assert {name.text for own in names for name in own} == {"a", "Sea wall"}
