"""Reads an index's definition, and makes the changes to the cluster state that the other modules share."""

import asyncio
import re
from collections.abc import Coroutine, Mapping
from dataclasses import dataclass
from hashlib import blake2b
from typing import Any, TypeVar

from analyzers.client.cluster import Cluster, ClusterError, path_of
from analyzers.client.scroll import require_all_shards, search_as_stored
from synonyms.errors import UserError

T = TypeVar("T")

_TIMEOUT = "4m"  # loading many rules can take longer than an engine's default of 30 seconds
_LIST_ITEM = re.compile(r"(.+)\.(\d+)")


class RefusalError(UserError):
    """An index that is left alone, since publishing to it is not safe."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"nothing was changed: {cause}; the proxy expands searches without publishing")


@dataclass(frozen=True)
class Index:
    """One concrete index. Its settings are flat, as in `index.number_of_shards`, and hold strings or lists."""

    name: str
    settings: dict[str, Any]
    mappings: dict[str, Any]
    aliases: dict[str, Any]

    @property
    def uuid(self) -> str:
        return str(self.settings.get("index.uuid"))

    def is_set(self, setting: str) -> bool:
        return str(self.settings.get(setting)).lower() == "true"


async def find_index(cluster: Cluster, name: str) -> Index | None:
    """Return the one index, open or closed, behind a name or an alias."""
    if not name or re.search(r"[*,]|^[_<+-]|^\.\.?$", name):
        raise UserError(f"--index: name one index or alias, not '{name}'")
    try:
        found = await cluster.request("GET", path_of(name, flat_settings="true"))
    except ClusterError as error:
        if error.status == 404:
            return None
        raise
    if any("data_stream" in index for index in found.values()):
        raise RefusalError(f"{name} belongs to a data stream, whose documents cannot be rewritten")
    if len(found) > 1:
        raise UserError(f"the alias {name} stands for several indices: {', '.join(sorted(found))}; name one of them")
    for concrete, index in found.items():
        return Index(concrete, _with_lists(index["settings"]), index.get("mappings") or {}, index.get("aliases") or {})
    return None


def _with_lists(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Gather the items of each list, which before Elasticsearch 6.1 are settings of their own."""
    items = {key: match for key in settings if (match := _LIST_ITEM.fullmatch(key)) and f"{match[1]}.0" in settings}
    lists: dict[str, list[Any]] = {}
    for key, match in sorted(items.items(), key=lambda item: int(item[1][2])):
        lists.setdefault(match[1], []).append(settings[key])
    return {key: value for key, value in settings.items() if key not in items} | lists


async def require_index(cluster: Cluster, name: str) -> Index:
    if index := await find_index(cluster, name):
        return index
    raise UserError(f"{cluster.address} has no index or alias {name}")


async def read_again(cluster: Cluster, known: Index) -> Index:
    """Return the index as it is now. Raise if another has taken its name."""
    index = await find_index(cluster, known.name)
    if index is None or index.uuid != known.uuid:
        raise _replaced(known)
    return index


async def require_same(cluster: Cluster, known: Index) -> None:
    """Do the check of `read_again`, without fetching the rules."""
    found = await cluster.request("GET", path_of(known.name, "_settings", "index.uuid", ignore_unavailable="true"))
    if known.name not in found or found[known.name]["settings"]["index"]["uuid"] != known.uuid:
        raise _replaced(known)


def _replaced(index: Index) -> UserError:
    return UserError(f"{index.name} was deleted or made anew meanwhile; publish again once it is complete")


async def is_closed(cluster: Cluster, index: str) -> bool:
    found = await cluster.get_or_none(path_of("_cluster", "state", "metadata", index, filter_path="*.indices.*.state"))
    return bool(found) and found["metadata"]["indices"].get(index, {}).get("state") == "close"


async def health_of(cluster: Cluster, index: str) -> str | None:
    return (await cluster.get_or_none(path_of("_cluster", "health", index, timeout="1s")) or {}).get("status")


async def count_as_stored(cluster: Cluster, index: str) -> int:
    """Return the number of searchable documents. `_count` would go through the default search pipeline."""
    body = {"size": 0} | ({"track_total_hits": True} if cluster.version.at_least(7) else {})
    total = require_all_shards(await search_as_stored(cluster, index, {}, body), index)["hits"]["total"]
    return int(total["value"] if isinstance(total, dict) else total)


def own_name(kind: str, index: str) -> str:
    """Return the name of a working index. It holds a hash, so that no pattern for `index` matches it."""
    return f"skosstar-{kind}-{blake2b(index.encode(), digest_size=8).hexdigest()}"


async def create_own_index(cluster: Cluster, name: str, settings: Mapping[str, Any], mappings: Any = None) -> None:
    """Create a working index, without the aliases and pipelines that a template for all indices would give it."""
    version = cluster.version
    own: dict[str, Any] = {"index.number_of_shards": 1, "index.auto_expand_replicas": "0-1"}
    own |= {"index.default_pipeline": "_none"} if version.at_least(6, 5) else {}
    own |= {"index.final_pipeline": "_none", "index.hidden": True} if version.at_least(7, 7) else {}
    await change(cluster, "PUT", path_of(name), {"settings": {**settings, **own}, "mappings": mappings or {}})
    if aliases := (await cluster.request("GET", path_of(name, "_alias"))).get(name, {}).get("aliases"):
        await change(cluster, "POST", "/_aliases", {"actions": [{"remove": {"index": name, "aliases": [*aliases]}}]})
    await wait_until_usable(cluster, name)


async def wait_until_usable(cluster: Cluster, index: str) -> None:
    """Wait for every primary shard."""
    try:
        await cluster.request("GET", path_of("_cluster", "health", index, wait_for_status="yellow", timeout=_TIMEOUT))
    except ClusterError as error:
        if error.status == 408:
            raise ClusterError(f"not all shards of {index} have started; the engine's log has the cause") from error
        raise


async def change(cluster: Cluster, method: str, target: str, body: Any = None) -> None:
    """Change the cluster's state. It is an error if not all nodes have confirmed it."""
    response = await cluster.request(method, f"{target}{'&' if '?' in target else '?'}timeout={_TIMEOUT}", body)
    if not response.get("acknowledged", True) or response.get("errors"):
        raise ClusterError(f"{cluster.address} did not confirm {method} {target.partition('?')[0]}")


async def delete_own_index(cluster: Cluster, name: str) -> None:
    try:
        await change(cluster, "DELETE", path_of(name))
    except ClusterError as error:
        if error.status != 404:
            raise


async def uninterrupted(steps: Coroutine[Any, Any, T]) -> T:
    """Finish `steps` even if the run is cancelled meanwhile, and only then pass the cancellation on."""
    task = asyncio.ensure_future(steps)
    try:
        return await asyncio.shield(task)
    except asyncio.CancelledError:
        await task
        raise
