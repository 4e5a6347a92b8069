"""The manual's links, anchors and paths lead somewhere."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
INDEX = ROOT / "docs/README.md"
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])
FOLDERS = "analyzers|benchmarks|deploy|docs|proxy|scripts|skosstar|synonyms|tests"

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def prose(page):
    return re.sub(r"(?ms)^```.*?^```", "", page.read_text())


def links(page):
    """Give the file and the anchor of each relative link."""
    targets = re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`\n]*`", "", prose(page)))
    return [((page.parent / path).resolve() if path else page, anchor) for path, anchor in targets]


def anchors(page):
    """Give the anchors of a page's headings, as GitHub makes them."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page
def test_links_and_anchors_resolve(page):
    dead = [(file, name) for file, name in links(page) if not file.exists() or (name and name not in anchors(file))]
    assert dead == []


@each_page
def test_the_paths_and_benchmarks_that_a_page_names_exist(page):
    text = page.read_text()
    paths = re.findall(rf"[` ]((?:{FOLDERS})/[\w./-]*)(?=[`:])", text)
    modules = [ROOT / "benchmarks" / name for name in re.findall(r"-m benchmarks\.(\w+)", text)]
    assert [path for path in paths if not (ROOT / path).exists()] == []
    assert [module for module in modules if not (module.is_dir() or module.with_suffix(".py").exists())] == []


def test_the_index_lists_every_page():
    assert set(PAGES) - {file for file, _ in links(INDEX)} == {INDEX, ROOT / "README.md"}
