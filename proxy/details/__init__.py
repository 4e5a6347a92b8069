"""The key `skosstar` of a reply, for a client that asks for it."""

import logging
from collections.abc import Awaitable, Callable, Mapping

from proxy.messages import Reply, Stage
from proxy.rewrite.body import dump, parse
from proxy.rewrite.grammar import Json
from proxy.search import Search

log = logging.getLogger(__name__)

# Given the search, the engine's answer and the way to the engine, it returns keys for the details.
Detail = Callable[[Search, Json, Stage], Awaitable[Json]]


async def _terms(search: Search, _answer: Json, _send: Stage) -> Json:
    return {"cut": search.rewritten.cut, "expansions": search.rewriter.explain(search.body(), search.context)}


DETAILS: dict[str, Detail] = {"terms": _terms, "senses": senses.senses, "hits": hits.hits}


async def with_details(reply: Reply, search: Search, offered: Mapping[str, Detail], send: Stage) -> Reply:
    """Return the reply with what the client asked for. A detail that fails is named, and costs no hit."""
    answer = parse(await reply.read()) if reply.status == 200 else None
    if answer is None:
        return reply
    details: Json = {"profile": search.context.profile.name, "expanded": search.rewritten.body is not None}
    for name in search.wishes.details:
        try:
            details |= await offered[name](search, answer, send)
        except Exception as error:
            log.warning("the details '%s' could not be given: %s", name, type(error).__name__)
            log.debug("the failure:", exc_info=error)
            details.setdefault("failed", []).append(name)
    try:
        return reply.with_body(dump(answer | {"skosstar": details}))
    except TypeError:  # a lone surrogate, which orjson will not write
        return reply
