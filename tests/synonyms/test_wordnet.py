"""WordNet as a source, and the step that searches with it."""

import gzip
import json
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from synonyms.errors import UserError
from synonyms.expansion.model import Hints
from synonyms.expansion.pipeline import expand
from synonyms.expansion.profiles import BALANCED
from synonyms.files import Member
from synonyms.sources import load_thesaurus
from synonyms.sources.wordnet import source
from synonyms.sources.wordnet.tabs import read_rows, tab_files
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.vocabulary import Vocabularies, Vocabulary
from synonyms.thesaurus.wordnet import WordNet
from tests.support.engines import unavailable
from tests.support.samples import FURNITURE, PREFIXES, make_index, multi_match, thesaurus_of
from tests.support.wordnet import SYNSETS, write_wordnet
from tests.synonyms.test_translation import WATER, weights, with_words

DEBIAN = Path("/usr/share/wordnet")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return write_wordnet(tmp_path_factory.mktemp("wordnet"), moved=18)


@pytest.fixture(scope="module")
def wordnet(files):
    return load_thesaurus([str(path) for path in files])


@pytest.fixture(scope="module")
def water(wordnet):
    return with_words(replace(thesaurus_of(WATER), wordnet=wordnet.wordnet), "fietspad sportveld veld", "nl")


def beside(wordnet, turtle, language):
    return Vocabulary(replace(thesaurus_of(turtle), wordnet=wordnet.wordnet), language)


def test_a_word_gets_its_synonyms_hyponyms_and_hypernyms(wordnet):
    expected = {"building": 0.3, "edifice": 0.3, "plant": 0.15, "works": 0.15, "object": 0.1}
    assert weights("buildings", Vocabulary(wordnet, "en")) == expected
    assert weights("gebouwen", Vocabulary(wordnet, "nl")) == {"gebouw": 0.3, "fabriek": 0.15, "voorwerp": 0.1}


def test_a_dissimilar_neighbour_is_kept_only_when_the_collection_has_it(wordnet):
    """Right under the root, Wu-Palmer's similarity is 2/3."""
    assert set(weights("sport", Vocabulary(wordnet, "en"))) == {"athletics"}
    assert set(weights("sport", with_words(wordnet, "entities", "en"))) == {"athletics", "entity"}


def test_wordnet_translates_irregular_forms_and_phrases(wordnet):
    assert weights("children", Vocabulary(wordnet, "nl")) == {"kind": 0.6}
    assert weights("fire hydrants", Vocabulary(wordnet, "nl")) == {"vuur": 0.6, "brandkraan": 0.6, "voorwerp": 0.1}
    assert weights("brouwerij", Vocabulary(wordnet, "en"))["brewery"] == 0.6


def test_translations_are_joined_into_a_compound_of_the_collection(wordnet):
    assert weights("bicycle track", with_words(wordnet, "fietspad fiets pad", "nl"))["fietspad"] == 0.6


def test_a_false_friend_loses_its_meaning_only_when_the_language_is_stated(wordnet):
    dutch = beside(wordnet, ':cream a skos:Concept ; skos:prefLabel "room"@nl ; skos:altLabel "slagroom"@nl .', "nl")
    assert set(weights("room", dutch)) == {"slagroom", "voorwerp"}
    assert set(weights("room", dutch, language="en")) == {"kamer", "voorwerp"}


def test_wordnet_never_outweighs_the_thesaurus(wordnet):
    heavy = replace(BALANCED, weights={**BALANCED.weights, Relation.WORDNET_SYNONYM: 1.0})
    for profile in (BALANCED, heavy):
        found = weights("sofa", beside(wordnet, FURNITURE, "en"), profile)
        assert (found["couch"], found["furniture"]) == (0.8, 0.2)
        assert 0 < found["object"] < found["lounge"] < 0.2


