"""An index as the engine describes it, and the names of the indices that replace it."""

import re
import time
from dataclasses import dataclass
from typing import Any

from analyzers.client.cluster import Cluster, ClusterError, path_of
from synonyms.errors import UserError

WRITE_BLOCK = "index.blocks.write"
_COPY_NAME = re.compile(r"skosstar-(.+)-\d+")
# The engine sets these itself, and refuses them from us.
_OWN_SETTINGS = re.compile(
    r"index\.(uuid|history\.uuid|version\..*|creation_date.*|provided_name|verified_before_close|verified_read_only"
    r"|(resize|shrink)\.source\..*|routing\.allocation\.initial_recovery\..*|legacy\.routing\..*|remote_store\..*"
    r"|blocks\.write)"
)
# These would act on the documents or the index while it is being filled.
_LATE_SETTINGS = re.compile(r"index\.((default|final|required)_pipeline|lifecycle\.(name|rollover_alias))")


@dataclass(frozen=True)
class Index:
    """One concrete index. Its settings are flat: `index.number_of_shards`."""

    name: str
    settings: dict[str, Any]
    mappings: dict[str, Any]
    aliases: dict[str, Any]
    warmers: dict[str, Any]

    @property
    def uuid(self) -> str:
        return str(self.settings.get("index.uuid"))

    @property
    def family(self) -> str:
        return family_of(self.name)

    def is_set(self, setting: str) -> bool:
        return str(self.settings.get(setting)).lower() == "true"

    @property
    def late_settings(self) -> dict[str, Any]:
        """The settings that a copy gets once it is full."""
        return {key: value for key, value in self.settings.items() if _LATE_SETTINGS.fullmatch(key)}

    def body(self) -> dict[str, Any]:
        """Return what creates an empty index like this one, without aliases and late settings."""
        kept = (key for key in self.settings if not _OWN_SETTINGS.fullmatch(key) and not _LATE_SETTINGS.fullmatch(key))
        body = {"settings": {key: self.settings[key] for key in kept}, "mappings": self.mappings}
        return body | ({"warmers": self.warmers} if self.warmers else {})


def family_of(name: str) -> str:
    """Return the name of the index from which this one was copied at first."""
    match = _COPY_NAME.fullmatch(name)
    return match[1] if match else name


def previous_alias(family: str) -> str:
    """Return the alias that marks the index which a rollback brings back."""
    return f"skosstar-{family}-previous"


async def find_index(cluster: Cluster, name: str) -> Index | None:
    """Return the one index that a name or an alias stands for."""
    if not name or re.search(r"[*,]|^[_<+-]|^\.\.?$", name):
        raise UserError(f"--index: name one index or alias, not '{name}'")
    try:
        found = await cluster.request("GET", path_of(name, flat_settings="true"))
    except ClusterError as error:
        if error.status == 404:
            return None
        raise
    if any("data_stream" in index for index in found.values()):
        raise UserError(f"{name} belongs to a data stream, whose indices cannot be replaced")
    if len(found) > 1:
        raise UserError(f"the alias {name} stands for several indices: {', '.join(sorted(found))}; name one of them")
    for concrete, index in found.items():
        return Index(concrete, *(index.get(part) or {} for part in ("settings", "mappings", "aliases", "warmers")))
    return None


async def require_index(cluster: Cluster, name: str) -> Index:
    if index := await find_index(cluster, name):
        return index
    raise UserError(f"{cluster.address} has no index or alias {name}")


async def hidden_type(cluster: Cluster, index: str) -> str | None:
    """Return the name of an index's type, where the engine shows it only on request and it is not `_doc`."""
    if not (cluster.version.at_least(7) and cluster.version.has_types):
        return None
    try:
        found = await cluster.request("GET", path_of(index, "_mapping", include_type_name="true"))
    except ClusterError as error:
        if error.status == 400:  # OpenSearch 2 has no types, though it may call itself 7.10
            return None
        raise
    return next((name for name in found[index]["mappings"] if name not in {"_doc", "_default_"}), None)


async def free_names(cluster: Cluster, family: str) -> tuple[str, str]:
    """Return two names for copies. They hold the time, so that a stalled run never writes into its successor's."""
    taken = await cluster.request("GET", path_of(f"skosstar-{family}-*", "_alias", expand_wildcards="all"))
    numbers = [int(name.rpartition("-")[2]) for name in taken if name != family and family_of(name) == family]
    first = max(int(time.strftime("%Y%m%d%H%M%S00", time.gmtime())), max(numbers, default=0) + 1)
    return f"skosstar-{family}-{first}", f"skosstar-{family}-{first + 1}"


async def block_writes(cluster: Cluster, index: str, *, blocked: bool) -> None:
    if blocked and cluster.version.at_least(7, 9):
        await change(cluster, "PUT", path_of(index, "_block", "write"))  # it waits for the writes under way
        return
    lifted = None if cluster.version.at_least(5) else False
    await change(cluster, "PUT", path_of(index, "_settings"), {WRITE_BLOCK: blocked or lifted})


async def change(cluster: Cluster, method: str, target: str, body: Any = None) -> None:
    """Change the cluster's state. It is an error if not all nodes have confirmed it."""
    reply = await cluster.request(method, target, body)
    if not reply.get("acknowledged", True) or reply.get("errors"):
        raise ClusterError(f"{cluster.address} did not confirm {method} {target}")


async def delete(cluster: Cluster, *segments: str) -> None:
    """Delete an index or a template, if it is there."""
    try:
        await change(cluster, "DELETE", path_of(*segments))
    except ClusterError as error:
        if error.status != 404:
            raise
