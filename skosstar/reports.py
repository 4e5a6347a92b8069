"""What `export`, `publish` and `rollback` tell and ask their user."""

import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator

from skosstar.output import console
from synonyms.errors import UserError
from synonyms.rules.labels import LeftOut


def report_left_out(labels: Iterable[LeftOut]) -> None:
    """List labels that are in no rule, on stderr."""
    for concept, label, reason in labels:
        line = f'skosstar: left out "{label}" of {concept}: {reason}'
        print("".join(letter if letter.isprintable() else "\ufffd" for letter in line), file=sys.stderr)


def confirm(question: str, *, yes: bool) -> None:
    """Return only if the user agrees, or did so beforehand."""
    if yes:
        return
    if not (sys.stdin and sys.stdin.isatty()):
        raise UserError("nothing was changed: there is no terminal to ask on, so pass --yes to go ahead")
    try:
        answer = input(f"{question} [y/N] ")
    except EOFError:
        answer = ""
    if answer.strip().lower() not in {"y", "yes"}:
        raise UserError("nothing was changed, as you asked")


@contextlib.contextmanager
def copy_progress() -> Iterator[Callable[[int, int], None]]:
    """Give a function that shows how many documents are copied: as a bar, or in a log as a line for each tenth."""
    terminal = console(stderr=True)
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns()[1:], MofNCompleteColumn())
    shown = set()
    with Progress(*columns, console=terminal, disable=not terminal.is_terminal) as bar:
        task = bar.add_task("", total=None)

        def show(done: int, total: int) -> None:
            bar.update(task, completed=done, total=total)
            if not terminal.is_terminal and (tenth := done * 10 // max(total, 1)) not in shown:
                shown.add(tenth)
                print(f"skosstar: copied {done} of {total} documents", file=sys.stderr, flush=True)

        yield show
