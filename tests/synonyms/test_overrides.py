"""The admin's file of blocks and pins."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from synonyms.errors import UserError
from synonyms.mining.output import to_turtle
from synonyms.sources import load_thesaurus
from synonyms.sources.overrides import Override, add_override, parse_line, read_overrides, remove_override
from tests.support.mining import DIKE, PORT, TEXTS, coast_file, folder_of, mined_from, terms_of


@pytest.fixture
def file(tmp_path):
    return tmp_path / "overrides.txt"


@pytest.fixture
def expand(cli, tmp_path, file):
    (tmp_path / "mined.ttl").write_bytes(to_turtle(mined_from(TEXTS)))
    sources = ("--thesaurus", coast_file(tmp_path), "--thesaurus", tmp_path / "mined.ttl", "--language", "en")

    def run(text, lines, *more):
        file.write_text(lines)
        done = cli("expand", "--json", *sources, "--overrides", file, *more, text)
        assert done.status == 0, done.err
        run.warnings = done.err
        return {term["term"]: term["weight"] for term in json.loads(done.out)["terms"]}

    return run


@pytest.mark.parametrize("profile", ["balanced", "thesis"])
def test_a_block_stops_mined_terms_and_labels_in_any_inflection(expand, profile):
    before = set(expand("dike", "", "--profile", profile))
    after = set(expand("dike", "block Revetment\nblock levees", "--profile", profile))
    assert before - after == {"revetments", "levee"}


def test_a_block_for_one_concept_holds_both_ways_and_for_no_other(expand):
    assert "dike" in expand("basalt", "")
    assert "dike" not in expand("basalt", "block basalt for Levee")
    assert "basalt" not in expand("dike", f"block basalt for <{DIKE}>")
    assert "basalt" in expand("dike", "block basalt for port")


def test_a_pin_links_both_ways_and_replaces_a_mined_weight(expand):
    assert "mooring post" in expand("port", "pin mooring post to haven")
    assert "port" in expand("bollards", f"pin bollard to {PORT}")
    assert expand("dike", "pin basalt to dike weight 0,01", "--profile", "thesis")["basalt"] == 0.01


def test_a_line_that_does_nothing_is_warned_of_and_the_others_hold(expand):
    terms = expand("dike", "# notes\npin clay to dyke\npin basalt to dike\nblock basalt")
    assert "basalt" not in terms
    assert "line 2: the thesaurus has no concept 'dyke'" in expand.warnings
    assert "line 3: 'basalt' is not pinned" in expand.warnings


def test_overrides_survive_every_run_of_mine(cli, tmp_path, file):
    file.write_text(lines := "block basalt for dike\nblock cranes\nblock SW\npin clay to dike weight 1\n")
    folder, out = folder_of(tmp_path, [*TEXTS, "a sea wall (SW)"]), tmp_path / "mined.ttl"
    for _ in range(2):
        cli("mine", "--thesaurus", coast_file(tmp_path), "--folder", folder, "--overrides", file, "--out", out)
        thesaurus = load_thesaurus([str(out)])
        assert (set(terms_of(thesaurus, DIKE)), terms_of(thesaurus, PORT)) == ({"clay", "revetments"}, {})
        assert terms_of(thesaurus, DIKE)["clay"] == 0.9999
    assert '"SW"' not in out.read_text()
    assert file.read_text() == lines


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_file_is_read_as_people_save_it(file, encoding):
    text = "#note\r\n\r\n BLOCK\tcafé  # why\r\nPin c# TO \u201cright to roam\u201d Weight .5\xa0"
    file.write_bytes(text.encode(encoding))
    assert read_overrides(file) == {3: Override("block", "café"), 4: Override("pin", "c#", "right to roam", 0.5)}


@pytest.mark.parametrize(
    "line",
    [
        *("ban clay", "block", "block ...", "block clay for", "block clay to dike", 'block "clay', "pin clay"),
        *("pin a to b to c", "pin a to b weight 0", "pin a to b weight 2", "pin a to b weight nan"),
    ],
)
def test_a_wrong_line_is_refused_by_its_number(file, line):
    file.write_text(f"block sand\n{line}\n")
    with pytest.raises(UserError, match="line 2: "):
        read_overrides(file)


def test_adding_and_removing_keep_the_other_lines(file):
    add_override(file, Override("block", "sand"))
    file.write_text(f"# ours\n{file.read_text()}\nblock Clay for dike\nblock peat  # too vague")
    add_override(file, Override("pin", "clay", "Dike", 0.5))
    assert remove_override(file, Override("block", "SAND"))
    assert not remove_override(file, Override("block", "clay", "dike"))
    with pytest.raises(UserError):
        add_override(file, Override("pin", "clay"))
    assert file.read_text() == "# ours\n\nblock peat  # too vague\npin clay to Dike weight 0.5\n"


TEXT = st.lists(st.sampled_from(["a", "to", "for", "weight", '"', "#", " ", "\n", "\u201c", "\u201d"])).map("".join)


@settings(max_examples=200)
@given(TEXT, TEXT)
def test_any_term_and_label_make_one_line_that_reads_back(term, concept):
    term, concept = f"{term} x", f"{concept} y"
    line = str(Override("pin", term, concept, 0.00001))
    assert "\n" not in line
    assert parse_line(line) == Override("pin", " ".join(term.split()), " ".join(concept.split()), 0.00001)
