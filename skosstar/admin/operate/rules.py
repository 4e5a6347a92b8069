"""The route that compares the synonym rules of an index with those of the thesaurus in use."""

import asyncio
import re
from collections.abc import Iterable, Mapping
from typing import Any

from aiohttp import web

from analyzers.analysis.fields import analyzer_name
from analyzers.analysis.synonyms import Dialect
from analyzers.client.scroll import count_documents
from analyzers.client.version import EngineVersion
from analyzers.publishing.index import Index, require_index
from analyzers.publishing.plan import make_plan
from skosstar.admin.api import ADMIN, from_query, json_response
from skosstar.admin.thesaurus.browse import Page, fingerprint_of, live_vocabulary
from synonyms.rules.concepts import concept_rules, token_of
from synonyms.thesaurus.vocabulary import Vocabulary

_TERM = re.compile(r"(?:\\.|[^,\\])+")

Labels = dict[str, set[str]]  # by the token of their concept


class _Comparing(Page):
    index: str = ""


async def compare_rules(request: web.Request) -> web.Response:
    """Without an index, it gives only the proxy's own version."""
    params, vocabulary = from_query(_Comparing, request), await live_vocabulary(request)
    fingerprint = await fingerprint_of(vocabulary)
    if not params.index:
        return json_response({"fingerprint": fingerprint})
    async with request.app[ADMIN].cluster(request) as cluster:
        plan = make_plan(params.index, await require_index(cluster, params.index), [], fingerprint)
        documents = await count_documents(cluster, plan.index.name)
    stale = next((held for held in plan.fields.values() if held and held != fingerprint), None)
    changes = (
        []
        if plan.changes_nothing
        else await asyncio.to_thread(_changes, vocabulary, plan.index, stale, cluster.version)
    )
    state = {"fingerprint": fingerprint, "fields": plan.fields, "current": plan.changes_nothing, "documents": documents}
    kinds = {kind: sum(change["change"] == kind for change in changes) for kind in ("added", "changed", "removed")}
    return json_response(state | kinds | {"total": len(changes), "changes": changes[params.part]})


def _changes(vocabulary: Vocabulary, index: Index, held: str | None, version: EngineVersion) -> list[dict[str, Any]]:
    """Making the rules is slow, so the result is kept for the next page, as long as the thesaurus is."""
    known = vocabulary.derived(_known_changes)
    if (held, version) not in known:
        dialect = Dialect(version, vocabulary.language)
        old = _labels(_held_lines(index.settings, held) if held else ())
        new = _labels(dialect.lines(concept_rules(vocabulary, dialect.speller).queries))
        known[held, version] = _compared(vocabulary, old, new)
    return known[held, version]


def _known_changes(_: Vocabulary) -> dict[tuple[str | None, EngineVersion], list[dict[str, Any]]]:
    return {}


def _compared(vocabulary: Vocabulary, old: Labels, new: Labels) -> list[dict[str, Any]]:
    names = {token_of(concept.iri): concept.name(vocabulary.language.code) for concept in vocabulary.thesaurus.concepts}
    changes = []
    for token in old | new:
        before, after = old.get(token, set()), new.get(token, set())
        if before != after:
            kind = "changed" if before and after else "added" if after else "removed"
            labels = {
                "added": sorted(after - before),
                "removed": sorted(before - after),
                "kept": sorted(before & after),
            }
            changes.append({"label": names.get(token) or min(before), "change": kind, **labels})
    return sorted(changes, key=lambda change: str(change["label"]).lower())


def _held_lines(settings: Mapping[str, Any], fingerprint: str) -> list[str]:
    """An old engine has a setting for each item of a list, and an item may hold many lines."""
    name = f"index.analysis.filter.{analyzer_name(fingerprint)}_search_rules.synonyms"
    values = [value for key, value in settings.items() if f"{key}.".startswith(f"{name}.")]
    items = [item for value in values for item in (value if isinstance(value, list) else [value])]
    return "\n".join(items).split("\n")


def _labels(lines: Iterable[str]) -> Labels:
    sides = (line.rpartition(" => ") for line in lines)
    found = {token: {re.sub(r"\\(.)", r"\1", term.strip()) for term in _TERM.findall(left)} for left, _, token in sides}
    return {token: labels for token, labels in found.items() if labels and labels != {token}}
