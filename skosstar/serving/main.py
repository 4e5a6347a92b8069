"""The main process of `serve`: it has the admin listener, decides on reloads, and serves or has workers serve."""

import asyncio
import logging
from collections.abc import Coroutine, Iterator
from contextlib import AsyncExitStack, ExitStack
from dataclasses import replace
from functools import partial

from proxy.runtime import Proxy
from proxy.server import assembled, in_background, open_sockets, serving_admin, serving_clients
from skosstar.admin.app import admin_page
from skosstar.options.serve import ServeOptions
from skosstar.running import signalled, stop_signal
from skosstar.serving.learning.task import keep_learning
from skosstar.serving.process import GcTuner, allow_many_files, postpone_collection
from skosstar.serving.sources import Sources
from skosstar.serving.workers import Workers
from synonyms.errors import UserError
from synonyms.thesaurus.language import label_languages
from synonyms.thesaurus.vocabulary import Vocabularies

log = logging.getLogger(__name__)

_VERSION_SECONDS = 10.0


async def serve_until_stopped(options: ServeOptions) -> None:
    hangup = signalled("SIGHUP")  # first of all, or one that comes during a slow start would end the process
    allow_many_files()
    postpone_collection()
    sources = Sources(options)
    settings = replace(options.proxy_settings(), load=sources.load)
    async with AsyncExitStack() as stack:
        proxy = await stack.enter_async_context(assembled(settings, sources.load()))
        proxy.around_reload = GcTuner(proxy).reloading
        stop = stop_signal()
        await _listen(proxy, options, stack)
        for work in _background_tasks(proxy, options, sources, hangup):
            await stack.enter_async_context(in_background(work))
        _announce(proxy, options)
        await stop.wait()
        proxy.clients.is_draining = True
        log.info("stopping when the requests in flight are done")


async def _listen(proxy: Proxy, options: ServeOptions, stack: AsyncExitStack) -> None:
    sockets = open_sockets(proxy, stack.enter_context(ExitStack()))
    if options.worker_count == 1:
        serving = serving_clients(proxy, sockets)
    else:
        proxy.pool = workers = Workers(options, sockets, proxy.thesauri)
        serving = workers.running()
    await stack.enter_async_context(
        serving_admin(proxy, [admin_page(options.admin_token, options.overrides, options.query_log)])
    )
    await stack.enter_async_context(serving)


def _background_tasks(
    proxy: Proxy, options: ServeOptions, sources: Sources, hangup: asyncio.Event
) -> Iterator[Coroutine[object, object, None]]:
    """Yield the tasks that only the main process runs."""
    yield _reload_on(hangup, proxy)
    yield _follow_version(proxy)
    yield keep_learning(options, proxy)
    if not options.language:
        yield _warn_of_other_languages(proxy.thesauri.common)
    if options.watch:
        yield sources.watch_files(partial(_reloaded, proxy))
        yield sources.watch_remote(partial(_reloaded, proxy))


async def _reloaded(proxy: Proxy) -> bool:
    try:
        await proxy.reload()
    except UserError:  # the proxy has logged it
        return False
    return True


async def _reload_on(hangup: asyncio.Event, proxy: Proxy) -> None:
    while await hangup.wait():
        hangup.clear()
        await _reloaded(proxy)


async def _follow_version(proxy: Proxy) -> None:
    """Keep the engine's version up to date. Searches do so too, but this process may serve none."""
    while True:
        await proxy.expander.engine.version()
        await asyncio.sleep(_VERSION_SECONDS)


async def _warn_of_other_languages(vocabularies: Vocabularies) -> None:
    """Warn if the language was a close guess: with the wrong one nothing fails, but nothing is expanded."""
    counts, chosen = await asyncio.to_thread(label_languages, vocabularies.thesaurus), vocabularies.language
    if others := sorted(
        code for code, count in counts.items() if code not in {"", chosen} and count * 2 >= counts[chosen]
    ):
        message = "the documents are taken to be in '%s'; if they are in %s, say so with --language"
        log.warning(message, chosen, " or ".join(f"'{code}'" for code in others))


def _announce(proxy: Proxy, options: ServeOptions) -> None:
    workers = f", with {options.worker_count} workers" if options.worker_count > 1 else ""
    log.info("%s; listening on %s, admin on %s%s", proxy.summary(), proxy.url, proxy.admin_url, workers)
    if options.public:
        private = f"; the unguarded listener is on {proxy.private_url}" if proxy.private_url else ""
        log.info("%s allows only searches of %s%s", proxy.url, ", ".join(options.public), private)
