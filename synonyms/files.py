"""Reads users' files in any compression and encoding, within a size limit, and writes files atomically."""

import bz2
import codecs
import contextlib
import gzip
import io
import lzma
import os
import re
import secrets
import shutil
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple, Protocol

from synonyms.errors import SourceError, UserError

MAX_BYTES = 1 << 30  # of one file, packed or unpacked
MAX_RATIO = 200  # of unpacked to packed size; N-Triples, the most repetitive format, reaches about 50
MAX_LAYERS = 3  # of nested compression or archives
_MIN_UNPACK_LIMIT = 32 << 20

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_COMPRESSIONS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"\xfd7zXZ\0": lzma.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
}
_ZIP = (b"PK\3\4", b"PK\5\6")
_OFFICE_PARTS = {"[Content_Types].xml", "META-INF/manifest.xml"}
_UNPACK_ERRORS = (
    OSError,
    EOFError,
    RuntimeError,
    ValueError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
    tarfile.TarError,
)
# Any two bytes that Windows-1252 text holds may look like UTF-8 by chance, but not one of these letters or marks.
_UTF8_CHARACTER = re.compile(rb"[\xc3-\xc5\xd0\xd1][\x80-\xbf]|\xe2\x80[\x90-\xa6]|(?:[\xe3-\xe9][\x80-\xbf]{2}){2}")
_LATIN_1 = re.compile(r"(?i)iso[-_]?8859[-_]?1|latin[-_]?1")
_OTHER_SCRIPT = re.compile(rb"[\xc0-\xff]{4}|(?:[\x81-\x9f\xb0-\xfe][\xa1-\xfe]){3}|(?:[\x82\x83][\x40-\xfc]){3}")


class Readable(Protocol):
    def read(self, size: int, /) -> bytes: ...


class Member(NamedTuple):
    """An unpacked file, with the name for messages and the extension that it has once unpacked."""

    source: str
    suffix: str
    data: bytes


def read_raw(path: Path) -> bytes:
    """Return the bytes of a file, without unpacking them."""
    try:
        with path.open("rb") as file:
            refuse_oversize(os.fstat(file.fileno()).st_size, path)
            return read_within_limit(file, path)
    except (OSError, ValueError) as error:
        raise SourceError(path, getattr(error, "strerror", None) or str(error)) from error


def read_bytes(path: Path) -> bytes:
    """Return the content of a file, unpacked if it is packed."""
    members = unpack(Member(str(path), path.suffix, read_raw(path)))
    if len(members) != 1:
        raise SourceError(path, f"is an archive of {len(members)} files, where one is needed")
    if office_parts(members[0].data):
        raise SourceError(path, "is an office document; save the sheet as CSV")
    return members[0].data


def refuse_oversize(size: int, source: object) -> None:
    if size > MAX_BYTES:
        raise SourceError(source, f"is larger than the limit of {MAX_BYTES >> 20} MB")


def read_within_limit(file: Readable, source: object) -> bytes:
    return _read_guarded(file, lambda size: refuse_oversize(size, source))


def _read_guarded(file: Readable, guard: Callable[[int], None]) -> bytes:
    """Read to the end. `guard` is called with the size so far, and raises to stop."""
    data = io.BytesIO()
    while chunk := file.read(1 << 20):
        data.write(chunk)
        guard(data.tell())
    return data.getvalue()


def is_packed(data: bytes) -> bool:
    return data.startswith((*_COMPRESSIONS, *_ZIP)) or data[257:263] in {b"ustar\0", b"ustar "}


def office_parts(data: bytes) -> list[str]:
    """Return the names of the parts of a zipped office document, or nothing for any other data."""
    with contextlib.suppress(*_UNPACK_ERRORS):
        names = zipfile.ZipFile(io.BytesIO(data)).namelist() if data.startswith(_ZIP) else []
        return names if _OFFICE_PARTS.intersection(names) else []
    return []


def _is_archive(data: bytes) -> bool:
    return is_packed(data) and not office_parts(data)


def unpack_document(document: Member) -> list[Member]:
    """Return the parts of an office document, within the limits of any zip."""
    return _open_layer(document, _unpack_limit(len(document.data)), 0, keep=bool)


def unpack(packed: Member) -> list[Member]:
    """Return the files in gzip, bzip2, xz, zip or tar data. Other data, or an office document, is its own member."""
    size_limit = _unpack_limit(len(packed.data))
    members = [packed]
    for _ in range(MAX_LAYERS):
        used, inner = 0, []
        for outer in members:
            opened = _open_layer(outer, size_limit, used, _is_content) if _is_archive(outer.data) else [outer]
            used += sum(len(member.data) for member in opened)
            inner += opened
        members = inner
    if any(_is_archive(member.data) for member in members):
        raise SourceError(packed.source, f"is packed more than the limit of {MAX_LAYERS} times")
    return members


