"""Tokenizes text, and normalizes words for comparison."""

import re
import threading
import unicodedata
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import NamedTuple

import Stemmer

# The Snowball stemmers that the engines have too. Snowball 3 gave the name `dutch` to another algorithm;
# the engines' Dutch is now called `dutch_porter`.
STEMMERS = {
    "ca": "catalan", "da": "danish", "de": "german", "en": "english", "es": "spanish", "eu": "basque",
    "fi": "finnish", "fr": "french", "hu": "hungarian", "hy": "armenian", "it": "italian", "nb": "norwegian",
    "nl": "dutch_porter", "no": "norwegian", "pt": "portuguese", "ro": "romanian", "ru": "russian",
    "sv": "swedish", "tr": "turkish",
}  # fmt: skip
STOP_WORD_LANGUAGES = ("nl", "en", "de", "fr", "es")

# Close to the engines' standard tokenizer: "don't", "U.S" and "3,5" are one word, "e-mail" is two, and so is a pair
# of ideographs. Unlike there, "C++" and "C#" keep their signs, so that they are told apart from "C".
_IDEOGRAPHS = "\u3040-\u309f\u3400-\u9fff"
_LETTERS = rf"[^\W{_IDEOGRAPHS}]+(?:[\u0300-\u036f\u00ad]+[^\W{_IDEOGRAPHS}]*)*"
_JOINT = r"(?:(?<=[^\W\d])['\u2019.](?=[^\W\d])|(?<=\d)[.,](?=\d))"
_WORD = re.compile(rf"{_LETTERS}(?:{_JOINT}{_LETTERS})*(?:(?:\+\+|#)(?!\w))?|[{_IDEOGRAPHS}]")
_ELISION = re.compile(r"^(?:[cdjlmnst]|qu|dell|all|nell)'(?=\w)")
_PLAIN_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ß": "ss", "\u00ad": None})


class Word(NamedTuple):
    """A word as it was typed, with its offsets in the text."""

    text: str
    start: int
    end: int


def find_words(text: str) -> list[Word]:
    """Return the words of `text`, with their offsets."""
    return [Word(match[0], match.start(), match.end()) for match in _WORD.finditer(text)]


def count_words(text: str) -> int:
    return len(_WORD.findall(text))


def lower_words(text: str) -> list[str]:
    """Return the words of `text` in lower case."""
    if text.isascii() and text.replace(" ", "").isalnum():
        return text.lower().split()
    return [lower(word) for word in _WORD.findall(text)]


def lower(word: str) -> str:
    """Return `word` in lower case, with one spelling for each accented letter and for the apostrophe."""
    if word.isascii():
        return word.lower()
    return unicodedata.normalize("NFC", word).lower().replace("\u2019", "'")


def fold(word: str) -> str:
    """Return a lower-case `word` without accents."""
    if word.isascii():
        return word
    letters = unicodedata.normalize("NFKD", word.translate(_PLAIN_LETTERS))
    return "".join(letter for letter in letters if not "\u0300" <= letter <= "\u036f")


def stop_words(language: str) -> frozenset[str]:
    """Return the words that an engine's analyzer for `language` is likely to drop."""
    return _word_list("stopwords", language)


def fillers(language: str) -> frozenset[str]:
    """Return the function words that analyzers keep although they carry no subject."""
    return _word_list("fillers", language)


@cache
def _word_list(kind: str, language: str) -> frozenset[str]:
    path = files("synonyms") / "data" / kind / f"{language}.txt"
    return frozenset(path.read_text("utf-8").split() if language in STOP_WORD_LANGUAGES and path.is_file() else ())


def guess_language(texts: Iterable[str]) -> str | None:
    """Return the language whose stop words are commonest in `texts`, or None when there are none."""
    words = [word for text in texts for word in lower_words(text)]
    counts = {code: sum(word in stop_words(code) for word in words) for code in STOP_WORD_LANGUAGES}
    best = max(counts, key=counts.__getitem__)
    return best if counts[best] else None


class Language:
    """The stemmer and stop words of one language. A language without a stemmer is matched on whole words."""

    def __init__(self, code: str) -> None:
        self.code = code
        self.stop_words = stop_words(code)
        self._elides = code in {"fr", "it", "ca"}
        self._local = threading.local()  # a PyStemmer object must not be shared between threads

    def stem(self, words: list[str]) -> list[str]:
        """Return the stems of lower-case `words`, as the engine's Snowball filter gives them."""
        if self.code not in STEMMERS:
            return words
        try:
            stems: list[str] = self._local.stem(words)
        except AttributeError:  # without a cache, which costs more than it saves
            self._local.stem = Stemmer.Stemmer(STEMMERS[self.code], 0).stemWords
            return self.stem(words)
        return stems

    def key(self, plain: str) -> str:
        """Return one spelling of lower-case words with spaces between, for use as the key of a table."""
        return " ".join(self.keys(plain.split())[0])

    def keys(self, words: list[str]) -> list[list[str]]:
        """Return one or two spellings of lower-case `words` that ignore accents and inflection.

        Stemmers read accents, so a word typed without them can get another stem. Hence both orders are used.
        """
        joined = "".join(words)
        if "'" in joined:
            words = [_ELISION.sub("", word) if self._elides else word.removesuffix("'s") for word in words]
        if joined.isascii():
            return [self.stem(words)]
        stemmed_first = [fold(stem) for stem in self.stem(words)]
        folded_first = self.stem([fold(word) for word in words])
        return [stemmed_first] if stemmed_first == folded_first else [stemmed_first, folded_first]
