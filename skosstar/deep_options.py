"""The options of the first search, which the `deep` profile makes."""

from pydantic import Field

from proxy.deep.first import DeepSettings
from skosstar.options import Options
from skosstar.settings import Names

_DEFAULT = DeepSettings()


class DeepOptions(Options):
    deep_budget: float = Field(
        _DEFAULT.budget, title="SECONDS", gt=0, description="Past this, deep gives up and searches as balanced does."
    )
    tags: Names = Field(
        list(_DEFAULT.tag_fields), title="FIELDS", description="Fields with concept IRIs. Default: subject,subjects."
    )

    def deep_settings(self) -> DeepSettings:
        return DeepSettings(self.deep_budget, tuple(self.tags))
