"""Counts the words and concepts of a batch of documents."""

import hashlib
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache, partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from synonyms.mining.labels import LabelFinder
from synonyms.mining.matrices import Matrix, Numbers, counted, rows_with
from synonyms.mining.tags import concepts_of_tag, current_concepts
from synonyms.mining.types import Document
from synonyms.text import Language, fillers, find_words, lower
from synonyms.thesaurus.vocabulary import Vocabulary

_LEAD = 8  # words that stand in for a title
_LONGEST_WORD = 40
_CACHE_SIZE = 400_000  # about 70 MB
_STOP_WORD = 0


def stable_hash(text: str) -> int:
    """Return a positive even hash of `text` that is the same in every process."""
    return int.from_bytes(hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest()) >> 2 << 1 or 2


def _is_readable(word: str) -> bool:
    """Say whether a word could be a term. The lowest bit of its hash records this."""
    if word.isalpha():
        return (len(word) > 1 or word >= "\u3040") and len(word) <= _LONGEST_WORD
    is_code = 2 * sum(map(str.isdigit, word)) > len(word) or "_" in word  # "co2" is a word, "a1200" is not
    return word[:1].isalpha() and not is_code and len(word) <= _LONGEST_WORD


class WordCounts(NamedTuple):
    """For each word key, sorted by hash: its number of documents, occurrences and titles."""

    keys: Numbers
    documents: Numbers
    occurrences: Numbers
    titles: Numbers


class Forms(NamedTuple):
    """The surface forms of words, with the hash of their key and their occurrences."""

    words: list[str]
    keys: Numbers
    occurrences: Numbers


class Tally(NamedTuple):
    """Matrices with a row for each document. The columns of `words` are `keys`."""

    origins: list[str]
    keys: Numbers
    words: Matrix
    concepts: Matrix


class _Tokenizer(dict[str, bytes]):
    """A tokenizer that gives each surface form an id. Each distinct chunk between spaces is tokenized only once."""

    def __init__(self, language: Language, key_ids: Mapping[str, int]) -> None:
        self._language, self._key_ids = language, key_ids
        self.words = [""]  # the first ends a field
        self.facts = np.zeros((3, 1), np.int64)  # of each word: its key's hash, and its two spellings

    def __missing__(self, chunk: str) -> bytes:
        words = [chunk] if chunk.isascii() and chunk.isalnum() else [word.text for word in find_words(chunk)]
        self[chunk] = places = self._add(chunk) if words == [chunk] else b"".join(map(self._place, words))
        return places

    def _place(self, word: str) -> bytes:
        return self.get(word) or self.setdefault(word, self._add(word))

    def _add(self, word: str) -> bytes:
        self.words.append(word)
        return (len(self.words) - 1).to_bytes(4, "little")

    def tokenize(self, texts: Iterable[str]) -> Numbers:
        """Return the words of all texts, with a 0 after each text."""
        packed = b"".join([b"".join(map(self.__getitem__, text.split())) + bytes(4) for text in texts])
        self.facts = np.hstack([self.facts, self._facts_of(list(map(lower, self.words[self.facts.shape[1] :])))])
        return np.frombuffer(packed, "<i4").astype(np.int64)

    def _facts_of(self, words: list[str]) -> Numbers:
        keys, stop_words = self._language.keys(words), self._language.stop_words | fillers(self._language.code)
        pairs = zip(words, keys[0], strict=True)
        numbers = [_STOP_WORD if word in stop_words else stable_hash(key) + _is_readable(word) for word, key in pairs]
        spellings = [[self._key_ids.get(key, 0) for key in spelling] for spelling in keys]
        return np.array([numbers, spellings[0], spellings[-1]], np.int64)


class Tallier:
    def __init__(self, vocabulary: Vocabulary) -> None:
        self.language = vocabulary.language
        self._finder = LabelFinder(vocabulary)
        self._tokenizer = _Tokenizer(self.language, self._finder.key_ids)
        self._tagged = lru_cache(_CACHE_SIZE // 10)(partial(concepts_of_tag, vocabulary))
        pairs = np.array(list(current_concepts(vocabulary)), np.int64).reshape(-1, 2)
        self._current = counted(pairs[:, 0], pairs[:, 1], (len(vocabulary.names), len(vocabulary.names)))

    def tally(self, documents: Sequence[Document]) -> tuple[Tally, Forms, WordCounts]:
        if len(self._tokenizer) > _CACHE_SIZE:
            self._tokenizer = _Tokenizer(self.language, self._finder.key_ids)
        tokens = self._tokenizer.tokenize(text for document in documents for text in (document.title, document.text))
        fields = np.cumsum(tokens == 0) - (tokens == 0)  # even for a title, odd for a text
        occurrences = np.bincount(tokens)
        used = np.flatnonzero(occurrences)
        tokens = (np.cumsum(occurrences > 0) - 1)[tokens]
        facts = self._tokenizer.facts[:, used]
        forms = Forms(list(map(self._tokenizer.words.__getitem__, used.tolist())), facts[0].copy(), occurrences[used])
        keys, words, titles = _by_key(tokens, fields, forms.keys)
        starts, meant, meanings = self._finder.find(tokens, forms.words, facts[1:])
        named = counted(fields[starts] // 2, meant, (len(documents), len(meanings))) @ self._concepts(meanings)
        tagged = self._concepts([[*chain.from_iterable(map(self._tagged, each.tags))] for each in documents])
        tally = Tally([document.origin for document in documents], keys, words, (named + tagged) @ self._current)
        return tally, forms, WordCounts(keys, rows_with(words), words.sum(axis=0, dtype=np.int64), rows_with(titles))

    def _concepts(self, rows: Sequence[Sequence[int]]) -> Matrix:
        numbers = np.repeat(np.arange(len(rows)), list(map(len, rows)))
        return counted(numbers, list(chain.from_iterable(rows)), (len(rows), self._current.shape[0]))


def _by_key(tokens: Numbers, fields: Numbers, numbers: Numbers) -> tuple[Numbers, Matrix, Matrix]:
    """Return the keys, and how often each document has them: in all, and in its title."""
    keys, columns = np.unique(numbers, return_inverse=True)  # the first is that of the stop words
    ends = np.flatnonzero(tokens == 0)
    title_starts, title_ends = np.concatenate([[0], ends[1:-1:2] + 1]), ends[::2]
    title_ends = np.where(title_ends > title_starts, title_ends, title_ends + 1 + _LEAD)
    places = np.flatnonzero(numbers[tokens] != _STOP_WORD)
    rows, columns, shape = fields[places] // 2, columns[tokens[places]] - 1, (len(title_ends), len(keys) - 1)
    in_title = places < title_ends[rows]
    return keys[1:], counted(rows, columns, shape), counted(rows[in_title], columns[in_title], shape)
