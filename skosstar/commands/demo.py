"""`skosstar demo`: the proxy at work on a real engine, with nothing to set up."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from analyzers.client.address import Address
from skosstar.options.model import LOCATION, NO_FLAG
from skosstar.options.serve import ServeOptions
from skosstar.options.shared import File, LanguageCode, ThesaurusOptions
from skosstar.running import run, terminate_as_interrupt
from skosstar.terminal import console

_ENGINE = "7.10"


class DemoOptions(ThesaurusOptions):
    thesaurus: Annotated[list[str], LOCATION] = Field(
        [], title="SOURCE", description="A thesaurus in place of the sample. Repeat it to merge several."
    )
    overrides: Annotated[File, NO_FLAG] = None  # unused: the demo keeps blocked terms in a temporary file
    documents: Annotated[Path | None, LOCATION] = Field(
        None, title="PATH", description="A JSONL, JSON or CSV file, or a folder of text files, in place of the sample."
    )
    language: LanguageCode | None = Field(
        None, title="CODE", description="The sample is in en and nl. Default: that of your own files, or else en."
    )
    query: list[str] = Field([], title="TEXT", description="A search to show. Repeats. Default: some that gain hits.")
    exit: bool = Field(False, description="Exit after the searches, rather than keep serving.")


def demo(options: DemoOptions) -> None:
    """Show searches with and without a thesaurus.

    It starts a real Elasticsearch, and needs no Docker or Java.
    """
    from skosstar.demo.material import load_material
    from skosstar.demo.show import show
    from skosstar.engines import run_engine

    queries = [text.encode(errors="replace").decode() for text in options.query]
    listen, admin_listen = (ServeOptions.model_fields[name].default for name in ("listen", "admin_listen"))
    with terminate_as_interrupt():
        material = load_material(options, options.documents, queries)
        console(stderr=True).print(f"Starting Elasticsearch {_ENGINE}...")
        with run_engine(_ENGINE) as engine:
            run(show(Address.parse(engine.url), material, (listen, admin_listen), stay=not options.exit))
