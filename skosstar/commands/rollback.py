"""`skosstar rollback`: brings back the index that `publish` replaced."""

from typing import TYPE_CHECKING

from skosstar.tasks.switching import SwitchOptions, on_cluster
from skosstar.terminal import confirm

if TYPE_CHECKING:
    from analyzers.client.cluster import Cluster
    from analyzers.publishing.index import Index


def rollback(options: SwitchOptions) -> None:
    """Bring back the index that `publish` replaced."""
    from analyzers.publishing.runs import roll_back

    index, previous = on_cluster(options, lambda cluster: _look(cluster, options))
    if options.dry_run:
        print("This was a dry run: nothing was changed.")
        return
    confirm(f"Bring {previous.name} back?", yes=options.yes)
    on_cluster(options, lambda cluster: roll_back(cluster, options.index, index))
    print(f"{previous.name} is back in use. {index.name} is kept; a second rollback returns to it.")


async def _look(cluster: "Cluster", options: SwitchOptions) -> tuple["Index", "Index"]:
    from analyzers.client.scroll import count_documents
    from analyzers.publishing.index import require_index
    from analyzers.publishing.runs import find_previous
    from analyzers.publishing.switch import settle_earlier_run

    await settle_earlier_run(cluster, options.index, dry_run=options.dry_run)
    index = await require_index(cluster, options.index)
    previous = await find_previous(cluster, index)
    now, then = [f"{one.name} ({await count_documents(cluster, one.name)} documents)" for one in (index, previous)]
    print(f"These aliases move from {now} to {then}: {', '.join(index.aliases)}.")
    print(f"What was written since the last switch stays in {index.name}, and is not in {previous.name}.")
    return index, previous
