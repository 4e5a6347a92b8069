"""The statistics of a sample of documents, which all kinds of suggestion share."""

from collections.abc import Sequence

from synonyms.mining.matrices import rows_with
from synonyms.suggestions.counts import Reader
from synonyms.suggestions.doubts import doubtful_concepts
from synonyms.suggestions.heads import Heads
from synonyms.suggestions.phrases import count_phrases
from synonyms.suggestions.sample import Example
from synonyms.thesaurus.vocabulary import Vocabulary


class SampleStats:
    """Statistics of at least one example. `documents` counts the examples that mention each concept."""

    def __init__(self, vocabulary: Vocabulary, examples: Sequence[Example]) -> None:
        self.vocabulary, self.examples = vocabulary, examples
        self.reader = Reader(vocabulary)
        self.counts = self.reader.count(examples)
        self.documents = rows_with(self.counts.named)
        self.phrases = count_phrases(examples, vocabulary.language)
        self.heads = Heads(vocabulary, self.phrases.words)
        self.doubtful = doubtful_concepts(self.reader, examples, self.counts, self.heads)
