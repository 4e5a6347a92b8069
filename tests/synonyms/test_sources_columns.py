"""Tables as teams keep them: ids, lists, placeholders, levels, and the settings that overrule a guess."""

import orjson
import pytest

from tests.support.sources import facts, finder, load, refusal, skipped, write

TREE = {"oak broader tree", "ash broader tree"}


@pytest.fixture
def table(tmp_path):
    return lambda text, name="t.csv", **settings: load(write(tmp_path, name, text), **settings)


@pytest.mark.parametrize(
    "text",
    [
        "Ref,Name,Parent\nT,tree,\nO,oak,T\nA,ash,T",
        "Name,parent_key,Nummer\ntree,0,7\noak,7,8\nash,7,9",
        "code,label,parentId\n1,tree,-1\n1.1,oak,1\n1.2,ash,1",
        "uri,notation,label,broader\nurn:t,10,tree,\nurn:o,11,oak,10\nurn:a,12,ash,10",
        "ID,Label,Parent\nX:1,tree,owl:Thing\nX:2,oak,tree [X:1]\nX:3,ash,X:1 (tree)",
        "term,child of\ntree,none\noak,tree\nash,Tree",
        "Tier 1;Tier 2\ntree;oak\n;ash",
        "Category,Sub-category\ntree,oak\ntree,ash",
        "Name,Level 1,Level 2\noak,tree,\nash,tree,ash",
        "term,relation,related term\noak,BT,tree\nash,broader,tree\ntree,,",
        "Term,Preferred,Parent\ntree,Y,\noak,Y,tree\nash,N,tree",
        'Key,Name,Parent\n1200,tree,0.0\n1,oak,1200.0\n2,ash,"1,200"',
        "Category ID,Category Name,Parent Category ID\n1,tree,\n2,oak,1\n3,ash,1",
        "Parent,Child\n,tree\ntree,oak\ntree,ash",
        "term,Broader terms (comma separated)\ntree,\noak,tree\nash,tree",
        "Level 2,Level 1\noak,tree\nash,tree",
        "Term,Variable_Level_1,Variable_Level_2\ntree,oak,\ntree,ash,",
        "Unique ID,Parent ID,Tier 1,Tier 2\n2,1,tree,oak\n3,1,tree,ash\n1,,tree,",
        "Code,Name,Parent\ntree,tree,\nwhite-oak,oak,tree\nash,ash,tree",
        "Term No,Term,Parent No\n1,tree,\n2,oak,1\n3,ash,1",
    ],
)
def test_a_hierarchy_is_found_however_it_is_kept(table, text):
    thesaurus = table(text)
    assert (thesaurus.size, facts(thesaurus)) == (3, TREE)


@pytest.mark.parametrize("cell", ["urn:o urn:a", '"urn:o,urn:a"', '"<urn:o>,\n<urn:a>"', '"oak, ash"', "oak|urn:a"])
def test_a_cell_may_list_links(table, cell):
    text = f"uri,label,narrower\nurn:t,tree,{cell}\nurn:o,oak,\nurn:a,ash,"
    assert facts(table(text)) == {"tree narrower oak", "tree narrower ash"}


def test_a_link_that_leads_nowhere_is_no_word(table, caplog):
    thesaurus = table("id,term,broader\nt1,tree,\nt2,oak,t1\nt3,ash,t1\nt4,fern,t99\nt5,moss,http://example.org/gone")
    assert (finder(thesaurus)("fern"), finder(thesaurus)("moss")) == ({}, {})
    assert "skipped 1: links in 'broader' that lead to no row (first: t99)" in caplog.text
    assert finder(table("term,broader\noak,tree\nash,17\nelm,t9"))("oak ash elm") == {"tree": "broader"}
    assert finder(table("Slug,Name,Parent\ntrees,Tree,\noaks,Oak,trees\nferns,Fern,plants"))("fern") == {}


def test_a_column_of_lost_links_is_refused(tmp_path):
    path = write(tmp_path, "t.csv", "name,parent\noak,17\nash,17\nfern,18")
    assert "3 of the 3 links in 'parent' lead to no row, such as '17'" in refusal(path)
    assert load(path, column={"parent": "ignore"}).size == 3


