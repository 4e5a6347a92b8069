"""The route that compares the synonym rules of an index with those of the thesaurus in use."""

import asyncio
import re
from collections.abc import Iterable, Mapping
from typing import Any

from aiohttp import web

from analyzers.analysis.synonyms import Dialect
from analyzers.client.version import EngineVersion
from analyzers.publishing.index import Index, count_as_stored, require_index
from analyzers.publishing.plan import Plan, plan_publish
from analyzers.publishing.refusals import require_rewritable
from analyzers.publishing.reopening import pause_seconds, reopens_by_itself
from analyzers.publishing.runs import unfinished_run
from skosstar.admin.api import ADMIN, from_query, json_response
from skosstar.admin.thesaurus.browse import Page, fingerprint_of, live_vocabulary
from skosstar.tasks.publishing import label_count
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
        index = await require_index(cluster, params.index)
        plan = plan_publish(params.index, index, [], fingerprint, await unfinished_run(cluster, index))
        if not plan.changes_nothing:
            await require_rewritable(cluster, plan)
        documents = await count_as_stored(cluster, plan.index.name)
    stale = plan.previous.name if plan.changes_analyzers or plan.notes else plan.target
    changes = (
        []
        if plan.changes_nothing
        else await asyncio.to_thread(_changes, vocabulary, plan.index, stale, cluster.version)
    )
    state = {"fingerprint": fingerprint, "fields": plan.fields, "current": plan.changes_nothing, "documents": documents}
    state |= _effects(plan, vocabulary, cluster.version)
    kinds = {kind: sum(change["change"] == kind for change in changes) for kind in ("added", "changed", "removed")}
    return json_response(state | kinds | {"total": len(changes), "changes": changes[params.part]})


def _effects(plan: Plan, vocabulary: Vocabulary, version: EngineVersion) -> dict[str, Any]:
    """Return how long searches pause, whether writes fail meanwhile, and how far an unfinished run is."""
    return {
        "pause_seconds": pause_seconds(label_count(vocabulary)) if plan.changes_analyzers else 0,
        "closes": plan.changes_analyzers and not reopens_by_itself(version),
        "filled": plan.resumed.done if plan.resumed else 0,
    }


def _changes(vocabulary: Vocabulary, index: Index, held: str, version: EngineVersion) -> list[dict[str, Any]]:
    """Making the rules is slow, so the result is kept for the next page, as long as the thesaurus is."""
    known = vocabulary.derived(_known_changes)
    if (held, version) not in known:
        dialect = Dialect(version, vocabulary.language)
        old = _labels(_held_lines(index.settings, held))
        new = _labels(dialect.lines(concept_rules(vocabulary, dialect.speller).queries))
        known[held, version] = _compared(vocabulary, old, new)
    return known[held, version]


def _known_changes(_: Vocabulary) -> dict[tuple[str, EngineVersion], list[dict[str, Any]]]:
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


def _held_lines(settings: Mapping[str, Any], rules: str) -> list[str]:
    """Return the search rules of a rule set. On an old engine an item of the list may hold many lines."""
    items = settings.get(f"index.analysis.filter.{rules}_search_rules.synonyms", ())
    return "\n".join(items).split("\n")


def _labels(lines: Iterable[str]) -> Labels:
    """Read the search rules. A one-way rule gives more tokens, of which the first is the concept's own."""
    sides = ((left, right.partition(",")[0]) for left, _, right in (line.rpartition(" => ") for line in lines))
    found = {token: {re.sub(r"\\(.)", r"\1", term.strip()) for term in _TERM.findall(left)} for left, token in sides}
    return {token: labels for token, labels in found.items() if labels and labels != {token}}
