"""The routes that give a zip file: the files of `export`, and marked hits as a collection for `evaluate`."""

import asyncio
import contextlib
import io
import re
import zipfile
from collections.abc import Iterator, Mapping
from typing import Annotated
from urllib.parse import quote

import orjson
from aiohttp import web
from pydantic import Field

from analyzers.documents import IndexSource
from analyzers.exporting import Layout, export_of
from skosstar.admin.api import ADMIN, Listed, RequestModel, from_body, from_query
from skosstar.admin.indices import describe_index
from skosstar.admin.thesaurus.browse import live_vocabulary
from skosstar.options.shared import Version
from synonyms.errors import UserError
from synonyms.rules.styles import Style

_MAX_CORPUS = 256 << 20  # bytes; it is packed in memory


class _ExportParams(RequestModel):
    engine_version: Version | None = None
    style: Style = Style.EXPANSION
    fields: Listed = Field([])


class _Marks(RequestModel):
    index: str
    fields: list[str] = Field([])
    marks: dict[Annotated[str, Field(min_length=1)], dict[str, bool]]


async def download_export(request: web.Request) -> web.Response:
    params, vocabulary = from_query(_ExportParams, request), await live_vocabulary(request)
    engine = request.app[ADMIN].proxy.expander.engine
    await engine.version()
    if not (version := params.engine_version or engine.known_version):
        raise UserError("the search engine's version is unknown, so choose one")
    layout = Layout(version, params.style, params.fields)
    return await asyncio.to_thread(lambda: _zipped("synonyms", export_of(vocabulary, layout).files()))


async def download_collection(request: web.Request) -> web.Response:
    admin, params = request.app[ADMIN], await from_body(_Marks, request)
    if not any(good for marks in params.marks.values() for good in marks.values()):
        raise UserError("mark at least one hit as good: a query without one cannot be scored")
    async with admin.cluster(request) as cluster:
        fields = params.fields or (await describe_index(cluster, params.index)).chosen
        source = IndexSource(cluster.address, params.index, fields, (), cluster.version)
    return await asyncio.to_thread(lambda: _zipped("collection", _collection(source, params.marks)))


def _collection(source: IndexSource, marks: Mapping[str, Mapping[str, bool]]) -> dict[str, bytes]:
    """Return a BEIR collection of the whole index: among the marked hits alone, every ranking would look good."""
    queries = {f"q{number}": text for number, text in enumerate(marks, 1)}
    rows = [f"{key}\t{_id(hit)}\t{good:d}\n" for key, text in queries.items() for hit, good in marks[text].items()]
    return {
        "corpus.jsonl": b"".join(_corpus(source)),
        "queries.jsonl": b"".join(orjson.dumps({"_id": key, "text": text}) + b"\n" for key, text in queries.items()),
        "qrels.tsv": "".join(["query-id\tcorpus-id\tscore\n", *rows]).encode(),
    }


def _corpus(source: IndexSource) -> Iterator[bytes]:
    seen, size = set(), 0
    with contextlib.closing(source.batches()) as batches:
        for key, title, text, *_ in (document for batch in batches for document in batch.read()[0]):
            if key not in seen:  # two types may share an id
                seen.add(key)
                record = {"_id": _id(key), "title": title, "text": text}
                line = orjson.dumps({name: value.encode(errors="replace").decode() for name, value in record.items()})
                if (size := size + len(line)) > _MAX_CORPUS:
                    raise UserError(f"{source.index} has more text than the limit of {_MAX_CORPUS >> 20} MB")
                yield line + b"\n"


def _id(key: str) -> str:
    """Return an id that is one cell of a row."""
    return re.sub(r'[\s"%]', lambda found: quote(found[0]), key)


def _zipped(name: str, files: Mapping[str, bytes]) -> web.Response:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for file, content in files.items():
            archive.writestr(f"{name}/{file}", content)
    headers = {"Content-Disposition": f'attachment; filename="{name}.zip"'}
    return web.Response(body=packed.getvalue(), content_type="application/zip", headers=headers)
