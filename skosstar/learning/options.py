"""The options of self-learning. What it needs is imported only when it is on."""

from hashlib import blake2b
from pathlib import Path

from pydantic import Field

from proxy.server import Proxy
from skosstar.deep_options import DeepOptions
from skosstar.settings import Names, ThesaurusOptions, UpstreamOptions
from synonyms.atomic import write_atomically
from synonyms.compiled import cache_dir
from synonyms.graph import Lexicon


class LearningOptions(DeepOptions, ThesaurusOptions, UpstreamOptions):
    learn: str | None = Field(None, title="INDEX", description="Mine this index whenever it or the thesaurus changes.")
    learn_fields: Names = Field(
        [], title="NAMES", description="Its fields to mine, the title first. Default: all text."
    )
    learn_interval: float = Field(10, title="SECONDS", ge=0.1, description="How often to look for changes.")

    def learned_sources(self) -> list[str]:
        """Return the file with what was learned, if learning is on. It is one more source of the thesaurus."""
        if not self.learn:
            return []
        from skosstar.mining import require_mining
        from synonyms.mining.output import to_turtle
        from synonyms.mining.types import Mined

        require_mining()
        if not self._learned_file().exists():
            write_atomically(self._learned_file(), to_turtle(Mined("", {}, Lexicon(), {})))
        return [str(self._learned_file())]

    async def keep_learning(self, proxy: Proxy) -> None:
        """Learn until cancelled, if learning is on. One process of a proxy runs this."""
        if self.learn:
            from skosstar.commands.mine import MineOptions
            from skosstar.learning.learner import Learner

            mining = MineOptions.model_construct(
                thesaurus=[source for source in self.thesaurus if source != str(self._learned_file())],
                language=proxy.expander.rewriter.vocabularies.language,
                overrides=self.overrides,
                upstream=proxy.settings.upstream,
                engine_version=self.engine_version,
                index=self.learn,
                fields=self.learn_fields,
                tags=self.tags,
                workers=1,
            )
            learner = Learner(
                mining, self._learned_file(), self.learn_interval, lambda: proxy.expander.rewriter.identity
            )
            await learner.run()

    def _learned_file(self) -> Path:
        name = blake2b(f"{self.upstream} {self.learn}".encode(), digest_size=16).hexdigest()
        return cache_dir() / "learned" / f"{name}.ttl"
