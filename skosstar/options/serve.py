"""The options of `serve`."""

import dataclasses
import os
import sys
from typing import Annotated, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from analyzers.client.tls import Tls
from proxy.listener.binding import Bind
from proxy.listener.sniffing import AUTO, parse_advertised
from proxy.rewrite.kinds.names import DEFAULT_KINDS, KINDS
from proxy.rewrite.rewriter import RewriteSettings
from proxy.settings import ProxySettings
from proxy.stages.expand.configs import IndexSettings
from proxy.stages.limits import Limits
from skosstar.options.deep import DeepOptions
from skosstar.options.front import FrontOptions, Listen
from skosstar.options.indices import IndexOptions, Kinds
from skosstar.options.languages import FieldLanguageOptions
from skosstar.options.model import LOCATION, NO_FLAG, Options
from skosstar.options.shared import File, Names, ProfileOptions, QueryLogOptions, ThesaurusOptions, UpstreamOptions
from skosstar.terminal import log_to_stderr


class LearningOptions(DeepOptions, ThesaurusOptions, UpstreamOptions):
    learn: str | None = Field(None, title="INDEX", description="Mine this index whenever it or the thesaurus changes.")
    learn_fields: Names = Field(
        [], title="NAMES", description="The fields to mine, the title first. Default: all text fields."
    )
    learn_interval: float = Field(10, title="SECONDS", ge=0.1, description="How often to check that index for changes.")


def _token(text: str) -> str:
    text = text.strip()
    if not (text and text.isascii() and text.isprintable()):
        raise ValueError("must be printable ASCII, and not empty")
    return text


class AdminOptions(Options):
    admin_token: Annotated[str, AfterValidator(_token)] | None = Field(
        None,
        title="TOKEN",
        repr=False,
        description="Needed for admin changes, and off loopback for reading too. Default on loopback: random, logged.",
    )


_LIMITS = [limit.name for limit in dataclasses.fields(Limits)]


def _limit_name(text: str) -> str:
    name = text.lower().replace("-", "_")
    if name not in _LIMITS:
        raise ValueError(f"is not a limit; choose from {', '.join(_LIMITS)}")
    return name


def _pattern(text: str) -> str:
    if not text or "," in text:
        raise ValueError("is not one name, or one pattern like docs-*")
    return text


Name = Annotated[str, Field(min_length=1)]
Lowered = BeforeValidator(lambda text: str(text).lower())


