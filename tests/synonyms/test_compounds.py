"""Compounds: how words are split, what a text then expands to, and what a real engine finds."""

import dataclasses

import orjson
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.compounds import is_right, label_words, read_compounds, splits_as_labels, wordnet_words
from synonyms.expansion.compounds.splitter import Splitter
from synonyms.expansion.model import Hints
from synonyms.expansion.pipeline import expand
from synonyms.expansion.profiles import BALANCED, THESIS
from synonyms.mining.compounds import compounds_among
from synonyms.sources import load_thesaurus
from synonyms.text import Language
from synonyms.thesaurus.graph import Entry, Lexicon, Relation
from synonyms.thesaurus.vocabulary import Vocabularies
from tests.support.samples import PREFIXES, make_index, multi_match, thesaurus_of

DIKE = ':dijk a skos:Concept ; skos:prefLabel "Dijk" ; skos:altLabel "waterkering" .'
WORDS = "dijk bekleding zee steen dijkbekleding zeedijk steenbekleding sport transport trans traan tran port"


def vocabularies(words=WORDS, turtle=DIKE, language="nl"):
    counts = words if isinstance(words, dict) else dict.fromkeys(words.split(), 5)
    lexicon = Lexicon(100, tuple(Entry(word, count, 0.5) for word, count in counts.items()))
    return Vocabularies(dataclasses.replace(thesaurus_of(turtle), lexicon=lexicon), language)


def terms(text, known=None, profile=BALANCED, **hints):
    expansion = expand(text, (known or vocabularies()).inferred, profile, Hints(**hints))
    return {substitute.plain: substitute.relation for _, substitute in expansion.terms()}


@pytest.mark.parametrize(
    ("language", "word", "words", "parts"),
    [
        ("nl", "zeedijken", "zee dijk", ("zee", "", "dijken")),
        ("nl", "dijkvak", "dijken vak", ("dijk", "", "vak")),
        ("nl", "verkeersongeval", "verkeer ongeval", ("verkeer", "s", "ongeval")),
        ("nl", "boekenreeks", "boek reeks", ("boek", "en", "reeks")),
        ("nl", "gemeentegrens", "gemeente grens", ("gemeente", "", "grens")),
        ("nl", "faalkansmodel", "faalkans model", ("faalkans", "", "model")),
        ("nl", "watersport", "water sport port", ("water", "", "sport")),
        ("de", "küstenschutz", "küste schutz", ("küste", "n", "schutz")),
        ("de", "bundesstraße", "bund straße", ("bund", "es", "straße")),
    ],
)
def test_a_compound_is_split_into_known_words_and_linking_letters(language, word, words, parts):
    assert Splitter(dict.fromkeys(words.split(), 1), Language(language)).split(word) == parts


@pytest.mark.parametrize(
    ("language", "word", "words"),
    [
        ("nl", "transport", "trans tran sport port"),
        ("de", "transport", "trans tran sport port"),
        ("nl", "waterschappen", "water waterschap schap pen"),
        ("nl", "volgende", "volg ende"),
        ("nl", "waardering", "waarde ring"),
        ("nl", "stappen", "stap pen"),
        ("nl", "onderzoek", "onder zoek"),
        ("nl", "dijkgraaf", "dijk"),
        ("en", "seawall", "sea wall"),
    ],
)
def test_affixes_stop_words_unknown_parts_and_other_languages_do_not_split(language, word, words):
    assert Splitter(dict.fromkeys(words.split(), 9), Language(language)).split(word) is None


def test_a_common_word_is_not_split_into_rare_short_ones():
    assert Splitter({"centrum": 90, "cent": 2, "rum": 1}, Language("nl")).split("centrum") is None


def test_nine_in_ten_splits_of_treebank_compounds_are_right(shared_data):
    compounds = read_compounds(shared_data / "thesauri" / "dutch-compounds.tsv")
    splitter = Splitter(wordnet_words(shared_data / "thesauri" / "wn-data-nld.tab"), Language("nl"))
    verdicts = [is_right(word, split, parts) for word, parts in compounds.items() if (split := splitter.split(word))]
    assert len(verdicts) > len(compounds) / 2
    assert sum(verdicts) >= 0.9 * len(verdicts)


def labelled(labels, language="nl"):
    turtle = "".join(f':c{n} a skos:Concept ; skos:prefLabel "{text}" .' for n, text in enumerate(labels.split(", ")))
    return vocabularies("", turtle, language)


