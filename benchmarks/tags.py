"""Measures suggested tags against a collection's own, on every fifth document, which is kept out of learning.

    python -m benchmarks.tags COLLECTION

The folder has `corpus.jsonl`, whose documents have `subjects`, and a thesaurus.
"""

import argparse
from collections import Counter
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import orjson

from skosstar.evaluation.collection import thesaurus_in
from synonyms.mining.types import Batch, Document, Ready
from synonyms.sources import load_thesaurus
from synonyms.suggestions.run import suggest_from
from synonyms.text import find_words
from synonyms.thesaurus.vocabulary import Vocabularies, Vocabulary

_AT = 5

Tags = Mapping[str, Sequence[str]]


class Score(NamedTuple):
    """Means over the documents. A place that is left empty counts as a wrong tag."""

    precision: float
    recall: float


@dataclass
class _Listed:
    documents: list[Document]

    def count(self) -> int:
        return len(self.documents)

    def batches(self) -> Generator[Batch, None, None]:
        yield Ready(self.documents)


def measure(folder: Path, *, cold: bool = True) -> dict[str, Score]:
    """With `cold`, also measure what is suggested when no document has tags."""
    vocabulary = Vocabularies(load_thesaurus(thesaurus_in(folder))).inferred
    rows = map(orjson.loads, (folder / "corpus.jsonl").read_bytes().splitlines())
    documents = [Document(x["_id"], x["title"], x["text"], tuple(x["subjects"])) for x in rows if x.get("subjects")]
    held_out, learning = documents[4::5], [document for n, document in enumerate(documents) if n % 5 != 4]
    commonest = [tag for tag, _ in Counter(tag for x in learning for tag in x.tags).most_common(_AT)]
    given: dict[str, Tags] = {
        "suggest": _suggested(learning + _without_tags(held_out), vocabulary),
        "label matching": {document.origin: _matched(document, vocabulary) for document in held_out},
        "commonest tags": {document.origin: commonest for document in held_out},
    }
    if cold:
        given["suggest, nothing tagged"] = _suggested(_without_tags(documents), vocabulary)
    return {name: _score(tags, held_out) for name, tags in given.items()}


def _without_tags(documents: list[Document]) -> list[Document]:
    return [document._replace(tags=()) for document in documents]


def _suggested(documents: list[Document], vocabulary: Vocabulary) -> Tags:
    tags: dict[str, list[str]] = {}
    for tag in suggest_from(_Listed(documents), vocabulary, len(documents)).tags:
        tags.setdefault(tag.document, []).append(tag.concept)
    return tags


def _matched(document: Document, vocabulary: Vocabulary) -> list[str]:
    """The concepts that are named most often; of equals, the first."""
    matches = vocabulary.match(find_words(f"{document.title}\n{document.text}"))
    counts = Counter(concept for match in matches for concept in match.concepts)
    return [vocabulary.thesaurus.concepts[concept].iri for concept, _ in counts.most_common(_AT)]


def _score(given: Tags, documents: list[Document]) -> Score:
    right = [(len(set(given.get(x.origin, ())[:_AT]) & set(x.tags)), len(set(x.tags))) for x in documents]
    return Score(mean(count / _AT for count, _ in right), mean(count / wanted for count, wanted in right))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("collection", type=Path)
    print("| method | precision at 5 | recall at 5 |\n| --- | --- | --- |")
    for method, score in measure(parser.parse_args().collection).items():
        print(f"| {method} | {score.precision:.3f} | {score.recall:.3f} |")
