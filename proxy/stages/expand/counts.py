"""Counts documents for a rewrite, in one search with `filters` aggregations."""

import asyncio
import zlib
from collections.abc import Sequence
from typing import Any

import orjson

from proxy.http.messages import Stage
from proxy.rewrite.counts import CountQuestion, Counts, HitQuestion
from proxy.rewrite.grammar import Json
from proxy.stages.expand.questions import Kind
from proxy.stages.expand.search import Search

MAX_DOCUMENTS = 200_000  # of each shard. Beyond that, counts are those of the first documents
_ALL: Json = {"match_all": {}}


async def _count(search: Search, questions: Sequence[CountQuestion], send: Stage) -> list[Counts] | None:
    sizes = {key: n for n, key in enumerate(dict.fromkeys((one.fields, one.nested) for one in questions))}
    aggregations = {f"q{n}": _within(one.nested, _group(one)) for n, one in enumerate(questions)}
    for (fields, nested), number in sizes.items():
        has_field = [{"exists": {"field": name}} if name else _ALL for name in fields]
        aggregations[f"s{number}"] = _within(nested, {"filters": {"filters": [_ALL, *has_field]}})
    if not (result := await _ask(search, send, {"terminate_after": MAX_DOCUMENTS, "aggs": aggregations})):
        return None

    def read(name: str, question: CountQuestion) -> Any:
        return result["aggregations"][name]["in"] if question.nested else result["aggregations"][name]

    if not result["_shards"]["total"]:  # a pattern that matches no index
        return [Counts(0, (), 0, (), is_complete=True)] * len(questions)
    answers, is_complete = [], not result.get("terminated_early")
    for number, question in enumerate(questions):
        group = read(f"q{number}", question)
        documents, *with_field = _counts_in(read(f"s{sizes[question.fields, question.nested]}", question))
        members = _counts_in(group["in"]) if "in" in group else ()
        answers.append(Counts(group["doc_count"], members, documents, tuple(with_field), is_complete))
    return answers


async def _find_any(search: Search, questions: Sequence[HitQuestion], send: Stage) -> list[bool] | None:
    bodies = [{"query": orjson.Fragment(question.query), "terminate_after": 1} for question in questions]
    results = await asyncio.gather(*(_ask(search, send, body) for body in bodies))
    totals = [result["hits"]["total"] for result in results if result]
    found = [bool(total["value"] if isinstance(total, dict) else total) for total in totals]
    return found if all(results) else None


async def _ask(search: Search, send: Stage, body: Json) -> Any:
    """Return the result of a search for no hits; None unless every shard answered."""
    shared = {key: value for key, value in search.body().items() if key == "pit"}
    result = await search.ask(send, shared | body | {"size": 0})
    return result if result and not (result.get("timed_out") or result["_shards"]["failed"]) else None


def _group(question: CountQuestion) -> Json:
    group: Json = {"filter": orjson.Fragment(question.group)}
    if question.members:
        group["aggs"] = {"in": {"filters": {"filters": orjson.Fragment(zlib.decompress(question.members))}}}
    return group


def _within(path: str, aggregation: Json) -> Json:
    return {"nested": {"path": path}, "aggs": {"in": aggregation}} if path else aggregation


def _counts_in(aggregation: Json) -> tuple[int, ...]:
    return tuple(bucket["doc_count"] for bucket in aggregation["buckets"])


# A new document is found through a narrower term or a weak link only when the counts have been renewed.
COUNTS = Kind(_count, fresh_seconds=45, usable_seconds=57)
HITS = COUNTS._replace(ask=_find_any)