@pytest.mark.parametrize(
    ("language", "labels", "typed", "found"),
    [
        ("nl", "Dijk, Dijkvak, Dijkring, Meerdijk, Dijksectie", "dijken", "dijkvak dijkring meerdijk dijksectie"),
        ("nl", "Water, Primaire waterkering, Stormvloed, Stormvloedkering", "kering", "waterkering stormvloedkering"),
        ("nl", "Dijk, Dijkring, Dijkringgebied", "ring", "dijkring dijkringgebied"),
        ("nl", "Voet, Duinvoet", "duin", "duinvoet"),
        ("nl", "Dam, Damwand, Strekdam", "dam", "damwand strekdam"),
        ("nl", "Zee, Zeereep, Zeespiegel", "zee", "zeereep zeespiegel"),
        ("nl", "Overstroming, Overstromingskans", "kans", "overstromingskans"),
        ("nl", "Stad, Stadsbus, Stadspark", "park", "stadspark"),
        ("nl", "Kruin, Delta, Kruinhoogte, Deltahoogte, Golfhoogte", "golf", "golfhoogte"),
        ("de", "Deich, Deichkrone, Flussdeich", "Deich", "deichkrone flussdeich"),
        ("de", "Zahlung, Zahlungsmoral", "Moral", "zahlungsmoral"),
    ],
)
def test_one_known_part_splits_a_label(language, labels, typed, found):
    compounds = {term for term, kind in terms(typed, labelled(labels, language)).items() if kind is Relation.COMPOUND}
    assert compounds == set(found.split())


@pytest.mark.parametrize(
    ("language", "labels"),
    [
        ("nl", "sport, transport"),
        ("nl", "port, watersport, rapport"),
        ("nl", "ring, waardering, verklaring, sanering"),
        ("nl", "rand, bosbrand"),
        ("nl", "dam, Amsterdam, damesfiets, damping"),
        ("nl", "ramp, trampoline"),
        ("nl", "zoek, onderzoek, verzoek"),
        ("nl", "plaat, plaatsing, plaatselijk, plaatsen"),
        ("nl", "stand, standaard, toestand"),
        ("nl", "man, mandaat, mannelijk"),
        ("nl", "veilig, veiligheidsnorm"),
        ("nl", "pers, perspectief, persoon"),
        ("nl", "mate, materiaal"),
        ("de", "Rinne, Spanierinnen"),
        ("de", "Wirt, Wirtschaft, Wirtschaftsjahr"),
        ("en", "wall, seawall"),
    ],
)
def test_a_word_that_is_in_a_label_by_chance_does_not_find_it(language, labels):
    assert terms(labels.partition(",")[0], labelled(labels, language)) == {}


def test_a_label_with_one_known_part_is_also_found_as_two_words():
    known = labelled("Dijk, Dijkvak")
    assert terms("dijkvak", known)["vak van de dijk"] is terms("dijk vak", known)["dijkvak"] is Relation.SAME_PARTS


def test_a_mined_word_still_needs_two_known_parts():
    assert "dijkgraaf" not in terms("dijk", vocabularies("dijk dijkgraaf"))


def test_the_labels_of_hz_alone_give_their_compounds(shared_data):
    known = Vocabularies(load_thesaurus([str(shared_data / "hz/hzbwnature.n3")]), "nl")
    assert terms("dijk", known).keys() >= {"dijkvak", "dijkring", "meerdijk"}
    assert terms("kering", known).keys() >= {"waterkering", "stormvloedkering"}


def test_nineteen_in_twenty_splits_of_treebank_compounds_as_labels_are_right(shared_data):
    compounds = read_compounds(shared_data / "thesauri" / "dutch-compounds.tsv")
    splits = splits_as_labels(compounds, label_words(shared_data / "thesauri" / "gemet-nl.rdf"))
    assert len(splits) > len(compounds) / 2
    assert sum(is_right(word, split, compounds[word]) for word, split in splits.items()) >= 0.95 * len(splits)


def test_mining_keeps_the_rare_words_that_are_compounds():
    assert compounds_among(["zeedijk", "dijkk", "dijkvak"], {"dijk": 9, "zee": 4}, "nl") == ["zeedijk"]


def test_a_word_brings_its_compounds_beside_its_synonyms():
    compounds = dict.fromkeys(["zeedijk", "dijkbekleding"], Relation.COMPOUND)
    assert terms("dijken") == {"dijk": Relation.PREF_LABEL, "waterkering": Relation.ALT_LABEL, **compounds}


def test_a_part_of_a_part_counts():
    assert "dijkringgebied" in terms("dijk", vocabularies("dijk ring gebied dijkring dijkringgebied"))


