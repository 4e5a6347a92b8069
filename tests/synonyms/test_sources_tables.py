"""Spreadsheets of terms, Solr synonym files, and SKOS* links."""

import orjson
import pytest

from synonyms.thesaurus.graph import TermLink
from tests.support.samples import PREFIXES
from tests.support.sources import facts, load, refusal, write

SHEET = """\
preferred,alternative,broader,related
dijk,wal|zeewering,waterkering,coördinaat
waterkering,,,
coördinaat,"x, y",,
"""
FACTS = {
    "dijk altLabel wal", "dijk altLabel zeewering", "dijk broader waterkering", "dijk related coördinaat",
    "coördinaat altLabel x, y",
}  # fmt: skip
DIJK = f'{PREFIXES}:d a skos:Concept ; skos:prefLabel "Dijk" .'


@pytest.mark.parametrize(
    "content",
    [
        SHEET,
        SHEET.encode("utf-16"),
        SHEET.replace("\n", "\r\n").encode("cp1252"),
        SHEET.replace(",", "\t").replace("x\t y", "x, y"),
        "sep=;\n" + SHEET.replace(",", ";").replace("x; y", "x, y"),
        "Our terms,,,\n\n" + SHEET.replace("\n", "\n,,,\n"),
        SHEET.replace("preferred,alternative,broader,related", " Preferred Term ,skos:altLabel,BT,Related terms"),
        SHEET.replace(",waterkering,", ",Waterkering ,").replace("|", "; "),
        SHEET.replace("wal|zeewering", "wal") + "dijk,zeewering\n",
    ],
    ids=range(9),
)
@pytest.mark.parametrize("name", ["terms.csv", "terms.txt", "terms.ttl"])
def test_a_sheet_of_terms_is_read_however_it_was_saved(tmp_path, name, content):
    thesaurus = load(write(tmp_path, name, content))
    assert (thesaurus.size, facts(thesaurus)) == (3, FACTS)


@pytest.mark.parametrize(
    ("word", "encoding"), [("дамба", "cp1251"), ("防波堤", "gbk"), ("ダイク", "cp932"), ("방파제", "cp949")]
)
def test_another_code_page_is_not_taken_for_windows_1252(tmp_path, word, encoding):
    assert "line 2: is not valid text" in refusal(write(tmp_path, "a.csv", f"term\n{word}".encode(encoding)))


def test_a_sheet_may_have_ids_and_languages(tmp_path, caplog):
    text = "id,preferred@nl,preferred (en),broader,colour\n1,dijk,dike,2,red\nurn:k,kering,barrier,,\n2,dam,,urn:k,"
    thesaurus = load(write(tmp_path, "a.csv", text))
    assert facts(thesaurus) == {
        "dijk prefLabel dike",
        "dijk broader dam",
        "dam broader kering",
        "kering prefLabel barrier",
    }
    assert "not read: colour" in caplog.text


def test_a_sheet_adds_to_the_concepts_of_another_source(tmp_path):
    thesaurus = load(write(tmp_path, "a.csv", "term,synonyms\nDijk,wal"), write(tmp_path, "a.ttl", DIJK))
    assert (thesaurus.size, facts(thesaurus)) == (1, {"Dijk altLabel wal"})


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", SHEET + ",wal,,\n", "line 5: this row has no preferred term"),
        ("a.csv", SHEET + "a,b,c,d,e\n", "line 5: has more cells than the header"),
        ("a.csv", SHEET + 'a,"b\nc,d\n', "line 5: not valid CSV"),
        ("a.csv", "foo,bar\n1,2\n", "line 1: is not RDF"),
        ("a.csv", "concept,term,relevance\na,b,0.5\na,c,1.5\n", "line 3: the relevance of 'c' must be"),
        ("a.csv", "concept,term,relevance\na,b,nan\n", "line 2: the relevance of 'b' must be"),
        ("a.csv", "concept,term,frequency\na,b,1.000\n", "line 2: the frequency of 'b' must be"),
        ("a.csv", "concept,term,format_version\na,b,2\n", "line 2: has SKOS* format version 2"),
        ("a.ttl", f"{DIJK} <> a skos:ConceptScheme ; eskos:formatVersion 2 .", "has SKOS* format version 2"),
        ("a.ttl", f"{DIJK} :d eskos:relatedToNonSkosTerm <1> .", "a link has no term"),
        ("a.txt", "a, b\nc => d => e\n", "line 2: a synonym rule needs"),
    ],
)
def test_a_wrong_row_is_refused(tmp_path, name, content, message):
    assert message in refusal(write(tmp_path, name, content))


