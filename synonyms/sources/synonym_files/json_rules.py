"""Reads rules in JSON: an Elasticsearch synonym set, the synonym filters of an index, or Solr's managed synonyms."""

import re
from collections.abc import Iterator
from typing import Any

import orjson

from synonyms.errors import SourceError
from synonyms.sources.reading import Collector, Reading, SourceFile
from synonyms.sources.safe_xml import MAX_DEPTH, TOO_DEEP
from synonyms.sources.synonym_files import prolog
from synonyms.sources.synonym_files.rules import Rules
from synonyms.sources.synonym_files.solr import parse_rules

_KEY = re.compile(r'"(synonyms(?:_set|_path)?|managedMap)"\s*:')
_JSON_LD = re.compile(r'"@(?:context|id|graph)"')
_TOKEN_FILTER = re.compile(r"skos_v\d+_[0-9a-f]+_rules")  # of a sub-field; its filter for queries says it all


def recognise(file: SourceFile) -> str | None:
    key = file.head.startswith(("{", "[")) and not _JSON_LD.search(file.head) and _KEY.search(file.text)
    return f"it is JSON with the key '{key[1]}'" if key else None


def read(file: SourceFile, into: Collector) -> None:
    try:
        data = orjson.loads(file.text[file.start :])
    except orjson.JSONDecodeError as error:
        cause = TOO_DEEP if re.search("depth|recursion", error.msg) else f"not valid JSON: {error.msg}"
        raise SourceError(file.source, cause, file.text.count("\n", 0, file.start + error.pos) + 1) from error
    rules, reading = Rules(file.source), file.reading
    has_synsets = False
    for name, item in _objects(data, file.source):
        if item.get("format") == "wordnet" and "synonyms" in item:
            prolog.add_facts(_lines(item["synonyms"], reading), into.builder, reading)
            has_synsets = True
        elif not _TOKEN_FILTER.fullmatch(name):
            _add_object(name, item, rules, reading)
    if not reading.entries:
        raise SourceError(file.source, "is JSON, but no synonym set and no index settings with rules; save it as CSV")
    if not has_synsets or rules:
        rules.add_to(into.builder)


def _add_object(name: str, item: dict[str, Any], rules: Rules, reading: Reading) -> None:
    is_filter = item.get("type") in ("synonym", "synonym_graph") and "objectID" not in item
    if is_filter and (other := item.get("synonyms_path") or item.get("synonyms_set")):
        raise SourceError(reading.source, f"has its rules in '{other}', which is not opened; give that as the source")
    is_rule = isinstance(item.get("synonyms"), str) and (name == "synonyms_set" or item.keys() <= {"id", "synonyms"})
    if is_rule or (is_filter and "synonyms" in item):
        parse_rules(_lines(item["synonyms"], reading), rules, reading)
    elif isinstance(mappings := item.get("managedMap"), dict):
        for term, others in mappings.items():
            reading.entries += 1
            rules.add([term], [line for _, line in _lines(others, reading)])
    elif name == "synonyms_set":
        reading.entries += 1
        reading.reject("a rule of a synonym set needs 'synonyms' as one string")


def _lines(value: object, reading: Reading) -> list[tuple[None, str]]:
    items = value if isinstance(value, list) else [value]
    if not all(isinstance(item, str) for item in items):
        raise SourceError(reading.source, "a synonym rule must be a string")
    return [(None, line) for item in items for line in str(item).split("\n")]


def _objects(data: Any, source: str, name: str = "", depth: int = 1) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield every object in a document, with the key under which it or its list stands."""
    if isinstance(data, list | dict) and depth > MAX_DEPTH:
        raise SourceError(source, TOO_DEEP)
    if isinstance(data, dict):
        yield name, data
    for key, value in data.items() if isinstance(data, dict) else enumerate(data) if isinstance(data, list) else ():
        if isinstance(value, list | dict):
            yield from _objects(value, source, key if isinstance(key, str) else name, depth + 1)
