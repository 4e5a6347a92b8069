"""A worker process: it serves clients on sockets that it inherits, with the thesauri that it is sent.

It gets its options over its channel, so that no credential shows in a listing of processes.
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
    if not (command := await channel.receive()):
        return
    number = command[0]
    with collector_paused():
        thesauri = [unpack(command[1])]  # popped below, or this frame would keep the first thesaurus for ever
    del command
    async with assembled(options.proxy_settings(), thesauri.pop()) as proxy:
        tuner = GcTuner(proxy)
        async with serving_clients(proxy, sockets):
            channel.send(number, None)
            ends = [asyncio.create_task(_handle_commands(channel, proxy, tuner)), asyncio.create_task(until_stopped())]
            done, _ = await asyncio.wait(ends, return_when=asyncio.FIRST_COMPLETED)
        done.pop().result()


async def _handle_commands(channel: Channel, proxy: Proxy, tuner: GcTuner) -> None:
    """Run until the main process ends. A command holds new thesauri, or None to ask for the metrics."""

    async def use(number: int, packed: bytes) -> None:
        async with tuner.reloading():
            await proxy.use(await asyncio.to_thread(unpack, packed))
        channel.send(number, None)

    async with asyncio.TaskGroup() as tasks:
        while command := await channel.receive():
            if command[1] is None:
                channel.send(command[0], merged([proxy.expander.metrics.registry.collect()]))
            else:
                tasks.create_task(use(*command))


def main() -> None:
    signal.signal(signal.SIGHUP, signal.SIG_IGN)  # the main process reloads for all
    try:
        run(_work(socket.socket(fileno=int(sys.argv[1]))))
    except UserError as error:
        log.error("a worker cannot start: %s", error)
        sys.exit(2)
