"""Guards the file that a command is about to write."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from synonyms.errors import UserError
from synonyms.files import read_raw


def require_replaceable(out: Path, sources: Sequence[str], is_own: Callable[[bytes], bool], lacking: str) -> None:
    """Refuse to overwrite other files: a shared `out` setting may be meant for another command, or may be a source."""
    if os.path.realpath(out) in map(os.path.realpath, sources):
        raise UserError(f"--out would replace the thesaurus {out}")
    if out.is_file() and out.stat().st_size and not is_own(read_raw(out)):
        raise UserError(f"--out would replace {out}, which holds {lacking}")
