"""Writes a file by rename, so that a reader sees the old one or the new one, never a part."""

import contextlib
import os
import secrets
import shutil
from pathlib import Path

from synonyms.errors import UserError


def write_atomically(path: Path, content: bytes | str, *, mode: int = 0o666) -> None:
    """Replace `path`, keeping its permissions, or make it with `mode`, and its folder. Text is written as UTF-8."""
    target = Path(os.path.realpath(path))  # a link stays a link
    draft = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(draft, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(FileNotFoundError):
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        cause = f"{path.parent} is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise UserError(f"cannot write {path}: {cause}") from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