def _unpack_limit(packed_size: int) -> int:
    return min(MAX_BYTES, max(_MIN_UNPACK_LIMIT, MAX_RATIO * packed_size))


def _open_layer(outer: Member, size_limit: int, used: int, keep: Callable[[str], bool]) -> list[Member]:
    buffer = io.BytesIO(outer.data)

    def guard(size: int) -> None:
        # The ratio holds for what has been read so far, so that a large bomb is refused as soon as a small one.
        if used + size > (limit := min(size_limit, _unpack_limit(buffer.tell()) + before)):
            cause = f"unpacks to more than the limit of {limit >> 20} MB, or {MAX_RATIO} times its size"
            raise SourceError(outer.source, cause)

    members, before = [], used
    try:
        for source, name, file in _entries(outer, buffer, keep):
            with file:
                members.append(Member(source, PurePosixPath(name).suffix.lower(), _read_guarded(file, guard)))
            used += len(members[-1].data)
    except _UNPACK_ERRORS as error:
        raise SourceError(outer.source, f"cannot be unpacked: {error}") from error
    return members


def _entries(outer: Member, buffer: io.BytesIO, keep: Callable[[str], bool]) -> Iterator[tuple[str, str, Any]]:
    if opener := next((opener for mark, opener in _COMPRESSIONS.items() if outer.data.startswith(mark)), None):
        yield outer.source, re.sub(r"(?i)\.(gz|bz2|xz)\)?$|\)$", "", outer.source), opener(buffer)
    elif outer.data.startswith(_ZIP):
        with zipfile.ZipFile(buffer) as archive:
            refuse_oversize(sum(entry.file_size for entry in archive.infolist()), outer.source)
            for name in filter(keep, archive.namelist()):
                yield f"{outer.source} ({name})", name, archive.open(name)
    else:
        with tarfile.open(fileobj=buffer, mode="r:") as tar:
            for entry in tar:
                if entry.isfile() and keep(entry.name):
                    yield f"{outer.source} ({entry.name})", entry.name, tar.extractfile(entry)


def _is_content(name: str) -> bool:
    return not (name.endswith("/") or "__MACOSX" in name or PurePosixPath(name).name.startswith("."))


def decode(data: bytes, source: object, declared: str | None = None) -> str:
    """Return the text of a file: by its byte-order mark, else as UTF-8, else as `declared` or Windows-1252."""
    return decode_with_encoding(data, source, declared)[0]


def decode_with_encoding(
    data: bytes, source: object, declared: str | None, forced: str | None = None
) -> tuple[str, str]:
    """Return the text as `decode` does, unless an encoding is `forced`, and the name of the encoding."""
    for encoding in [forced] if forced else _encodings(data, declared):
        try:
            return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n"), encoding.removesuffix("-sig")
        except LookupError as error:
            raise SourceError(source, f"declares the unknown encoding {encoding}", 1) from error
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    raise SourceError(source, f"is not valid text in {encoding.removesuffix('-sig')}; save it as UTF-8", line)


def _encodings(data: bytes, declared: str | None) -> Iterator[str]:
    if marked := next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None):
        yield marked
    elif b"\0" in data[:2]:
        yield "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        yield "utf-8"
        if declared and not declared.lower().startswith(("utf", "us-ascii", "ascii")):
            # Browsers read Latin-1 as Windows-1252, so pages have its quotes and "œ" under that name.
            yield from ("cp1252", declared) if _LATIN_1.fullmatch(declared) else (declared,)
        elif not (_UTF8_CHARACTER.search(data) or _OTHER_SCRIPT.search(data)):  # these would decode too, garbled
            yield "cp1252"


def read_text(path: Path) -> str:
    """Return the text of a file, with Unix line ends."""
    return decode(read_bytes(path), path)


def write_atomically(path: Path, content: bytes | str, *, mode: int = 0o666) -> None:
    """Replace `path` by a rename, keeping its permissions. A new file gets `mode`; text is written as UTF-8."""
    target = Path(os.path.realpath(path))  # a symbolic link is kept
    temporary = target.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with open(temporary, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        with contextlib.suppress(FileNotFoundError):
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        cause = f"{path.parent} is not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise UserError(f"cannot write {path}: {cause}") from error
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()
