"""What `publish`, `rollback` and the admin page share: options, the plan, and a run that can be stopped."""

import asyncio
import signal
from collections.abc import Awaitable, Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, TypeVar

import typer
from pydantic import Field

from skosstar.options.shared import UpstreamOptions
from skosstar.running import on_signal, run
from skosstar.terminal import confirm, shown_progress
from synonyms.errors import UserError
from synonyms.rules.concepts import concept_tokens
from synonyms.thesaurus.vocabulary import Vocabulary

if TYPE_CHECKING:
    from analyzers.client.cluster import Cluster
    from analyzers.publishing.plan import Plan

T = TypeVar("T")


class RunOptions(UpstreamOptions):
    index: str = Field(title="NAME", description="An index, or an alias of one.")
    dry_run: bool = Field(False, description="Only show what would change.")
    yes: bool = Field(False, description="Do not ask before changing the index.")
    close_while_writing: bool = Field(
        False, description="Close the index for some seconds even if it is being written to. Those writes fail."
    )
    documents_per_second: int | None = Field(
        None, title="N", ge=1, description="Rewrite at most this many documents a second. Default: no limit."
    )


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


def mend_first(options: RunOptions) -> None:
    from analyzers.publishing.runs import mend

    if not options.dry_run:
        on_cluster(options, lambda cluster: mend(cluster, options.index))


async def tried_plan(cluster: "Cluster", name: str, fields: Sequence[str], vocabulary: Vocabulary) -> "Plan":
    """Make the plan for `publish`, and refuse it unless the index and the engine can take it. It changes nothing."""
    from analyzers.publishing.index import require_index
    from analyzers.publishing.plan import plan_publish
    from analyzers.publishing.runs import check, unfinished_run
    from analyzers.publishing.trial import probe

    fingerprint, index = vocabulary.derived(concept_tokens).fingerprint, await require_index(cluster, name)
    plan = plan_publish(name, index, fields, fingerprint, await unfinished_run(cluster, index))
    if not plan.changes_nothing:
        await check(cluster, plan)
    if plan.changes_analyzers:
        await probe(cluster, vocabulary, fingerprint)
    return replace(plan, rule_count=label_count(vocabulary))


def label_count(vocabulary: Vocabulary) -> int:
    """Return about how many rules a vocabulary gives."""
    return sum(len(names) for names in vocabulary.names if len(names) > 1)


def run_plan(options: RunOptions, plan: "Plan", vocabulary: Vocabulary | None, question: str) -> int | None:
    """Show a plan, ask, and carry it out. Return the number of documents, or None if there was no run."""
    from analyzers.publishing.runs import Limits, carry_out

    if not plan.changes_nothing:
        on_cluster(options, lambda cluster: _show(cluster, options, plan))
        if options.dry_run:
            print("This was a dry run: nothing was changed.")
        else:
            confirm(question, yes=options.yes)
    if options.dry_run or (plan.changes_nothing and not plan.notes):  # stale notes are still to be removed
        return None
    limits = Limits(options.close_while_writing, options.documents_per_second)
    with shown_progress("filled {done} of {total} documents") as show:
        progress = partial(show, "filling")
        return on_cluster(options, lambda cluster: carry_out(cluster, plan, vocabulary, limits, progress))


async def _show(cluster: "Cluster", options: RunOptions, plan: "Plan") -> None:
    from analyzers.publishing.index import count_as_stored

    for path, held in plan.held.items():
        if held == plan.target:
            state = "unchanged"
        elif fingerprint := plan.fields[path]:
            state = f"replaces thesaurus {fingerprint}" if plan.fingerprint else f"loses thesaurus {fingerprint}"
        else:
            state = "new sub-field" if path in plan.adds_subfields else "filled" if plan.fingerprint else "emptied"
        print(f"  {path}.skos: {state}")
    print(await _pause(cluster, options, plan))
    if notes := plan.resumed:
        print(f"An unfinished run goes on, after {notes.done} of its {notes.total} documents.")
    else:
        documents = await count_as_stored(cluster, plan.index.name)
        print(f"Its {documents} documents are indexed again, unchanged, while searches and writes go on.", flush=True)


async def _pause(cluster: "Cluster", options: RunOptions, plan: "Plan") -> str:
    """Return what the application will notice."""
    from analyzers.publishing.reopening import WriteWatch, pause_seconds, reopens_by_itself

    if not plan.changes_analyzers:
        return f"{plan.index.name} has these rules already, so it stays open."
    pause = f"searches pause for about {pause_seconds(plan.rule_count)} seconds (longer under load)"
    if reopens_by_itself(cluster.version):
        return f"{plan.index.name} is reopened for the rules: {pause}, and writes wait."
    closing = f"{plan.index.name} is closed for the rules: {pause}"
    if options.close_while_writing:
        return f"{closing}, and writes fail as long."
    if options.dry_run and await (await WriteWatch.begin(cluster, plan.index.name)).saw_writes():
        return f"{closing}. It is being written to, so a real run refuses without --close-while-writing."
    return f"{closing}. If it is being written to, the run refuses."
