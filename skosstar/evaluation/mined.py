"""Mines the documents of a collection, so that it can be evaluated with its own terms."""

from collections.abc import Generator
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from skosstar.evaluation.documents import Documents
from skosstar.options.shared import ThesaurusOptions
from skosstar.tasks.mining import require_mining
from synonyms.mining.output import to_turtle
from synonyms.mining.types import Batch, Document, MiningSettings, Ready
from synonyms.thesaurus.vocabulary import Vocabularies, Vocabulary

_BATCH = 500


class _InMemory:
    def __init__(self, documents: Documents) -> None:
        self._documents = documents

    def count(self) -> int:
        return len(self._documents)

    def batches(self) -> Generator[Batch, None, None]:
        documents = (Document(key, *fields) for key, fields in self._documents.items())
        while batch := list(islice(documents, _BATCH)):
            yield Ready(batch)


def write_mined_terms(folder: Path, vocabulary: Vocabulary, documents: Documents, settings: MiningSettings) -> str:
    """Return the path of what `mine` writes for these documents. It sees no query and no judgment."""
    require_mining()
    from synonyms.mining.run import mine_documents

    path = folder / "mined.ttl"
    path.write_bytes(to_turtle(mine_documents(_InMemory(documents), vocabulary, settings)))
    return str(path)


def with_mined_terms(options: ThesaurusOptions, documents: Documents, *, abbreviations: bool = True) -> Vocabularies:
    vocabulary = options.load_vocabularies().inferred
    with TemporaryDirectory() as folder:
        path = write_mined_terms(Path(folder), vocabulary, documents, MiningSettings(abbreviations=abbreviations))
        both = {"thesaurus": [*options.thesaurus, path], "language": vocabulary.language.code}
        return options.model_copy(update=both).load_vocabularies()
