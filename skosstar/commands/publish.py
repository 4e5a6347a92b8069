"""`skosstar publish`: puts a thesaurus's synonyms into a live index."""

import shlex
from typing import TYPE_CHECKING

from pydantic import Field

from skosstar.options.shared import Names, ThesaurusOptions
from skosstar.tasks.publishing import RunOptions, mend_first, on_cluster, require_labels, run_plan, tried_plan
from skosstar.terminal import report_left_out
from synonyms.rules.labels import left_out
from synonyms.thesaurus.vocabulary import Vocabulary

if TYPE_CHECKING:
    from analyzers.client.cluster import Cluster
    from analyzers.publishing.plan import Plan


class PublishOptions(ThesaurusOptions, RunOptions):
    fields: Names = Field(
        [], title="NAMES", description="Text fields that get a sub-field. Default: those that have one, or else all."
    )


def publish(options: PublishOptions) -> None:
    """Put the synonyms into a live index.

    Text fields get a sub-field with the synonyms. The index is changed in place, and keeps its name and documents.
    """
    mend_first(options)  # a large thesaurus takes a while to load, and the index may be closed
    vocabulary = options.load_vocabularies().inferred
    require_labels(vocabulary)
    plan = on_cluster(options, lambda cluster: _look(cluster, options, vocabulary))
    documents = run_plan(options, plan, vocabulary, f"Publish to {plan.name}?")
    if plan.changes_nothing:
        print(f"{plan.name} holds this thesaurus already ({plan.fingerprint}). Nothing to do.")
    elif documents is not None:
        print(f"{plan.name} holds thesaurus {plan.fingerprint}, in all {documents} documents.")
        undo = shlex.join(["skosstar", "rollback", "--upstream", options.upstream.url, "--index", plan.name])
        print(f"`{undo}` takes the rules back, and keeps every document.")


async def _look(cluster: "Cluster", options: PublishOptions, vocabulary: Vocabulary) -> "Plan":
    plan = await tried_plan(cluster, options.index, options.fields, vocabulary)
    if not plan.changes_nothing:
        report_left_out(left_out(vocabulary))
        groups = [len(names) for names in vocabulary.names if len(names) > 1]
        print(f"Thesaurus {plan.fingerprint}, in '{vocabulary.language.code}':", end=" ")
        print(f"{len(groups)} concepts have synonyms, with {sum(groups)} labels in all.")
    return plan
