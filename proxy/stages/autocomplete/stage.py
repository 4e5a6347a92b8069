"""The stage that extends a short list of completions with inexact matches."""

import asyncio
import logging
import re
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import replace
from typing import Any

from proxy.http.messages import Request, Response, Stage
from proxy.json_body import dump, parse
from proxy.stages.autocomplete.lookups import Lookup, plan
from proxy.stages.autocomplete.names import NameIndex, words_of
from proxy.stages.autocomplete.request import Completion, fuzzy_completions, response_to_unescaped
from synonyms.thesaurus.vocabulary import Vocabularies

log = logging.getLogger(__name__)

Option = dict[str, Any]

EXTRA_SECONDS = 1.0  # the longest that the extra lookups may delay the response
_MAX_COMPLETIONS = 3  # suggesters extended in one request
_SUGGEST = re.compile(r"(?:/[^/]+)?/_suggest/?")


class Autocomplete:
    """Forwards the request, and sends a second if it gave too few options. All options come from the engine."""

    def __init__(self, vocabularies: Callable[[], Vocabularies], send: Stage) -> None:
        self._vocabularies = vocabularies
        self._send = send
        self._index: tuple[Vocabularies, asyncio.Future[NameIndex]] | None = None

    def __call__(self, request: Request) -> Awaitable[Response]:
        is_suggest = (
            "_suggest" in request.path and request.method in {"GET", "POST"} and _SUGGEST.fullmatch(request.path)
        )
        return self._suggest(request) if is_suggest else self._send(request)

    async def _suggest(self, request: Request) -> Response:
        data = await request.read()
        template = replace(request, headers=request.headers.copy())  # later stages modify the request
        if not data or template.take("skosstar").get("skosstar", "").lower() == "off":
            return await self._send(request)
        if empty := response_to_unescaped(data):
            return empty
        completions = fuzzy_completions(data)[:_MAX_COMPLETIONS]
        response = await self._send(request)
        if not completions or response.status != 200:
            return response
        result = parse(await response.read()) or {}
        try:
            async with asyncio.timeout(EXTRA_SECONDS):
                added = [await self._fill(template, completion, result) for completion in completions]
            return response.with_body(dump(result)) if any(added) else response
        except Exception as error:  # the exact completions are still a valid response
            log.warning("autocomplete gave only exact prefixes, since its look-up failed: %s", type(error).__name__)
            log.debug("the failure:", exc_info=error)
            return response

    async def _fill(self, request: Request, completion: Completion, result: dict[str, Any]) -> bool:
        """Add options to the response body `result`, and say whether there were any."""
        options: list[Option] = result[completion.name][0]["options"] if result.get(completion.name) else []
        exact = len(options)
        if not result.get(completion.name) or exact >= completion.size or not all("payload" in o for o in options):
            return False
        lookups = plan(completion.text, await self._names())
        found = await self._look_up(request, completion, lookups) if lookups else []
        for is_last_resort in (False, True):
            if not (is_last_resort and options):
                chosen = [pair for pair in found if pair[0].is_last_resort == is_last_resort]
                _append(options, _best_first(chosen), completion.size)
        return len(options) > exact

    async def _look_up(
        self, request: Request, completion: Completion, lookups: list[Lookup]
    ) -> list[tuple[Lookup, Option]]:
        body = {f"s{number}": _suggester(lookup, completion) for number, lookup in enumerate(lookups)}
        response = await self._send(request.with_body(dump(body)))
        result = parse(await response.read())
        if response.status != 200 or result is None:
            raise LookupError(f"status {response.status}")
        entries = [
            (lookup, entry) for name, lookup in zip(body, lookups, strict=True) for entry in result.get(name, ())
        ]
        return [(lookup, option) for lookup, entry in entries for option in entry["options"] if "payload" in option]

    async def _names(self) -> NameIndex:
        """Return the label index. It is built in a thread, once per thesaurus, even if this request times out."""
        current = self._vocabularies()
        if self._index is None or self._index[0] is not current:
            self._index = current, asyncio.ensure_future(asyncio.to_thread(lambda: NameIndex(current.inferred)))
        return await asyncio.shield(self._index[1])


def _suggester(lookup: Lookup, completion: Completion) -> dict[str, Any]:
    options = {key: value for key, value in completion.options.items() if key not in {"fuzzy", "shard_size"}}
    options["size"] = max(lookup.size, completion.size)
    return {"text": lookup.prefix, "completion": options | ({"fuzzy": lookup.fuzzy} if lookup.fuzzy else {})}


def _best_first(found: list[tuple[Lookup, Option]]) -> Iterator[Option]:
    ranks = [(lookup.rank(words_of(option["text"])), number) for number, (lookup, option) in enumerate(found)]
    return (found[number][1] for _, number in sorted((rank, n) for rank, n in ranks if rank is not None))


def _append(options: list[Option], more: Iterator[Option], size: int) -> None:
    """Append new options up to `size`. Scores never rise along the list, since a client may sort by them."""
    for option in more:
        if len(options) >= size:
            return
        if not any(_is_same_page(option, other) for other in options):
            if options and "score" in option:
                option["score"] = min(option["score"], options[-1]["score"])
            options.append(option)


def _is_same_page(one: Option, other: Option) -> bool:
    urls = [option["payload"].get("url") for option in (one, other) if isinstance(option["payload"], dict)]
    return bool(one["text"] == other["text"] or (len(urls) == 2 and urls[0] and urls[0] == urls[1]))
