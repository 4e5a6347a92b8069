"""The title and a passage of each hit, as runs of text: the engine's highlights never reach the page as markup."""

import asyncio
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from itertools import groupby

from analyzers.client.cluster import ClusterError
from proxy.rewrite.grammar import Json
from proxy.stages.expand.deep.hits import source_patterns, values_at
from proxy.stages.expand.details import Key, key_of
from skosstar.admin.search.sandbox import Sandbox
from skosstar.tasks.text_fields import TITLE

Marks = dict[int, str]  # by character offset: "typed" or "added"

_OPEN, _CLOSE = "\ufdd0", "\ufdd1"  # Unicode keeps these out of text
_TITLE_LENGTH, _PASSAGE_LENGTH, _LEAD = 160, 240, 60
_PHRASES = 400  # of all terms on all fields, well within the engine's 1024 clauses


async def read_passages(
    sandbox: Sandbox, keys: Sequence[Key], fields: Sequence[str], text: str, terms: Sequence[str]
) -> dict[Key, Json]:
    """Fetch the hits' highlights separately, since asking for them in the search would change its rewrite."""
    if not keys:
        return {}
    phrases = [{"multi_match": {"query": term, "fields": fields, "type": "phrase"}} for term in terms]
    queries = {
        "added": phrases[: _PHRASES // len(fields)],
        "typed": [{"multi_match": {"query": text, "fields": fields}}],
    }
    found = await asyncio.gather(*(_highlighted(sandbox, keys, fields, should) for should in queries.values()))
    by_kind = dict(zip(queries, found, strict=True))
    return {key: _passages({kind: hits.get(key, {}) for kind, hits in by_kind.items()}, fields) for key in keys}


async def _highlighted(
    sandbox: Sandbox, keys: Sequence[Key], fields: Sequence[str], should: list[Json]
) -> dict[Key, Json]:
    ids = {"ids": {"values": [key[2] for key in keys]}}
    bare = {"query": ids, "size": 2 * len(keys), "_source": source_patterns(fields)}
    whole = {"pre_tags": [_OPEN], "post_tags": [_CLOSE], "number_of_fragments": 0, "fields": {f: {} for f in fields}}
    # Engines refuse to highlight a very long text, a phrase on a field without positions, and a disabled `_source`.
    for body in (bare | {"query": {"bool": {"must": ids, "should": should}}, "highlight": whole}, bare):
        with suppress(ClusterError):
            return {key_of(hit): hit for hit in (await sandbox.plain(body))["hits"]["hits"]}
    return {}


def _passages(hits: Mapping[str, Json], fields: Sequence[str]) -> Json:
    texts = {field: _marked_values(hits, field) for field in fields}
    heading = next((field for field in fields if TITLE.search(field) and texts[field]), None)
    title = next(iter(texts[heading].items())) if heading else ("", {})
    rest = [pair for values in texts.values() for pair in values.items() if pair[0] != title[0]]
    best = max(rest, key=lambda pair: len(set(pair[1].values())), default=("", {}))
    return {"title": _runs(*title, _TITLE_LENGTH), "passage": _runs(*best, _PASSAGE_LENGTH)}


def _marked_values(hits: Mapping[str, Json], field: str) -> dict[str, Marks]:
    source = hits["typed"].get("_source", {})
    stored = values_at(source, field) or values_at(source, field.rpartition(".")[0] or field)
    values: dict[str, Marks] = {}
    for kind, hit in hits.items():
        for value in hit.get("highlight", {}).get(field, ()):
            text, places = _unmarked(value.strip())
            values.setdefault(text, {}).update(dict.fromkeys(places, kind))
    return values or {text.strip(): {} for text in stored[:1] if text.strip()}


def _unmarked(value: str) -> tuple[str, list[int]]:
    parts, at = re.split(f"[{_OPEN}{_CLOSE}]", value), 0
    places: list[int] = []
    for number, part in enumerate(parts):
        if number % 2 or (0 < number < len(parts) - 1 and part == " "):  # a phrase is one mark
            places += range(at, at + len(part))
        at += len(part)
    return "".join(parts), places


def _runs(text: str, marks: Marks, length: int) -> list[Json]:
    """Return the part of `text` around its first mark, cut at spaces."""
    first = min(marks, default=0)
    start = text.find(" ", first - _LEAD, first) + 1 or first if first > length - _LEAD else 0
    end = len(text) if len(text) <= start + length else text.rfind(" ", first + 1, start + length) + 1 or start + length
    runs = [(mark, "".join(text[at] for at in run)) for mark, run in groupby(range(start, end), marks.get)]
    runs = [*[(None, "… ")] * (start > 0), *runs, *[(None, "…")] * (end < len(text))]
    return [{"text": part, "mark": mark} for mark, part in runs]
