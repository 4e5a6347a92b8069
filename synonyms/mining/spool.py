"""Temporary files for the data between two passes, so that memory does not grow with the collection."""

import contextlib
import pickle
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Generic, TypeVar

from synonyms.errors import UserError

T = TypeVar("T")


class Spooled(Generic[T]):
    """A value in a file of the run's private folder."""

    def __init__(self, folder: Path, value: T) -> None:
        try:
            with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
                pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
        except OSError as error:
            raise _write_error(folder.parent, error) from error
        self._path = Path(file.name)

    def load(self) -> T:
        with self._path.open("rb") as file:
            value: T = pickle.load(file)
        return value

    def take(self) -> T:
        """Return the value, and free its file."""
        value = self.load()
        self._path.unlink()
        return value


@contextlib.contextmanager
def spool_folder() -> Iterator[Path]:
    try:
        folder = tempfile.TemporaryDirectory(prefix="skosstar-mine-", ignore_cleanup_errors=True)
    except OSError as error:
        raise _write_error("the temporary folder", error) from error
    with folder:
        yield Path(folder.name)


def _write_error(place: object, error: OSError) -> UserError:
    return UserError(f"cannot write in {place}: {error.strerror}; name another folder in TMPDIR")
