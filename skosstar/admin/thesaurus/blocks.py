"""The routes that edit the overrides file, and reload the thesaurus."""

import asyncio
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from aiohttp import web
from pydantic import Field

from skosstar.admin.api import ADMIN, RequestModel, from_body, json_response
from skosstar.admin.thesaurus.browse import label_for, live_vocabulary
from synonyms.errors import UserError
from synonyms.sources.overrides import Override, add_override, read_overrides, remove_override


class _Line(RequestModel):
    action: Literal["block", "pin"]
    term: str = Field(max_length=500)
    concept: str = Field("", max_length=2000)
    weight: float | None = None


@dataclass
class Blocks:
    """Edits the overrides file. `path` is None when skosstar was started without --overrides."""

    path: Path | None
    _editing: asyncio.Lock = field(default_factory=asyncio.Lock)

    def routes(self) -> list[web.RouteDef]:
        path = "/api/overrides"
        return [web.get(path, self._list), web.post(path, self._change), web.delete(path, self._change)]

    async def _list(self, request: web.Request, replaced: Override | None = None) -> web.Response:
        vocabulary = await live_vocabulary(request)
        lines = [line._asdict() | {"label": label_for(vocabulary, line.concept)} for line in await self._read()]
        return json_response(
            {"editable": bool(self.path), "overrides": lines, "replaced": replaced and replaced._asdict()}
        )

    async def _change(self, request: web.Request) -> web.Response:
        line = Override(**(await from_body(_Line, request)).model_dump())
        if not self.path:
            raise UserError("there is no file for blocked terms: start skosstar with --overrides FILE")
        async with self._editing:
            replaced = next((old for old in await self._read() if old.is_about(line)), None)
            await asyncio.to_thread(add_override if request.method == "POST" else remove_override, self.path, line)
            try:
                await request.app[ADMIN].proxy.reload()
            except UserError as error:
                raise UserError(f"the change is saved, but not in use until a reload succeeds: {error}") from error
        return await self._list(request, replaced if request.method == "POST" else None)

    async def _read(self) -> list[Override]:
        return list((await asyncio.to_thread(read_overrides, self.path)).values()) if self.path else []
