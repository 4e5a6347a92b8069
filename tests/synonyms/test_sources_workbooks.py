"""Workbooks: plain, in the layouts of VocExcel and SKOS Play, and past the limits."""

import gzip

import pytest

from tests.support.sources import facts, load, refusal, skipped, write
from tests.support.workbooks import edited, ods, xlsx, zipped

PLAIN = [
    ["Our trees"],
    [],
    [None, "No", "Term", "Synonyms", "Parent"],
    [None, 1, "tree"],
    [None, 2, "oak", "eik\nquercus", 1],
]
FACTS = {"oak altLabel eik", "oak altLabel quercus", "oak broader tree"}
SHEET, CONTENT = "xl/worksheets/sheet1.xml", "content.xml"
BOTH = pytest.mark.parametrize("save", [xlsx, ods])


@BOTH
@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"a.ods": data, "logo.png": ""})])
def test_a_plain_workbook_is_read_whatever_its_name_or_packing(tmp_path, save, pack):
    thesaurus = load(write(tmp_path, "a", pack(save({"Staff": [["Name"], ["Ann"]], "Empty": [], "Trees": PLAIN}))))
    assert (thesaurus.size, facts(thesaurus)) == (2, FACTS)
    assert skipped(thesaurus) == {"rows of the sheet 'Staff', no table of terms": 2}


@BOTH
def test_the_layout_of_vocexcel(tmp_path, save):
    header = ["Concept IRI*", "Preferred Label*", "Pref. Label Language Code", "Alternate Labels", "Children IRIs"]
    sheets = {
        "Help": [["Term", "Description"], ["IRI", "An identifier"]],
        "Concepts": [
            ["Concepts*"],
            header,
            ["ex:tree", "tree", "en", None, "ex:oak,\nhttp://example.org/ash"],
            ["ex:oak", "oak", "en", "quercus, robur"],
            ["ex:oak", "eik", "nl"],
            ["ex:ash", "ash", "en"],
        ],
        "Additional Concept Features": [["Concept IRI*", "Close Matches"], ["ex:oak", "ex:ash"]],
        "Groups": [["Collection IRI", "Preferred Label", "Member IRIs"], ["ex:all", "All trees", "ex:oak"]],
        "Prefix Sheet": [["Prefix", "Namespace"], ["ex", "http://example.org/"]],
    }
    thesaurus = load(write(tmp_path, "a", save(sheets)))
    assert [concept.iri for concept in thesaurus.concepts] == [
        f"http://example.org/{n}" for n in ("ash", "oak", "tree")
    ]
    assert facts(thesaurus) == {
        "tree narrower eik", "tree narrower ash", "eik prefLabel oak", "eik altLabel quercus", "eik altLabel robur",
        "eik closeMatch ash",
    }  # fmt: skip


@BOTH
def test_the_layout_of_skos_play(tmp_path, save):
    rows = [
        ["ConceptScheme URI", "http://example.org/trees"],
        ["PREFIX", "ex", "http://example.org/"],
        ["Identifier", "Name", "Synonyms", "Children"],
        ["Subject", "skos:prefLabel@nl", 'skos:altLabel@nl(separator="/")', "^skos:broader", "rdf:type"],
        ["ex:1", "tree", None, "ex:2"],
        ["ex:2", "oak", "eik/quercus"],
        ["ex:3", "All trees", None, None, "skos:Collection"],
    ]
    thesaurus = load(write(tmp_path, "a", save({"Trees": rows})))
    assert [concept.iri for concept in thesaurus.concepts] == ["http://example.org/1", "http://example.org/2"]
    assert facts(thesaurus) == FACTS - {"oak broader tree"} | {"tree narrower oak"}


