"""Translates the date patterns of Joda-Time, which engines used up to Elasticsearch 6, to those of java.time."""

import re
from collections.abc import Mapping

_FIELD = re.compile(r"'[^']*'|([A-Za-z])\1*")
_YEARS = str.maketrans("Yx", "yY")  # of the calendar, and of the week
_SAME = {"ZZ": "xxx", "ZZZ": "VV"}
# Joda reads an offset as Z, +01, +0100 or +01:00, however it writes one.
_LENIENT = [_SAME | {"Z": offset, "ZZ": offset} for offset in ("X", "XXX")]
_PADDED = re.compile(r"'[^']*'|(?<![A-Za-z])([MdHms])\1(?![A-Za-z])")  # with a neighbour, the width tells them apart


def java_patterns(joda: str) -> list[str]:
    """Return the pattern that formats as `joda` did, then patterns for what else it parsed, such as `2016-1-5`."""
    unpadded = _PADDED.sub(lambda field: field[1] or field[0], joda)
    return list(dict.fromkeys([_respelt(joda, _SAME), *(_respelt(unpadded, zones) for zones in _LENIENT)]))


def _respelt(pattern: str, zones: Mapping[str, str]) -> str:
    return _FIELD.sub(lambda field: zones.get(field[0], field[0].translate(_YEARS)) if field[1] else field[0], pattern)
