"""Starts self-learning in `serve`. What it needs is imported only when it is on."""

from hashlib import blake2b
from pathlib import Path

from proxy.runtime import Proxy
from skosstar.options.serve import LearningOptions
from synonyms.files import write_atomically
from synonyms.sources.compiled import cache_dir
from synonyms.thesaurus.graph import Lexicon


def learned_sources(options: LearningOptions) -> list[str]:
    """Return the file with what was learned, if learning is on. It is one more source of the thesaurus."""
    if not options.learn:
        return []
    from skosstar.tasks.mining import require_mining
    from synonyms.mining.output import to_turtle
    from synonyms.mining.types import Mined

    require_mining()
    if not _learned_file(options).exists():
        write_atomically(_learned_file(options), to_turtle(Mined("", {}, Lexicon(), {})))
    return [str(_learned_file(options))]


async def keep_learning(options: LearningOptions, proxy: Proxy) -> None:
    """Learn until cancelled, if learning is on. One process of a proxy runs this."""
    if options.learn:
        from skosstar.serving.learning.learner import Learner
        from skosstar.tasks.mining import MineOptions

        mining = MineOptions.model_construct(
            thesaurus=[source for source in options.thesaurus if source != str(_learned_file(options))],
            language=proxy.expander.rewriter.vocabularies.language,
            overrides=options.overrides,
            read=options.read,
            column=options.column,
            upstream=proxy.settings.upstream,
            engine_version=options.engine_version,
            index=options.learn,
            fields=options.learn_fields,
            tags=options.tags,
            workers=1,
        )
        learner = Learner(
            mining, _learned_file(options), options.learn_interval, lambda: proxy.expander.rewriter.identity
        )
        await learner.run()


def _learned_file(options: LearningOptions) -> Path:
    name = blake2b(f"{options.upstream} {options.learn}".encode(), digest_size=16).hexdigest()
    return cache_dir() / "learned" / f"{name}.ttl"
