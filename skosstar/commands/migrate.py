"""`skosstar migrate`: copies an index from Elasticsearch 2 to a current engine."""

from typing import TYPE_CHECKING, Annotated

from pydantic import Field, field_validator

from skosstar.options.model import LOCATION, NO_FLAG
from skosstar.options.shared import AccessOptions, File, ThesaurusOptions, Url
from skosstar.running import run
from skosstar.terminal import console, counter, shown_progress
from synonyms.errors import UserError, printable
from synonyms.thesaurus.vocabulary import Vocabularies

if TYPE_CHECKING:
    from analyzers.migration.migration import Count


class MigrateOptions(AccessOptions, ThesaurusOptions):
    old: Url = Field(alias="from", title="URL", description="The old engine. It is only read.")
    new: Url = Field(alias="to", title="URL", description="The current engine itself, and not a proxy.")
    index: str = Field(title="NAME", min_length=1, description="The index to copy. The copy gets the same name.")
    thesaurus: Annotated[list[str], LOCATION] = Field(
        [], title="SOURCE", description="A thesaurus for the rules that replace the SKOS plugin's token filter."
    )
    upstream_credentials: Annotated[File, NO_FLAG] = None  # ambiguous with two engines
    allow_partial: bool = Field(False, description="Copy what can be read, if some documents or fields cannot be.")
    dry_run: bool = Field(False, description="Only list what cannot be migrated.")

    @field_validator("index")
    @classmethod
    def _one_index(cls, name: str) -> str:
        if name.startswith("_") or not {"*", ",", "/"}.isdisjoint(name) or not name.strip("."):
            raise ValueError(f"'{name}' is not the name of one index")
        return name


def migrate(options: MigrateOptions) -> None:
    """Copy an index from Elasticsearch 2 to a current engine.

    Old clients then use the copy through the proxy. Credentials go in the two addresses.
    """
    run(_migrate(options, options.load_vocabularies() if options.thesaurus else None))


async def _migrate(options: MigrateOptions, vocabularies: Vocabularies | None) -> None:
    from analyzers.client.cluster import Cluster
    from analyzers.migration.migration import plan_migration

    async with Cluster(options.old) as old, Cluster(options.new) as new:
        migration = await plan_migration(old, new, options.index, vocabularies, allow_partial=options.allow_partial)
        _say(f"{options.index}: {migration.total} documents, from {old.version} to {new.version}")
        for note in migration.notes:
            _say(f"warning: {note}")
        if options.dry_run:
            _say("Nothing was written.")
        else:
            with shown_progress("copied {done} of {total} documents") as show:
                counts = await migration.run(counter(show, "copying", migration.total))
            _report(counts)


def _report(counts: list["Count"]) -> None:
    for count in counts:
        _say(f"type {count.type}: {count.new} of {count.old} documents")
    if differing := [count.type for count in counts if count.new != count.old]:
        raise UserError(f"the counts of {', '.join(differing)} differ; stop the indexer, and run migrate again")
    _say("The counts of all types agree.")


def _say(line: str) -> None:
    console().print(printable(line, " "), soft_wrap=True)
