"""What `publish`, `rollback` and the admin page share: options, the plan, and work on a cluster that can be stopped."""

import asyncio
import signal
from collections.abc import Awaitable, Callable, Sequence
from typing import TYPE_CHECKING, TypeVar

import typer
from pydantic import Field

from skosstar.options.shared import UpstreamOptions
from skosstar.running import on_signal, run
from synonyms.errors import UserError
from synonyms.rules.concepts import concept_tokens
from synonyms.thesaurus.vocabulary import Vocabulary

if TYPE_CHECKING:
    from analyzers.client.cluster import Cluster
    from analyzers.publishing.plan import Plan

T = TypeVar("T")


class SwitchOptions(UpstreamOptions):
    index: str = Field(title="NAME", description="An index, or an alias of one.")
    dry_run: bool = Field(False, description="Only show what would change.")
    yes: bool = Field(False, description="Do not ask before switching.")


def on_cluster(options: UpstreamOptions, work: Callable[["Cluster"], Awaitable[T]]) -> T:
    """Run `work`. SIGTERM cancels it as Ctrl-C does, so that it can clean up."""
    from analyzers.client.cluster import Cluster

    async def main() -> T:
        async with Cluster(options.upstream, options.engine_version) as cluster:
            task = asyncio.ensure_future(work(cluster))
            with on_signal(signal.SIGTERM, lambda *_: task.get_loop().call_soon_threadsafe(task.cancel)):
                return await task

    try:
        return run(main())
    except asyncio.CancelledError:
        raise typer.Abort from None


def require_labels(vocabulary: Vocabulary) -> None:
    if not any(vocabulary.names):
        raise UserError(f"nothing was changed: the thesaurus has no labels in '{vocabulary.language.code}'")


async def tried_plan(
    cluster: "Cluster", index: str, fields: Sequence[str], vocabulary: Vocabulary, *, dry_run: bool = False
) -> "Plan":
    """Settle any earlier run, make the plan, and let the engine try its rules."""
    from analyzers.publishing.index import require_index
    from analyzers.publishing.plan import make_plan
    from analyzers.publishing.switch import settle_earlier_run
    from analyzers.publishing.trial import probe

    fingerprint = vocabulary.derived(concept_tokens).fingerprint
    await settle_earlier_run(cluster, index, dry_run=dry_run)
    plan = make_plan(index, await require_index(cluster, index), fields, fingerprint)
    if not plan.changes_nothing:
        await probe(cluster, vocabulary, fingerprint)
    return plan
