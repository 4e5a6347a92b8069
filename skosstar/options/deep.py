"""The options of the `deep` profile's first search, and of search contexts."""

from typing import Literal

from pydantic import Field

from proxy.stages.expand.deep.contexts import ContextSettings
from proxy.stages.expand.deep.first import DeepSettings
from skosstar.options.model import Options
from skosstar.options.shared import Names

_DEFAULT = DeepSettings()


class DeepOptions(Options):
    deep_budget: float = Field(
        _DEFAULT.budget,
        title="SECONDS",
        gt=0,
        description="Time for deep's first search; then it acts as balanced.",
    )
    tags: Names = Field(
        list(_DEFAULT.tag_fields), title="FIELDS", description="Fields with concept IRIs. Default: subject,subjects."
    )
    context_field: str | None = Field(None, title="FIELD", description="The field with the contexts of a document.")
    context_tree: Literal["documents", "thesaurus"] = Field(
        "documents", title="documents|thesaurus", description="The source of the contexts' hierarchy."
    )
    context_tree_fields: Names = Field(
        list(_DEFAULT.contexts.tree_fields),
        title="ID,NAME,PARENT",
        min_length=3,
        max_length=3,
        description="The fields of a context's own document. Default: url,name,supercontext.",
    )

    def deep_settings(self) -> DeepSettings:
        key, name, parent = self.context_tree_fields
        contexts = ContextSettings(self.context_field, self.context_tree == "thesaurus", (key, name, parent))
        return DeepSettings(self.deep_budget, tuple(self.tags), contexts)
