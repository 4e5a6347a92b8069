"""Validates a SKOS* link between a concept and a word of the documents, from RDF or CSV."""

import math
from collections.abc import Mapping

from synonyms.thesaurus.graph import TermLink

FORMAT_VERSION = 1
_MAX_COUNT = 1 << 53


def term_link(values: Mapping[str, str]) -> TermLink:
    """Return the link with these values, by the names of the CSV's columns. A wrong one raises ValueError."""
    term = values.get("term", "")
    if not term.strip():
        raise ValueError("a link has no term")
    relevance = _number(values["relevance"]) if values.get("relevance") else None
    if relevance is not None and not 0 <= relevance <= 1:
        raise ValueError(f"the relevance of '{term}' must be a number from 0 to 1, not '{values['relevance']}'")
    counts = [_count(values.get(name) or "1", name, term) for name in ("frequency", "concept_frequency")]
    return TermLink(term, relevance, counts[0], counts[1], values.get("origin", ""))


def _count(text: str, name: str, term: str) -> int:
    # "1.000" is a thousand to some and one to others.
    digits, _, decimals = text.strip().replace(",", ".").partition(".")
    if not (digits.isdecimal() and len(digits) < 20 and 1 <= int(digits) < _MAX_COUNT and decimals in {"", "0", "00"}):
        raise ValueError(f"the {name} of '{term}' must be a whole number of 1 or more, in digits alone, not '{text}'")
    return int(digits)


def _number(text: str) -> float:
    text = text.strip().replace(",", ".")
    try:
        return float(f"{text[:-1].strip()}e-2") if text.endswith("%") else float(text)
    except ValueError:
        return math.nan


def refuse_newer(version: str) -> None:
    if not _number(version) >= 1:
        raise ValueError(f"the SKOS* format version must be a number such as {FORMAT_VERSION}, not '{version}'")
    if _number(version) > FORMAT_VERSION:
        raise ValueError(f"has SKOS* format version {version}, but this skosstar reads {FORMAT_VERSION}; upgrade it")