def expanded(cli, text, *sources, profile="balanced"):
    flags = [part for source in sources for part in ("--thesaurus", source)]
    run = cli("expand", *flags, "--profile", profile, "--json", text)
    return {term["term"].lower(): pytest.approx(term["weight"]) for term in orjson.loads(run.out)["terms"]}


def test_solr_rules_keep_their_direction(tmp_path, cli):
    rules = "# a comment\nsofa, couch\nBergen\\, Norway, bjorgvin\ni-pod => ipod\nkitten => kitten, cat, pet\n"
    path = write(tmp_path, "synonyms.txt", rules)
    assert expanded(cli, "couch", path).keys() == {"sofa"}
    assert expanded(cli, "bjorgvin", path).keys() == {"bergen, norway"}
    assert expanded(cli, "i-pod", path).keys() == {"ipod"}
    assert expanded(cli, "kitten", path).keys() == {"cat", "pet"}
    assert expanded(cli, "pet", path) == {}


def test_links_in_csv_name_a_concept_by_iri_or_label(tmp_path):
    text = "Concept;Term;Relevance;Frequency;Concept frequency;Origin;format_version\n"
    text += "dijk;'=steen;0,73;;;;1\nhttp://example.org/d;gras;;3;2;'@a.pdf;1\n"
    (concept,) = load(write(tmp_path, "a.csv", text), write(tmp_path, "a.ttl", DIJK)).concepts
    assert concept.terms == (TermLink("=steen", 0.73), TermLink("gras", None, 3, 2, "@a.pdf"))


def test_link_ids_do_not_collide_between_sources(tmp_path):
    link = '<> eskos:formatVersion 1 . :d eskos:relatedToNonSkosTerm <1> . <1> eskos:concernsNonSkosTerm "%s" .'
    (concept,) = load(*(write(tmp_path, term, DIJK + link % term) for term in ("gras", "steen"))).concepts
    assert [link.term for link in concept.terms] == ["gras", "steen"]


LINKED = ["Dijk", "Meerdijk", "Talud", "Steenbekleding"]
WIKI = "http://wiki.local/index.php/"
TRIPLES = '<%s> eskos:relatedToNonSkosTerm <%d> . <%d> eskos:concernsNonSkosTerm "Steen" ; %s .\n'
STEEN = {
    f"{form}.ttl": PREFIXES + "".join(TRIPLES % (WIKI + name, n, n, rest) for n, name in enumerate(LINKED))
    for form, rest in {
        "frequency": 'eskos:hasFrequency "3" ; eskos:hasOrigin "ontwerpnota-2016.pdf"',
        "relevance": "eskos:hasRelevance 0.73",
    }.items()
} | {
    "iris.csv": "concept,term,relevance\n" + "".join(f"{WIKI}{name},Steen,0.73\n" for name in LINKED),
    "labels.csv": "concept,term,frequency,concept_frequency\n" + "".join(f"{name},Steen,3,2\n" for name in LINKED),
}
RESULT_C = {
    1.0: "meerdijk, steenbekleding, talud",
    0.7: "kopsloot, golfoploop, macrostabiliteit, microstabiliteit, ondergrond",
    0.5: "harde waterkering, meer, primaire waterkering",
    0.35: "buitenwater",
    0.25: "waterkering",
    0.175: "(het) bezwijken, actuele sterkte, beheer, beheersregister, binnendijks, bres, buitendijks, deltahoogte, "
    "dijkring, dijkvak, duinvak, hydraulische belasting, intreepunt, keur, legger, normaal onderhoud",
    0.125: "kustgebied",
}


@pytest.mark.parametrize("name", STEEN)
def test_published_result_c_is_reproduced(tmp_path, cli, shared_data, name):
    sources = shared_data / "hz" / "hzbwnature.n3", write(tmp_path, name, STEEN[name])
    published = {term: weight for weight, terms in RESULT_C.items() for term in terms.split(", ")}
    assert expanded(cli, "Dijk Steen", *sources, profile="thesis") == published
    assert expanded(cli, "Steen", *sources, profile="thesis") == published | {"dijk": 1.0}
