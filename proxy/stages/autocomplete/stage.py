"""The stage that fills up a short list of completions with the pages that the visitor may have meant."""

import asyncio
import logging
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

from proxy.http.messages import Request, Response, Stage
from proxy.json_body import dump, parse
from proxy.stages.autocomplete.lookups import Lookup, plan
from proxy.stages.autocomplete.names import NameIndex, words_of
from proxy.stages.autocomplete.request import Completion, forgivable, reply_to_broken
from synonyms.thesaurus.vocabulary import Vocabularies

log = logging.getLogger(__name__)

Option = dict[str, Any]

EXTRA_SECONDS = 1.0  # the longest that the exact answer is held back
_MAX_COMPLETIONS = 3  # forgiven in one request
_SUGGEST = re.compile(r"(?:/[^/]+)?/_suggest/?")


class Autocomplete:
    """Sends the client's request as it is, and one more when that leaves room. Every option comes from the engine."""

    def __init__(self, vocabularies: Callable[[], Vocabularies], send: Stage) -> None:
        self._vocabularies = vocabularies
        self._send = send
        self._index: tuple[Vocabularies, asyncio.Future[NameIndex]] | None = None

    async def __call__(self, request: Request) -> Response:
        if request.method not in {"GET", "POST"} or not _SUGGEST.fullmatch(request.path):
            return await self._send(request)
        data = await request.read()
        spare = replace(request, headers=request.headers.copy())  # later stages change the one that they are given
        if not data or spare.take("skosstar").get("skosstar", "").lower() == "off":
            return await self._send(request)
        if empty := reply_to_broken(data):
            return empty
        completions = forgivable(data)[:_MAX_COMPLETIONS]
        response = await self._send(request)
        if not completions or response.status != 200:
            return response
        answer = parse(await response.read()) or {}
        try:
            async with asyncio.timeout(EXTRA_SECONDS):
                added = [await self._fill(spare, completion, answer) for completion in completions]
            return response.with_body(dump(answer)) if any(added) else response
        except Exception as error:  # whatever it is, the exact answer stands
            log.warning("autocomplete gave only exact prefixes, since its look-up failed: %s", type(error).__name__)
            log.debug("the failure:", exc_info=error)
            return response

    async def _fill(self, request: Request, completion: Completion, answer: dict[str, Any]) -> bool:
        """Add options to `answer`, and say whether there were any."""
        options: list[Option] = answer[completion.name][0]["options"] if answer.get(completion.name) else []
        had = len(options)
        if not answer.get(completion.name) or had >= completion.size or not all("payload" in o for o in options):
            return False
        lookups = plan(completion.text, await self._names())
        found = await self._look_up(request, completion, lookups) if lookups else []
        for is_last_resort in (False, True):
            if not (is_last_resort and options):
                chosen = [pair for pair in found if pair[0].is_last_resort == is_last_resort]
                _append(options, _best_first(chosen), completion.size)
        return len(options) > had

    async def _look_up(
        self, request: Request, completion: Completion, lookups: list[Lookup]
    ) -> list[tuple[Lookup, Option]]:
        body = {f"s{number}": _suggester(lookup, completion) for number, lookup in enumerate(lookups)}
        response = await self._send(request.with_body(dump(body)))
        answer = parse(await response.read())
        if response.status != 200 or answer is None:
            raise LookupError(f"status {response.status}")
        entries = [
            (lookup, entry) for name, lookup in zip(body, lookups, strict=True) for entry in answer.get(name, ())
        ]
        return [(lookup, option) for lookup, entry in entries for option in entry["options"] if "payload" in option]

    async def _names(self) -> NameIndex:
        """The index is built off the event loop, once for each thesaurus, and outlives a request that gives up."""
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
    """Scores are kept from rising, for a client that sorts by them."""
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
