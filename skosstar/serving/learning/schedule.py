"""Decides when an index is mined again."""

from dataclasses import dataclass

from analyzers.learned import IndexState, Result

_MAX_BUSY_POLLS = 10  # polls for which a busy index may keep changing before it is mined all the same
_SHRUNK_FOR_GOOD = 3600.0  # seconds without a write after which a smaller index is taken to be whole
_WHOLE_WHEN_REMADE = 0.9  # of the documents that were last mined
_WHOLE_OTHERWISE = 2 / 3


@dataclass
class Schedule:
    """Tracks the state of an index from poll to poll. One that is empty, or looks half filled, is not mined."""

    _seen: IndexState | None = None
    _since: float = 0.0
    _waited: int = 0

    def is_due(self, state: IndexState | None, inputs: str, last: Result | None, now: float) -> bool:
        is_settled = state == self._seen
        if not is_settled:
            self._seen, self._since = state, now
        if not state or not state.documents or (last and (last.state, last.inputs) == (state, inputs)):
            self._waited = 0
            return False
        if last and looks_partial(state, last.state) and now - self._since < _SHRUNK_FOR_GOOD:
            return False
        self._waited += 1
        if last and not is_settled and self._waited <= _MAX_BUSY_POLLS:
            return False
        self._waited = 0
        return True


def looks_partial(state: IndexState, mined: IndexState) -> bool:
    share = _WHOLE_OTHERWISE if state.incarnation == mined.incarnation else _WHOLE_WHEN_REMADE
    return state.documents < share * mined.documents
