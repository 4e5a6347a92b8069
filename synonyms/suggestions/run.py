"""Reads a collection, and suggests tags, links and labels."""

import contextlib
from collections.abc import Iterable
from itertools import islice

from synonyms.mining.matrices import rows_with
from synonyms.mining.types import Progress, Source
from synonyms.suggestions.counts import Reader
from synonyms.suggestions.heads import Heads
from synonyms.suggestions.labels import missing_labels
from synonyms.suggestions.links import missing_links
from synonyms.suggestions.phrases import count_phrases
from synonyms.suggestions.sample import SIZE, Example, has_text, read_examples, take_sample
from synonyms.suggestions.tags import Tagger
from synonyms.suggestions.types import SuggestedTag, Suggestions, named
from synonyms.vocabulary import Vocabulary

_SHOWN_TITLE = 80


def suggest_from(
    source: Source, vocabulary: Vocabulary, limit: int, progress: Progress | None = None, size: int = SIZE
) -> Suggestions:
    """Return up to `limit` links, labels, and documents with tags. All is learnt from a sample of `size`."""
    progress = progress or (lambda *_: None)
    sample = take_sample(read_examples(source, vocabulary, progress, "reading"), size)
    totals = vocabulary.language.code, sample.documents, sample.with_tags
    examples = sample.tagged + sample.untagged
    if not examples:
        return Suggestions(*totals)
    reader = Reader(vocabulary)
    counts = reader.count(examples)
    tagger = Tagger(reader, examples, counts)
    tags = _tags(tagger, sample.untagged, vocabulary, limit)
    if len(tags) < limit and len(sample.untagged) == size < sample.documents - sample.with_tags:
        with contextlib.closing(read_examples(source, vocabulary, progress, "tagging")) as every:
            tags = _tags(tagger, (x for x in every if has_text(x) and not x.concepts), vocabulary, limit)
    phrases = count_phrases(examples, vocabulary.language)
    heads = Heads(vocabulary, phrases.words)
    return Suggestions(
        *totals,
        [tag for own in sorted(tags, key=lambda own: (-own[0].score, own[0].document)) for tag in own],
        missing_links(reader, examples, rows_with(counts.named), heads)[:limit],
        missing_labels(vocabulary, phrases, heads)[:limit],
    )


def _tags(tagger: Tagger, examples: Iterable[Example], vocabulary: Vocabulary, limit: int) -> list[list[SuggestedTag]]:
    found = (
        [SuggestedTag(example.origin, _title(example), *named(vocabulary, x.concept), x.score, x.reason) for x in best]
        for example, best in tagger.choose(examples)
    )
    return list(islice(filter(None, found), limit))


def _title(example: Example) -> str:
    return " ".join((example.title.strip() or example.text).split())[:_SHOWN_TITLE]
