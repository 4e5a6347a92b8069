"""Abbreviations: which brackets define one, and which labels come of them."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from synonyms.mining.abbreviations import NAMESPACE, Definition, find_definitions, learn_abbreviations
from synonyms.thesaurus.graph import Relation
from tests.support.samples import vocabularies_of

PBZ = Definition("PBZ", "Projectbureau Zeeweringen")


def learned(counts, labels=("dijk",), ordinary=()):
    turtle = "".join(f':c{i} a skos:Concept ; skos:prefLabel "{label}" .' for i, label in enumerate(labels))
    return learn_abbreviations(counts, vocabularies_of(turtle, "nl").inferred, ordinary.__contains__)


@pytest.mark.parametrize(
    ("text", "short", "long"),
    [
        ("Vraag het Projectbureau Zeeweringen (PBZ) ernaar.", *PBZ),
        ("Vraag PBZ (Projectbureau Zeeweringen) ernaar.", *PBZ),
        ("het \u201cProjectbureau\r\nZeeweringen\u201d\u00a0(hierna te noemen: PBZ)", *PBZ),
        ("de Basisregistratie Adressen en Gebouwen (BAG)", "BAG", "Basisregistratie Adressen en Gebouwen"),
        ("de Kamer van Koophandel (KvK)", "KvK", "Kamer van Koophandel"),
        ("de Algemene wet bestuursrecht (Awb)", "Awb", "Algemene wet bestuursrecht"),
        ("voor warmte- en koudeopslag (WKO)", "WKO", "warmte- en koudeopslag"),
        ("met informatietechnologie (IT)", "IT", "informatietechnologie"),
        ("alle niet-gouvernementele organisaties (NGO's)", "NGO", "niet-gouvernementele organisaties"),
    ],
)
def test_a_definition_is_found(text, short, long):
    assert find_definitions(text, "nl") == [(short, long)]


@pytest.mark.parametrize(
    "text",
    [
        "Richtlijn (EU) 2020",
        "de zee en het land (Zeeland)",
        "de interne instructie (II)",
        "Projectbureau. Zeeweringen (PBZ)",
        "Projectbureau voor nieuwe Zeeweringen (PBZ)",
        "PBZ (zie Projectbureau Zeeweringen)",
        "een brede dijk (bd)",
        "de waterkering (WAT)",
        "(PBZ)",
    ],
)
def test_other_brackets_define_nothing(text):
    assert find_definitions(text, "nl") == []


@given(st.lists(st.sampled_from(["(", ")", " ", "\n", "AB", "aap", "Beer", "de", "-", "'", "İ", "\u00ad", "&", "3"])))
def test_any_text_gives_only_what_is_in_it(pieces):
    text = "".join(pieces)
    assert all(short in text and long in " ".join(text.split()) for short, long in find_definitions(text, "nl"))


def test_an_unknown_name_becomes_a_concept_in_its_commonest_spelling():
    iri = f"{NAMESPACE}projectbureau-zeewer"
    labels = learned({Definition("PBZ", "projectbureau zeewering"): 1, PBZ: 2}).labels
    assert labels == ((iri, Relation.ALT_LABEL, "PBZ"), (iri, Relation.PREF_LABEL, PBZ.long))


@pytest.mark.parametrize(("known", "added"), [PBZ, PBZ[::-1]])
def test_a_concept_gains_the_form_that_it_lacks(known, added):
    assert learned({PBZ: 1}, [known]).labels == (("http://example.org/c0", Relation.ALT_LABEL, added),)


def test_a_rare_second_meaning_is_left_out_and_a_common_one_is_a_concept_of_its_own():
    counts = {PBZ: 4, Definition("PBZ", "Polder Bij Zee"): 2, Definition("PBZ", "Plan B Zuid"): 1}
    labels = learned(counts).labels
    assert {label.text for label in labels} == {*PBZ, "Polder Bij Zee"}
    assert len({label.iri for label in labels}) == 2
    assert learned(dict(reversed(counts.items()))).labels == labels


def test_abbreviations_that_are_words_too_are_listed_whoever_defined_them():
    counts = {PBZ: 1, Definition("BIT", "binnenteen"): 1}
    assert learned(counts, ["MER", "KAM", "dijk"], {"bit", "kam", "dijk"}).capitals == ("BIT", "KAM")


def test_an_ordinary_label_of_the_thesaurus_stays_an_ordinary_word():
    assert learned({Definition("DAM", "Dijksterkte Analyse Module"): 3}, ["dam"], {"dam"}) == ((), ())


def test_a_thesaurus_written_in_capitals_is_no_list_of_abbreviations():
    labels = ["DIJK", "DUIN", "ZAND", "KLEI", "VEEN", "WATER", "KADE", "SLUIS", "STUW", "POLDER", "GEMAAL"]
    assert learned({}, labels, {"dijk", "water"}).capitals == ()