def test_only_the_commonest_compounds_are_brought():
    heads = {f"vak{a}{b}": 10 * i + j + 1 for i, a in enumerate("bcdfg") for j, b in enumerate("bcdfghjklm")}
    found = terms("dijk", vocabularies(heads | {"dijk": 99} | {f"dijk{head}": count for head, count in heads.items()}))
    assert {heads[term[4:]] for term in found.keys() - {"waterkering"}} == set(range(21, 51))


def test_a_hub_leaves_room_for_compounds():
    kinds = "".join(f':k{n} a skos:Concept ; skos:prefLabel "soort {n}" ; skos:broader :dijk .' for n in range(70))
    found = terms("dijk", vocabularies(turtle=DIKE + kinds))
    assert len(found) == BALANCED.max_substitutes
    assert {"waterkering", "zeedijk", "dijkbekleding"} <= found.keys()


def test_a_label_of_two_words_brings_only_their_own_compound():
    known = vocabularies(turtle=':a a skos:Concept ; skos:prefLabel "dijk bekleding" .')
    assert terms("dijk bekleding", known) == {"dijkbekleding": Relation.SAME_PARTS}


def test_german_compounds_are_rephrased_in_german():
    assert {"deich bau", "bau des deich"} <= terms("Deichbau", vocabularies("deich bau", language="de")).keys()


def test_nothing_is_brought_when_it_is_switched_off_or_the_word_is_unfinished():
    assert not terms("bekleding", last_is_prefix=True)
    assert not terms("bekleding", profile=THESIS)
    assert not terms("bekleding", profile=dataclasses.replace(BALANCED, weights={Relation.COMPOUND: 0}))


KNOWN = vocabularies(turtle=DIKE + ':a a skos:Concept ; skos:prefLabel "steen van de zee", "zee dijk" .').inferred


@given(st.lists(st.sampled_from([*WORDS.split(), "van", "de", "Zee", "é"]), max_size=7), st.integers(1, 8))
def test_spans_stay_ordered_bounded_and_free_of_typed_words(words, most):
    spans = expand(" ".join(words), KNOWN, dataclasses.replace(BALANCED, max_substitutes=most)).spans
    edges = [edge for span in spans for edge in (span.start, span.end)]
    assert edges == sorted(edges)
    for span in spans:
        weights, plains = [s.weight for s in span.substitutes], {s.plain for s in span.substitutes}
        assert weights == sorted(weights, reverse=True)
        assert len(plains) == len(weights) <= most
        assert plains.isdisjoint(word.lower() for word in words)


def test_expand_shows_compounds_made_of_the_labels_alone(cli, tmp_path):
    path = tmp_path / "thesaurus.ttl"
    path.write_text(PREFIXES + ':a a skos:Concept ; skos:prefLabel "zee"@nl ; skos:altLabel "hoge dijk"@nl .')
    assert "dijk van de zee  0.7  sameParts" in cli("expand", "--thesaurus", path, "zeedijk").out
    first = orjson.loads(cli("expand", "--thesaurus", path, "--json", "zeedijk").out)["terms"][0]
    assert (first["term"], first["path"]) == ("zee dijk", [])


COMPOUND, SPACED, REPHRASED = "nieuwe dijkbekleding", "de dijk bekleding", "bekleding van de dijk"
TEXTS = [COMPOUND, SPACED, REPHRASED, "zeedijk", "steenbekleding", "bekleding en nog een dijk", "transport", "sport"]


@pytest.mark.parametrize("language", ["nl", None], ids=["stop words dropped", "stop words kept"])
@pytest.mark.parametrize("name", ["2.4", "7.10"])
async def test_compounds_and_their_parts_find_each_other(engines, proxy_for, name, language):
    index = await make_index(engines(name), TEXTS, language=language)
    client = await proxy_for(engines(name), vocabularies())

    async def found(text, **options):
        return await client.ids(index, multi_match(text, **options))

    assert set((await found("dijk"))[3:]) == {COMPOUND, "zeedijk"}  # after the three with the word itself
    first, *others = await found("dijkbekleding")
    assert (first, set(others)) == (COMPOUND, {SPACED, REPHRASED})
    assert await found("nieuwe dijk bekleding", operator="and") == [COMPOUND]
    both = await found("dijk bekleding", operator="and")
    assert (len(both), both[-1]) == (4, COMPOUND)
    assert COMPOUND in await found("dijk bekleding", type="phrase")
    assert await found("sport") == ["sport"]


def test_a_property_that_is_called_compound_is_no_link():
    concepts = thesaurus_of(DIKE + ":dijk :compound :steen ; :sameParts :steen .").concepts
    assert [concept.links for concept in concepts] == [()]