@pytest.mark.parametrize(
    ("cell", "labels"),
    [
        ("mist, haze,smog", {"mist", "haze", "smog"}),
        ("mist,\nhaze", {"mist", "haze"}),
        ("['mist', 'sea fret']", {"mist", "sea fret"}),
        ("2,4-D, N,N-dimethyl, fret (sea, coast)", {"2,4-D", "N,N-dimethyl", "fret (sea, coast)"}),
        ("fog, sea|haar", {"fog, sea", "haar"}),
        ("fog, thick", {"fog, thick"}),
    ],
)
def test_commas_separate_synonyms_unless_they_are_part_of_one(table, cell, labels):
    assert facts(table(f'term,synonyms\nthick fog,"{cell}"')) == {f"thick fog altLabel {label}" for label in labels}


def test_a_column_that_lists_with_bars_keeps_the_comma_of_a_name_but_not_of_plain_words(table):
    rows = 'term,synonyms\nfog,"fret, sea|haar"\nport,"%s"'
    assert facts(table(rows % "Bergen, Norway")) >= {"port altLabel Bergen, Norway", "fog altLabel fret, sea"}
    assert facts(table(rows % "haven, dock")) >= {"port altLabel haven", "fog altLabel fret, sea"}


def test_placeholders_in_lists_and_across_columns(table):
    assert facts(table("term,synonym 1,synonym 2\noak,eik; n/a,None\nash,None,n/a|-")) == {"oak altLabel eik"}


def test_a_quote_in_plain_tsv_is_a_character(table):
    assert facts(table('term\tsynonyms\n12" ruler\t"foot" rule', "t.tsv")) == {'12" ruler altLabel "foot" rule'}


def test_a_filled_column_without_a_title_is_named_in_a_warning(table, caplog):
    assert facts(table("term,synonyms,,,Remarks\noak,eik,quercus,,old")) == {"oak altLabel eik"}
    assert caplog.messages[0].endswith("these columns are not read: number 3")


def test_a_preferred_term_is_never_split(table):
    assert facts(table('term,synonyms\n"Bergen, Norway","Bjorgvin, BGO"')) == {
        "Bergen, Norway altLabel Bjorgvin",
        "Bergen, Norway altLabel BGO",
    }


@pytest.mark.parametrize("mark", ["n/a", "#N/A", "NULL", "\u2014", "n.v.t.", "None", "NA", "#REF!", "?"])
def test_placeholders_join_no_rows(table, mark):
    thesaurus = table(f"term,synonyms,related\noak,{mark},{mark}\nash,{mark},\nzero,nil,\nsodium,Na,")
    assert (thesaurus.size, facts(thesaurus)) == (4, {"zero altLabel nil", "sodium altLabel Na"})


def test_a_word_that_may_be_a_placeholder_stays_where_it_is_used_once(table):
    assert facts(table("term,synonyms\nzero,null\nNULL,missing")) == {"zero altLabel null", "NULL altLabel missing"}


def test_a_row_may_say_to_use_another_term_or_be_obsolete(table):
    gives = finder(table("term,use,obsolete,replaced by\nlorry,truck,,\ntruck,,no,\nwain,,yes,truck"))
    assert (gives("truck"), gives("wain")["truck"]) == ({"lorry": "altLabel"}, "replacedBy")


def test_a_title_may_name_its_language(table):
    (concept,) = table("English term,Term (Dutch),synonyms_ger,Synonyms old\noak,eik,Eiche,quercus").concepts
    assert {(label.text, label.language) for label in concept.labels} == {("oak", "en"), ("eik", "nl"), ("Eiche", "de")}


def test_an_id_with_two_names_is_a_slip_only_where_that_is_rare(table):
    rows = "".join(f"{number},term{number}\n" for number in range(30))
    assert table(f"id,term\n{rows}7,other").size == 31
    assert table("id,term\n1,oak\n1,quercus\n2,ash").size == 2


def test_a_few_rows_without_a_term_are_skipped_and_many_are_refused(table, tmp_path):
    rows = "term,synonyms\n" + "".join(f"term{number},word{number}\n" for number in range(9))
    assert skipped(table(rows + ",stray")) == {"this row has no preferred term": 1}
    assert "line 11: this row has no preferred term; read as a table, 1 of 10" in refusal(
        tmp_path / "t.csv", tolerance="0"
    )
    assert "3 of 12 entries made no sense" in refusal(write(tmp_path, "t.csv", rows + ",a\n,b\n,c"))


@pytest.mark.parametrize(
    "text",
    [
        "<urn:o>\ta oak\n<urn:a>\tash, common\t12.3\n",
        "http://example.org/o\ta oak\nhttp://example.org/a\tash, common\n",
        'Trees\n"<urn:o>";"a oak"\n\n"<urn:a>";"ash, common"\n' + "<urn:a>;ash, common\n" * 3,
    ],
)
def test_annif_subjects_need_no_header(table, text):
    assert {concept.name("en") for concept in table(text, "subjects.tsv").concepts} == {"a oak", "ash, common"}


