"""The options of self-learning."""

from pydantic import Field

from skosstar.deep_options import DeepOptions
from skosstar.settings import Names, ThesaurusOptions, UpstreamOptions


class LearningOptions(DeepOptions, ThesaurusOptions, UpstreamOptions):
    learn: str | None = Field(None, title="INDEX", description="Mine this index whenever it or the thesaurus changes.")
    learn_fields: Names = Field(
        [], title="NAMES", description="Its fields to mine, the title first. Default: all text."
    )
    learn_interval: float = Field(10, title="SECONDS", ge=0.1, description="How often to look for changes.")
