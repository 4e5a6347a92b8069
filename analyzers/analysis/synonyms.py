"""Analyzers with synonym rules, as each engine version needs them.

None has a stop filter: before the rules it makes engines refuse "bill of lading", and after them it loses matches.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from analyzers.analysis.fields import analyzer_name
from analyzers.analysis.text import stem_filter, text_field
from analyzers.client.version import EngineVersion
from synonyms.rules.concepts import ConceptRules
from synonyms.rules.solr import Rule, lines
from synonyms.rules.words import TermNormalizer, trimming
from synonyms.text import STEMMERS, Language

Analysis = dict[str, dict[str, Any]]

_NO_RULES = ["skos0 => skos0"]  # engines refuse an empty list
_LINES_PER_ITEM = 1000


def word_filters(prefix: str, language: str, overrides: Sequence[str] = ()) -> dict[str, Any]:
    """Return, in their order, the filters that do what `TermNormalizer` does."""
    filters: dict[str, Any] = {"lower": {"type": "lowercase"}}
    filters["trim"] = {"type": "pattern_replace", "pattern": trimming(language), "replacement": ""}
    if overrides:
        filters["pin"] = {"type": "stemmer_override", "rules": list(overrides)}
    if language in STEMMERS:
        filters["stem"] = stem_filter(language)
    filters["fold"] = {"type": "asciifolding"}
    return {f"{prefix}_{name}": definition for name, definition in filters.items()}


def synonym_filter(version: EngineVersion, rules: Sequence[str] | str, *, graph: bool = False) -> dict[str, Any]:
    """Return a synonym filter. `rules` are inline lines, or the name of a file in the engine's config folder."""
    source = {"synonyms_path": rules} if isinstance(rules, str) else {"synonyms": _inline(rules, version)}
    kind = "synonym_graph" if graph and version.at_least(5, 2) else "synonym"
    return {"type": kind, **source} | ({"lenient": False} if version.at_least(7) else {})


def _inline(rules: Sequence[str], version: EngineVersion) -> list[str]:
    """Join lines into few list items: before 6.1 each item is a setting, and index creation is quadratic in them."""
    if version.at_least(6, 1) or len(rules) <= _LINES_PER_ITEM:
        return list(rules) or _NO_RULES
    return ["\n".join(rules[start : start + _LINES_PER_ITEM]) for start in range(0, len(rules), _LINES_PER_ITEM)]


def custom_analyzer(filters: Iterable[str], tokenizer: str = "standard") -> dict[str, Any]:
    return {"type": "custom", "tokenizer": tokenizer, "filter": list(filters)}


def merged(*parts: Analysis) -> Analysis:
    return {kind: {name: d for part in parts for name, d in part[kind].items()} for kind in ("filter", "analyzer")}


class Dialect:
    """Writes rules and analyzers for one version and language.

    From 6.0 an engine passes rules through the filters before them. Older ones do not, so there the rules hold stems.
    """

    def __init__(self, version: EngineVersion, language: Language, forms: Mapping[str, str] | None = None) -> None:
        """`forms` maps trimmed words to the engine's own stems, where these are known."""
        self.version = version
        self.speller = TermNormalizer(language)
        self.speller.forms.update(forms or {})
        self._engine_stemmed = frozenset(forms or ())

    @property
    def needs_stems(self) -> bool:
        return not self.version.at_least(6)

    def lines(self, rules: Iterable[Rule]) -> list[str]:
        return lines(rules, self.spell)

    def spell(self, term: str) -> str:
        """Return a term as it must stand in a rule."""
        return " ".join(self.speller.key(term)) if self.needs_stems else term

    def analysis(self, prefix: str, rules: Iterable[Rule], analyzers: Mapping[str, Any]) -> Analysis:
        """Return analyzers that end in the given synonym filter, or in none. `rules` are those in the filters."""
        words = word_filters(prefix, self.speller.language.code, self._overrides(rules) if self.needs_stems else ())
        own = {name: {f"{name}_rules": last} if last else {} for name, last in analyzers.items()}
        return {
            "filter": words | {name: last for filters in own.values() for name, last in filters.items()},
            "analyzer": {name: custom_analyzer([*words, *filters]) for name, filters in own.items()},
        }

    def concept_analysis(self, fingerprint: str, rules: ConceptRules, files: Sequence[str] = ()) -> Analysis:
        """Return the two analyzers of a sub-field, with the rules inline or in two `files`."""
        name = analyzer_name(fingerprint)
        index, search = (synonym_filter(self.version, source) for source in files or map(self.lines, rules))
        return self.analysis(name, rules.documents, {name: index, f"{name}_search": search})

    def _overrides(self, rules: Iterable[Rule]) -> list[str]:
        """Return `stemmer_override` rules that force our stems: a label with another stem would never match."""
        terms = {term for rule in rules for side in rule for term in side}
        words = {word for term in terms for word in self.speller.trimmed(term)} - self._engine_stemmed
        agrees = self.speller.stems_as_engines
        doubtful = (word for word in words if not word.isascii() or not (agrees or word[-1].isdigit()))
        return [f"{word} => {self.speller.form(word)}" for word in sorted(doubtful)]


def concept_field(version: EngineVersion, fingerprint: str) -> dict[str, Any]:
    """Return the mapping of a sub-field with concept tokens."""
    name = analyzer_name(fingerprint)
    return text_field(version, name) | {"search_analyzer": f"{name}_search"}
