"""The stages that face the client: CORS, the guard, the limits and autocomplete, in that order."""

import re
from collections.abc import Awaitable, Callable
from typing import NamedTuple

from proxy.autocomplete.stage import Autocomplete
from proxy.cors import ANY_ORIGIN, Cors
from proxy.exchange import CURRENT
from proxy.messages import Call, Reply, Stage
from proxy.public.guard import Guard
from proxy.settings import FrontSettings
from proxy.upstream import Upstream
from synonyms.thesaurus.vocabulary import Vocabularies

_TRACING = {"X-Opaque-Id": re.compile(r"[ -~]{1,200}"), "traceparent": re.compile(r"[\da-f-]{55}", re.ASCII)}


class Front(NamedTuple):
    """The first stage of each listener."""

    main: Stage
    private: Stage


def front_of(
    inner: Stage,
    settings: FrontSettings,
    vocabularies: Callable[[], Vocabularies],
    upstream: Upstream,
    limiter: Callable[[Stage], Stage],
) -> Front:
    """Put the stages before `inner`. Only requests that the guard allows are given the login of `upstream`."""
    private = limiter(Autocomplete(vocabularies, inner) if settings.forgive else inner)
    main = Guard(settings.guard, upstream, _with_own_rights(private)) if settings.guard else private
    origins = settings.cors_origins or frozenset([ANY_ORIGIN] if settings.guard else [])
    return Front(Cors(origins, main) if origins else main, private)


def _with_own_rights(send: Stage) -> Stage:
    """The guard drops all but a few headers; those that trace a request are put back."""

    def allowed(call: Call) -> Awaitable[Reply]:
        if exchange := CURRENT.get():
            exchange.has_own_rights = True
            for name, form in _TRACING.items():
                if form.fullmatch(value := exchange.headers.get(name, "")):
                    call.headers[name] = value
        return send(call)

    return allowed