def test_a_hub_does_not_crowd_out_a_second_meaning(wordnet):
    kinds = "".join(f':k{n} skos:prefLabel "soort {n}"@nl ; skos:broader :flora .\n' for n in range(80))
    found = weights("plant", beside(wordnet, ':flora skos:prefLabel "gewas"@nl, "plant"@en .\n' + kinds, "nl"))
    assert (found["gewas"], "fabriek" in found, len(found)) == (0.8, True, BALANCED.max_substitutes)


def test_wordnet_does_not_bring_back_a_meaning_that_the_user_ruled_out(water):
    assert set(weights("plant", water, language="en", ratings=(("factory", -1.0),))) == {"gewas"}


_WORDS = "fire hydrant plant flood defence room the de bicycle track sport dijk gebouw 7 é"


@given(st.lists(st.sampled_from(_WORDS.split()), max_size=7), st.sampled_from([None, "en", "nl", "fr"]), st.booleans())
def test_spans_are_ordered_apart_and_bounded(water, words, language, last_is_prefix):
    hints = Hints(last_is_prefix, language)
    spans = expand(" ".join(words), water, replace(BALANCED, max_substitutes=5), hints).spans
    edges = [edge for span in spans for edge in (span.start, span.end)]
    assert edges == sorted(edges)
    assert all(span.end <= len(words) - (last_is_prefix and not span.concepts) for span in spans)
    for span in spans:
        ranked = [term.weight for term in span.substitutes]
        assert ranked == sorted(ranked, reverse=True)
        assert all(0 < weight < 1 for weight in ranked)
        assert len({term.plain for term in span.substitutes} - set(words)) == len(ranked) <= 5


async def test_neither_fault_of_the_pdok_study_occurs(engine, proxy_for, wordnet):
    """It translated "plant" as "fabriek" alone, and found "sport" in "transport"."""
    texts = ["fabriek", "gewas", "sportveld", "lichaamsbeweging", "transport", "transportband", "vervoer"]
    thesaurus = with_words(wordnet, " ".join([*texts, "sport veld band"]), "nl").thesaurus
    index = await make_index(engine, texts, language="nl")
    proxy = await proxy_for(engine, Vocabularies(thesaurus, "nl"))
    assert await proxy.ids(index, multi_match("plant")) == ["fabriek", "gewas"]
    assert await proxy.ids(index, multi_match("sport"), "?skosstar_language=en") == ["lichaamsbeweging", "sportveld"]


def test_check_and_export_see_nothing_of_wordnet(cli, files, tmp_path):
    (tmp_path / "own.ttl").write_text(PREFIXES + FURNITURE)
    own, results = ["--thesaurus", tmp_path / "own.ttl"], []
    for name, sources in (("alone", own), ("both", [*own, "--thesaurus", files[0], "--thesaurus", files[1]])):
        assert cli("export", *sources, "--engine-version", "7.10", "--out", tmp_path / name).status == 0
        results.append(
            [json.loads(cli("check", *sources, "--json").out), (tmp_path / name / "synonyms.txt").read_text()]
        )
    formats = [{source["format"] for source in result[0].pop("sources")} for result in results]
    assert formats[0] ^ formats[1] == {"dictionary"}
    assert results[0] == results[1]
    assert results[0][0]["concepts"] == 9


def test_a_restart_compiles_nothing_unless_a_file_or_the_cache_has_changed(monkeypatch, tmp_path):
    monkeypatch.setenv("SKOSSTAR_CACHE_DIR", str(tmp_path / "cache"))
    compiled = []
    monkeypatch.setattr(source, "run_in_child", lambda *_: compiled.append(1) or b"table")
    database, tab = write_wordnet(tmp_path)

    def compiles():
        assert load_thesaurus([str(database), str(tab)]).wordnet == b"table"
        return bool(compiled and compiled.pop())

    assert [compiles(), compiles()] == [True, False]
    for path in (*(tmp_path / "cache" / "wordnet").iterdir(), tab, database / "noun.exc"):
        path.write_bytes(path.read_bytes() + b"\n")
        assert [compiles(), compiles()] == [True, False]


