"""What an index's settings say of an analyzer: its language, whether it makes n-grams, and a digest to know it by.

How it reads a text is not derived from these. The engine is asked that, so custom analyzers and plugins work too.
"""

import re
from collections.abc import Mapping
from hashlib import blake2b
from typing import Any, NamedTuple

import orjson

# The settings that are read. Synonym lists are left out, since they can take megabytes.
_FILTER_KEYS = ("type", "language", "name", "locale", "output_unigrams", "stopwords", "rules", "keywords", "*_path")
ANALYSIS_SETTINGS = (
    "uuid",
    *(f"analysis.{part}" for part in ("analyzer", "normalizer", "tokenizer", "char_filter")),
    *(f"analysis.filter.*.{key}" for key in _FILTER_KEYS),
)

# By a word in the name of a built-in analyzer, tokenizer or stemmer, or of one from a well-known plugin.
_LANGUAGES = {
    "arabic": "ar", "armenian": "hy", "basque": "eu", "bengali": "bn", "brazilian": "pt", "bulgarian": "bg",
    "catalan": "ca", "chinese": "zh", "czech": "cs", "danish": "da", "dutch": "nl", "english": "en", "estonian": "et",
    "finnish": "fi", "french": "fr", "galician": "gl", "german": "de", "greek": "el", "hebrew": "he", "hindi": "hi",
    "hungarian": "hu", "ik": "zh", "indonesian": "id", "irish": "ga", "italian": "it", "kp": "nl", "kstem": "en",
    "kuromoji": "ja", "latvian": "lv", "lithuanian": "lt", "lovins": "en", "nori": "ko", "norwegian": "no",
    "nynorsk": "no", "persian": "fa", "polish": "pl", "porter": "en", "portuguese": "pt", "romanian": "ro",
    "russian": "ru", "serbian": "sr", "smartcn": "zh", "sorani": "ckb", "spanish": "es", "swedish": "sv", "thai": "th",
    "turkish": "tr", "ukrainian": "uk",
}  # fmt: skip
_KEEP_WORD_FORMS = {"custom", "standard", "whitespace", "simple", "keyword", "letter", "lowercase", "stop", "trim"}
_STANDARD = {"type": "standard"}
_GRAMS = {"ngram": "all", "edgengram": "edge"}

Settings = Mapping[str, Any]


class Analyzer(NamedTuple):
    """An analyzer or normalizer of one index. Those with the same `digest` are defined alike."""

    name: str
    digest: str
    index_name: str
    uuid: str = ""  # of the index, so that one made anew is asked anew
    field: str = ""  # for a normalizer, a field that has it
    makes_grams: bool = False
    keeps_word_forms: bool = False  # it is known neither to stem nor to fold accents
    is_snowball: bool = False  # it stems as we do, but for a few exceptions
    is_standard: bool = False  # the built-in one


class Definition:
    """An analyzer with the definitions of its parts. A part that the settings do not define is a built-in one."""

    def __init__(self, name: str, analysis: Settings, kind: str = "analyzer") -> None:
        self.name = name
        self._own = analysis.get(kind, {}).get(name, {"type": name})
        self._tokenizer = _parts(self._own, "tokenizer", analysis)
        self._filters = _parts(self._own, "char_filter", analysis) + _parts(self._own, "filter", analysis)
        self._all = [self._own, *self._tokenizer, *self._filters]
        self._types = [str(part.get("type", "custom")) for part in self._all]

    def of_index(self, index: str, uuid: str, field: str = "") -> Analyzer:
        digest = blake2b(orjson.dumps([bool(field), *self._all], option=orjson.OPT_SORT_KEYS), digest_size=8)
        others = set(self._types) - _KEEP_WORD_FORMS
        traits = bool(self.grams), not others, others - {"asciifolding"} == {"snowball"}, self._all == [_STANDARD]
        return Analyzer(self.name, digest.hexdigest(), index, uuid, field, *traits)

    @property
    def language(self) -> str:
        """The code of the one language that it stems or segments; empty if there is none, or several."""
        codes = {code for part in self._all if (code := _language(part))}
        return codes.pop() if len(codes) == 1 else ""

    @property
    def grams(self) -> str | None:
        """Which parts of words it indexes: "edge" for their beginnings, or "all"."""
        return next(filter(None, map(_grams, self._types)), None)

    @property
    def has_edge_positions(self) -> bool:
        """Whether each beginning of a word has a position of its own, so that no phrase of words matches."""
        return any(_grams(str(part.get("type"))) == "edge" for part in self._tokenizer)

    @property
    def keeps_whole_values(self) -> bool:
        return "keyword" in self._types[: 1 + len(self._tokenizer)]

    @property
    def has_filters(self) -> bool:
        return bool(self._filters)

    @property
    def has_only_shingles(self) -> bool:
        return any(part.get("output_unigrams") in (False, "false") for part in self._filters if _is_shingle(part))


def _parts(analyzer: Settings, kind: str, analysis: Settings) -> list[Settings]:
    given = analyzer.get(kind, ())
    names = map(str.strip, given.split(",")) if isinstance(given, str) else given
    return [analysis.get(kind, {}).get(name, {"type": name}) for name in names]


def _is_shingle(part: Settings) -> bool:
    return bool(part.get("type", "shingle") == "shingle")


def _grams(kind: str) -> str | None:
    return _GRAMS.get(kind.lower().replace("_", ""))


def _language(part: Settings) -> str | None:
    kind = str(part.get("type", ""))
    if kind == "hunspell":
        return re.split("[-_]", str(part.get("locale") or part.get("language") or ""))[0].lower()
    if kind in {"stemmer", "snowball"}:
        kind = str(part.get("language") or part.get("name") or "english")
    elif kind.endswith("_normalization"):  # multilingual analyzers have those of several scripts
        return None
    return next((_LANGUAGES[word] for word in re.findall("[a-z]+", kind.lower()) if word in _LANGUAGES), None)
