"""`skosstar publish`: puts a thesaurus's synonyms into a live index."""

import shlex
from functools import partial
from typing import TYPE_CHECKING

from pydantic import Field

from skosstar.options.shared import Names, ThesaurusOptions
from skosstar.tasks.switching import SwitchOptions, on_cluster, require_labels, tried_plan
from skosstar.terminal import confirm, report_left_out, shown_progress
from synonyms.rules.labels import left_out
from synonyms.thesaurus.vocabulary import Vocabulary

if TYPE_CHECKING:
    from analyzers.client.cluster import Cluster
    from analyzers.publishing.plan import Plan


class PublishOptions(ThesaurusOptions, SwitchOptions):
    fields: Names = Field(
        [], title="NAMES", description="Text fields that get a sub-field. Default: those that have one, or else all."
    )


def publish(options: PublishOptions) -> None:
    """Put the synonyms into a live index.

    The index is replaced by a copy, in which the text fields have a sub-field with the synonyms.
    """
    from analyzers.publishing.runs import publish_rules

    vocabulary = options.load_vocabularies().inferred
    require_labels(vocabulary)
    plan = on_cluster(options, lambda cluster: _look(cluster, options, vocabulary))
    if plan.changes_nothing:
        print(f"{plan.name} holds this thesaurus already ({plan.fingerprint}). Nothing to do.")
    elif options.dry_run:
        print("This was a dry run: nothing was changed.")
    else:
        confirm(f"Replace {plan.index.name}?", yes=options.yes)
        with shown_progress("copied {done} of {total} documents") as show:
            progress = partial(show, "copying")
            done = on_cluster(options, lambda cluster: publish_rules(cluster, plan, vocabulary, progress))
        print(f"{plan.name} now stands for {done.target}, with all {done.documents} documents.")
        undo = shlex.join(["skosstar", "rollback", "--upstream", options.upstream.url, "--index", plan.name])
        print(f"The replaced index is kept as {done.kept}; `{undo}` brings it back.")


async def _look(cluster: "Cluster", options: PublishOptions, vocabulary: Vocabulary) -> "Plan":
    """Make the plan, try its rules, and show what it would change."""
    from analyzers.client.scroll import count_documents

    plan = await tried_plan(cluster, options.index, options.fields, vocabulary, dry_run=options.dry_run)
    if not plan.changes_nothing:
        report_left_out(left_out(vocabulary))
        _show(plan, vocabulary, await count_documents(cluster, plan.index.name))
    return plan


def _show(plan: "Plan", vocabulary: Vocabulary, documents: int) -> None:
    groups = [len(names) for names in vocabulary.names if len(names) > 1]
    print(f"Thesaurus {plan.fingerprint}, in '{vocabulary.language.code}':", end=" ")
    print(f"{len(groups)} concepts have synonyms, with {sum(groups)} labels in all.")
    for name, held in plan.fields.items():
        state = "unchanged" if held == plan.fingerprint else f"replaces thesaurus {held}" if held else "new sub-field"
        print(f"  {name}.skos: {state}")
    print(f"The {documents} documents of {plan.index.name} are copied. Meanwhile it can be searched, not written to.")
    if plan.takes_the_name:
        print(f"{plan.name} becomes an alias of the new index. A second copy keeps the index as it is now.")
    if plan.index.aliases:
        print(f"Aliases that move to the new index: {', '.join(plan.index.aliases)}.")
