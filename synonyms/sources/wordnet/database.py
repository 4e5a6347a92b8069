"""Reads the English database with NLTK, which downloads nothing for it."""

import io
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

from synonyms.errors import SourceError, UserError
from synonyms.thesaurus.wordnet import Synset

_PARTS_OF_SPEECH = "narv"  # people search for things more than for actions


def read_database(folder: Path) -> tuple[dict[str, Synset], list[tuple[str, list[str]]]]:
    """Return the synsets by id, and each word with the ids of its senses. Irregular forms count as words."""
    try:
        reader = _reader(folder)
        synsets = _with_depths({_id(synset): _plain(synset) for synset in reader.all_synsets()})
        senses = _senses(reader)
    except UserError:
        raise
    except Exception as error:  # NLTK raises whatever a broken line leads to
        raise SourceError(folder, f"is not a whole WordNet database: {str(error)[:200] or 'a line is cut'}") from error
    if missing := next((word for word, ids in senses if not all(name in synsets for name in ids)), None):
        raise SourceError(folder, f"is not a whole WordNet database: the data files lack '{missing}'")
    return synsets, senses


def _reader(folder: Path) -> Any:
    try:
        import nltk  # type: ignore[import-untyped]
        from nltk.corpus.reader.wordnet import WordNetCorpusReader  # type: ignore[import-untyped]
    except ImportError as error:
        raise UserError("WordNet needs nltk: install skosstar with the extra 'wordnet' or 'all'") from error

    class Reader(WordNetCorpusReader):  # type: ignore[misc]
        def open(self, file: str) -> Any:
            """Open a file, or a stand-in for `lexnames`, which Debian's wordnet-base lacks and we do not use."""
            return io.StringIO("".join(f"{n} - 0\n" for n in range(100))) if file == "lexnames" else super().open(file)

        def map_wn(self, version: str = "") -> None:
            """Do nothing: the base class would load NLTK's own copy of WordNet, to compare the two."""

    root = str(folder.resolve())
    nltk.data.path.append(root)  # NLTK reads only the folders that are registered here
    with warnings.catch_warnings(action="ignore"):  # that it has no other languages
        return Reader(root, None)


def _id(synset: Any) -> str:
    return f"{synset.offset():08}-{synset.pos().replace('s', 'a')}"


def _plain(synset: Any) -> Synset:
    """Convert a synset. Instances are no hyponyms: "city" does not stand for every city by name."""
    return Synset(
        0,
        sorted(map(_id, synset.hypernyms() + synset.instance_hypernyms())),
        sorted(map(_id, synset.hyponyms())),
        {"en": [name.replace("_", " ") for name in synset.lemma_names()]},
    )


def _with_depths(synsets: dict[str, Synset]) -> dict[str, Synset]:
    """Add depths. NLTK's `max_depth` fails on cycles, as that of "inhibit" and "restrain" in Princeton's files."""
    depths: dict[str, int] = {}

    def depth(name: str) -> int:
        if name not in depths:
            depths[name] = 0  # what a cycle finds when it comes back here
            depths[name] = 1 + max(map(depth, synsets[name].hypernyms), default=0)
        return depths[name]

    return {name: synset._replace(depth=depth(name)) for name, synset in synsets.items()}


def _senses(reader: Any) -> list[tuple[str, list[str]]]:
    # `synsets(word)` would mix in the senses of every word that this one may be an inflection of.
    offsets, irregular = reader._lemma_pos_offset_map, reader._exception_map
    senses: defaultdict[str, list[str]] = defaultdict(list)
    for part in _PARTS_OF_SPEECH:
        forms = [(word, word) for word in offsets] + [
            (f, word) for f, words in irregular[part].items() for word in words
        ]
        for form, word in forms:
            senses[form] += [f"{offset:08}-{part}" for offset in offsets.get(word, {}).get(part, ())]
    return [(word.replace("_", " "), ids) for word, ids in senses.items() if ids]
