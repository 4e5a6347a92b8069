"""What cells hold: placeholders that mean "empty", flags, and lists."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection

from synonyms.sources.names import name_key
from synonyms.sources.tables.columns import Column
from synonyms.sources.tables.table import Table

_PLACEHOLDER = re.compile(
    r"[-\u2010-\u2015_?.]+|#[A-Z/0]+[!?]|\\N|NULL|NaN|\[\]"
    r"|(?i:#?n/a|n\.a\.?|n\.v\.t\.?|not applicable|[(<\[](?:none|null|blank|empty|na|n/a)[)>\]])"
)
# These are words too, as in "zero, null". They count as placeholders only where they fill several cells.
_DOUBTFUL = re.compile(r"NA|x|X|0|(?i:null|none|nan|tbd|nvt|geen|unknown|keine?|aucun|no synonyms?)")
_NO_LINK = re.compile(r"0|-1|(?i:root|top|na|nil)")
_FLAGS = {"true": True, "yes": True, "y": True, "ja": True, "waar": True, "wahr": True, "oui": True, "vrai": True}
_FLAGS |= dict.fromkeys(("false", "no", "n", "nee", "nein", "onwaar", "falsch", "non", "faux"), False)

_INTEGER = re.compile(r"(\d{1,3}(?:[,. ]\d{3})+|\d+)(?:[.,]00?)?")
_STRONG = re.compile(r"[|;\n]")
_WRAPPED_LIST = re.compile(r",[ \t]*\n")
_LITERAL_LIST = re.compile(r"""\[\s*+(?:(?:'[^']*'|"[^"]*")[\s,]*+)++\]""")  # as pandas writes a list
# Not in a number or a chemical name ("1,2-DCE", "N,N-dimethyl"), and not inside brackets.
_COMMA = re.compile(r"(?:(?<![\d'\u2032])(?<!\b[A-Z]),|,(?!\d|[A-Z]['\u2032]?[-,]))(?![^()\[\]]{0,80}[)\]])")

Splitter = Callable[[str], list[str]]


def blank_placeholders(table: Table, columns: list[Column], *, holds_names: bool = False) -> None:
    """Empty the cells of `columns` that only say that they are empty. One "NULL" among the names is a term."""
    counts = Counter(cell for column in columns for cell in table.cells(column))
    found = {text for text in counts if is_placeholder(table, text)}
    if table.reading.settings.placeholders is None and holds_names:
        found = {text for text in found if counts[text] > 1 or not text.isalpha()}
    elif table.reading.settings.placeholders is None:
        found.update(text for text, count in counts.items() if count > 1 and _DOUBTFUL.fullmatch(text))
    for text in sorted(found):
        table.reading.skip(f"cells with the placeholder '{text}'", "", counts[text])
    for _, cells in table.rows if found else ():
        for column in columns:
            if cells[column.index] in found:
                cells[column.index] = ""


def is_placeholder(table: Table, text: str) -> bool:
    stated = table.reading.settings.placeholders
    return bool(_PLACEHOLDER.fullmatch(text)) if stated is None else text in stated


def means_no_link(text: str) -> bool:
    """Say whether a link that names no row is a way of saying that there is none."""
    return bool(_NO_LINK.fullmatch(text) or _DOUBTFUL.fullmatch(text) or _PLACEHOLDER.fullmatch(text))


def as_integer(text: str) -> str:
    """Return a whole number in plain digits, however it was formatted ("12.0", "1,200"), or any other text as it is."""
    found = _INTEGER.fullmatch(unicodedata.normalize("NFKC", text)) if text[:1].isdigit() else None
    return re.sub(r"\D", "", found[1]) if found else text


def are_flags(cells: Collection[str]) -> bool:
    return len(cells) > 1 and all(cell.lower() in _FLAGS for cell in cells) and len(set(cells)) < len(cells)


def is_set(cell: str) -> bool:
    return _FLAGS.get(cell.lower(), cell.lower() in {"1", "x", "obsolete", "deprecated"})


def split_plainly(cell: str) -> list[str]:
    """Split at bars, semicolons and line breaks, which no label holds."""
    if cell[0] == "[" and _LITERAL_LIST.fullmatch(cell):
        return [single or double for single, double in re.findall(r"""'([^']*)'|"([^"]*)\"""", cell)]
    return _trimmed(_STRONG.split(_WRAPPED_LIST.sub("\n", cell)))


def stated_splitter(table: Table, column: Column) -> Splitter | None:
    """Return the splitter that a setting or the column's title asks for."""
    separator = table.reading.settings.separator
    separator = column.separator if separator is None else separator
    if separator is None:
        return None
    pattern = re.compile(f"[{re.escape(separator)}]" if separator else "(?!)")
    return lambda cell: _trimmed(pattern.split(cell))


def commas_separate(table: Table, column: Column, names: list[str]) -> bool:
    """Say whether a column of labels lists by commas. `names` has the name of each row.

    Where other separators or repeated rows make most lists, or a cell is the name inverted, commas are part of labels.
    """
    votes, seen = 0.0, set()
    for name, (_, cells) in zip(names, table.rows, strict=True):
        if not (cell := _WRAPPED_LIST.sub(", ", cells[column.index])):
            continue
        if _STRONG.search(cell) or name in seen:
            votes -= 1
        elif "," in cell and len(parts := _trimmed(_COMMA.split(cell))) > 1:
            are_plain_words = cell.islower() and min(map(len, parts)) > 1  # unlike "Bergen, Norway"; these win a tie
            votes += -1 if name_key(" ".join(reversed(parts))) == name_key(name) else 1.1 if are_plain_words else 1
        seen.add(name)
    return votes > 0


def split_at_commas(cell: str) -> list[str]:
    """Split at commas, unless the cell has another separator."""
    if _STRONG.search(_WRAPPED_LIST.sub(",", cell)) or cell[0] == "[":
        return split_plainly(cell)
    return _trimmed(_COMMA.split(cell))


def _trimmed(parts: list[str]) -> list[str]:
    return [text for part in parts if (text := part.strip())]
