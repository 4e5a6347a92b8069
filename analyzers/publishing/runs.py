"""A run of `publish` or `rollback`, step by step, and the repair of one that was killed.

No step moves, copies or deletes a document, so a run can stop anywhere. At worst the index is left closed.
"""

import asyncio
import contextlib
import logging
from collections.abc import Sequence
from dataclasses import dataclass

from analyzers.analysis.fields import SUBFIELD_TRUST_SECONDS
from analyzers.client.cluster import Cluster, ClusterError
from analyzers.publishing.filling import Progress, fill, list_documents
from analyzers.publishing.index import (
    Index,
    RefusalError,
    delete_own_index,
    find_index,
    own_name,
    read_again,
    uninterrupted,
)
from analyzers.publishing.lease import Lease, Notes
from analyzers.publishing.plan import Plan, plan_publish, plan_rollback
from analyzers.publishing.refusals import require_rewritable, require_updates_allowed
from analyzers.publishing.reopening import WriteWatch, open_again, put_analyzers, reopens_by_itself
from analyzers.publishing.rulesets import NONE, current_name, settings_update
from analyzers.publishing.subfields import put_subfields, search_analyzers
from analyzers.publishing.trial import tried_rules
from synonyms.errors import UserError
from synonyms.thesaurus.vocabulary import Vocabulary

log = logging.getLogger(__name__)

PROXY_SECONDS = SUBFIELD_TRUST_SECONDS + 2  # until no proxy relies on a mapping that it read, or was just reading
IN_FLIGHT_SECONDS = 1.0  # until a write that was parsed with the old mapping has landed


@dataclass(frozen=True)
class Limits:
    """What a run may do to the application."""

    close_while_writing: bool = False
    documents_per_second: int | None = None


async def mend(cluster: Cluster, name: str) -> None:
    """Open the index if a killed run left it closed, and remove that run's scratch index. A live run is an error."""
    index = await find_index(cluster, name)
    if index and await (lease := Lease(cluster, index.name)).store.exists():
        async with lease.held():
            await _mend(cluster, index, lease)


async def _mend(cluster: Cluster, index: Index, lease: Lease) -> None:
    if lease.notes and lease.notes.uuid != index.uuid:
        lease.notes = None
    if lease.notes and lease.notes.closed:
        await uninterrupted(open_again(cluster, lease.notes))
        log.info("%s is open again, after a run that was killed while changing its analyzers", index.name)
    await delete_own_index(cluster, own_name("trial", index.name))


async def unfinished_run(cluster: Cluster, index: Index) -> Notes | None:
    """Return the notes of a run that is in progress or was stopped, without taking its lease."""
    with contextlib.suppress(ClusterError):  # an account that only looks needs no rights on skosstar's indices
        lease = await Lease(cluster, index.name).store.lease()
        return lease.notes if lease and lease.notes and lease.notes.uuid == index.uuid else None
    return None


async def check(cluster: Cluster, plan: Plan) -> None:
    """Refuse a plan that is not safe, without changing anything."""
    await require_rewritable(cluster, plan)
    await require_updates_allowed(cluster, plan.index)


async def carry_out(
    cluster: Cluster, plan: Plan, vocabulary: Vocabulary | None, limits: Limits, progress: Progress
) -> int:
    """Do what was planned, and return the number of documents. A rollback needs no `vocabulary`."""
    async with Lease(cluster, plan.index.name).held() as lease:
        await _mend(cluster, plan.index, lease)
        plan = await _renewed(cluster, plan, lease.notes)
        if plan.changes_nothing:
            lease.notes = None
            return 0
        await check(cluster, plan)
        index = plan.index
        notes = plan.resumed or Notes(index.name, index.uuid, plan.command, plan.target, plan.previous.name, plan.stale)
        notes.command = plan.command
        if plan.changes_analyzers:
            await _change_analyzers(cluster, plan, vocabulary, limits, lease, notes)
        lease.notes = notes
        await _fill(cluster, plan, limits, lease, notes, progress)
        lease.notes = None
        return notes.total


async def _renewed(cluster: Cluster, plan: Plan, notes: Notes | None) -> Plan:
    """Plan again under the lease, since the user may have taken a while to agree."""
    index = await read_again(cluster, plan.index)
    if plan.command == "publish":
        return plan_publish(plan.name, index, list(plan.held), plan.fingerprint or "", notes)
    if (renewed := await plan_rollback(cluster, plan.name, index, notes)).target != plan.target:
        raise UserError(f"another run has changed {plan.name} meanwhile; look again with --dry-run")
    return renewed


async def _change_analyzers(
    cluster: Cluster, plan: Plan, vocabulary: Vocabulary | None, limits: Limits, lease: Lease, notes: Notes
) -> None:
    """Try the rules, take the sub-fields out of the proxies' use, and put the rules in the index."""
    index, in_use = plan.index, search_analyzers(plan.index)
    may_close = limits.close_while_writing or reopens_by_itself(cluster.version)
    watch = None if may_close else await WriteWatch.begin(cluster, index.name)
    rules = await tried_rules(cluster, plan, vocabulary)
    await _require_no_writers(watch)
    earlier, lease.notes = lease.notes, notes
    try:
        await lease.renew()
        await put_subfields(cluster, index, _while_filling(plan, list(in_use)))
        if in_use and current_name(index) != NONE:
            await asyncio.sleep(PROXY_SECONDS)
        update = settings_update(await read_again(cluster, index), rules, plan.previous, cluster.version)
        await _require_no_writers(watch)
        await put_analyzers(cluster, index, update, lease, notes)
    except BaseException:
        with contextlib.suppress(UserError):  # the notes stay then, for the next run
            await uninterrupted(_undo(cluster, index, lease, earlier))
        raise


async def _require_no_writers(watch: WriteWatch | None) -> None:
    if watch and await watch.saw_writes():
        raise RefusalError(
            f"{watch.name} is being written to, and {watch.cluster.version} must close it to change its analyzers, "
            "which fails writes that some clients then drop; stop the writers, or pass --close-while-writing"
        )


async def _undo(cluster: Cluster, index: Index, lease: Lease, earlier: Notes | None) -> None:
    """Put the sub-fields back in use, if the analyzers are still the old ones."""
    await lease.renew()
    if lease.notes and not lease.notes.closed and current_name(await read_again(cluster, index)) == current_name(index):
        await put_subfields(cluster, index, search_analyzers(index))
        lease.notes = earlier


def _while_filling(plan: Plan, paths: Sequence[str]) -> dict[str, str | None]:
    """A sub-field that is being filled is searched with its index analyzer, unless that gives no tokens."""
    return dict.fromkeys(paths, "standard" if plan.target == NONE else None)


async def _fill(cluster: Cluster, plan: Plan, limits: Limits, lease: Lease, notes: Notes, progress: Progress) -> None:
    index = plan.index
    await lease.renew()
    await put_subfields(cluster, index, _while_filling(plan, plan.stale), add=True)
    if not notes.listing:
        await asyncio.sleep(IN_FLIGHT_SECONDS)
        await list_documents(cluster, lease, notes)
    await fill(cluster, await read_again(cluster, index), lease, notes, limits.documents_per_second, progress)
    if current_name(await read_again(cluster, index)) != plan.target:
        raise UserError(f"the analyzers of {index.name} were changed meanwhile; run the command again")
    await lease.renew()
    await put_subfields(cluster, index, dict.fromkeys(plan.stale, f"{plan.target}_search"))
