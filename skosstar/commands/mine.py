"""`skosstar mine`: links the words of an index, or of a folder, to the concepts of a thesaurus."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from skosstar.options import LOCATION
from skosstar.settings import Names, ThesaurusOptions, UpstreamOptions
from synonyms.atomic import write_atomically


class MineOptions(ThesaurusOptions, UpstreamOptions):
    index: str = Field(title="NAME", description="The index to read.")
    fields: Names = Field(title="NAMES", description="Its text fields, the title first.")
    out: Annotated[Path, LOCATION] = Field(title="FILE", description="The file to write.")


def mine(options: MineOptions) -> None:
    """Link the words of the documents to the concepts, as SKOS*."""
    from analyzers.documents import IndexSource
    from synonyms.mining.output import to_turtle
    from synonyms.mining.run import mine_documents

    source = IndexSource(options.upstream, options.index, options.fields, version=options.engine_version)
    write_atomically(options.out, to_turtle(mine_documents(source, options.load_vocabularies().inferred)))
