"""Has the engine analyse texts, many in one `_analyze` request."""

from bisect import bisect_right
from collections.abc import Awaitable, Callable, Iterable, Iterator, Sequence
from itertools import accumulate
from typing import Any

from analyzers.analysis.definitions import Analyzer
from synonyms.reading.tokens import Token

Post = Callable[[dict[str, Any]], Awaitable[Any]]  # sends a body to an index's `_analyze`; None is a refusal
Tokens = tuple[Token, ...]

_BATCH_TOKENS = 2_000  # estimated; the engine refuses more than 10,000, and some filters stack several on a word
# Tokens that only join their neighbours. Where those have tokens too, a query counts and needs just those.
_JOINING_TYPES = frozenset({"shingle", "gram", "<DOUBLE>"})


async def analyze(post: Post, analyzer: Analyzer, texts: Sequence[str]) -> list[Tokens] | None:
    """Return the tokens of each text, or None if the engine refuses, or its offsets make no sense."""
    named = {"field": analyzer.field} if analyzer.field else {"analyzer": analyzer.name}
    found: list[Tokens] = []
    for batch in batches(texts):
        response = await post({**named, "text": batch})
        tokens = _split(response.get("tokens", ()), batch) if response is not None else None
        if tokens is None:
            return None
        found += tokens
    return found


def batches(texts: Iterable[str]) -> Iterator[list[str]]:
    """Yield as many texts at a time as one request can take."""
    batch: list[str] = []
    size = 0
    for text in texts:
        cost = 1 + (len(text) // 5 if text.isascii() else len(text))
        if batch and size + cost > _BATCH_TOKENS:
            yield batch
            batch, size = [], 0
        batch.append(text)
        size += cost
    if batch:
        yield batch


def _split(tokens: Iterable[Any], texts: list[str]) -> list[Tokens] | None:
    """Give each text its tokens. The engine's offsets are in UTF-16 units, and run on with a gap of one."""
    lengths = [len(text) if text.isascii() else len(text.encode("utf-16-le", "replace")) // 2 for text in texts]
    starts = [0, *accumulate(length + 1 for length in lengths)]
    by_text: list[list[Token]] = [[] for _ in texts]
    joining: set[tuple[int, Token]] = set()
    for given in tokens:
        number = bisect_right(starts, given["start_offset"]) - 1
        start, end = given["start_offset"] - starts[number], given["end_offset"] - starts[number]
        if not 0 <= number < len(texts) or not start <= end <= lengths[number]:
            return None
        if lengths[number] != len(texts[number]):
            start, end = _in_code_points(texts[number], start), _in_code_points(texts[number], end)
        token = Token(given["token"], start, end, given["position"], given.get("positionLength", 1))
        by_text[number].append(token)
        if given.get("type") in _JOINING_TYPES:
            joining.add((number, token))
    if joining:
        return [_without_joining(number, own, joining) for number, own in enumerate(by_text)]
    return list(map(tuple, by_text))


def _in_code_points(text: str, offset: int) -> int:
    return len(text.encode("utf-16-le", "replace")[: 2 * offset].decode("utf-16-le", "replace"))


def _without_joining(number: int, tokens: list[Token], joining: set[tuple[int, Token]]) -> Tokens:
    single = {token.position for token in tokens if (number, token) not in joining}
    return tuple(
        token._replace(length=1) if (number, token) in joining else token
        for token in tokens
        if (number, token) not in joining or token.position not in single
    )
