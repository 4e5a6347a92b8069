"""Lays the demo's searches out side by side."""

import json
import shlex

from rich import box
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from proxy.rewrite.grammar import Json
from skosstar.demo.comparison import DEPTH, INDEX, Comparison, Hit, Hits, Reworded
from skosstar.evaluation.documents import Documents, one_line
from skosstar.evaluation.scratch import client_query
from synonyms.thesaurus.graph import LABEL_KINDS, Relation

_LONGEST_TITLE = 200
_WORDINGS = {
    **dict.fromkeys((Relation.NARROWER, Relation.NARROWER_TRANSITIVE, Relation.NARROW_MATCH), "narrower than"),
    **dict.fromkeys((Relation.BROADER, Relation.BROADER_TRANSITIVE, Relation.BROAD_MATCH), "broader than"),
    **dict.fromkeys((Relation.RELATED, Relation.RELATED_MATCH), "related to"),
    Relation.EXACT_MATCH: "the same as",
    Relation.CLOSE_MATCH: "close to",
    Relation.HAS_PART: "part of",
    Relation.PART_OF: "has the part",
    Relation.HAS_INSTANCE: "instance of",
    Relation.INSTANCE_OF: "the class of",
    Relation.REPLACED_BY: "replaces",
}


def side_by_side(comparison: Comparison, documents: Documents) -> Group:
    plain, expanded = comparison.plain, comparison.expanded
    columns = Column(_heading("plain", plain), ratio=4), Column(_heading("with the thesaurus", expanded), ratio=5)
    table = Table(*columns, box=box.ROUNDED, expand=True)
    table.add_row(_listing(plain, documents), _listing(expanded, documents))
    title = Text.assemble("\nSearch for ", (f'"{one_line(comparison.text)}"', "bold"))
    return Group(title, table, *([_reworded(comparison.reworded, plain.total)] if comparison.reworded else []))


def _heading(name: str, hits: Hits) -> str:
    return f"{name}: {hits.total:,} hit{'s' * (hits.total != 1)}"


def _listing(hits: Hits, documents: Documents) -> RenderableType:
    grid = Table.grid(Column(justify="right", no_wrap=True), Column(ratio=1), padding=(0, 1), expand=True)
    for hit in hits.shown:
        grid.add_row(Text(f"{'+' * bool(hit.reason)}{hit.rank}", "green" if hit.reason else ""), _title(hit, documents))
        if hit.reason:
            grid.add_row("", Text(one_line(_reason(hit.reason)), "dim"))
    if more := hits.total - len(hits.shown):
        grid.add_row("", Text(f"and {more:,} more", "dim"))
    return grid


def _title(hit: Hit, documents: Documents) -> Group:
    title, text = documents[hit.id]
    line = one_line((title or text)[:_LONGEST_TITLE])
    return Group(Text(line, "green" if hit.reason else "", no_wrap=True, overflow="ellipsis"))


def _reason(term: Json) -> str:
    """Return the term that a new hit holds, and the steps to it from what was typed."""
    steps = [step for step in term["path"] if step["relation"] != "match"]
    if not steps:
        kind = "synonym of" if term["relation"] in LABEL_KINDS else "goes with"
        return f'"{term["term"]}": {kind} {term["typed"]}'
    origins = [term["typed"], *(step["label"] for step in steps[:-1])]
    wordings = (_WORDINGS.get(step["relation"], "linked to") for step in steps)
    chain = [f"{wording} {origin}" for wording, origin in zip(wordings, origins, strict=True)]
    return f'"{term["term"]}": {", ".join(reversed(chain))}'


def _reworded(reworded: Reworded, plain_total: int) -> Text:
    text, typed, synonym, _ = reworded.rewording
    absent = "missing" if plain_total <= DEPTH else f"not in the top {DEPTH}"
    plain, expanded = (f"number {rank}" if rank else absent for rank in reworded[1:])
    line = (
        f'More documents say "{synonym}" than "{typed}". The best hit for "{text}" '
        f"is {plain} in this plain search, and {expanded} with the thesaurus."
    )
    return Text(one_line(line))


def curl_line(url: str, text: str) -> str:
    """Return the search as a command for a POSIX shell."""
    body = json.dumps({"query": client_query(one_line(text))}, separators=(",", ":"), ensure_ascii=False)
    return shlex.join(["curl", f"{url}/{INDEX}/_search?pretty", "-H", "Content-Type: application/json", "-d", body])
