"""Runs a command's coroutine on uvloop, and lets it wait for a signal to stop."""

import asyncio
import signal
import sys
import threading
from collections.abc import Callable, Coroutine, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")


def run(main: Coroutine[Any, Any, T]) -> T:
    if sys.platform == "win32":
        return asyncio.run(main)
    import uvloop

    return uvloop.run(main)


def signalled(*names: str) -> asyncio.Event:
    """Return an event that these signals set. On Windows, or off the main thread, it is never set."""
    event = asyncio.Event()
    if sys.platform != "win32" and threading.current_thread() is threading.main_thread():
        for name in names:
            asyncio.get_running_loop().add_signal_handler(signal.Signals[name], event.set)
    return event


def stop_signal() -> asyncio.Event:
    """Return an event that is set on SIGTERM or Ctrl-C."""
    return signalled("SIGINT", "SIGTERM")


async def until_stopped() -> None:
    await stop_signal().wait()


@contextmanager
def on_signal(number: signal.Signals, handler: Callable[..., object]) -> Iterator[None]:
    """Install a signal handler for the duration of the block. Off the main thread, do nothing."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = signal.signal(number, handler)
    try:
        yield
    finally:
        signal.signal(number, earlier)


@contextmanager
def terminate_as_interrupt() -> Iterator[None]:
    """Let SIGTERM unwind the program as Ctrl-C does, so that it cleans up."""
    with (
        on_signal(signal.SIGINT, signal.default_int_handler),  # a shell starts a background job with SIGINT ignored
        on_signal(signal.SIGTERM, lambda *_: signal.raise_signal(signal.SIGINT)),
    ):
        yield
