"""Tokenizes a label as the engines' standard tokenizer does (UAX 29), and normalizes tokens as their filters do."""

import re
import unicodedata

from synonyms.text import STEMMERS, Language, fold

# Each character is replaced by its class: A letter, N digit, M mark, I ideograph, K katakana, S South East Asian,
# T a mark of those, U connector, `:` joins letters, `,` joins digits, `.` joins both, E symbol,
# ? read differently by different engines.
_JOINERS = {
    **dict.fromkeys(":\u00b7\u0387\u05f4\u2027\ufe55\uff1a", ":"),
    **dict.fromkeys(",;\u037e\u0589\u060c\u060d\u066c\u07f8\u2044\ufe50\ufe54\uff0c\uff1b", ","),
    **dict.fromkeys(".'\u2018\u2019\u2024\ufe52\uff07\uff0e", "."),
}
_SCRIPTS = {
    "?": re.compile(
        "[\u02b0-\u02ff\u05f3\u066b\u109e\u109f\u1885\u1886\u19da-\u19df\u1aa0-\u1aad\u2e80-\u2fd5\ua9e0-\ua9ff\uaa60-\uaadf\ufe10\ufe13\ufe14"
        "\u2139\u24b6-\u24e9\u3006\u303c\u309b\u309c\uff10-\uff19\uff9e\uff9f]"
    ),
    "I": re.compile("[\u3007\u3021-\u3029\u3038-\u303a\u3041-\u3096\u309d-\u309f\u3400-\u9fff\uf900-\ufaff]"),
    "K": re.compile("[\u3031-\u3035\u30a0-\u30fa\u30fc-\u30ff\u31f0-\u31ff\u32d0-\u32fe\u3300-\u3357\uff66-\uff9d]"),
    "S": re.compile(
        "[\u0e01-\u0e3a\u0e40-\u0e4e\u0e81-\u0ecd\u0edc\u0edd\u1000-\u1039\u1050-\u1059\u1780-\u17d3\u17d7\u17dc]"
    ),
}
_CATEGORIES = {"Nd": "N", "Nl": "A", "Pc": "U", "So": "E", "Cf": "M"}
_RUN = r"(?:(?:AM*(?:[:.]M*(?=A))?|NM*(?:[,.]M*(?=N))?)++|(?:KM*)++)"
_TOKEN = re.compile(rf"(?:UM*)*+{_RUN}(?:(?:UM*)++{_RUN}?)*|S[STM]*|IM*")
_DOUBTFUL = re.compile(r"\?|(?<![ST])T")
_PLAIN = re.compile(r"[A-Za-z0-9 -]*")
_HEBREW_QUOTE = re.compile("[\u05d0-\u05f2]['\"]")
_FOLDED_BY_ENGINES = re.compile("[\u0080-\u036f\u1d00-\u1eff\u2000-\u2e7f\ua720-\ua7ff\ufb00-\ufb06\uff00-\uff5e]")
_SAME_STEMS = ("nl",)  # PyStemmer's other algorithms have changed since the engines copied them
_ELIDING = ("fr", "it", "ca")


class _Classes(dict[int, str]):
    def __missing__(self, code: int) -> str:
        self[code] = _class_of(chr(code))
        return self[code]


def _class_of(character: str) -> str:
    if character in _JOINERS:
        return _JOINERS[character]
    category = unicodedata.category(character)
    kind = {"L": "A", "M": "M"}.get(category[0]) or _CATEGORIES.get(category, " ")
    is_new = unicodedata.ucd_3_2_0.category(character) == "Cn" or character > "\uffff"
    if kind in "AMNU" and is_new:
        return "?"
    script = next((name for name, pattern in _SCRIPTS.items() if pattern.match(character)), None)
    if script == "S" and kind == "M":
        return "T"
    return script or (" " if character == "\u200b" else kind)


_CLASSES = _Classes()


def cut(text: str) -> list[str]:
    """Return the words that every engine finds in `text`."""
    if _PLAIN.fullmatch(text):
        return text.replace("-", " ").split()
    return [text[match.start() : match.end()] for match in _TOKEN.finditer(text.translate(_CLASSES))]


def is_tokenized_alike(text: str) -> bool:
    """Say whether all engines tokenize `text` as `cut` does."""
    return text.isascii() or not (_DOUBTFUL.search(text.translate(_CLASSES)) or _HEBREW_QUOTE.search(text))


def has_symbols(text: str) -> bool:
    """Say whether `text` has a sign like ® or an emoji, which is a word to newer engines only."""
    return not text.isascii() and "E" in text.translate(_CLASSES)


def trimming(language: str) -> str:
    """Return the pattern of what is stripped from a word before it is stemmed. Java and Python read it alike."""
    clitic = "^(?:[cdjlmnst]|qu|dell|all|nell)['\u2019](?=.)" if language in _ELIDING else "(?<=.)['\u2019]s$"
    return f"{clitic}|[\u0300-\u036f\u00ad]"


class TermNormalizer:
    """Gives the form in which a word is indexed: lower case, trimmed, stemmed and without accents."""

    def __init__(self, language: Language) -> None:
        self.language = language
        self.stems_as_engines = language.code in _SAME_STEMS or language.code not in STEMMERS
        self.forms: dict[str, str] = {}  # by trimmed word; an engine's own forms may be put here beforehand
        self._trimming = re.compile(trimming(language.code))

    def key(self, text: str) -> tuple[str, ...]:
        """Return the forms of the words of `text`. Labels with one key are one label to the engine."""
        return tuple(map(self.form, self.trimmed(text)))

    def trimmed(self, text: str) -> list[str]:
        """Return the words of `text` as they reach the stemmer."""
        if text.isascii() and "'" not in text:
            return cut(text.lower())
        return [self._trimming.sub("", "".join(map(str.lower, word))) for word in cut(text)]

    def form(self, word: str) -> str:
        """Return the form of a trimmed word."""
        if word not in self.forms:
            stem = self.language.stem([word])[0] or word
            self.forms[word] = _FOLDED_BY_ENGINES.sub(lambda letter: _in_ascii(letter[0]), stem)
        return self.forms[word]


def _in_ascii(letter: str) -> str:
    folded = "'" if letter in "\u2018\u2019" else fold(letter)
    return folded if folded.isascii() and folded.strip() else f"u{ord(letter):x}"
