"""Recognises the indices of skosstar 0.1, which published by copying an index and moving its aliases to the copy.

Such a copy stays behind its aliases, and is changed in place like any other index.
"""

import re

from analyzers.client.cluster import Cluster, path_of
from analyzers.publishing.index import Index, RefusalError, find_index

_COPY_NAME = re.compile(r"skosstar-(.+)-\d+")


def family_of(name: str) -> str:
    """Return the name of the index from which this one was first copied, or else its own."""
    match = _COPY_NAME.fullmatch(name)
    return match[1] if match else name


def previous_alias(family: str) -> str:
    """Return the alias of the index that the copy in use has replaced."""
    return f"skosstar-{family}-previous"


async def replaced_index(cluster: Cluster, index: Index) -> Index | None:
    """Return the index that `index` has replaced, if it is still there."""
    alias = previous_alias(family_of(index.name))
    return await find_index(cluster, alias) if await cluster.get_or_none(path_of(alias, "_alias")) else None


def require_in_use(index: Index) -> None:
    if previous_alias(family_of(index.name)) in index.aliases:
        raise RefusalError(f"{index.name} was replaced by a copy; name the alias that is in use")


async def require_no_copying(cluster: Cluster, index: Index) -> None:
    lock = f"skosstar-{family_of(index.name)}-lock"
    if await cluster.get_or_none(path_of(lock, "_settings")):
        raise RefusalError(
            f"an older skosstar is copying {index.name}, or was killed doing so; "
            f"if it is gone, delete the index {lock} and lift any index.blocks.write that it left"
        )
