"""The compiled graph, its cache, and the child process that makes it."""

import os
import subprocess
import sys

import pytest

from synonyms.sources import child, compiled, load_thesaurus
from tests.support.samples import FURNITURE, PREFIXES
from tests.support.sources import load, refusal, write

TURTLE = f"""{PREFIXES}{FURNITURE}
:old owl:deprecated true ; skos:definition "gone"@en ; dct:isReplacedBy :sofa .
:sofa eskos:relatedToNonSkosTerm [ eskos:concernsNonSkosTerm "seat" ; eskos:hasRelevance 0.5 ; eskos:hasOrigin "a" ] .
"""


@pytest.fixture
def graphs(tmp_path, monkeypatch):
    monkeypatch.setenv("SKOSSTAR_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache" / "graphs"


@pytest.fixture
def source(tmp_path):
    return str(write(tmp_path, "a.ttl", TURTLE))


def test_the_compiled_graph_holds_all_of_a_concept(source):
    concepts = {concept.local_name: concept for concept in load(source).concepts}
    assert concepts["sofa"].terms == (("seat", 0.5, 1, 1, "a"),)
    assert concepts["old"][4:] == ((("gone", "en"),), True, False)


def test_a_restart_does_not_import_rdflib(graphs, source):
    script = "import sys, synonyms.sources as s; print(s.load_thesaurus(sys.argv[1:]).size, 'rdflib' in sys.modules)"
    load_thesaurus([source])
    assert subprocess.check_output([sys.executable, "-c", script, source], text=True) == "9 False\n"


def test_the_key_is_the_content_and_the_reader(graphs, source, tmp_path, monkeypatch):
    load_thesaurus([source])
    load_thesaurus([str(write(tmp_path, "copy.ttl", TURTLE))])
    assert len(list(graphs.iterdir())) == 1
    write(tmp_path, "a.ttl", TURTLE.replace("couch", "divan"))
    assert "divan" in repr(load_thesaurus([source]))
    monkeypatch.setattr(compiled, "reader_version", lambda: b"newer")
    load_thesaurus([source])
    assert len(list(graphs.iterdir())) == 3


@pytest.mark.parametrize("damage", [lambda d: b"", lambda d: d[:-20], lambda d: d.replace(b"couch", b"crash")])
def test_a_damaged_cache_is_made_anew(graphs, source, damage):
    first = load_thesaurus([source])
    (entry,) = graphs.iterdir()
    whole = entry.read_bytes()
    entry.write_bytes(damage(whole))
    assert load_thesaurus([source]) == first
    assert entry.read_bytes() == whole


def test_a_cache_that_cannot_be_written_is_no_error(source, monkeypatch):
    monkeypatch.setenv("SKOSSTAR_CACHE_DIR", source)
    assert load_thesaurus([source]).size == 9


def test_only_its_owner_can_read_a_kept_graph(graphs):
    compiled.write_cache("a", b"graph")
    assert (graphs / "a").stat().st_mode & 0o777 == 0o600


def test_the_cache_drops_what_was_used_longest_ago(graphs, monkeypatch):
    monkeypatch.setattr(compiled, "MAX_CACHE_BYTES", 25)
    for age, key in enumerate("ab"):
        compiled.write_cache(key, bytes(10))
        os.utime(graphs / key, (age, age))
    compiled.read_cache("a")
    compiled.write_cache("c", bytes(10))
    assert {entry.name for entry in graphs.iterdir()} == {"a", "c"}


def test_the_child_process_gives_the_same_graph_and_errors(source, tmp_path, monkeypatch):
    broken = write(tmp_path, "é.ttl", TURTLE + "nope:a")
    expected = load(source), refusal(broken)
    monkeypatch.setattr(child, "_SMALL", 0)
    (tmp_path / "rdflib.py").write_text("raise SystemExit(1)")
    monkeypatch.chdir(tmp_path)
    assert (load(source), refusal(broken)) == expected


def test_a_library_is_imported_only_for_its_own_format(graphs, tmp_path):
    names = "{'rdflib', 'python_calamine', 'synonyms.sources.formats'}"
    script = f"import sys, synonyms.sources as s; s.load_thesaurus(sys.argv[1:]); print({names} & sys.modules.keys())"
    command = [sys.executable, "-c", script, write(tmp_path, "a.csv", "term\noak")]
    first, cached = (subprocess.check_output(command, text=True).strip() for _ in range(2))
    assert (first, cached) == ("{'synonyms.sources.formats'}", "set()")
