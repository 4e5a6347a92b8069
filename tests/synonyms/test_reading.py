"""Our own reading of a text: words in every script, plurals, acronyms, and labels as people write them."""
# ruff: noqa: RUF001

import pytest

from synonyms.expansion.model import explain
from synonyms.expansion.pipeline import expand
from synonyms.expansion.profiles import BALANCED
from synonyms.reading.plurals import differ_in_number
from synonyms.reading.typos import Fuzziness
from synonyms.text import Language, lower_words
from tests.support.fields import turtle_of
from tests.support.samples import vocabularies_of


def terms(concepts, text, language="en"):
    vocabulary = vocabularies_of(turtle_of(concepts, language), language).inferred
    return explain(expand(text, vocabulary, BALANCED), vocabulary)["terms"]


@pytest.mark.parametrize(
    "word", ["हिन्दी", "ข้าว", "தமிழ்", "বাংলা", "ខ្មែរ", "မြန်မာ", "كِتَاب", "שָׁלוֹם", "می\u200cخواهم", "𑀓𑀸", "한국어"]
)
def test_marks_and_joiners_belong_to_their_word(word):
    assert len(lower_words(f"{word} {word}")) == 2


@pytest.mark.parametrize(
    ("concepts", "language", "found", "not_found"),
    [
        ("दिन/दिवस", "hi", ["दिन"], ["दान"]),
        ("ข้าว/ธัญพืช", "th", ["ข้าว"], ["ข่าว"]),
        ("ırmak/nehir", "tr", ["IRMAK", "Irmaklar"], ["İRMİK"]),
        ("Işık/nur", "tr", ["ışık", "IŞIK"], []),
        ("δρόμος/οδός", "el", ["ΔΡΟΜΟΣ", "δρομοσ"], []),
        ("كتاب/سفر", "ar", ["كِتَاب", "كتـاب"], []),
        ("€/euro", "en", ["€", "10 € off"], ["$"]),
        (".NET/dotnet", "en", [".NET", ".net core"], ["fishing net"]),
        (
            "WHO/World Health Organization",
            "en",
            ["WHO", "W.H.O.", "WHO REPORT"],
            ["who", "Who sells", "WHO SELLS THESE"],
        ),
        ("PET/positron emission tomography", "en", ["PET scan", "PETs"], ["pet food", "pets"]),
        ("NGO/charity", "en", ["ngo", "NGOs"], []),
        ("knife/blade", "en", ["knives"], ["knit"]),
        ("sluis/verlaat", "nl", ["sluizen"], ["sluiten"]),
        ("U.S./America", "en", ["US", "u.s."], ["us"]),
        ("Fibrosis, Cystic/mucoviscidosis", "en", ["cystic fibrosis", "fibrosis cystic"], ["fibrosis"]),
        ("Bread, cheese and wine/picnic", "en", ["bread cheese and wine"], ["cheese and wine bread"]),
    ],
)
def test_a_label_is_found_without_an_engine(concepts, language, found, not_found):
    assert [text for text in found + not_found if terms(concepts, text, language)] == found


def test_an_inverted_heading_is_shown_with_its_natural_order():
    [term] = terms("Fibrosis, Cystic/mucoviscidosis", "mucoviscidosis")
    assert (term["term"], term["also"]) == ("Fibrosis, Cystic", ["Cystic Fibrosis"])


@pytest.mark.parametrize(
    ("language", "plurals", "others"),
    [
        (
            "en",
            "box:boxes city:cities knife:knives quiz:quizzes bee:bees crohn:crohn's",
            "import:important drill:drilled use:user",
        ),
        (
            "nl",
            "dijk:dijken boot:boten kat:katten auto:auto's ei:eieren overheid:overheden",
            "water:waterig werk:werking",
        ),
        ("de", "haus:häuser deich:deiche straße:straßen", "kind:kindisch zahlen:zählung"),
        ("fr", "cheval:chevaux eau:eaux énergie:l'énergie", "import:important côte:coté"),
        ("es", "inundación:inundaciones luz:luces", "nación:nacional papa:papá"),
        ("it", "libro:libri casa:case", "libro:libreria"),
        ("ru", "стол:столы книга:книги", "стол:столик"),
        ("el", "", "νόμος:νομός"),
    ],
)
def test_a_plural_is_told_from_a_derived_word(language, plurals, others):
    pairs = f"{plurals} {others}".split()
    assert [pair for pair in pairs if differ_in_number(*pair.split(":"), Language(language))] == plurals.split()


@pytest.mark.parametrize(
    ("options", "distances"),
    [
        ({"fuzziness": "AUTO"}, [None, 1, 2, 1]),
        ({"fuzziness": "auto:2,9"}, [1, 1, None, 1]),
        ({"fuzziness": 1, "fuzzy_transpositions": False}, [1, None, None, 1]),
        ({"fuzziness": "2", "prefix_length": 1}, [1, 1, 2, None]),
    ],
)
def test_fuzziness_is_read_as_the_engine_reads_it(options, distances):
    pairs = [("ax", "axe"), ("sfoa", "sofa"), ("curtian2", "curtain"), ("zofa", "sofa")]
    assert [Fuzziness.of(options).distance(*pair) for pair in pairs] == distances


@pytest.mark.parametrize("options", [{}, {"fuzziness": 0}, {"fuzziness": 0.7}, {"fuzziness": 1, "prefix_length": -1}])
def test_any_other_fuzziness_corrects_nothing(options):
    assert Fuzziness.of(options) is None
