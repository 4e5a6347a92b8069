"""The nodes of the cluster: which of them answer, and whose turn it is."""

import logging
from collections.abc import Collection, Sequence
from itertools import count, cycle

log = logging.getLogger(__name__)


class Nodes:
    """Those that are up take turns. When none is, all do: the news may be out of date."""

    def __init__(self, urls: Sequence[str]) -> None:
        self.is_up: dict[str, bool | None] = dict.fromkeys(urls)  # None until a node has been heard from, or has failed
        self.turns = cycle(urls)
        self._retries = count()

    @property
    def usable(self) -> list[str]:
        return [url for url, up in self.is_up.items() if up is not False] or list(self.is_up)

    def other_than(self, tried: Collection[str]) -> str | None:
        """Return a node that has not been tried, if possible one that is up."""
        left = [url for url in self.usable if url not in tried] or [url for url in self.is_up if url not in tried]
        return left[next(self._retries) % len(left)] if left else None

    def mark_up(self, url: str) -> None:
        if self.is_up[url] is False:
            log.info("%s answers again", url)
        self._mark(url, True)

    def mark_down(self, url: str, cause: str) -> None:
        if self.is_up[url] is not False:
            log.warning("no answer from %s: %s", url, cause)
        self._mark(url, False)

    def _mark(self, url: str, up: bool) -> None:
        if self.is_up[url] != up:
            self.is_up[url] = up
            self.turns = cycle(self.usable)
