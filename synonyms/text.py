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
_IDEOGRAPHS = "\u3041-\u3096\u309d-\u309f\u3400-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"
# Combining marks belong to their word: accents, the vowel signs of Indic scripts, Thai tone marks. So do the soft
# hyphen and the zero-width joiners. Python's `\w` has none of them.
_MARKS = "".join(c for c in map(chr, range(0x300, 0x1F000)) if unicodedata.category(c)[0] == "M") + "\u00ad\u200c\u200d"
_MARK = rf"(?:(?![\0-\xac])[{_MARKS}])"  # the lookahead spares ASCII a search of the long class
_LETTERS = rf"[^\W{_IDEOGRAPHS}]+(?:{_MARK}+[^\W{_IDEOGRAPHS}]*)*"
_JOINT = r"(?:(?<=[^\W\d])['\u2019.](?=[^\W\d])|(?<=\d)[.,](?=\d))"
_WORD = re.compile(rf"{_LETTERS}(?:{_JOINT}{_LETTERS})*(?:(?:\+\+|#)(?!\w))?|[{_IDEOGRAPHS}]{_MARK}*")
_WITHOUT_SPACES = re.compile(f"[{_IDEOGRAPHS}\u30a0-\u30ff\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff]+")
_ELISION = re.compile(r"^(?:[cdjlmnst]|qu|dell|all|nell)'(?=\w)")
_PLAIN_LETTERS = str.maketrans({"ø": "o", "æ": "ae", "œ": "oe", "ł": "l", "đ": "d", "ß": "ss", "\u00ad": None})
# Final sigma, and what writers may leave out: Hebrew and Arabic vowel points, the tatweel, and zero-width joiners.
_OPTIONAL = (*range(0x591, 0x5C8), 0x640, *range(0x64B, 0x653), 0x670, 0x200C, 0x200D)
_ONE_SPELLING = {ord("\u03c2"): "\u03c3", **dict.fromkeys(_OPTIONAL)}
_TURKIC_CAPITALS = str.maketrans("I\u0130", "\u0131i")


class Word(NamedTuple):
    """A word as it was typed, with its offsets in the text."""

    text: str
    start: int
    end: int


def find_words(text: str) -> list[Word]:
    """Return the words of `text`, with their offsets."""
    return [Word(match[0], match.start(), match.end()) for match in _WORD.finditer(text)]


def is_written_without_spaces(text: str) -> bool:
    """Say whether `text` is wholly in scripts that do not mark where a word ends, as Chinese, Japanese and Thai."""
    return bool(_WITHOUT_SPACES.fullmatch(text))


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
def common_words(language: str) -> frozenset[str]:
    """Return the everyday words that are not taken for an acronym unless typed in capitals, as "who" and "cat"."""
    return stop_words(language) | fillers(language) | _word_list("common", language)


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
        self.has_dotless_i = code in {"tr", "az"}
        self._elides = code in {"fr", "it", "ca"}
        self._local = threading.local()  # a PyStemmer object must not be shared between threads

    def lower(self, word: str) -> str:
        """Return `word` in lower case. In Turkish and Azerbaijani, "I" is the capital of the dotless i."""
        return lower(word.translate(_TURKIC_CAPITALS) if self.has_dotless_i else word)

    def without_clitic(self, word: str) -> str:
        """Return a lower-case word without an elided article or a possessive ending."""
        return _ELISION.sub("", word) if self._elides else word.removesuffix("'s")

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
            words = list(map(self.without_clitic, words))
        if joined.isascii():
            return [self.stem(words)]
        words = [word.translate(_ONE_SPELLING) or word for word in words]
        stemmed_first = [fold(stem) for stem in self.stem(words)]
        folded_first = self.stem([fold(word) for word in words])
        return [stemmed_first] if stemmed_first == folded_first else [stemmed_first, folded_first]
