"""Per-index options, for the indices that match one pattern."""

from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, ConfigDict, Field, field_validator

from proxy.rewrite.kinds.names import DEFAULT_KINDS, KINDS
from skosstar.options.languages import FieldLanguageOptions
from skosstar.options.model import LOCATION
from skosstar.options.shared import Names, ProfileOptions, ThesaurusOptions

T = TypeVar("T", bound=ProfileOptions)


def _kinds(names: list[str]) -> list[str]:
    kinds = [name.lower().replace("-", "_") for name in names]
    if unknown := [name for name, kind in zip(names, kinds, strict=True) if kind not in (*KINDS, "all")]:
        raise ValueError(f"'{unknown[0]}' is not a kind of query; choose from all, {', '.join(KINDS)}")
    return list(KINDS) if "all" in kinds else kinds


Kinds = Annotated[Names, AfterValidator(_kinds)]


class IndexOptions(FieldLanguageOptions, ProfileOptions, ThesaurusOptions):
    """One `[indices.PATTERN]` table. Keys that it does not set keep their common value."""

    model_config = ConfigDict(extra="forbid")

    thesaurus: Annotated[list[str], LOCATION] = Field([], min_length=1)
    fields: Names = Field([])
    expand: Kinds = Field([])

    @field_validator("thesaurus", "fields", "expand", "follow", "with_steps", "without", mode="before")
    @classmethod
    def _one_or_more(cls, value: Any) -> Any:
        return [value] if isinstance(value, str) else value

    @property
    def has_own_thesaurus(self) -> bool:
        return not self.model_fields_set.isdisjoint(ThesaurusOptions.model_fields)

    @property
    def kinds(self) -> frozenset[str] | None:
        """The kinds of query to expand, in place of the common ones."""
        return DEFAULT_KINDS.union(self.expand) if "expand" in self.model_fields_set else None

    def over(self, common: T) -> T:
        """Return `common` with these options in place of its own."""
        own = {name: getattr(self, name) for name in self.model_fields_set - {"fields", "expand"}}
        if "thesaurus" in own:
            own = {"overrides": None, "read": {}, "column": {}} | own  # these are about the common thesaurus
        if own.get("profile", common.profile) != common.profile:
            own = {name: getattr(self, name) for name in ProfileOptions.model_fields} | own  # tuned for another profile
        elif "weight" in own:
            own["weight"] = common.weight | self.weight
        return common.model_copy(update=own)
