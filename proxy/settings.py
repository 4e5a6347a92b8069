"""The configuration of a proxy."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from analyzers.client.address import Address
from analyzers.client.tls import Tls
from analyzers.client.version import EngineVersion
from proxy.listener.binding import Bind
from proxy.listener.sniffing import AUTO
from proxy.rewrite.rewriter import RewriteSettings
from proxy.stages.expand.configs import COMMON, IndexSettings, Thesauri
from proxy.stages.expand.deep.first import DeepSettings
from proxy.stages.limits import Limits
from proxy.stages.public.guard import GuardSettings
from proxy.stages.query_log.stage import QueryLogSettings
from synonyms.expansion.profiles import PROFILES, Profile
from synonyms.thesaurus.vocabulary import Vocabularies


@dataclass(frozen=True)
class FrontSettings:
    """Without `cors_origins`, a guarded listener allows every origin, and any other leaves CORS to the engine."""

    guard: GuardSettings | None = None
    private_listen: Bind | None = None
    cors_origins: frozenset[str] = frozenset()
    forgive: bool = True


@dataclass(frozen=True)
class ProxySettings:
    """All settings of a proxy. By default both listeners take a free port on loopback."""

    upstream: Address
    listen: Bind = field(default_factory=Bind)
    admin_listen: Bind = field(default_factory=Bind)
    engine_version: EngineVersion | None = None
    upstream_timeout: float | None = None
    profiles: Mapping[str, Profile] = field(default_factory=PROFILES.copy)
    profile: str = "balanced"
    rewrite: RewriteSettings = field(default_factory=RewriteSettings)
    deep: DeepSettings = field(default_factory=DeepSettings)
    front: FrontSettings = field(default_factory=FrontSettings)
    by_index: Mapping[str, IndexSettings] = field(default_factory=dict)
    limits: Limits = field(default_factory=Limits)
    tls: Tls | None = None  # of the listeners for clients
    share_certificate: bool = True  # use the upstream client certificate for clients' requests too
    logs_access: bool = False
    query_log: QueryLogSettings | None = None
    shadow: bool = False
    advertise: str = AUTO  # the address for clients that sniff nodes
    load: Callable[[], Vocabularies | Thesauri] | None = None  # reloads the sources, in a thread

    @property
    def by_pattern(self) -> dict[str, IndexSettings]:
        return {COMMON: IndexSettings(self.profiles, self.profile), **self.by_index}

    @property
    def binds(self) -> list[Bind]:
        """Where clients connect: the main listener, and then any private one."""
        return [self.listen, *filter(None, [self.front.private_listen])]
