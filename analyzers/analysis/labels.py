"""Has the engine analyse all labels in the background, once for each analyzer, to find them by its terms.

Our own stems propose most labels. This index adds those that only the analyzer takes for the typed words, as "mouse"
for "mice", and those inside a text without spaces.
"""

import asyncio
import logging
import time
from collections.abc import Iterator
from functools import partial

from cachetools import LRUCache

from analyzers.analysis.definitions import Analyzer
from analyzers.analysis.tokens import Post, analyze, batches
from synonyms.reading.index import AnalyzedLabels
from synonyms.reading.tokens import Reading
from synonyms.thesaurus.vocabulary import Vocabulary

log = logging.getLogger(__name__)

_MAX_ANALYZERS = 16  # for one vocabulary
_FEW_LABELS = 5_000  # a first search waits for these, so that it finds what later ones do
_WAIT_SECONDS = 1.0
_RETRY_SECONDS = 30.0


class _Progress:
    """The index of one analyzer, and the labels that are still to be added."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.index, self.is_complete = AnalyzedLabels(), False
        self.task: asyncio.Task[None] | None = None
        self.retry_at = 0.0
        self._concepts: list[int] = []  # of the texts that `_batches` has taken
        self._batches = batches(self._texts(vocabulary))
        self._batch: list[str] | None = None

    def _texts(self, vocabulary: Vocabulary) -> Iterator[str]:
        for concept in range(len(vocabulary.names)):
            for text in vocabulary.typed_as(concept):
                self._concepts.append(concept)
                yield text

    async def learn(self, analyzer: Analyzer, post: Post) -> None:
        """Add labels until all are in, or the engine refuses. A later call goes on where this one stopped."""
        while batch := self._batch or next(self._batches, None):
            self._batch = batch
            if (tokens := await analyze(post, analyzer, batch)) is None:
                return
            for concept, text, own in zip(self._concepts, batch, tokens, strict=False):
                self.index.add(concept, Reading(text, own).keys)
            self._batch, self._concepts[: len(batch)] = None, []
        self.is_complete = True


class _Learnt:
    """What is known of one vocabulary, by the digest of an analyzer. It goes when the vocabulary does."""

    def __init__(self, vocabulary: Vocabulary) -> None:
        self.is_small = sum(map(len, vocabulary.names)) <= _FEW_LABELS
        self.by_digest: LRUCache[str, _Progress] = LRUCache(_MAX_ANALYZERS)


class LabelLearner:
    """Runs the tasks that analyse labels. One that `is_patient` waits for them, however many there are."""

    def __init__(self, is_patient: bool = False) -> None:
        self._is_patient = is_patient
        self._tasks: set[asyncio.Task[None]] = set()

    async def index(self, vocabulary: Vocabulary, analyzer: Analyzer, post: Post) -> AnalyzedLabels | None:
        """Return the index if it is complete. Otherwise start on it, with the rights of `post`."""
        learnt = vocabulary.derived(_Learnt)
        if analyzer.makes_grams or (not learnt.is_small and (analyzer.keeps_word_forms or analyzer.is_snowball)):
            return None  # our own stems propose what such an analyzer would, so a large thesaurus is spared the work
        progress = learnt.by_digest.get(analyzer.digest)
        if progress is None:
            progress = learnt.by_digest[analyzer.digest] = _Progress(vocabulary)
        if not (progress.is_complete or progress.task) and time.monotonic() >= progress.retry_at:
            progress.task = asyncio.create_task(progress.learn(analyzer, post))
            progress.task.add_done_callback(partial(self._done, progress))
            self._tasks.add(progress.task)
        if progress.task and (learnt.is_small or self._is_patient):
            await asyncio.wait([progress.task], timeout=None if self._is_patient else _WAIT_SECONDS)
        return progress.index if progress.is_complete else None

    async def close(self) -> None:
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def _done(self, progress: _Progress, task: asyncio.Task[None]) -> None:
        self._tasks.discard(task)
        progress.task, progress.retry_at = None, time.monotonic() + _RETRY_SECONDS
        if not task.cancelled() and task.exception():
            log.debug("analysing the labels failed:", exc_info=task.exception())
