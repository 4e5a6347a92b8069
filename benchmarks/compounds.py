"""How well Dutch compounds are split: `python -m benchmarks.compounds FOLDER`.

FOLDER holds dutch-compounds.tsv, wn-data-nld.tab and gemet-nl.rdf in thesauri/, hz/hzbwnature.n3, and the collections
nl-pdok and nl-water-docs.
"""

import argparse
import time
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Mapping
from itertools import pairwise
from pathlib import Path

import orjson

from synonyms.expansion.compounds.search import add_compounds, index_compounds
from synonyms.expansion.compounds.splitter import Split, Splitter
from synonyms.expansion.model import Expansion, Hints
from synonyms.expansion.profiles import BALANCED
from synonyms.sources import load_thesaurus
from synonyms.text import Language, find_words, lower, lower_words
from synonyms.thesaurus.graph import Entry, Lexicon, Relation, Thesaurus, ThesaurusBuilder
from synonyms.thesaurus.vocabulary import Vocabulary

DUTCH = Language("nl")
QUERIES = ("dijk", "dijkbekleding", "sterkte van de dijk bekleding", "wat is het")


def read_compounds(path: Path) -> dict[str, list[str]]:
    """Return the lemmas of the parts of each compound. The engine's tokenizer already splits those with a hyphen."""
    rows = (lower(line).split("\t") for line in path.read_text("utf-8").splitlines())
    return {word: parts.split("_") for word, parts in rows if word.isalpha()}


def collection_words(folder: Path) -> Counter[str]:
    lines = (line for path in sorted(folder.glob("nl-*/corpus.jsonl")) for line in path.read_bytes().splitlines())
    texts = (f"{document['title']} {document['text']}" for document in map(orjson.loads, lines))
    counts = Counter(word for text in texts for word in set(lower_words(text)))
    return Counter({word: count for word, count in counts.items() if count > 1})  # mining leaves out one-off words


def wordnet_words(path: Path) -> Counter[str]:
    """Count each word's senses, for want of documents."""
    rows = (line.split("\t") for line in path.read_text("utf-8").splitlines() if not line.startswith("#"))
    return Counter(lower(row[2]) for row in rows if row[1].endswith("lemma") and row[2].isalpha())


def is_right(word: str, split: Split, parts: list[str]) -> bool:
    """The last part must begin where a lemma does. Lemmas have no linking letters, so that place is looked for."""
    return len(split.modifier + split.link) in _boundaries(word, parts)


def _boundaries(word: str, parts: list[str]) -> set[int]:
    places, start = set(), 0
    for before, part in pairwise(parts):
        # A plural may change the end of a lemma ("huizen") or its vowel ("steden").
        found = (word.find(part[:size], start + len(before) - 1) for size in range(len(part), 0, -1))
        start = next((place for place in found if place > 0), start)
        places.add(start)
    return places


def label_words(source: Path) -> set[str]:
    names = Vocabulary(load_thesaurus([str(source)]), "nl").names
    return {word for own in names for name in own if not name.text.isupper() for word in name.plain.split()}


def splits_as_labels(words: Iterable[str], others: Iterable[str]) -> dict[str, Split]:
    """Split `words` in a thesaurus that has them and the `others` as its labels."""
    builder = ThesaurusBuilder()
    for word in {*words, *others}:
        builder.add_label(word, Relation.PREF_LABEL, word)
    split = index_compounds(Vocabulary(builder.build(), "nl")).split
    return {word: parts for word in words if (parts := split(word))}


def splits_as_text(words: Iterable[str], known: Mapping[str, int]) -> dict[str, Split]:
    split = Splitter(known, DUTCH).split
    return {word: parts for word in words if (parts := split(word))}


def row(name: str, splits: Callable, words: Collection[str], compounds: Mapping[str, list[str]]) -> str:
    made = splits(compounds, words)
    right = sum(is_right(word, split, compounds[word]) for word, split in made.items())
    # The treebanks left these whole. Some are compounds all the same, so this counts too many.
    whole = {part for parts in compounds.values() for part in parts if part.isalpha()} - compounds.keys()
    cut = len(splits(whole, words))
    figures = f"{len(made)} of {len(compounds)} | {right} ({right / len(made):.1%}) | {cut} of {len(whole)}"
    return f"| {name} | {len(words)} | {figures} |"


def costs(words: Mapping[str, int]) -> str:
    entries = tuple(Entry(word, count, 0.5) for word, count in words.items())
    vocabulary, start = Vocabulary(Thesaurus((), Lexicon(1000, entries)), "nl"), time.process_time()
    add_compounds(Expansion("", [], []), vocabulary, BALANCED, Hints())
    lines = [f"index of {len(words)} words: {time.process_time() - start:.2f} s"]
    for text in QUERIES:
        expansion, start = Expansion(text, find_words(text), []), time.process_time()
        for _ in range(2000):
            add_compounds(expansion, vocabulary, BALANCED, Hints())
        lines.append(f"{text}: {(time.process_time() - start) / 2000 * 1e6:.0f} microseconds")
    return "\n".join(lines)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    folder = parser.parse_args().folder
    compounds = read_compounds(folder / "thesauri" / "dutch-compounds.tsv")
    documents, wordnet = (
        collection_words(folder / "collections"),
        wordnet_words(folder / "thesauri" / "wn-data-nld.tab"),
    )
    print("| split with | words | splits made | right | whole words split |\n| --- | --- | --- | --- | --- |")
    print(row("the two Dutch collections", splits_as_text, documents, compounds))
    print(row("Open Dutch WordNet", splits_as_text, wordnet, compounds))
    print(row("both", splits_as_text, documents + wordnet, compounds))
    for name, source in (("HZ's thesaurus", "hz/hzbwnature.n3"), ("GEMET", "thesauri/gemet-nl.rdf")):
        print(row(f"as labels, in {name}", splits_as_labels, label_words(folder / source), compounds))
    print(row("as labels, in Open Dutch WordNet", splits_as_labels, wordnet, compounds))
    print(costs(documents + wordnet))


if __name__ == "__main__":
    main()
