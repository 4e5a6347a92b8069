"""A compiled WordNet: sorted lines of a key and JSON, searched in place so that loading builds nothing."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import orjson

from synonyms.text import Language, lower_words

_LANGUAGES = "!languages"


class Synset(NamedTuple):
    """One meaning. Its id is an offset and a part of speech, as in `02827950-a`; a root has depth 1."""

    depth: int
    hypernyms: list[str]
    hyponyms: list[str]
    words: dict[str, list[str]]  # by language


class Lemma(NamedTuple):
    """A word or phrase in lower case, and the ids of its synsets, commonest first."""

    plain: str
    senses: list[str]


def write_table(synsets: Mapping[str, Synset], senses: Mapping[str, Iterable[tuple[str, list[str]]]]) -> bytes:
    """Serialize a WordNet. `senses` holds, by language, words with the ids of their synsets."""
    rows: dict[str, Any] = {f"#{name}": tuple(synset) for name, synset in synsets.items()}
    rows[_LANGUAGES] = list(senses)
    for code, words in senses.items():
        language = Language(code)
        by_key: defaultdict[str, dict[str, list[str]]] = defaultdict(dict)
        for word, ids in words:
            if plain := " ".join(lower_words(word)):
                lemmas = by_key[f"{code}:{language.key(plain)}"]
                lemmas[plain] = list(dict.fromkeys([*lemmas.get(plain, ()), *ids]))
        rows |= by_key
    return b"".join(sorted(b"%s\t%s\n" % (key.encode(), orjson.dumps(value)) for key, value in rows.items()))


class WordNet:
    """Binary search over a table from `write_table`."""

    def __init__(self, table: bytes) -> None:
        self._table = table
        self.languages = {code: Language(code) for code in self._value(_LANGUAGES) or ()}

    def synset(self, name: str) -> Synset:
        return Synset(*self._value(f"#{name}"))

    def lemmas(self, plain: str, code: str) -> list[Lemma]:
        """Return `plain` if it is a lemma, and the lemma of which it may be an inflection: "parks" is both."""
        if code not in self.languages:
            return []
        alike: dict[str, list[str]] = self._value(f"{code}:{self.languages[code].key(plain)}") or {}
        shorter = [form for form in alike if form != plain and len(form) <= len(plain)]
        base = max(shorter, key=len, default=None)
        return [Lemma(form, alike[form]) for form in (plain, base) if form and form in alike]

    def _value(self, key: str) -> Any:
        table, wanted = self._table, key.encode(errors="replace") + b"\t"
        low, high = 0, len(table)
        while low < high:
            start = table.rfind(b"\n", 0, (low + high) // 2) + 1
            end = table.index(b"\n", start)
            found = table[start : start + len(wanted)]
            if found == wanted:
                return orjson.loads(table[start + len(wanted) : end])
            low, high = (end + 1, high) if found < wanted else (low, start)
        return None
