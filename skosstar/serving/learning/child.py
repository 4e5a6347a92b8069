"""Mines in a process of its own at the lowest priority, so that searches are not slowed."""

import asyncio
import os
import pickle
import signal
import sys
import threading
from contextlib import suppress

from skosstar.tasks.mining import MineOptions, mine_and_write
from synonyms.errors import UserError

_LOWEST_PRIORITY = 19


async def mine_in_subprocess(options: MineOptions) -> None:
    """Run `mine`. The options go over a pipe, since they hold credentials; its closing ends the child."""
    pipe = asyncio.subprocess.PIPE
    command = [sys.executable, "-P", "-m", __name__]
    child = await asyncio.create_subprocess_exec(*command, stdin=pipe, stdout=asyncio.subprocess.DEVNULL, stderr=pipe)
    assert child.stdin
    assert child.stderr
    try:
        child.stdin.write(pickle.dumps(options))
        lines = (await child.stderr.read()).decode(errors="replace").splitlines()
    finally:
        child.stdin.close()
        await child.wait()
    if child.returncode:
        raise UserError(lines[-1] if lines else f"mining ended with status {child.returncode}")


def _end_with_parent() -> None:
    os.read(sys.stdin.fileno(), 1)
    os.kill(os.getpid(), signal.SIGTERM)


def _main() -> None:
    options = pickle.load(sys.stdin.buffer)
    with suppress(AttributeError, OSError):
        os.nice(_LOWEST_PRIORITY)
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        mine_and_write(options)
    except UserError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    _main()
