"""What `publish` and `rollback` share: their options, and a way to work on the cluster that can be stopped."""

import asyncio
import contextlib
import signal
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, TypeVar

import typer
from pydantic import Field

from skosstar.running import run
from skosstar.settings import UpstreamOptions

if TYPE_CHECKING:
    from analyzers.cluster import Cluster

T = TypeVar("T")


class SwitchOptions(UpstreamOptions):
    index: str = Field(title="NAME", description="An index, or an alias of one.")
    dry_run: bool = Field(False, description="Only show what would change.")
    yes: bool = Field(False, description="Do not ask before switching.")


def on_cluster(options: UpstreamOptions, work: Callable[["Cluster"], Awaitable[T]]) -> T:
    """Run `work`. SIGTERM cancels it as Ctrl-C does, so that it can clean up."""
    from analyzers.cluster import Cluster

    async def main() -> T:
        async with Cluster(options.upstream, options.engine_version) as cluster:
            task = asyncio.ensure_future(work(cluster))
            with contextlib.suppress(ValueError, RuntimeError):  # on Windows, or outside the main thread
                asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
            return await task

    try:
        return run(main())
    except asyncio.CancelledError:
        raise typer.Abort from None
