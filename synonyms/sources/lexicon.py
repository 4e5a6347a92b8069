"""Writes and reads the lexicon of a mined file, in RDF or CSV. One value holds many words, to load quickly."""

from collections.abc import Iterator

from synonyms.thesaurus.graph import Entry, Lexicon

_DOCUMENTS, _WORDS, _CAPITALS = "minedDocuments", "minedWords", "onlyInCapitals"
LEXICON_PROPERTIES = tuple(name.lower() for name in (_DOCUMENTS, _WORDS, _CAPITALS))

_WORDS_PER_VALUE = 200


def lexicon_statements(lexicon: Lexicon) -> Iterator[tuple[str, str]]:
    """Yield the name of a property, and a value."""
    yield _DOCUMENTS, str(lexicon.documents)
    yield from ((_CAPITALS, word) for word in lexicon.capitals)
    for start in range(0, len(lexicon.entries), _WORDS_PER_VALUE):
        entries = lexicon.entries[start : start + _WORDS_PER_VALUE]
        yield _WORDS, "; ".join(f"{word} {documents} {salience:g}" for word, documents, salience in entries)


def lexicon_part(name: str, value: str) -> Lexicon:
    """Return the part of the lexicon in one statement, or raise ValueError."""
    if name.lower() == _DOCUMENTS.lower():
        return Lexicon(documents=_count(value))
    if name.lower() == _CAPITALS.lower():
        return Lexicon(capitals=(value,))
    if name.lower() == _WORDS.lower():
        return Lexicon(entries=tuple(_entry(text) for text in value.split(";") if text.strip()))
    raise ValueError(f"'{name}' is not a property of a mined file")


def _count(text: str) -> int:
    if not (text.strip().isdecimal() and len(text) < 15):
        raise ValueError(f"a number of documents must be a whole number, not '{text[:40]}'")
    return int(text)


def _entry(text: str) -> Entry:
    try:
        word, documents, salience = text.split()
        if 0 <= float(salience) <= 1:
            return Entry(word, _count(documents), float(salience))
    except ValueError:
        pass
    raise ValueError(f"'{text.strip()[:60]}' is not a word, its number of documents and a salience from 0 to 1")
