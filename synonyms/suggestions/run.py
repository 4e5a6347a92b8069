"""Reads a collection, and suggests tags, links and labels."""

import contextlib
from collections.abc import Iterable
from itertools import islice

from synonyms.mining.types import Progress, Source
from synonyms.suggestions.labels import missing_labels
from synonyms.suggestions.links import missing_links
from synonyms.suggestions.sample import SIZE, Example, has_text, read_examples, take_sample
from synonyms.suggestions.study import SampleStats
from synonyms.suggestions.tags import Tagger
from synonyms.suggestions.types import SuggestedTag, Suggestions, named
from synonyms.thesaurus.vocabulary import Vocabulary

_SHOWN_TITLE = 80


class NoTextError(Exception):
    """There are documents, but none has text."""


def suggest_from(
    source: Source, vocabulary: Vocabulary, limit: int, progress: Progress | None = None, size: int = SIZE
) -> Suggestions:
    """Return up to `limit` links, labels, and documents with tags. All is learnt from a sample of `size`."""
    progress = progress or (lambda *_: None)
    sample = take_sample(read_examples(source, vocabulary, progress, "reading"), size)
    totals = vocabulary.language.code, sample.documents, sample.with_tags
    examples = sample.tagged + sample.untagged
    if not examples:
        if sample.documents:
            raise NoTextError
        return Suggestions(*totals)
    study = SampleStats(vocabulary, examples)
    tagger = Tagger(study)
    tags = _tags(tagger, sample.untagged, vocabulary, limit)
    if len(tags) < limit and len(sample.untagged) == size < sample.documents - sample.with_tags:
        with contextlib.closing(read_examples(source, vocabulary, progress, "tagging")) as every:
            tags = _tags(tagger, (x for x in every if has_text(x) and not x.concepts), vocabulary, limit)
    return Suggestions(
        *totals,
        [tag for own in sorted(tags, key=lambda own: (-own[0].score, own[0].document)) for tag in own],
        missing_links(study)[:limit],
        missing_labels(study)[:limit],
    )


def _tags(tagger: Tagger, examples: Iterable[Example], vocabulary: Vocabulary, limit: int) -> list[list[SuggestedTag]]:
    found = (
        [SuggestedTag(example.origin, _title(example), *named(vocabulary, x.concept), x.score, x.reason) for x in best]
        for example, best in tagger.choose(examples)
    )
    return list(islice(filter(None, found), limit))


def _title(example: Example) -> str:
    return " ".join((example.title.strip() or example.text).split())[:_SHOWN_TITLE]