@pytest.mark.parametrize(
    ("text", "settings", "expected"),
    [
        ("Boom,Ook\noak,quercus", {"column": {"boom": "preferred", "2": "synonyms"}}, {"oak altLabel quercus"}),
        ("oak,quercus", {"header": "0", "column": {"1": "term", "2": "hidden"}}, {"oak hiddenLabel quercus"}),
        ("name,parent\nterm,synonyms\noak,quercus", {"header": "2"}, {"oak altLabel quercus"}),
        ("name,term,alt\n7a,oak,quercus", {"column": {"t.csv:term": "preferred"}}, {"oak altLabel quercus"}),
        ("term~synonyms\noak~quercus", {"delimiter": "~"}, {"oak altLabel quercus"}),
        ('term,synonyms\noak,"a, b;c"', {"separator": "none"}, {"oak altLabel a, b;c"}),
        ("term,synonyms\noak,a/b", {"separator": "/"}, {"oak altLabel a", "oak altLabel b"}),
        ("term,synonyms\noak,todo\nvoid,NULL", {"placeholders": "todo|tbc"}, {"void altLabel NULL"}),
        ("term,synonyms\nжилищ,quercus".encode("cp1251"), {"encoding": "cp1251"}, {"жилищ altLabel quercus"}),
        ("name, description\n", {"format": "solr"}, {"name altLabel description"}),
    ],
)
def test_a_setting_overrules_each_guess(table, text, settings, expected):
    assert facts(table(text, **settings)) == expected


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--read", "format=zthes"), "there is no format 'zthes'; choose from annif,"),
        (("--read", "colour=red"), "choose a setting from format,"),
        (("--read", "other.csv:header=1"), "there is no such source"),
        (("--read", "header=first"), "must be the number of a line"),
        (("--read", "encoding=hex"), "must be the name of an encoding"),
        (("--read", "header=9"), "is not RDF"),
        (("--column", "Missing=id"), "has no column 'Missing'"),
        (("--column", "term=colour"), "'colour' is no meaning of a column"),
    ],
)
def test_a_wrong_setting_is_one_line(tmp_path, cli, flags, message):
    run = cli("check", "--thesaurus", write(tmp_path, "t.csv", "term,synonyms\noak,quercus"), *flags)
    assert (run.status, run.err.count("\n")) == (2, 1)
    assert message in run.err


def test_settings_come_from_the_file_too_and_are_part_of_the_cache_key(tmp_path, cli):
    write(tmp_path, "a.txt", "elm, ulmus")
    write(tmp_path, "t.csv", "term,synonyms\noak,todo")
    sources = 'thesaurus = ["a.txt", "t.csv"]\n'
    for settings, terms in (("", 1), ('read = { "t.csv:placeholders" = ["todo"], tolerance = 0 }', 0)):
        run = cli("expand", "--config", write(tmp_path, "c.toml", sources + settings), "--json", "oak")
        assert len(orjson.loads(run.out)["terms"]) == terms


def test_check_starts_with_how_it_read_the_file(tmp_path, cli):
    text = "Trees\nRef;Name;Parent;Synonyms;Height\nT;tree;;n/a;\nO;oak;T;quercus;30\n;;;;2"
    path = write(tmp_path, "t.csv", text)
    assert cli("check", "--thesaurus", path).out.splitlines()[:10] == [
        f"{path}: read as a table in utf-8, since it has the columns Name, Parent, Synonyms",
        "  3 rows under the header on line 2, with semicolons",
        "    column 'Ref': id (the links of 'Parent' refer to it)",
        "    column 'Name': prefLabel",
        "    column 'Parent': broader",
        "    column 'Synonyms': altLabel",
        "    not read (unknown title): 'Height'",
        "  skipped 1: cells with the placeholder 'n/a'",
        "  skipped 1: rows without any label or link (first: line 5)",
        "Language: en (the default, since neither tags nor words tell)",
    ]
    copy = write(tmp_path, "copy.csv", text)  # it is read from the cache
    (reading,) = orjson.loads(cli("check", "--thesaurus", copy, "--json").out)["sources"]
    assert (reading["source"], reading["format"], reading["tables"][0]["header"]) == (str(copy), "table", 2)
