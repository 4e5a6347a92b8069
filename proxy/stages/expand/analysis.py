"""Answers a rewrite's questions on how an analyzer reads a text, through `_analyze` with the client's own rights."""

import asyncio
import logging
from collections import defaultdict
from collections.abc import Awaitable, Callable, Hashable, Sequence
from functools import partial
from typing import Any
from urllib.parse import quote

from cachetools import TTLCache

from analyzers.analysis.definitions import Analyzer
from analyzers.analysis.labels import LabelLearner
from analyzers.analysis.tokens import Post, analyze
from proxy.http.messages import Stage
from proxy.rewrite.reading.groups import Analysis, AnalysisQuestion
from proxy.stages.expand.questions import Kind
from proxy.stages.expand.search import Search
from synonyms.reading.tokens import Reading
from synonyms.thesaurus.vocabulary import Vocabularies

log = logging.getLogger(__name__)

PostTo = Callable[[str, dict[str, Any]], Awaitable[Any]]  # sends a body to a target; None is a refusal

_FRESH_SECONDS, _USABLE_SECONDS = 60.0, 600.0
_REFUSED = ""
_MAX_ROUTES = 10_000
_CONCURRENCY = 4  # a node analyses on one thread, and rejects what does not fit in a queue of 16


class Analyses:
    """Asks for tokens, one request for each analyzer, and has the labels analysed in the background."""

    def __init__(self, *, is_patient: bool = False) -> None:
        self.kind = Kind(self._ask, _FRESH_SECONDS, _USABLE_SECONDS)
        self.labels = LabelLearner(is_patient)
        self._routes: TTLCache[Hashable, str] = TTLCache(_MAX_ROUTES, _FRESH_SECONDS)  # where the first one failed
        self._refusals: TTLCache[str, bool] = TTLCache(_MAX_ROUTES, 3600)  # by index, to log each once an hour
        self._turns = asyncio.Semaphore(_CONCURRENCY)

    async def _ask(self, search: Search, questions: Sequence[AnalysisQuestion], send: Stage) -> list[Analysis | None]:
        if not search.context.version.at_least(2, 4):  # it takes one text a request
            return [None] * len(questions)
        post = partial(self._post, search, send)
        return await self.answer(questions, search.rewriter.vocabularies, post, search.identity, search.scope)

    async def _post(self, search: Search, send: Stage, target: str, body: dict[str, Any]) -> Any:
        async with self._turns:
            return await search.ask(send, body, target)

    async def answer(
        self, questions: Sequence[AnalysisQuestion], vocabularies: Vocabularies, post: PostTo, user: str, scope: str
    ) -> list[Analysis | None]:
        """Return an answer to each question, or None where the engine refuses. `scope` is the path searched."""
        by_analyzer: defaultdict[Analyzer, list[AnalysisQuestion]] = defaultdict(list)
        for question in questions:
            by_analyzer[question.analyzer].append(question)
        asked = (self._answer(own, vocabularies, post, user, scope) for own in by_analyzer.values())
        answers = {question: answer for some in await asyncio.gather(*asked) for question, answer in some.items()}
        return [answers.get(question) for question in questions]

    async def _answer(
        self, questions: list[AnalysisQuestion], vocabularies: Vocabularies, post_to: PostTo, user: str, scope: str
    ) -> dict[AnalysisQuestion, Analysis]:
        analyzer = questions[0].analyzer
        texts = list(dict.fromkeys(text for question in questions for text in question.texts))
        own = f"/{quote(analyzer.index_name, safe='')}/_analyze"
        target = self._routes.get((user, analyzer), own)
        tokens = await analyze(partial(post_to, target), analyzer, texts) if target else None
        if tokens is None and (user, analyzer) not in self._routes:
            # An account may have its rights on an alias, and none on the index behind it.
            searched = "/".join([*scope.split("/")[:2], "_analyze"])
            target = self._routes[user, analyzer] = await self._route(analyzer, post_to, [own, searched])
            tokens = await analyze(partial(post_to, target), analyzer, texts) if target else None
        if tokens is None:
            return {}
        by_text, answers = dict(zip(texts, tokens, strict=True)), {}
        for question in questions:
            answer = Analysis.of([by_text[text] for text in question.texts])
            if question.vocabulary and (vocabulary := vocabularies.in_language(question.language)):
                post: Post = partial(post_to, target)
                if index := await self.labels.index(vocabulary, analyzer, post):
                    [text] = question.texts
                    answer = answer._replace(concepts=index.concepts_in(Reading(text, by_text[text])))
            answers[question] = answer
        return answers

    async def _route(self, analyzer: Analyzer, post_to: PostTo, targets: list[str]) -> str:
        """Return a target that analyses one letter. So a text that the engine chokes on is not taken for a refusal."""
        for target in dict.fromkeys(targets):
            if target != "/_analyze" and await analyze(partial(post_to, target), analyzer, ["a"]) is not None:
                return target
        if analyzer.index_name not in self._refusals:
            self._refusals[analyzer.index_name] = True
            log.info("the engine refuses _analyze on %s, so skosstar reads those searches itself", analyzer.index_name)
        return _REFUSED