def test_sheets_refer_to_each_other_and_can_be_chosen(tmp_path):
    def hide(workbook):
        workbook["Old"].sheet_state = "hidden"

    sheets = {"A": [["id", "term"], ["t1", "tree"]], "B": [["id", "term", "BT"], ["t2", "oak", "t1"]], "Old": PLAIN}
    path = write(tmp_path, "a.xlsx", xlsx(sheets, hide))
    assert facts(load(path)) == {"oak broader tree"}
    assert facts(load(path, sheets="old")) == FACTS
    assert "has no sheet 'C', only A, B, Old" in refusal(path, sheets="A|C")


def test_a_merged_cell_holds_for_each_of_its_rows(tmp_path):
    rows = [["term", "synonym"], ["oak", "eik"], [None, "quercus"]]
    workbook = xlsx({"A": rows}, lambda workbook: workbook["A"].merge_cells("A2:A3"))
    assert facts(load(write(tmp_path, "a.xlsx", workbook))) == FACTS - {"oak broader tree"}


def test_a_formula_gives_its_saved_value_and_is_never_run(tmp_path):
    workbook = xlsx({"A": [["term", "synonym"], ["oak", '=UPPER("x")'], ["ash", "=1+1"]]})
    saved = edited(workbook, SHEET, '<c r="B2"><f>UPPER("x")</f><v />', '<c r="B2" t="str"><f>X</f><v>eik</v>')
    thesaurus = load(write(tmp_path, "a.xlsx", saved))
    assert facts(thesaurus) == {"oak altLabel eik"}
    assert skipped(thesaurus) == {"formulas without a saved value; open and save the workbook": 1}


def far_cell(workbook):
    workbook["A"]["CZ900000"] = "stray"


def repeated(cells, rows, text):
    row = f'<table:table-row table:number-rows-repeated="{rows}"><table:table-cell office:value-type="string" '
    row += f'table:number-columns-repeated="{cells}"><text:p>{text}</text:p></table:table-cell></table:table-row>'
    return edited(ods({"A": PLAIN}), CONTENT, "<table:table-row>", row + "<table:table-row>")


def with_shared_text():
    cells = '<row><c t="s"><v>0</v></c></row>' * 2000
    parts = {"[Content_Types].xml": "<a/>", "xl/workbook.xml": "<a/>", SHEET: f"<sheetData>{cells}</sheetData>"}
    return zipped(parts | {"xl/sharedStrings.xml": f"<sst><si><t>{'a' * 30_000}</t></si></sst>"})


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: xlsx({"A": PLAIN}, far_cell), "limit of 20000000 cells"),
        (lambda: repeated(1000, 90_000, "a"), "limit of 20000000 cells"),
        (lambda: repeated(100, 1000, "a" * 9000), "more text than the limit of 32 MB"),
        (lambda: repeated(1, 1, '<text:s text:c="2000000000"/>'), "more text than the limit"),
        (with_shared_text, "more text than the limit"),
        (lambda: edited(xlsx({"A": PLAIN}), SHEET, "<sheetData>", " " * (40 << 20)), "unpacks to more than the limit"),
        (lambda: edited(xlsx({"A": PLAIN}), SHEET, "<sheetData>", "<a>" * 99), "limit of 64 levels"),
        (lambda: edited(ods({"A": PLAIN}), CONTENT, "<", '<!DOCTYPE a [<!ENTITY e "b">]><'), "limit of none"),
        (lambda: edited(xlsx({"A": PLAIN}), SHEET, "<", '<!DOCTYPE a [<!ENTITY e SYSTEM "b">]><'), "never read"),
        (lambda: edited(xlsx({"A": PLAIN}), SHEET, "</row>", ""), "not valid XML"),
        (lambda: xlsx({"A": PLAIN})[:-50], "cannot be unpacked"),
        (lambda: xlsx({"A": [["oak", "quercus"]]}), "has no header such as"),
        (lambda: b"\xd0\xcf\x11\xe0" + bytes(600), "save the sheet as CSV or .xlsx"),
    ],
    ids=range(13),
)
def test_a_workbook_that_is_broken_or_past_a_limit_is_refused(tmp_path, make, cause):
    assert cause in refusal(write(tmp_path, "a.xlsx", make()))
