"""The two runs, step by step: publishing rules, and bringing the replaced index back."""

from typing import NamedTuple

from analyzers.client.cluster import Cluster
from analyzers.publishing.copying import Progress, copy_documents, count_writes, create_copy, writes_when_quiet
from analyzers.publishing.index import (
    Index,
    block_writes,
    delete,
    find_index,
    free_names,
    hidden_type,
    previous_alias,
    require_index,
)
from analyzers.publishing.plan import Plan, make_plan, new_body
from analyzers.publishing.switch import Switch, switching
from analyzers.publishing.trial import check_labels, fitted_rules
from synonyms.errors import UserError
from synonyms.thesaurus.vocabulary import Vocabulary


class Published(NamedTuple):
    target: str
    kept: str
    documents: int


async def publish_rules(cluster: Cluster, plan: Plan, vocabulary: Vocabulary, progress: Progress) -> Published:
    """Replace the planned index by a copy with the rules."""
    async with switching(cluster, plan.index.family) as switcher:
        plan = await _renewed(cluster, plan)
        first, second = await free_names(cluster, plan.index.family)
        kept, target = (first, second) if plan.takes_the_name else (plan.index.name, first)
        copies = [target, kept] if plan.takes_the_name else [target]
        switch = Switch.of(plan.index, target, kept, copies)
        await switcher.begin(switch)

        rules, analysis = await fitted_rules(cluster, target, vocabulary, plan.fingerprint)
        type_name = await hidden_type(cluster, switch.source)
        await create_copy(cluster, target, new_body(plan, analysis, cluster.version), type_name)
        await check_labels(cluster, target, plan.fingerprint, rules)

        await switcher.block(switch)
        writes = await writes_when_quiet(cluster, switch.source)
        tried, plan = plan, await _renewed(cluster, plan)
        if plan.index.body() != tried.index.body():  # a last write has brought a new field
            await delete(cluster, target)
            await create_copy(cluster, target, new_body(plan, analysis, cluster.version), type_name)
        if plan.takes_the_name:
            await create_copy(cluster, kept, plan.index.body(), type_name)
        created = [(await require_index(cluster, name)).uuid for name in copies]
        documents = await copy_documents(cluster, plan.index, copies, progress, switcher.go_on)

        if plan.takes_the_name:
            await block_writes(cluster, kept, blocked=True)
        source = await require_index(cluster, switch.source)
        is_same = source.body() == plan.index.body() and await count_writes(cluster, source.name) == writes
        if not is_same or created != [(await require_index(cluster, name)).uuid for name in copies]:
            raise UserError(f"nothing was switched: {plan.name} or its copy was changed meanwhile; run publish again")
        await switcher.move_names(switch, source)
    return Published(target, kept, documents)


async def find_previous(cluster: Cluster, index: Index) -> Index:
    """Return the index that `index` replaced."""
    previous = await find_index(cluster, previous_alias(index.family))
    if previous is None or previous.name == index.name:
        raise UserError(f"there is nothing to bring back: {index.name} has replaced no index that still exists")
    if not index.aliases:
        raise UserError(f"{index.name} has no alias to move: it was not put there by publish, or is no longer in use")
    return previous


async def roll_back(cluster: Cluster, name: str, index: Index) -> None:
    """Move the aliases of `index` back to the one it replaced. `index` is kept, so a second rollback undoes this."""
    async with switching(cluster, index.family) as switcher:
        index = await _same_index(cluster, name, index)
        switch = Switch.of(index, (await find_previous(cluster, index)).name, index.name, [])
        await switcher.begin(switch)
        await switcher.block(switch)
        await switcher.move_names(switch, await require_index(cluster, index.name))


async def _renewed(cluster: Cluster, plan: Plan) -> Plan:
    return make_plan(plan.name, await _same_index(cluster, plan.name, plan.index), list(plan.fields), plan.fingerprint)


async def _same_index(cluster: Cluster, name: str, known: Index) -> Index:
    index = await require_index(cluster, name)
    if index.uuid != known.uuid:
        raise UserError(f"{name} was replaced by another run meanwhile; look again with --dry-run")
    return index
