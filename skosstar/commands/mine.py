"""`skosstar mine`: links the words of an index, or of a folder, to the concepts of a thesaurus."""

from skosstar.tasks.mining import MineOptions, mine_and_write


def mine(options: MineOptions) -> None:
    """Link the words of the documents to the concepts, as SKOS*."""
    mine_and_write(options)
