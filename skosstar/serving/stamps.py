"""Tells whether a source has changed, and whether a file is still being written."""

import hashlib
import os
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

from synonyms.errors import UserError
from synonyms.sources.fetch import fetch


class Stamp(NamedTuple):
    """The version of a file. Symbolic links are followed, since Kubernetes updates a mounted file by moving one."""

    inode: int
    size: int
    written: int
    changed: int


def path_of(source: str) -> Path | None:
    """Return the file or folder that a source is; None when it is remote."""
    if source.lower().startswith("file://"):
        return Path(unquote(urlsplit(source).path))
    return None if "://" in source else Path(source)


def stamp_of(path: Path) -> Stamp | None:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return Stamp(status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


def digest_of(source: str) -> bytes | None:
    """Return a hash of what a remote source holds now; None when it cannot be fetched."""
    try:
        return hashlib.sha256(fetch(source).data).digest()
    except UserError:
        return None


def is_being_written(path: Path) -> bool:
    """Say whether a file is open for writing, by asking Linux for a lease. False elsewhere, or if it is not ours."""
    if sys.platform != "linux":
        return False
    import fcntl

    with suppress(OSError, ValueError):
        descriptor = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
        try:
            fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)  # a writer's arrival would else send a fatal SIGIO
            fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        except BlockingIOError:
            return True
        finally:
            os.close(descriptor)
    return False
