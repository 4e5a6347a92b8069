"""Settles the meaning of columns by what their cells hold, where the titles leave doubt or mislead."""

import re
from collections import Counter

from synonyms.sources.names import as_iri, name_key
from synonyms.sources.tables.cells import are_flags, as_integer, blank_placeholders, means_no_link, split_plainly
from synonyms.sources.tables.columns import LABELS, LINKS, NAMES, UNKNOWN, Column, column_of
from synonyms.sources.tables.table import Table
from synonyms.sources.tags import TAGS

_SAMPLE = 2000  # links that are tried on each column
_ID_TITLE = re.compile(r"(?i)(?:class|concept|term|unique|subject|resource)[ _-]?(?:id|uri|iri)|identifiant.*")


def settle_columns(table: Table) -> None:
    """Leave one role, "preflabel", for the names, and find the ids that the links refer to."""
    _spread_relations(table)
    for column in table.having(*NAMES, *LABELS, *LINKS):
        if column.ground == "its title" and are_flags(table.cells(column)):
            column.assign("", "it holds yes and no")
    _choose_names(table)
    _choose_levels(table)
    blank_placeholders(table, table.having("preflabel", "level", "id"), holds_names=True)
    blank_placeholders(table, table.having(*LABELS - {"preflabel"}, "definition", "scopenote", "language"))
    blank_placeholders(table, table.having(*LINKS))
    _find_ids(table)
    for column in table.having("relation", "relevance", "frequency", "concept_frequency", "origin", "category"):
        column.assign("", "it has no meaning in a table of terms")
    for column in table.having(""):
        if not column.title and not column.ground and table.cells(column):
            column.ground = UNKNOWN


def _spread_relations(table: Table) -> None:
    """Turn rows such as "sofa, BT, furniture" into a column for each kind of relation."""
    for relation in table.having("relation"):
        counts = Counter(table.cells(relation))
        roles = {text: str(TAGS.get(text.upper()) or column_of(0, text).role).lower() for text in counts}
        roles = {text: role for text, role in roles.items() if role in {*LABELS, *LINKS, "definition"}}
        right = table.columns[relation.index + 1 :]
        targets = [c for c in right if c.role in {"related", *NAMES} or name_key(c.title) in {"target", "value"}]
        if not targets or 2 * sum(counts[text] for text in roles) <= counts.total():
            continue
        *others, target = targets  # an id may stand before the name
        kinds = sorted(set(roles.values()))
        for role in kinds:
            title = f"{target.title}, where {relation.title} is {min(text for text in roles if roles[text] == role)}"
            table.columns.append(Column(len(table.columns), title, role, ground="the column of relations"))
        for _, cells in table.rows:
            if (text := cells[relation.index]) and text not in roles:
                table.reading.skip("relations of an unknown kind", text, fault=True)
            cells += [cells[target.index] if roles.get(text) == role else "" for role in kinds]
        for column in (relation, target, *others):
            column.assign("", "it is read by the kind of relation")


def _choose_names(table: Table) -> None:
    candidates = table.having(*NAMES)
    for column in candidates:
        cells = table.cells(column)
        are_codes = all(map(as_iri, cells)) or (len(candidates) > 1 and all(map(str.isdecimal, cells)))
        if cells and are_codes and column.ground != "--column":
            column.assign("id", "it holds IRIs or numbers")
    candidates = table.having(*NAMES)
    best = min(candidates, key=lambda column: (column.ground != "--column", NAMES.index(column.role)), default=None)
    chosen = best and (best.role, best.ground)
    for column in candidates:
        is_translation = best and column.language not in {"", best.language}
        if (column.role, column.ground) == chosen or is_translation:
            column.role = "preflabel"
        elif column.role == "concept" and "id" not in table.roles:
            column.assign("id", "another column holds the names")
        else:
            column.assign("", "another column holds the names")


def _choose_levels(table: Table) -> None:
    if not table.roles & {"preflabel", "level"}:
        for column in table.having("category"):
            column.role = "level"
    levels = table.having("level")
    if len(names := table.having("preflabel")) == 1 and _is_top_level(table, names[0], levels):
        names[0].assign("level", "it repeats above the other levels")
        levels = table.having("level")
    for column in levels:
        if column.ground == "--column":
            continue
        if "preflabel" in table.roles and (table.roles & {"broader", "narrower"} or len(levels) < 2):
            column.assign("", "other columns hold the names and the hierarchy")
        elif (cells := table.cells(column)) and not any(map(str.isalpha, "".join(cells))):
            column.assign("", "it holds numbers")


def _is_top_level(table: Table, name: Column, levels: list[Column]) -> bool:
    """Say whether the names are the start of each path, as in "Term, Level 1, Level 2", rather than its end."""
    if not levels or name.index > levels[0].index or name.ground == "--column":
        return False
    paths = {(cells[name.index], *(cells[level.index] for level in levels)) for _, cells in table.rows}
    return 3 * len({path[0] for path in paths}) <= 2 * sum(path[0] not in path[1:] for path in paths)


def _find_ids(table: Table) -> None:
    """A column is an id if the links name its values. So is the first, if it holds IRIs and is titled as an id."""
    unknown = [column for column in table.columns if not column.role and column.ground != "--column"]
    for column in unknown if "id" not in table.roles else ():
        is_rdf = column.index == 0 and any(other.title.startswith("skos") for other in table.columns)
        if (is_rdf or _ID_TITLE.fullmatch(column.title)) and _are_ids(table, column):
            column.assign("id", "it holds an IRI for each row")
            break
    known = {_key(cell) for column in table.having("preflabel", "id") for cell in table.cells(column)}
    for link in table.having(*LINKS):
        filled = [cells for _, cells in table.rows if cells[link.index]]
        links = [(_key(part), cells) for cells in filled[:_SAMPLE] for part in _keys_in(cells[link.index], known)]
        lost = [(key, cells) for key, cells in links if key not in known and not means_no_link(key)]
        for column in (column for column in unknown if lost and not column.role):
            keys = list(map(_key, table.cells(column)))
            values = set(keys)
            found = sum(key in values and key != _key(cells[column.index]) for key, cells in lost)
            is_distinct = len(values) >= 0.9 * min(len(keys), len(known) or len(keys))
            if is_distinct and 2 * found >= len(lost) and 2 * sum(key in values for key, _ in links) >= len(links):
                column.assign("id", f"the links of '{link.title}' refer to it")
                known |= values
                break


def _key(text: str) -> str:
    return as_integer(name_key(text))


def _keys_in(cell: str, known: set[str]) -> list[str]:
    parts = split_plainly(cell)
    return [key for part in parts for key in ([part] if _key(part) in known else _codes_in(part))]


def _codes_in(text: str) -> list[str]:
    words = re.split(r"[\s,]+", text.strip(", "))
    return words if all(re.search(r"[\d:]", word) for word in words) else [part.strip() for part in text.split(",")]


def _are_ids(table: Table, column: Column) -> bool:
    cells = table.cells(column)
    return bool(cells) and all(as_iri(cell) or cell.partition(":")[0] in table.prefixes for cell in cells)
