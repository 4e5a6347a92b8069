"""Starts the worker processes, sends them the thesauri, replaces one that dies, and collects their metrics."""

import asyncio
import logging
import os
import socket
import sys
import time
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from itertools import count
from pathlib import Path

from proxy.listener.handler import DRAIN_SECONDS
from proxy.metrics import MetricsSnapshot, counter, merged, without_gauges
from proxy.runtime import WorkerPool
from proxy.server import Sockets, in_background
from proxy.stages.expand.configs import Thesauri
from skosstar.options.serve import ServeOptions
from skosstar.serving.channel import Channel, pack
from synonyms.errors import UserError

log = logging.getLogger(__name__)

_POLL_SECONDS = 1.0
_HUNG_SECONDS = 60.0  # of silence, after which a worker is replaced
_RETRY_SECONDS = 2.0  # after a worker that did not even start


class _Worker:
    def __init__(self, process: asyncio.subprocess.Process, channel: Channel) -> None:
        self.process, self._channel = process, channel
        self.is_serving = False
        self.snapshot: MetricsSnapshot = ()
        self.heard_at = time.monotonic()
        self._numbers = count()
        self._answers: dict[int, asyncio.Future[None]] = {}

    def command(self, packed: bytes | None) -> "asyncio.Future[None]":
        """Send thesauri, or None to ask for the metrics. The future is done on the answer, or on the worker's end."""
        number = next(self._numbers)
        self._answers[number] = asyncio.get_running_loop().create_future()
        self._channel.send(number, packed)
        return self._answers[number]

    async def listen(self) -> None:
        """Return when the process has closed its channel."""
        while answer := await self._channel.receive():
            number, snapshot = answer
            self.is_serving, self.snapshot, self.heard_at = True, snapshot or self.snapshot, time.monotonic()
            self._answers.pop(number).set_result(None)
        self._channel.close()
        for pending in self._answers.values():
            pending.set_result(None)

    def stop(self, *, at_once: bool = False) -> None:
        with suppress(ProcessLookupError):
            self.process.kill() if at_once else self.process.terminate()


class Workers(WorkerPool):
    """The workers. They share listening sockets that the main process holds open, so a crash loses no backlog."""

    def __init__(self, options: ServeOptions, sockets: Sockets, thesauri: Thesauri) -> None:
        self._options, self._sockets = options, sockets
        self._packed = pack(thesauri)  # a new worker gets these, whatever has happened to the sources since
        self._workers: set[_Worker] = set()
        self._past: MetricsSnapshot = ()
        self._deaths = 0
        self._is_stopping = False

    @property
    def serving(self) -> int:
        return sum(worker.is_serving for worker in self._workers)

    async def use(self, thesauri: Thesauri) -> None:
        self._packed = await asyncio.to_thread(pack, thesauri)
        if answers := [worker.command(self._packed) for worker in self._workers]:
            await asyncio.wait(answers)

    async def refresh(self) -> None:
        if answers := [worker.command(None) for worker in self._workers if worker.is_serving]:
            await asyncio.wait(answers, timeout=_POLL_SECONDS)

    def snapshots(self) -> list[MetricsSnapshot]:
        deaths = counter("worker_deaths", "Workers that ended, and were replaced.", self._deaths)
        return [self._past, *(worker.snapshot for worker in self._workers), [deaths]]

    @asynccontextmanager
    async def running(self) -> AsyncIterator[None]:
        """Enter when all are serving. When the block ends, they finish their requests and stop."""
        supervisors = [asyncio.create_task(self._supervise()) for _ in range(self._options.worker_count)]
        try:
            while self.serving < len(supervisors):
                if self._deaths or (await asyncio.wait(supervisors, timeout=0.05))[0]:
                    raise UserError("a worker ended while starting")
            async with in_background(self._keep_polling()):
                yield
        finally:
            await self._stop(supervisors)

    async def _stop(self, supervisors: list[asyncio.Task[None]]) -> None:
        self._is_stopping = True
        for listener in (each for group in self._sockets for each in group):
            listener.close()  # or new connections would wait for a worker that never comes
        for at_once in (False, True):
            for worker in self._workers:
                worker.stop(at_once=at_once)
            await asyncio.wait(supervisors, timeout=DRAIN_SECONDS + 5)

    async def _supervise(self) -> None:
        while not self._is_stopping:
            try:
                worker = await self._start()
            except OSError as error:
                log.error("no worker can be started: %s", error)
                self._deaths += 1
            else:
                await self._run_until_exit(worker)
                if worker.is_serving:
                    continue
            await asyncio.sleep(0 if self._is_stopping else _RETRY_SECONDS)

    async def _run_until_exit(self, worker: _Worker) -> None:
        self._workers.add(worker)
        worker.command(self._packed)
        if self._is_stopping:
            worker.stop()
        await worker.listen()
        self._workers.remove(worker)
        self._past = merged([self._past, without_gauges(worker.snapshot)])
        status = await worker.process.wait()
        if not self._is_stopping:
            self._deaths += 1
            log.error("worker %d ended with status %d, and is replaced", worker.process.pid, status)

    async def _start(self) -> _Worker:
        descriptors = [[each.fileno() for each in group] for group in self._sockets]
        ours, theirs = socket.socketpair()
        with theirs:
            process = await _spawn(theirs.fileno(), [number for group in descriptors for number in group])
        channel = await Channel.over(ours)
        channel.send(self._options, descriptors)
        return _Worker(process, channel)

    async def _keep_polling(self) -> None:
        while True:
            await asyncio.sleep(_POLL_SECONDS)
            await self.refresh()
            for worker in self._workers:
                if worker.is_serving and time.monotonic() - worker.heard_at > _HUNG_SECONDS:
                    log.error("worker %d has been silent for %g seconds", worker.process.pid, _HUNG_SECONDS)
                    worker.stop(at_once=True)


async def _spawn(channel: int, listeners: list[int]) -> asyncio.subprocess.Process:
    # -P: a folder named `proxy` in the working directory must not be imported instead of our own.
    command = [sys.executable, "-P", "-c", "from skosstar.serving.worker import main; main()", str(channel)]
    paths = [str(Path(__file__).parents[2]), *filter(None, sys.path[1:])]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    return await asyncio.create_subprocess_exec(
        *command,
        stdin=asyncio.subprocess.DEVNULL,
        pass_fds=[channel, *listeners],
        env=environment,
        start_new_session=True,
    )
