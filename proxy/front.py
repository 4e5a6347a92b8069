"""The stages that face the client: CORS, the guard and autocomplete, in that order."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

from proxy.autocomplete.stage import Autocomplete
from proxy.cors import ANY_ORIGIN, Cors
from proxy.listener import Bind
from proxy.messages import Stage
from proxy.public.guard import Guard, GuardSettings
from synonyms.vocabulary import Vocabularies


@dataclass(frozen=True)
class FrontSettings:
    """Without `cors_origins`, a guarded listener allows every origin, and any other leaves CORS to the engine."""

    guard: GuardSettings | None = None
    private_listen: Bind | None = None
    cors_origins: frozenset[str] = frozenset()
    forgive: bool = True


class Front(NamedTuple):
    """The first stage of each listener."""

    main: Stage
    private: Stage


def front_of(
    inner: Stage, settings: FrontSettings, vocabularies: Callable[[], Vocabularies], authorization: str | None
) -> Front:
    """Put the stages before `inner`. Only requests that the guard allows are given `authorization`."""
    private = Autocomplete(vocabularies, inner) if settings.forgive else inner
    main = Guard(settings.guard, authorization, private) if settings.guard else private
    origins = settings.cors_origins or frozenset([ANY_ORIGIN] if settings.guard else [])
    return Front(Cors(origins, main) if origins else main, private)
