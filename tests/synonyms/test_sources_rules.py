"""The synonym files of search engines, and files that only look like them."""

import orjson
import pytest

from tests.support.sources import facts, finder, load, refusal, skipped, write

RULES = ["oak, quercus", "conker => chestnut"]
FILTER = {"type": "synonym_graph", "synonyms": RULES}


@pytest.mark.parametrize(
    "data",
    [
        {"count": 2, "synonyms_set": [{"id": "a", "synonyms": RULES[0]}, {"synonyms": RULES[1], "note": ""}]},
        [{"id": rule, "synonyms": rule} for rule in RULES],
        {"trees": {"settings": {"index": {"analysis": {"filter": {"synonyms": FILTER, "stop": {"type": "stop"}}}}}}},
    ],
)
def test_rules_in_json_are_read_as_in_a_solr_file(tmp_path, data):
    assert load(write(tmp_path, "a.json", orjson.dumps(data))) == load(write(tmp_path, "a.txt", "\n".join(RULES)))


def test_a_rule_of_words_that_are_titles_too_is_no_header(tmp_path):
    assert load(write(tmp_path, "a.txt", "name, alias\noak, eik, quercus")).size == 2


def test_solrs_managed_synonyms(tmp_path):
    text = '{"initArgs": {}, "managedMap": {"conker": ["conker", "chestnut"]}}'
    assert facts(load(write(tmp_path, "a.json", text))) == {"conker replacedBy chestnut"}


def test_rules_that_a_team_applies_to_documents_work_the_other_way(tmp_path):
    gives = finder(load(write(tmp_path, "a.txt", "oak => oak, tree"), direction="index"))
    assert (gives("tree").keys(), gives("oak")) == ({"oak"}, {})


def test_a_rule_leads_into_the_sense_that_it_spells_out(tmp_path):
    gives = finder(load(write(tmp_path, "a.txt", "ash, rowan\nash, cinder\nsorbus => ash, rowan\nfraxinus => ash")))
    assert (gives("sorbus").keys(), gives("fraxinus").keys()) == ({"ash", "rowan"}, {"ash"})


def test_querqy_gives_its_synonyms_and_nothing_else(tmp_path):
    text = """# trees
"conker =>  # a comment
  @_id: "1"
  synonym(0.5): horse chestnut
  @{
    note: "UP: x"
  }@
  FILTER: * kind:tree
(oak OR eik) =>
  SYNONYM: name:quercus
  SYNONYM(0): timber
ash* =>
  SYNONYM: ash $1
"""
    thesaurus = load(write(tmp_path, "rules.txt", text))
    assert facts(thesaurus) == {"conker replacedBy horse chestnut", "oak replacedBy quercus", "eik replacedBy quercus"}
    assert list(skipped(thesaurus).values()) == [1, 1, 1]


def test_wordnet_prolog_has_a_concept_for_each_synset(tmp_path):
    words = "s(101,1,'oak_tree',n,1,0).\ns(101,2,'Jove''s tree, the',n,1,0).\ns(102,1,'plant',n,1).\n"
    sources = write(tmp_path, "wn_s.pl", words), write(tmp_path, "wn_hyp.pl", "hyp(101,102).\nant(101,1,102,1).")
    assert facts(load(*sources)) == {"oak tree altLabel Jove's tree, the", "oak tree broader plant"}
    inline = orjson.dumps({"type": "synonym", "format": "wordnet", "synonyms": words.splitlines()})
    assert load(write(tmp_path, "a.json", inline)) == load(sources[0])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("oak: [quercus, eik]\nash: [es, fraxinus]", "seems to be YAML"),
        ("---\n- rule: oak, eik\n- rule: ash => es", "seems to be YAML"),
        ("1,oak,0\n2,ash,1\n3,elm,1", "is not RDF"),
        ("oak\tquercus, eik\nash\tes, fraxinus", "is not RDF"),
        ("oak;eik, zomer\nash;es, gewone", "is not RDF"),
        ("Dear all,\n\nThanks, see you.\nRegards,\nThe team", "is not RDF"),
        ('{"oak": ["eik"]}', "is JSON, but no JSON-LD"),
        ("s(1,1,'oak',n,1,0).s(1,2,'eik',n,1,0).", "this line is no fact"),
        ("Hello all, the walk is on Sunday. Bring boots, and a coat.", "is not RDF"),
        ("species,height\noak,30\nash,25", "is not RDF"),
        ("Plants > Trees, shrubs\nPlants > Trees, shrubs > Oak", "is not RDF"),
        ("INSERT INTO t VALUES (1, 'oak');\nINSERT INTO t VALUES (2, 'ash');", "is not RDF"),
        ("oak = eik, quercus\nash = es, fraxinus", "is not RDF"),
        ("oak, eik\nash, es\nelm, iep\nf(a, b);\ng(c, d);", "line 4: this line has the syntax of another format"),
        ("<Zthes><term><termName>oak</termName></term></Zthes>", "seems to be Zthes"),
        ('<r xmlns:a="urn:a"><term>oak</term></r>', "XML, but not RDF"),
        ('<a:r xmlns:a="urn:a"><term><b>oak</b></term></a:r>', "XML, but not RDF"),
        ('<collection xmlns="http://www.loc.gov/MARC21/slim"></collection>', "seems to be MARC"),
        ("00123nz  a2200109n  4500001", "seems to be MARC"),
        ("*NEWRECORD\nMH = Oak\nENTRY = Oak, Holm", "seems to be MeSH in ASCII"),
        ('[{"term": "oak", "synonyms": ["eik"]}]', "is JSON, but no synonym set"),
        ('{"type": "synonym", "synonyms_path": "a.txt"}', "has its rules in 'a.txt', which is not opened"),
        ('{"synonyms_set": [' + "[" * 70 + "]" * 70 + "]}", "limit of 64 levels"),
        ("a =>\n  SYNONYM: b\nthen some\nother lines", "line 3: this line is no input"),
        ("s(1,1,'oak',n,1,0).\ns(1,2,'eik", "line 2: this line is no fact"),
        (", ".join("cd" * 200) + " => " + ", ".join("ab" * 200), "limit of 100000 pairs"),
    ],
    ids=range(26),
)
def test_what_is_no_synonym_file_is_not_taken_for_one(tmp_path, content, cause):
    assert cause in refusal(write(tmp_path, "a.txt", content))
