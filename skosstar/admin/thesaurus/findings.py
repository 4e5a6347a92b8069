"""The route with the findings of `check`."""

import asyncio
from collections import Counter
from collections.abc import Sequence

from aiohttp import web

from skosstar.admin.api import from_query, json_response
from skosstar.admin.thesaurus.browse import Page, label_for, live_vocabulary
from synonyms.checks import find_faults
from synonyms.checks.finding import FIXES

_CONCEPTS_SHOWN = 10


class _Findings(Page):
    kind: str = ""


async def list_findings(request: web.Request) -> web.Response:
    params, vocabulary = from_query(_Findings, request), await live_vocabulary(request)
    found = await asyncio.to_thread(vocabulary.derived, find_faults)
    kinds = [{"kind": kind, "total": n, "fix": FIXES[kind]} for kind, n in Counter(f.kind for f in found).items()]
    chosen = [finding for finding in found if params.kind in {"", finding.kind}]

    def named(iris: Sequence[str]) -> list[dict[str, str]]:
        return [{"concept": iri, "label": label_for(vocabulary, iri)} for iri in iris[:_CONCEPTS_SHOWN]]

    findings = [each._asdict() | {"concepts": named(each.concepts)} for each in chosen[params.part]]
    return json_response({"kinds": kinds, "total": len(chosen), "findings": findings})
