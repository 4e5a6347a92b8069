"""`skosstar rollback`: takes back the rules that `publish` put in an index."""

from typing import TYPE_CHECKING

from skosstar.tasks.publishing import RunOptions, mend_first, on_cluster, run_plan

if TYPE_CHECKING:
    from analyzers.client.cluster import Cluster
    from analyzers.publishing.plan import Plan


def rollback(options: RunOptions) -> None:
    """Take back the last `publish`.

    The index gets the synonyms that it had before, or none. Every document stays as it is today.
    """
    mend_first(options)
    plan = on_cluster(options, lambda cluster: _look(cluster, options.index))
    rules = f"thesaurus {plan.fingerprint}" if plan.fingerprint else "no synonyms"
    if not plan.changes_nothing:
        print(f"{plan.name} goes back to {rules}.")
    documents = run_plan(options, plan, None, f"Roll {plan.name} back?")
    if plan.changes_nothing:
        print(f"{plan.name} holds {rules} already. Nothing to do.")
    elif documents is not None:
        print(f"{plan.name} is back to {rules}, with all {documents} documents. A second rollback undoes this.")


async def _look(cluster: "Cluster", name: str) -> "Plan":
    from analyzers.publishing.index import require_index
    from analyzers.publishing.plan import plan_rollback
    from analyzers.publishing.runs import check, unfinished_run

    index = await require_index(cluster, name)
    plan = await plan_rollback(cluster, name, index, await unfinished_run(cluster, index))
    if not plan.changes_nothing:
        await check(cluster, plan)
    return plan
