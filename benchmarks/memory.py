"""The proxy's memory over a million distinct queries: `python -m benchmarks.memory [QUERIES]`.

They go in batches through `_msearch`, to a stand-in for the engine, since the engine's time is not the point.
"""

import asyncio
import random
import sys
import tempfile
from pathlib import Path

import aiohttp
import orjson
from aiohttp import web

from benchmarks.loading import write
from benchmarks.speed.servers import skosstar
from proxy.listener.binding import Bind, listening
from synonyms.sources import load_thesaurus
from synonyms.thesaurus.vocabulary import Vocabulary

_BATCH = 500
_READINGS = 10


async def _engine(request: web.BaseRequest) -> web.Response:
    await request.content.read()
    return web.json_response({"version": {"number": "8.19.0"}} if request.path == "/" else {})


def _batch(labels: list[str], start: int, chance: random.Random) -> bytes:
    """Each query has a label, and a word that no other query has."""
    texts = (f"{chance.choice(labels)} word{number}" for number in range(start, start + _BATCH))
    queries = ({"query": {"multi_match": {"query": text, "fields": ["title^3", "text"]}}} for text in texts)
    return b"".join(b"{}\n%s\n" % orjson.dumps(query) for query in queries)


async def main(queries: int) -> None:
    chance, headers = random.Random(1), {"Content-Type": "application/x-ndjson"}
    with tempfile.TemporaryDirectory() as folder:
        thesaurus = [str(write(Path(folder), 30_000))]
        labels = [name.text for names in Vocabulary(load_thesaurus(thesaurus), "en").names for name in names]
        async with listening(web.ServerRunner(web.Server(_engine, access_log=None)), Bind()) as upstream:
            with skosstar(upstream, thesaurus, "--log-level", "warning") as proxy:
                for start in range(0, queries + 1, _BATCH):
                    if start % (queries // _READINGS) == 0:
                        print(f"after {start:,} queries: {proxy.megabytes():.1f} MB", flush=True)
                    url, body = f"{proxy.url}/docs/_msearch", _batch(labels, start, chance)
                    async with aiohttp.request("POST", url, data=body, headers=headers, raise_for_status=True):
                        pass


if __name__ == "__main__":
    asyncio.run(main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000))
