"""Mines the documents of a collection, so that it can be evaluated with its own terms."""

from collections.abc import Generator
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from skosstar.evaluation.documents import Documents
from skosstar.mining import require_mining
from skosstar.settings import ThesaurusOptions
from synonyms.mining.output import to_turtle
from synonyms.mining.types import Batch, Document, MiningSettings, Ready
from synonyms.vocabulary import Vocabularies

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


def with_mined_terms(options: ThesaurusOptions, documents: Documents, *, abbreviations: bool = True) -> Vocabularies:
    """Return the thesaurus with what `mine` writes for these documents. It sees no query and no judgment."""
    require_mining()
    from synonyms.mining.run import mine_documents

    vocabulary = options.load_vocabularies().inferred
    mined = mine_documents(_InMemory(documents), vocabulary, MiningSettings(abbreviations=abbreviations))
    with TemporaryDirectory() as folder:
        path = Path(folder, "mined.ttl")
        path.write_bytes(to_turtle(mined))
        both = {"thesaurus": [*options.thesaurus, str(path)], "language": vocabulary.language.code}
        return options.model_copy(update=both).load_vocabularies()
