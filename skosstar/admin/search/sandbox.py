"""A separate stage chain for the page's searches, so that they change no live cache, weight or metric."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from urllib.parse import quote, urlencode

import orjson
from multidict import CIMultiDict

from analyzers.client.cluster import ClusterError, path_of, reason_of
from proxy.http.messages import Request, Response
from proxy.json_body import parse
from proxy.metrics import Metrics
from proxy.rewrite.grammar import Json
from proxy.rewrite.rewriter import Rewriter
from proxy.runtime import Proxy
from proxy.stages.compat.translator import Translator
from proxy.stages.expand.planner import Planner
from proxy.stages.expand.search import ExpansionConfig
from proxy.stages.expand.stage import Expander
from synonyms.expansion.profiles import Profile


class Sandbox:
    """Searches one index as the proxy would with `profile`."""

    def __init__(
        self, proxy: Proxy, live: ExpansionConfig, profile: Profile, index: str, authorization: str | None
    ) -> None:
        self._proxy, self._index, self._authorization = proxy, index, authorization
        rewriter = Rewriter(live.rewriter.vocabularies, live.rewriter.settings)
        rewriter.stale_rules = live.rewriter.stale_rules  # or each search would log them again
        self._config = replace(live, rewriter=rewriter, profiles={profile.name: profile}, default=profile)

    async def plain(self, body: Json) -> Json:
        return (await self.search(body, {"skosstar": "off"}))[0]

    async def search(self, body: Json, parameters: Mapping[str, str]) -> tuple[Json, Any]:
        """Return the response, and the first body that was sent for it, apart from any first search of `deep`."""
        live, metrics, sent = self._proxy.expander, Metrics(), []

        async def send(request: Request) -> Response:
            sent.append(await request.read())
            return await live.send(request)

        planner = Planner(self._config, live.engine, metrics, live.send, self._proxy.settings.deep)
        expander = Expander(planner, live.engine, metrics, send)
        translator = Translator(live.engine, lambda: self._config.rewriter.vocabularies, expander)
        response = await translator(self._request(body, parameters))
        data = await response.read()
        found = parse(data)
        if response.status != 200 or found is None:
            reason = reason_of(found or data.decode(errors="replace"))
            raise ClusterError(f"the search engine answered {response.status}: {reason}", response.status)
        return found, parse(sent[0] or b"")

    def _request(self, body: Json, parameters: Mapping[str, str]) -> Request:
        headers = CIMultiDict({"Content-Type": "application/json", "Accept": "application/json"})
        if self._authorization:
            headers["Authorization"] = self._authorization
        query = urlencode(parameters, quote_via=quote)
        return Request("POST", path_of(self._index, "_search"), query, headers, orjson.dumps(body))
