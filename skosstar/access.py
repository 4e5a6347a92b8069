"""The options by which skosstar reaches an engine: its nodes, TLS, and skosstar's own credentials."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, PlainValidator, model_validator

from analyzers.client.address import Address, basic_authorization
from analyzers.client.tls import Tls
from skosstar.options import LOCATION, REPEATS, Options
from synonyms.errors import SourceError
from synonyms.files import read_text


def _nodes(value: Any) -> Address:
    if isinstance(value, Address):
        return value
    return Address.parse(",".join(map(str, value)) if isinstance(value, list) else str(value))


Nodes = Annotated[Address, PlainValidator(_nodes), REPEATS]
File = Annotated[Path | None, LOCATION]


class AccessOptions(Options):
    """The TLS files go to every address among the options, and the credentials to `upstream` alone."""

    upstream_ca: File = Field(None, title="FILE", description="The engine's CA, as PEM. Default: the system's.")
    upstream_cert: File = Field(None, title="FILE", description="skosstar's own client certificate, as PEM.")
    upstream_key: File = Field(None, title="FILE", description="Its key. Default: it is in the same file.")
    upstream_credentials: File = Field(
        None, title="FILE", description="A file with skosstar's own USER:PASSWORD, or an encoded API key."
    )

    @model_validator(mode="after")
    def _complete_addresses(self) -> Self:
        if self.upstream_key and not self.upstream_cert:
            raise ValueError("--upstream-key needs --upstream-cert")
        tls, values = Tls(self.upstream_ca, self.upstream_cert, self.upstream_key), vars(self)
        addresses = {name: value for name, value in values.items() if isinstance(value, Address)}
        if addresses and tls != Tls():
            if not any(url.startswith("https:") for address in addresses.values() for url in address.urls):
                raise ValueError("--upstream-ca and --upstream-cert need an address that starts with https://")
            values.update({name: replace(address, tls=tls) for name, address in addresses.items()})
        if self.upstream_credentials and "upstream" in addresses:
            values["upstream"] = replace(values["upstream"], authorization=_authorization(self.upstream_credentials))
        return self


def _authorization(path: Path) -> str:
    text = read_text(path).strip()
    if ":" in text and text.isprintable():
        return basic_authorization(text)
    if key := re.fullmatch(r"(?:(?i:(apikey|bearer)) +)?([\w.+/=-]+)", text, re.ASCII):
        return f"{'Bearer' if (key[1] or '').lower() == 'bearer' else 'ApiKey'} {key[2]}"
    raise SourceError(path, "must hold one line: USER:PASSWORD, an encoded API key, or 'Bearer TOKEN'")
