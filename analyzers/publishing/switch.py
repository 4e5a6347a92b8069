"""Moves the names of one index to another, and ends a run that got to any point, so that nothing is lost.

A run writes a `Switch` in its lease before it changes anything. Until the names have moved, the source is whole and the
run can be undone. From then on the target is whole, and the run can only be finished.
"""

import contextlib
import logging
from collections.abc import AsyncIterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from analyzers.client.cluster import Cluster, ClusterError, path_of
from analyzers.publishing.index import (
    WRITE_BLOCK,
    Index,
    block_writes,
    change,
    delete,
    family_of,
    find_index,
    previous_alias,
)
from analyzers.publishing.lease import Lease
from synonyms.errors import UserError

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Switch:
    """`target` takes the place of `source`, whose documents stay in `kept`: itself, or a copy if its name is needed."""

    source: str
    uuid: str
    was_blocked: bool
    target: str
    kept: str
    created: list[str] = field(default_factory=list)  # by this run, and so deleted when it is undone
    actions: list[dict[str, Any]] = field(default_factory=list)  # on aliases; known once all is checked

    @classmethod
    def of(cls, source: Index, target: str, kept: str, created: list[str]) -> "Switch":
        return cls(source.name, source.uuid, source.is_set(WRITE_BLOCK), target, kept, created)

    @property
    def removes_source(self) -> bool:
        return self.kept != self.source

    @property
    def guard(self) -> tuple[str, str]:
        return "_template", f"skosstar-{family_of(self.source)}-guard"


class Switcher:
    """Does the steps that change what users see, each under the lease."""

    def __init__(self, cluster: Cluster, lease: Lease) -> None:
        self._cluster, self._lease = cluster, lease
        self._in_doubt = False  # whether the engine may yet carry out a request that moves the names

    async def begin(self, switch: Switch) -> None:
        await self._lease.note(asdict(switch))

    async def go_on(self) -> None:
        """Raise if another run has taken over."""
        await self._lease.renew()

    async def block(self, switch: Switch) -> None:
        await self.go_on()
        await block_writes(self._cluster, switch.source, blocked=True)

    async def move_names(self, switch: Switch, source: Index) -> None:
        """Give the target the aliases of `source`, which must be freshly read, and its name if that is to go."""
        if source.uuid != switch.uuid or not source.is_set(WRITE_BLOCK):
            raise UserError(f"{source.name} was replaced or opened for writing meanwhile; nothing was switched")
        switch = replace(switch, actions=await self._actions(switch, source))
        if switch.removes_source and not self._is_atomic:
            # Between deleting the index and adding the alias, a write would create an empty index of that name.
            # This template makes that fail, since no alias may be called as an index is.
            key = "index_patterns" if self._cluster.version.at_least(6) else "template"
            guard = {key: switch.source, "aliases": {switch.target: {}}}
            await change(self._cluster, "PUT", path_of(*switch.guard), guard)
        await self.begin(switch)
        self._in_doubt = True
        try:
            await self._move(switch)
        except ClusterError as error:
            self._in_doubt = not 400 <= error.status < 500
            raise
        self._in_doubt = False

    async def settle(self) -> None:
        """Finish or undo the run in the lease's notes."""
        if self._lease.notes is None:
            return
        if self._in_doubt:
            log.warning("it is not known whether the indices were switched; run the command again to settle that")
            return
        switch = Switch(**self._lease.notes)
        await self._cluster.request("GET", path_of("_cluster", "health", wait_for_events="languid"))
        await self._lease.renew()
        source = await find_index(self._cluster, switch.source)
        if switch.actions and switch.removes_source and source is None:
            await change(self._cluster, "POST", "/_aliases", {"actions": switch.actions})
        if switch.removes_source and not self._is_atomic:
            await delete(self._cluster, *switch.guard)
        if await self._has_moved(switch):
            target = await find_index(self._cluster, switch.target)
            if target and target.is_set(WRITE_BLOCK) != switch.was_blocked:
                await block_writes(self._cluster, switch.target, blocked=switch.was_blocked)
        else:
            await self._undo(switch, source)
        await self._lease.note(None)

    @property
    def _is_atomic(self) -> bool:
        """Whether one request can put an alias in the place of an index."""
        return self._cluster.version.at_least(6, 5)

    async def _actions(self, switch: Switch, source: Index) -> list[dict[str, Any]]:
        previous = previous_alias(source.family)
        aliases: dict[str, Any] = source.aliases | ({source.name: {}} if switch.removes_source else {})
        actions = [{"add": {"index": switch.target, "alias": name, **options}} for name, options in aliases.items()]
        if not switch.removes_source:
            actions += [{"remove": {"index": source.name, "alias": name}} for name in aliases]
        if marked := await find_index(self._cluster, previous):
            actions.append({"remove": {"index": marked.name, "alias": previous}})
        return [*actions, {"add": {"index": switch.kept, "alias": previous}}]

    async def _move(self, switch: Switch) -> None:
        actions = switch.actions
        if switch.removes_source and self._is_atomic:
            actions = [*actions, {"remove_index": {"index": switch.source}}]
        elif switch.removes_source:
            await delete(self._cluster, switch.source)
        await change(self._cluster, "POST", "/_aliases", {"actions": actions})

    async def _has_moved(self, switch: Switch) -> bool:
        kept = await find_index(self._cluster, switch.kept) if switch.actions else None
        return kept is not None and previous_alias(family_of(switch.source)) in kept.aliases

    async def _undo(self, switch: Switch, source: Index | None) -> None:
        is_intact = source is not None and source.uuid == switch.uuid
        if is_intact and not switch.was_blocked:
            await block_writes(self._cluster, switch.source, blocked=False)
        for name in switch.created:
            copy = await find_index(self._cluster, name)
            if copy and is_intact and not (copy.aliases and switch.actions):  # an admin may have put it to use
                await delete(self._cluster, name)
            elif copy:
                log.warning("%s is kept, since %s was changed by someone else meanwhile", name, switch.source)


@contextlib.asynccontextmanager
async def switching(cluster: Cluster, family: str) -> AsyncIterator[Switcher]:
    """Take the lease, settle what an earlier run left, and settle this one however it ends."""
    lease = Lease(cluster, family)
    async with lease.held():
        switcher = Switcher(cluster, lease)
        await switcher.settle()
        try:
            yield switcher
        except BaseException:
            try:
                await switcher.settle()
            except ClusterError:
                log.warning("%s may refuse writes until the command is run again", family)
            raise
        await switcher.settle()


async def family_behind(cluster: Cluster, name: str) -> str:
    """Return the family of an index or alias, even while an interrupted switch has left the name unused."""
    index = await find_index(cluster, name)
    return index.family if index else name


async def settle_earlier_run(cluster: Cluster, name: str, *, dry_run: bool = False) -> None:
    """Finish or undo a run that was stopped. One that is still at work is an error."""
    family = await family_behind(cluster, name)
    if not await Lease(cluster, family).exists():
        return
    if dry_run:
        log.warning("another run on %s is under way or was stopped; a real run settles that first", name)
        return
    log.info("another run on %s has not ended; settling it, unless it is still at work", name)
    async with switching(cluster, family):
        pass
