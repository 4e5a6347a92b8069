"""The option that names the query log: `serve` writes it, and `suggest` reads it."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from proxy.querylog import QueryLogSettings
from skosstar.options import LOCATION, Options


class QueryLogOptions(Options):
    query_log: Annotated[Path | None, LOCATION] = Field(
        None, title="FILE", description="Counts of what was searched for: serve adds to it, and suggest reads it."
    )

    def query_log_settings(self, *, with_match: bool = False) -> QueryLogSettings | None:
        return QueryLogSettings(self.query_log, with_match) if self.query_log else None
