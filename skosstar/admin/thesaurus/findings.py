"""The route with the findings of `check`."""

import asyncio
from collections import Counter

from aiohttp import web

from skosstar.admin.api import answer, from_query
from skosstar.admin.thesaurus.browse import Page, label_for, live_vocabulary
from synonyms.checks import find_faults
from synonyms.checks.finding import FIXES

_CONCEPTS_SHOWN = 10


class _Findings(Page):
    kind: str = ""


async def list_findings(request: web.Request) -> web.Response:
    asked, vocabulary = from_query(_Findings, request), await live_vocabulary(request)
    found = await asyncio.to_thread(vocabulary.derived, find_faults)
    kinds = [{"kind": kind, "total": n, "fix": FIXES[kind]} for kind, n in Counter(f.kind for f in found).items()]
    chosen = [finding for finding in found if asked.kind in {"", finding.kind}]
    findings = [
        finding._asdict()
        | {
            "concepts": [
                {"concept": iri, "label": label_for(vocabulary, iri)} for iri in finding.concepts[:_CONCEPTS_SHOWN]
            ]
        }
        for finding in chosen[asked.part]
    ]
    return answer({"kinds": kinds, "total": len(chosen), "findings": findings})
