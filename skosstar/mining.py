"""What `mine` shows while it runs, and how it checks that it can run."""

import contextlib
import gc
import signal
import sys
from collections.abc import Iterator
from importlib.util import find_spec

from skosstar.output import console
from skosstar.running import on_signal
from synonyms.errors import UserError
from synonyms.mining.types import Progress


def require_mining(*, files: bool = False) -> None:
    """Return only if the libraries for mining are there, and with `files` those for HTML and PDF too."""
    for name in ("numpy", "scipy", *("pypdf", "selectolax") * files):
        if not find_spec(name):
            raise UserError(f"mining needs {name}: install skosstar with the extra 'mine' or 'all'")


@contextlib.contextmanager
def shown_progress() -> Iterator[Progress]:
    """Give a function that shows each stage: as a bar, or in a log as a line for each quarter."""
    from rich.progress import MofNCompleteColumn
    from rich.progress import Progress as Bars

    terminal = console(stderr=True)
    tasks, shown = {}, set()
    with Bars(
        *Bars.get_default_columns(), MofNCompleteColumn(), console=terminal, disable=not terminal.is_terminal
    ) as bars:

        def show(stage: str, done: int, total: int) -> None:
            if stage not in tasks:
                tasks[stage] = bars.add_task(stage)
            bars.update(tasks[stage], completed=done, total=total)
            if not terminal.is_terminal and done and (quarter := (stage, done * 4 // total)) not in shown:
                shown.add(quarter)
                print(f"skosstar: {stage}: {done} of {total}", file=sys.stderr, flush=True)

        yield show


@contextlib.contextmanager
def long_run() -> Iterator[None]:
    """Let SIGTERM do what Ctrl-C does, so that the temporary files are removed, and seldom look for garbage."""
    with on_signal(signal.SIGTERM, signal.default_int_handler), contextlib.ExitStack() as stack:
        stack.callback(gc.set_threshold, *gc.get_threshold())
        gc.set_threshold(100_000)  # at the default, a sixth of a run goes to looking through the thesaurus again
        yield
