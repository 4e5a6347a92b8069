"""The option that overrules the language which a field's analyzer suggests."""

from pydantic import Field

from skosstar.options.model import Options
from skosstar.options.shared import LanguageCode


class FieldLanguageOptions(Options):
    field_language: dict[str, LanguageCode] = Field(
        default={},
        title="PATTERN=CODE",
        description="The language of fields, as in *_de=de. Default: their analyzer's. Repeats.",
    )
