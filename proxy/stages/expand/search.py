"""One search body on its way through the expander, and the settings that apply to it."""

import json
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from hashlib import blake2b
from typing import Any

from multidict import CIMultiDict

from proxy.http.messages import CURRENT, Request, Stage
from proxy.json_body import dump, parse
from proxy.rewrite.grammar import Json
from proxy.rewrite.rewriter import Context, Rewriter, Rewritten
from proxy.stages.expand.parameters import SearchParams
from synonyms.expansion.profiles import Profile

# These choose the documents that a search sees; any other parameter of the client's shapes only its response.
_SCOPING = {"routing", "preference", "ignore_unavailable", "allow_no_indices", "expand_wildcards", "ignore_throttled"}

_SCOPING_KEYS = ("query", "post_filter", "runtime_mappings", "pit", "indices_boost")
# Any other header may be what tells the engine, or a gateway before it, who is searching.
_NOT_IDENTIFYING = {
    "accept", "accept-charset", "accept-encoding", "accept-language", "cache-control", "connection", "content-encoding",
    "content-length", "content-type", "dnt", "pragma", "priority", "referer", "user-agent", "x-elastic-client-meta",
    "sec-ch-ua", "sec-ch-ua-mobile", "sec-ch-ua-platform", "sec-fetch-dest", "sec-fetch-mode", "sec-fetch-site",
    "b3", "elastic-apm-traceparent", "sentry-trace", "traceparent", "tracestate", "x-amzn-trace-id", "x-b3-spanid",
    "x-b3-parentspanid", "x-b3-traceid", "x-cloud-trace-context", "x-correlation-id", "x-opaque-id", "x-request-id",
    "via",
}  # fmt: skip
_NOT_IDENTIFYING_WHEN_GUARDED = _NOT_IDENTIFYING | {"x-forwarded-for"}  # all visitors have the proxy's rights


@lru_cache(64)  # most searches come with the same headers, and go to the same few paths
def _digest(*parts: Hashable) -> str:
    return blake2b(ascii(parts).encode(), digest_size=16).hexdigest()


def scoping_part(body: Json) -> Json:
    """Return the keys of a search body that choose and score its hits."""
    return {key: body[key] for key in _SCOPING_KEYS if key in body}


@dataclass
class ExpansionConfig:
    """How searches of some indices are expanded. A reload replaces the rewriters; a running search keeps its own."""

    rewriter: Rewriter
    profiles: Mapping[str, Profile]
    default: Profile
    overlays: Mapping[str, Rewriter] = field(default_factory=dict)  # the thesaurus with a team's own over it, by name


@dataclass(slots=True)
class Search:
    """One search body. `scope` is the encoded path before `/_search`, and `options` its encoded parameters."""

    request: Request
    scope: str
    options: str | None
    data: bytes
    params: SearchParams
    rewriter: Rewriter
    context: Context
    rewritten: Rewritten = Rewritten(None)  # noqa: RUF009 (it is immutable)
    notes: dict[str, Any] = field(
        default_factory=dict
    )  # what was found out on the way, for the details of the response

    @property
    def scoping_options(self) -> str:
        return "&".join(part for part in (self.options or "").split("&") if part.partition("=")[0] in _SCOPING)

    @property
    def identity(self) -> str:
        """A digest that two searches share only when they may see the same documents."""
        is_guarded = (current := CURRENT.get()) is not None and current.uses_proxy_credentials
        ignored = _NOT_IDENTIFYING_WHEN_GUARDED if is_guarded else _NOT_IDENTIFYING
        headers = sorted([pair for pair in self.request.headers.items() if pair[0].lower() not in ignored])
        return _digest(is_guarded, *headers)

    @property
    def audience(self) -> Hashable:
        """Equal for searches of the same documents by the same user, while the mappings stay the same."""
        pit = ascii(self.body().get("pit")) if b'"pit"' in self.data else None
        return self.identity, _digest(self.scope, self.options and self.scoping_options, pit), self.context.fields

    def body(self) -> Json:
        """Return a copy of the client's own body; empty when it cannot be read."""
        return parse(self.data) or {}

    async def ask(self, send: Stage, body: Json | bytes, target: str | None = None, method: str = "POST") -> Any:
        """Search the same indices with the client's own headers, or ask `target`. A refusal gives None."""
        path, _, options = (target or f"{self.scope}/_search?{self.scoping_options}").partition("?")
        data = body if isinstance(body, bytes) else dump(body)
        response = await send(Request(method, path, options or None, self._own_headers(), data, self.request.peer))
        data = await response.read()
        return json.loads(data) if response.status == 200 else None

    def _own_headers(self) -> CIMultiDict[str]:
        headers = self.request.with_body(b"").headers
        headers.popall("Accept-Encoding", None)
        headers["Accept"] = headers["Content-Type"] = "application/json"
        return headers
