"""Reads users' files, whatever their packing and encoding, within a limit of size."""

import codecs
import gzip
import io
import zlib
from pathlib import Path

from synonyms.errors import SourceError

MAX_BYTES = 1 << 30  # of one file, packed or unpacked

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """Return the content of a file, unpacked if it is gzipped."""
    try:
        with path.open("rb") as file:
            data = _read_within_limit(file, path)
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(data)) as packed:
                data = _read_within_limit(packed, path)
    except (OSError, EOFError, zlib.error) as error:
        raise SourceError(path, getattr(error, "strerror", None) or f"broken gzip data: {error}") from error
    return data


def _read_within_limit(file: io.BufferedIOBase, source: object) -> bytes:
    data = bytearray()
    while chunk := file.read(1 << 24):
        data += chunk
        if len(data) > MAX_BYTES:
            raise SourceError(source, f"is larger than the limit of {MAX_BYTES >> 20} MB")
    return bytes(data)


def decode(data: bytes, source: object, declared: str | None = None) -> str:
    """Return the text of a file: by its byte-order mark, else as UTF-8, else as `declared` or Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if not encoding and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    for candidate in [encoding] if encoding else ["utf-8", declared or "cp1252"]:
        try:
            return data.decode(candidate).replace("\r\n", "\n").replace("\r", "\n")
        except LookupError as error:
            raise SourceError(source, f"declares the unknown encoding {candidate}", 1) from error
        except UnicodeDecodeError as error:
            line = data.count(b"\n", 0, error.start) + 1
    raise SourceError(source, f"is not text in {candidate}; save it as UTF-8", line)


def read_text(path: Path) -> str:
    """Return the text of a file, with Unix line ends."""
    return decode(read_bytes(path), path)
