"""Downloads the Maven artifacts of a lock file into the cache, each checked against its pinned SHA-256."""

import hashlib
import importlib
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from http.client import HTTPException, IncompleteRead
from pathlib import Path
from types import ModuleType
from urllib.error import HTTPError, URLError
from urllib.request import Request, urlopen

from skosstar.terminal import counter, shown_progress
from synonyms.errors import UserError
from synonyms.sources.compiled import cache_dir

LOCKS = Path(__file__).parent / "locks"
PARALLEL_DOWNLOADS = 4
RETRY_PAUSES = (0.5, 2.0)
TIMEOUT = 60


@dataclass(frozen=True)
class Artifact:
    """One line of a lock file. The coordinate is group:name:version:packaging[:classifier]."""

    coordinate: str
    size: int
    sha256: str

    @property
    def path(self) -> str:
        """Its place in a Maven repository, and in the cache."""
        group, name, version, packaging, *classifier = self.coordinate.split(":")
        return f"{group.replace('.', '/')}/{name}/{version}/{'-'.join([name, version, *classifier])}.{packaging}"

    @property
    def file(self) -> Path:
        return cache_dir() / "maven" / self.path

    def is_cached(self) -> bool:
        if not self.file.is_file():
            return False
        with self.file.open("rb") as content:
            return hashlib.file_digest(content, "sha256").hexdigest() == self.sha256


def from_extra(module: str) -> ModuleType:
    """Import a module of the `demo` extra."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise UserError(f'running an engine needs {module.partition(".")[0]}: pip install ".[demo]"') from error


def repository() -> str:
    address: str = os.environ.get("SKOSSTAR_MAVEN_REPOSITORY") or from_extra("jgo.constants").MAVEN_CENTRAL_URL
    return address.rstrip("/")


def locked(name: str) -> list[Artifact]:
    """The artifacts of one lock file, in classpath order."""
    rows = (line.split() for line in (LOCKS / f"{name}.txt").read_text().splitlines())
    return [Artifact(coordinate, int(size), sha256) for coordinate, size, sha256 in rows]


@contextmanager
def writing(target: Path) -> Iterator[Path]:
    """Hold the lock on one entry of the cache, and give the name to build it under before renaming it."""
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with from_extra("filelock").FileLock(f"{target}.lock"):
            yield Path(f"{target}.part")
    except OSError as error:
        raise UserError(f"cannot write to {cache_dir()}: {error.strerror}; set SKOSSTAR_CACHE_DIR") from error


def fetch(artifacts: Sequence[Artifact], title: str) -> list[Path]:
    """The artifacts' files, after downloading those that are absent or damaged."""
    if missing := [artifact for artifact in artifacts if not artifact.is_cached()]:
        with shown_progress("{stage}: {done:,} of {total:,} bytes", in_bytes=True) as show:
            advance = counter(show, f"Fetching {title}", sum(artifact.size for artifact in missing))
            _Downloader(repository(), advance).fetch_all(missing)
    return [artifact.file for artifact in artifacts]


class _Downloader:
    def __init__(self, address: str, advance: Callable[[int], None]) -> None:
        self._address = address
        self._advance = advance
        self._abandoned = threading.Event()

    def fetch_all(self, artifacts: Sequence[Artifact]) -> None:
        pool = ThreadPoolExecutor(PARALLEL_DOWNLOADS)
        try:
            for download in as_completed([pool.submit(self._fetch, artifact) for artifact in artifacts]):
                download.result()
        finally:
            # After a failure or Ctrl-C, nobody should wait for the other files.
            self._abandoned.set()
            pool.shutdown(cancel_futures=True)

    def _fetch(self, artifact: Artifact) -> None:
        with writing(artifact.file) as part:
            if artifact.is_cached():  # Another process fetched it while we waited for the lock.
                self._advance(artifact.size)
                return
            try:
                self._download_with_retries(artifact, part)
                part.replace(artifact.file)
            finally:
                part.unlink(missing_ok=True)

    def _download_with_retries(self, artifact: Artifact, part: Path) -> None:
        url = f"{self._address}/{artifact.path}"
        for pause in (*RETRY_PAUSES, None):
            try:
                self._download(url, artifact, part)
                return
            except (OSError, HTTPException, ValueError) as error:
                if pause is None or _is_final(error) or self._abandoned.wait(pause):
                    cause = error.reason if type(error) is URLError else error
                    raise UserError(f"cannot download {url}: {' '.join(str(cause).split())}") from error
                self._advance(-part.stat().st_size)

    def _download(self, url: str, artifact: Artifact, part: Path) -> None:
        digest = hashlib.sha256()
        with (
            part.open("wb") as out,
            urlopen(Request(url, headers={"User-Agent": "skosstar"}), timeout=TIMEOUT) as response,
        ):
            while out.tell() <= artifact.size and (chunk := response.read(1 << 16)):
                if self._abandoned.is_set():
                    raise InterruptedError("abandoned")
                digest.update(chunk)
                self._advance(out.write(chunk))
            if out.tell() < artifact.size and getattr(response, "length", None):
                raise IncompleteRead(b"", response.length)
        if digest.hexdigest() != artifact.sha256:
            raise UserError(f"{url} has the wrong checksum: SHA-256 {digest.hexdigest()}, not {artifact.sha256}")


def _is_final(error: Exception) -> bool:
    """Whether asking again is pointless: the address is malformed, or the server refuses."""
    refused = isinstance(error, HTTPError) and error.code < 500 and error.code not in (408, 429)
    return refused or isinstance(error, ValueError)
