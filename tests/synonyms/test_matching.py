"""Finding labels in a text."""

import re
from urllib.parse import quote

import pytest

from analyzers.analysis.text import stem_filter
from synonyms.expansion.pipeline import expand
from synonyms.expansion.profiles import BALANCED
from synonyms.text import Language, find_words, lower_words
from synonyms.thesaurus.language import choose_language
from tests.support.samples import make_index, thesaurus_of, vocabularies_of


def matched(labels, text, language="en"):
    turtle = "".join(f':c{number} skos:prefLabel "{label}" . ' for number, label in enumerate(labels))
    vocabulary = vocabularies_of(turtle, language).inferred
    return [vocabulary.label_of(index) for match in vocabulary.match(find_words(text)) for index in match.concepts]


def test_the_longest_label_wins_from_the_left():
    labels = ["sea", "sea level", "sea level rise", "level crossing", "rise"]
    assert matched(labels, "the sea level rise, sea level crossing") == ["sea level rise", "sea level"]


@pytest.mark.parametrize(
    ("label", "typed", "language"),
    [
        ("Harde waterkering", "HARDE waterkeringen", "nl"),
        ("coördinaat", "coordinaten", "nl"),
        ("coordinaat", "coo\u0308rdinaat", "nl"),
        ("angle of attack", "Angles of attack?", "en"),
        ("e-mail", "e mail", "en"),
        ("Crohn disease", "Crohn\u2019s disease", "en"),
        ("Straße", "STRASSEN", "de"),
        ("énergie générée", "l'energie generee", "fr"),
        ("énergie générée", "énergies générées", "fr"),
        ("inundación", "inundaciones", "es"),
        ("Mars (planet)", "mars", "en"),
        ("(Het) Bezwijken", "het bezwijken", "nl"),
        ("(haven)kraan", "havenkraan", "nl"),
        ("堤防", "海の堤防工事", "ja"),
    ],
)
def test_case_accents_and_inflection_do_not_matter(label, typed, language):
    assert matched([label], typed, language) == [label]


def test_a_label_that_is_spelt_as_typed_hides_those_that_only_share_its_stem():
    assert matched(["drill", "drilling"], "drilling") == ["drilling"]
    assert matched(["drill", "drilling"], "drilled") == ["drill", "drilling"]


def test_short_labels_are_not_confused_with_other_words():
    assert matched(["IT", "AIDS", "C++", "C#"], "it is first aid in c") == []
    assert matched(["IT", "AIDS", "C++", "C#"], "IT and aids in c++") == ["IT", "AIDS", "C++"]


def test_a_label_that_is_a_stop_word_is_found_when_it_is_all_that_is_typed():
    vocabulary = vocabularies_of(
        ':a skos:prefLabel "Meer" ; skos:altLabel "plas" . :b skos:prefLabel "ALS" .', "nl"
    ).inferred
    assert [len(expand(text, vocabulary, BALANCED).spans) for text in ("meer", "meer dijken", "als")] == [1, 0, 0]


def test_the_language_is_that_of_most_labels_or_is_guessed_from_untagged_text():
    assert choose_language(thesaurus_of(':a skos:prefLabel "Deich"@de . :b skos:prefLabel "Damm"@de .')).code == "de"
    assert choose_language(thesaurus_of(':a skos:prefLabel "Deich"@de, "dike"@en .')).code == "en"
    assert (
        choose_language(thesaurus_of(':a skos:prefLabel "Dijk" ; skos:definition "Een wal van de zee" .')).code == "nl"
    )


@pytest.mark.parametrize(
    ("language", "source"), [("nl", "collections/nl-water-docs/corpus.jsonl"), ("en", "collections/cisi/corpus.jsonl")]
)
async def test_words_are_stemmed_as_the_engine_stems_them(stemming_engine, connect, shared_data, language, source):
    text = (shared_data / source).read_text("utf-8")
    words = sorted({word for word in lower_words(text) if re.fullmatch(r"[^\W\d_]+", word)})[::3]
    analyzer = {"tokenizer": "whitespace", "filter": ["stem"]}
    analysis = {"filter": {"stem": stem_filter(language)}, "analyzer": {"text": analyzer}}
    index = await make_index(stemming_engine, [], analysis=analysis)
    target, body = f"/{quote(index)}/_analyze", {"analyzer": "text", "text": " ".join(words)}
    if not stemming_engine.version.at_least(2):
        target, body = f"{target}?analyzer=text", body["text"].encode()
    answer = await connect(stemming_engine.url).send("POST", target, body)
    theirs = [token["token"] for token in answer.json["tokens"]]
    differing = [word for word, a, b in zip(words, theirs, Language(language).stem(words), strict=True) if a != b]
    # Snowball 3 has a few more exceptions for English than the engines' copy, such as "university" and "added".
    assert len(differing) <= (len(words) * 0.005 if language == "en" else 0), differing
