"""Relative IRIs in Turtle."""

import pytest

from tests.support.samples import PREFIXES
from tests.support.sources import facts, load, write

BASE = "http://a/b/c/d;p?q"
# The examples of RFC 3986, section 5.4, that differ in kind.
TARGETS = {
    "g:h": "g:h", "g": "http://a/b/c/g", "./g": "http://a/b/c/g", "g/": "http://a/b/c/g/", "/g": "http://a/g",
    "//g": "http://g", "?y": "http://a/b/c/d;p?y", "g?y": "http://a/b/c/g?y", "#s": "http://a/b/c/d;p?q#s",
    ";x": "http://a/b/c/;x", "": "http://a/b/c/d;p?q", ".": "http://a/b/c/", "..": "http://a/b/", "../g": "http://a/b/g",
    "../../../../g": "http://a/g", "/./g": "http://a/g", "/../g": "http://a/g", "g..": "http://a/b/c/g..",
    "./../g": "http://a/b/g", "./g/.": "http://a/b/c/g/", "g/./h": "http://a/b/c/g/h", "g/../h": "http://a/b/c/h",
    "g?y/../x": "http://a/b/c/g?y/../x", "g#s/./x": "http://a/b/c/g#s/./x",
}  # fmt: skip


@pytest.mark.parametrize(
    ("base", "reference", "target"),
    [
        *((BASE, *pair) for pair in TARGETS.items()),
        (BASE, "?title=Begrip:Dijk", "http://a/b/c/d;p?title=Begrip:Dijk"),
        (BASE, "#a:b", f"{BASE}#a:b"),
        (BASE, "g#", "http://a/b/c/g#"),
        (BASE, "g//h", "http://a/b/c/g//h"),
        (BASE, r"caf\u00E9", "http://a/b/c/café"),
        ("http://a/b#", "#c", "http://a/b#c"),
        ("http://a", "b", "http://a/b"),
        ("tag:a/b", "c", "tag:a/c"),
        (BASE, "http://x/./y", "http://x/./y"),
    ],
)
def test_a_relative_iri_is_resolved_against_the_base(tmp_path, base, reference, target):
    path = write(tmp_path, "a.ttl", f'{PREFIXES} @base <{base}> . <{reference}> a skos:Concept ; skos:prefLabel "a" .')
    assert [concept.iri for concept in load(path).concepts] == [target]


def test_a_prefix_and_a_base_may_be_relative_too(tmp_path):
    turtle = """BASE <http://a/b/> BASE <c/./index.php> PREFIX page: <?title=>
        page:Dijk skos:prefLabel "dijk" ; skos:broader # a comment
            <../c/index.php?title=Kering> . <http://a/b/c/index.php?title=Kering> skos:prefLabel "kering" ."""
    assert facts(load(write(tmp_path, "a.ttl", PREFIXES + turtle))) == {"dijk broader kering"}