TAB = "# Test\tnld\t-\t-\n00000100-n\tnld:lemma\tcanapé\n00000100-n\tnld:def\t0\tbank\n00000200-a\tnld:lemma\tzo goed\n"


@pytest.mark.parametrize(
    "data",
    [
        TAB.encode(),
        TAB.replace("\n", "\r\n").encode("utf-8-sig"),
        TAB.encode("utf-16"),
        TAB.replace("\t", ";").encode("cp1252"),
        TAB.replace("nld:", "").replace("-a", "-s").replace("zo goed", "zo_goed").encode(),
        ("Dutch words\n\n" + TAB + "\t\t\n").encode(),
        TAB.replace("canapé", '"canapé"\tchecked').replace("goed", "goed\tchecked").encode(),
        gzip.compress(TAB.encode(), mtime=0),
    ],
    ids=["clean", "windows", "utf-16", "spreadsheet", "older", "title", "more columns", "gzip"],
)
def test_a_tab_file_reads_the_same_however_it_was_saved(data):
    [file] = tab_files(Member("wn-data-nld.tab", ".tab", data))
    rows = read_rows(file, {"00000100-n", "00000200-a"})
    assert rows == [("00000100-n", "nl", "canapé"), ("00000200-a", "nl", "zo goed")]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TAB + "broken\n", "line 5: expected a synset"),
        (TAB.replace("00000100", "00009000"), "1 of its 2 synsets are not in the database; use WordNet 3.0"),
        ("00000100-n\tlemma\tbank\n", "line 1: names no language"),
    ],
)
def test_a_wrong_tab_file_is_refused_with_the_cause(text, message):
    with pytest.raises(UserError, match=message):
        read_rows(Member("words.tab", ".tab", text.encode()), {"00000100-n", "00000200-a"})


def test_a_missing_or_broken_database_is_refused_with_the_cause(tmp_path):
    database, tab = write_wordnet(tmp_path)
    with pytest.raises(UserError, match=r"needs WordNet 3\.0 too"):
        load_thesaurus([str(tab)])
    (database / "data.noun").write_bytes((database / "data.noun").read_bytes()[:2000])
    with pytest.raises(UserError, match="is not a whole WordNet database"):
        load_thesaurus([str(database)])
    (database / "index.verb").unlink()
    with pytest.raises(UserError, match=r"index\.verb"):
        load_thesaurus([str(database)])


def test_two_synsets_may_lie_above_each_other_as_in_princetons_files(tmp_path):
    looped = {"restrain": ("restrain", "inhibit", "bedwingen"), "inhibit": ("inhibit", "restrain", "remmen")}
    table = WordNet(load_thesaurus(list(map(str, write_wordnet(tmp_path, SYNSETS | looped)))).wordnet)
    words = ("entity", "brewery", "inhibit", "restrain")
    assert [table.synset(table.lemmas(word, "en")[0].senses[0]).depth for word in words] == [1, 5, 1, 2]


def test_the_real_wordnet_gives_both_meanings_of_plant_and_finds_debians_moved_verbs(shared_data):
    if not DEBIAN.is_dir():
        unavailable("Debian's wordnet-base is not installed")
    thesaurus = load_thesaurus([str(DEBIAN), str(shared_data / "thesauri" / "wn-data-nld.tab")])
    dutch = Vocabulary(thesaurus, "nl")
    assert {"fabriek", "gewas"} <= set(weights("plants", dutch, language="en"))
    assert not any("transport" in term for term in weights("sport", dutch, language="en"))
    table = WordNet(thesaurus.wordnet)
    assert any("swim" in table.synset(name).words["en"] for name in table.lemmas("zwemmen", "nl")[0].senses)
    assert "verkopen" in weights("sell", dutch, language="en")
