"""The options of `serve` for a public address, CORS and autocomplete."""

import re
from ipaddress import ip_network
from typing import Annotated, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from proxy.listener.binding import Bind
from proxy.settings import FrontSettings
from proxy.stages.cors import parse_origin
from proxy.stages.public.guard import GuardSettings
from skosstar.options.model import Options
from skosstar.options.shared import Names

Listen = Annotated[Bind, PlainValidator(lambda text: Bind.parse(str(text)))]


def _index_names(names: list[str]) -> list[str]:
    if not names:
        raise ValueError("needs the name of an index")  # an empty value must not leave the address unguarded
    for name in names:
        if not re.fullmatch(r"(?!\.+$)[a-z0-9.][a-z0-9._-]*", name):
            raise ValueError(f"'{name}' is not the exact name of an index or alias (a-z, 0-9, '.', '_' and '-')")
    return names


def _networks(texts: list[str]) -> list[str]:
    for text in texts:
        try:
            ip_network(text, strict=False)
        except ValueError:
            raise ValueError(f"'{text}' is not an IP address, or a network like 10.0.0.0/8") from None
    return texts


class FrontOptions(Options):
    public: Annotated[Names, AfterValidator(_index_names)] = Field(
        [], title="INDEX", description="Accept only searches of this index on --listen. Repeats."
    )
    public_rate: float = Field(
        GuardSettings.rate,
        title="N",
        ge=0,
        description="With --public: requests a second per client; 0 is no limit.",
    )
    trusted_proxy: Annotated[Names, AfterValidator(_networks)] = Field(
        [], title="NETWORK", description="With --public: a load balancer whose X-Forwarded-For is trusted. Repeats."
    )
    private_listen: Listen | None = Field(
        None, title="HOST:PORT", description="With --public: a second, unrestricted listener for the indexer."
    )
    cors_origin: Annotated[Names, AfterValidator(lambda texts: [parse_origin(text) for text in texts])] = Field(
        [],
        title="ORIGIN",
        description="An origin that CORS allows on --listen. Repeats. With --public the default is *.",
    )
    forgiving_autocomplete: bool = Field(True, description="Add near misses to _suggest results (on by default).")

    @model_validator(mode="after")
    def _needs_public(self) -> Self:
        if self.private_listen and not self.public:
            raise ValueError("--private-listen needs --public; without it, --listen is unrestricted too")
        return self

    def front_settings(self) -> FrontSettings:
        trusted = tuple(ip_network(text, strict=False) for text in self.trusted_proxy)
        guard = GuardSettings(frozenset(self.public), self.public_rate, trusted) if self.public else None
        return FrontSettings(guard, self.private_listen, frozenset(self.cors_origin), self.forgiving_autocomplete)
