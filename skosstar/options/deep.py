"""The options of the first search, which the `deep` profile makes, and of the search context."""

from typing import Literal

from pydantic import Field

from proxy.stages.expand.deep.contexts import ContextSettings
from proxy.stages.expand.deep.first import DeepSettings
from skosstar.options.model import Options
from skosstar.options.shared import Names

_DEFAULT = DeepSettings()


class DeepOptions(Options):
    deep_budget: float = Field(
        _DEFAULT.budget, title="SECONDS", gt=0, description="Past this, deep gives up and searches as balanced does."
    )
    tags: Names = Field(
        list(_DEFAULT.tag_fields), title="FIELDS", description="Fields with concept IRIs. Default: subject,subjects."
    )
    context_field: str | None = Field(None, title="FIELD", description="The field with the contexts of a document.")
    context_tree: Literal["documents", "thesaurus"] = Field(
        "documents", title="documents|thesaurus", description="Where the tree of those contexts is."
    )
    context_tree_fields: Names = Field(
        list(_DEFAULT.contexts.tree_fields),
        title="ID,NAME,PARENT",
        min_length=3,
        max_length=3,
        description="The fields of a document that is a context. Default: url,name,supercontext.",
    )

    def deep_settings(self) -> DeepSettings:
        key, name, parent = self.context_tree_fields
        contexts = ContextSettings(self.context_field, self.context_tree == "thesaurus", (key, name, parent))
        return DeepSettings(self.deep_budget, tuple(self.tags), contexts)
