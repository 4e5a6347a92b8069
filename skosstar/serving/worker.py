"""A worker process: it serves clients on sockets that it inherits, with the thesauri that it is sent.

It is told everything over its channel, so that no credential shows in a listing of processes.
"""

import asyncio
import logging
import signal
import socket
import sys

from proxy.metrics import merged
from proxy.runtime import Proxy
from proxy.server import assembled, serving_clients
from skosstar.running import run, until_stopped
from skosstar.serving.channel import Channel, unpack
from skosstar.serving.process import GcTuner
from synonyms.errors import UserError
from synonyms.thesaurus.graph import collector_paused

log = logging.getLogger(__name__)


async def _work(end: socket.socket) -> None:
    channel = await Channel.over(end)
    if not (first := await channel.receive()):
        return
    options, descriptors = first
    options.start_logging()
    sockets = [[socket.socket(fileno=descriptor) for descriptor in group] for group in descriptors]
    if not (order := await channel.receive()):
        return
    number = order[0]
    with collector_paused():
        thesauri = [unpack(order[1])]  # popped below, or this frame would keep the first thesaurus for ever
    del order
    async with assembled(options.proxy_settings(), thesauri.pop()) as proxy:
        heap = GcTuner(proxy)
        async with serving_clients(proxy, sockets):
            channel.send(number, None)
            ends = [asyncio.create_task(_obey(channel, proxy, heap)), asyncio.create_task(until_stopped())]
            done, _ = await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
        done.pop().result()


async def _obey(channel: Channel, proxy: Proxy, heap: GcTuner) -> None:
    """An order holds thesauri to use, or None to ask for the figures. It returns when the main process has gone."""

    async def use(number: int, packed: bytes) -> None:
        async with heap.reloading():
            await proxy.use(await asyncio.to_thread(unpack, packed))
        channel.send(number, None)

    async with asyncio.TaskGroup() as tasks:
        while order := await channel.receive():
            if order[1] is None:
                channel.send(order[0], merged([proxy.expander.metrics.registry.collect()]))
            else:
                tasks.create_task(use(*order))


def main() -> None:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # the main process reloads for all
    try:
        run(_work(socket.socket(fileno=int(sys.argv[1]))))
    except UserError as error:
        log.error("a worker cannot start: %s", error)
        sys.exit(2)