class ServeOptions(QueryLogOptions, AdminOptions, FrontOptions, FieldLanguageOptions, ProfileOptions, LearningOptions):
    help_groups: ClassVar[dict[str, str]] = {
        "Getting started": "upstream thesaurus language listen admin-listen profile config help",
        "Engine": "engine-version upstream-* share-upstream-cert",
        "Thesaurus": "read column overrides vocabulary watch refresh",
        "Listeners": "admin-token advertise tls-*",
        "Expansion": "weight follow minimum max-* with without expand* field-language shadow forgiving-autocomplete",
        "Deep search": "deep-budget tags context-*",
        "Learning": "learn* query-log",
        "Public access": "public* trusted-proxy private-listen cors-origin",
        "Process": "workers cache-* limit log-* access-log",
    }

    listen: Listen = Field(Bind(port=9280), title="HOST:PORT", description="The address for search clients.")
    admin_listen: Listen = Field(Bind(port=9281), title="HOST:PORT", description="For the admin page and metrics.")
    advertise: Annotated[str, AfterValidator(parse_advertised)] = Field(
        AUTO, title="ADDRESS", description="For clients that sniff nodes: HOST:PORT, off, or auto: the one they used."
    )
    workers: int = Field(1, title="N", ge=0, le=256, description="Worker processes; 0 is one for each core.")
    tls_cert: File = Field(None, title="FILE", description="Serve clients over HTTPS, with this PEM certificate.")
    tls_key: File = Field(None, title="FILE", description="Its private key. Default: in the certificate file.")
    tls_client_ca: File = Field(None, title="FILE", description="Admit only clients with a certificate from this CA.")
    share_upstream_cert: bool = Field(
        False, description="Present --upstream-cert for clients' requests too. Only if it grants no rights."
    )
    vocabulary: Annotated[dict[Name, Name], LOCATION] = Field(
        {}, title="NAME=SOURCE", description="An extra thesaurus, chosen with ?skosstar_vocabulary=NAME. Repeats."
    )
    indices: Annotated[dict[Annotated[str, AfterValidator(_pattern)], IndexOptions], NO_FLAG] = Field(
        {}, title="indices", description="The options of the indices that match a pattern."
    )
    shadow: bool = Field(False, description="Serve the plain results, and report what expansion would change.")
    expand: Kinds = Field(
        [], title="KIND,...", description=f"Queries to expand besides multi_match: all, or {', '.join(KINDS[1:])}."
    )
    expand_match: bool = Field(False, description="The same as --expand match.")
    max_clauses: int = Field(1024, title="N", ge=32, description="The most clauses in an expanded search.")
    cache_entries: int = Field(10_000, title="N", ge=0, description="The cache's size, in expansions.")
    cache_mb: int = Field(64, title="N", ge=0, description="The cache's size, in MB.")
    upstream_timeout: float | None = Field(
        None, title="SECONDS", gt=0, description="Answer 504 when the engine is silent this long. Default: never."
    )
    limit: dict[Annotated[str, AfterValidator(_limit_name)], Annotated[int, Field(ge=1, le=1 << 30)]] = Field(
        {}, title="NAME=N", description=f"Change a limit: {', '.join(_LIMITS)}. Repeats."
    )
    watch: bool = Field(True, description="Reload a source that has changed (on by default).")
    refresh: float = Field(
        600, title="SECONDS", ge=0, description="How often to check a remote source for changes; 0 is never."
    )
    log_format: Annotated[Literal["text", "json"], Lowered] = Field("text", title="FORMAT", description="text or json.")
    log_level: Annotated[Literal["debug", "info", "warning", "error"], Lowered] = Field(
        "info", title="LEVEL", description="debug, info, warning or error."
    )
    access_log: bool = Field(False, description="Log a line for each request.")

    @model_validator(mode="after")
    def _fits_together(self) -> Self:
        if (self.tls_key or self.tls_client_ca) and not self.tls_cert:
            raise ValueError("--tls-key and --tls-client-ca need --tls-cert")
        if self.learn and not self.watch:
            raise ValueError("--learn cannot go with --no-watch, since mined terms are loaded as a changed source")
        if self.workers != 1 and sys.platform == "win32":
            raise ValueError("--workers is not available on Windows")
        return self

    @property
    def worker_count(self) -> int:
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        return self.workers or cores or 1

    def start_logging(self) -> None:
        log_to_stderr(as_json=self.log_format == "json", level=self.log_level)

    def proxy_settings(self) -> ProxySettings:
        """Return the settings of every process. The main process adds the admin page and the reload function."""
        kinds = DEFAULT_KINDS.union(self.expand, ["match"] * self.expand_match)
        return ProxySettings(
            upstream=self.upstream,
            listen=self.listen,
            admin_listen=self.admin_listen,
            engine_version=self.engine_version,
            upstream_timeout=self.upstream_timeout,
            profiles=self.profiles(),
            profile=self.profile,
            rewrite=RewriteSettings(
                kinds=kinds,
                field_languages=tuple(self.field_language.items()),
                max_clauses=self.max_clauses,
                cache_entries=self.cache_entries,
                cache_bytes=self.cache_mb << 20,
            ),
            deep=self.deep_settings(),
            front=dataclasses.replace(self.front_settings(), forgive=False) if self.shadow else self.front_settings(),
            by_index={pattern: self._index_settings(own) for pattern, own in self.indices.items()},
            limits=Limits(**self.limit),
            tls=Tls(self.tls_client_ca, self.tls_cert, self.tls_key) if self.tls_cert else None,
            share_certificate=self.share_upstream_cert,
            logs_access=self.access_log,
            query_log=self.query_log_settings(kinds.union(*(own.expand for own in self.indices.values()))),
            shadow=self.shadow,
            advertise=self.advertise,
        )

    def _index_settings(self, own: IndexOptions) -> IndexSettings:
        options = own.over(self)
        languages = tuple(options.field_language.items())
        return IndexSettings(options.profiles(), options.profile, tuple(own.fields), own.kinds, languages)
