"""The messages between the main process and a worker, over a socket pair that only these two hold."""

import asyncio
import io
import pickle
import socket
import struct
from typing import Any, Self

from synonyms.thesaurus.vocabulary import Vocabularies

_LENGTH = struct.Struct("!Q")


class _Packer(pickle.Pickler):
    """A pickler that leaves out the indexes of a thesaurus: they hold stemmers, which cannot be pickled."""

    dispatch_table = {  # noqa: RUF012 (the base class declares it)
        Vocabularies: lambda each: (Vocabularies, (each.thesaurus, each.language)),
    }


def pack(value: object) -> bytes:
    stream = io.BytesIO()
    _Packer(stream, pickle.HIGHEST_PROTOCOL).dump(value)
    return stream.getvalue()


def unpack(data: bytes) -> Any:
    return pickle.loads(data)


class Channel:
    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        self._reader, self._writer = reader, writer

    @classmethod
    async def over(cls, end: socket.socket) -> Self:
        return cls(*await asyncio.open_connection(sock=end))

    def send(self, *message: object) -> None:
        """Send a message. It is dropped if the other process has ended, which `receive` reports."""
        data = pack(message)
        if not self._writer.is_closing():
            self._writer.writelines([_LENGTH.pack(len(data)), data])

    async def receive(self) -> Any:
        """Return the next message; None when the other process has gone."""
        try:
            (length,) = _LENGTH.unpack(await self._reader.readexactly(_LENGTH.size))
            return unpack(await self._reader.readexactly(length))
        except (asyncio.IncompleteReadError, ConnectionError):
            return None

    def close(self) -> None:
        self._writer.close()
