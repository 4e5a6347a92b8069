"""Tells from a field's mapping alone which synonyms its index holds: the analyzer's name carries the fingerprint."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from synonyms.rules.concepts import FORMAT

SUB_FIELD = "skos"
ANALYZER_NAME = re.compile(r"skos_v\d+_([0-9a-f]{12})")


class Held(NamedTuple):
    """The name of a sub-field with concept tokens, without its field's, and the fingerprint of its rules."""

    sub_field: str
    fingerprint: str


def analyzer_name(fingerprint: str) -> str:
    return f"skos_v{FORMAT}_{fingerprint}"


def held_by(mapping: Mapping[str, Any]) -> Held | None:
    """Return what a field holds. Rules of another format have another fingerprint, so they never pass for current."""
    for name, sub_field in mapping.get("fields", {}).items():
        if match := ANALYZER_NAME.fullmatch(str(sub_field.get("analyzer"))):
            return Held(name, match[1])
    return None
