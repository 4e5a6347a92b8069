"""An index of titles and texts that lasts for one `with` block, and the search that a client sends to it."""

import asyncio
import logging
import uuid
from collections.abc import AsyncIterator, Mapping
from contextlib import asynccontextmanager
from typing import Any

from analyzers.analysis.text import text_index
from analyzers.client.cluster import Cluster, ClusterError, path_of
from skosstar.evaluation.documents import Document, Documents

log = logging.getLogger(__name__)


def client_query(text: str, **options: Any) -> dict[str, Any]:
    return {"multi_match": {"query": text, "fields": Document._fields, "tie_breaker": 0.5, **options}}


async def add_documents(cluster: Cluster, index: str, documents: Documents) -> None:
    await cluster.add_documents(index, ((key, document._asdict()) for key, document in documents.items()))


@asynccontextmanager
async def scratch_index(cluster: Cluster, analysis: Mapping[str, Any]) -> AsyncIterator[str]:
    """Give the name of a new, empty index, and remove it however the block ends."""
    name = f"skosstar-evaluate-{uuid.uuid4().hex[:12]}"
    body = text_index(cluster.version, analysis, Document._fields)
    body["settings"]["refresh_interval"] = "-1"  # so that ties do not depend on when segments were cut
    creating = asyncio.create_task(cluster.create_index(name, body))
    try:
        await asyncio.shield(creating)
        yield name
    finally:
        await asyncio.gather(creating, return_exceptions=True)  # or the removal could overtake it
        await _remove(cluster, name)


async def _remove(cluster: Cluster, name: str) -> None:
    try:
        await cluster.request("DELETE", path_of(name))
    except ClusterError as error:
        if error.status != 404:
            log.warning("the index %s may be left behind: %s", name, error)
