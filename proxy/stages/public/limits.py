"""The limits on one public request, and the error that refuses it."""

from proxy.http.messages import ProxyError

MAX_BODY = 128 << 10  # bytes
BODY_SECONDS = 10.0
MAX_SIZE = 2_500
MAX_FROM = 10_000
MAX_DEPTH = 40  # keys within keys; a `bool` takes two
MAX_SEARCHES = 20  # in one `_msearch`
MAX_SUGGESTIONS = 100
MAX_NAME = 200  # characters in a field's name, an option or a pattern
MAX_PREFIX = 500  # characters to suggest for, or to match fuzzily
MAX_SYNTAX = 1_000  # characters in a query string, whose operators nest
MAX_TEXT = 10_000
MAX_WILDCARDS = 4  # in one pattern; matching it can take time that is exponential in their number

# Summed over the whole request.
BUDGETS = {"cost": 5_000, "hits": 5_000, "buckets": 20_000}
FUZZY_COST = 10  # times that of a plain word
PATTERN_COST = 100
PART_COST = 20  # of an aggregation, a sort key, a highlighted field, a scoring function or a suggester
MANY_FIELDS = 10  # what a wildcard in a list of fields counts as

_MAX_REASON = 400


class RefusedError(ProxyError):
    """A 403 response. The reason may quote the request, so it is truncated and made valid Unicode."""

    def __init__(self, reason: str) -> None:
        if len(reason) > _MAX_REASON:
            reason = f"{reason[: _MAX_REASON // 2]}...{reason[-_MAX_REASON // 2 :]}"
        super().__init__(403, "security_exception", reason.encode(errors="replace").decode())
