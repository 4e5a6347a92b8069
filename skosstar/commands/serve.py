"""`skosstar serve`: the proxy."""

import asyncio
import logging
import signal
import sys

from pydantic import Field

from proxy.listener import Bind
from proxy.rewrite.rewriter import RewriteSettings
from proxy.server import Proxy, ProxySettings, running_proxy
from skosstar.deep_options import DeepOptions
from skosstar.front_options import FrontOptions, Listen
from skosstar.running import run, until_stopped
from skosstar.settings import ProfileOptions, ThesaurusOptions, UpstreamOptions
from synonyms.errors import UserError
from synonyms.vocabulary import Vocabularies

log = logging.getLogger(__name__)


class ServeOptions(DeepOptions, FrontOptions, ProfileOptions, ThesaurusOptions, UpstreamOptions):
    listen: Listen = Field(Bind(port=9280), title="HOST:PORT", description="Where clients connect.")
    admin_listen: Listen = Field(Bind(port=9281), title="HOST:PORT", description="Where health and metrics are.")
    expand_match: bool = Field(False, description="Expand match queries too.")
    max_clauses: int = Field(1024, title="N", ge=32, description="The most leaf queries in an expanded search.")
    cache_entries: int = Field(10_000, title="N", ge=0, description="The most expansions in the cache.")
    cache_mb: int = Field(64, title="N", ge=0, description="The most memory for the cache, in MB.")
    upstream_timeout: float | None = Field(
        None, title="SECONDS", gt=0, description="Answer 504 when the engine is silent this long. Default: never."
    )

    def proxy_settings(self) -> ProxySettings:
        return ProxySettings(
            upstream=self.upstream,
            listen=self.listen,
            admin_listen=self.admin_listen,
            engine_version=self.engine_version,
            upstream_timeout=self.upstream_timeout,
            profiles=self.profiles(),
            profile=self.profile,
            rewrite=RewriteSettings(self.expand_match, self.max_clauses, self.cache_entries, self.cache_mb << 20),
            deep=self.deep_settings(),
            front=self.front_settings(),
        )


def serve(options: ServeOptions) -> None:
    """Run the proxy in front of an engine. SIGHUP reloads the thesaurus."""
    run(_serve(options))


async def _serve(options: ServeOptions) -> None:
    async with running_proxy(options.proxy_settings(), options.load_vocabularies()) as proxy:
        reloader = asyncio.create_task(_reload_on_hangup(proxy, options))
        log.info(
            "%s; listening on %s, admin on %s",
            _summary(proxy.expander.rewriter.vocabularies),
            proxy.url,
            proxy.admin_url,
        )
        if options.public:
            private = f"; the unguarded listener is on {proxy.private_url}" if proxy.private_url else ""
            log.info("%s allows only searches of %s%s", proxy.url, ", ".join(options.public), private)
        await until_stopped()
        reloader.cancel()


async def _reload_on_hangup(proxy: Proxy, options: ServeOptions) -> None:
    asked = asyncio.Event()
    if sys.platform != "win32":
        asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, asked.set)
    while await asked.wait():
        asked.clear()
        try:
            vocabularies = await asyncio.to_thread(options.load_vocabularies)
        except UserError as error:
            log.error("the thesaurus in use is kept, since the new one cannot be read: %s", error)
        else:
            await proxy.use(vocabularies)
            log.info("reloaded: %s", _summary(vocabularies))


def _summary(vocabularies: Vocabularies) -> str:
    return f"{vocabularies.thesaurus.size} concepts in '{vocabularies.language}'"
