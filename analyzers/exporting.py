"""The files that `export` writes: synonym rules, and the bodies that create an index with them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import orjson

from analyzers.analysis.fields import SUB_FIELD
from analyzers.analysis.synonyms import Analysis, Dialect, concept_field, merged, synonym_filter
from analyzers.analysis.tags import tag_analysis, tag_field
from analyzers.analysis.text import text_field
from analyzers.client.version import EngineVersion
from synonyms.errors import UserError
from synonyms.rules.concepts import concept_rules, concept_tokens
from synonyms.rules.labels import LeftOut, left_out
from synonyms.rules.solr import Section, Use, commented_lines, lines
from synonyms.rules.styles import Style, StyledRules
from synonyms.rules.tags import tag_rules
from synonyms.thesaurus.vocabulary import Vocabulary

SET_LIMIT = 10_000  # rules in one synonym set, before Elasticsearch 9.5
SET_FILES = ("synonym-set.json", "settings-set.json")
_SET_NAME = "skosstar"
_PLAIN, _SYNONYMS = "skos_text", "skos_synonyms"
_RULES, _TAGS = "synonyms.txt", "synonyms-tags.txt"
_CONCEPTS = ("synonyms-concepts.txt", "synonyms-concepts-search.txt")
OPTIONAL_FILES = (*SET_FILES, *_CONCEPTS)


@dataclass(frozen=True)
class Layout:
    """The options of an export: engine version, rule style and fields."""

    version: EngineVersion
    style: Style = Style.EXPANSION
    fields: Sequence[str] = ()
    tag_fields: Sequence[str] = ()
    term_threshold: float | None = None

    @property
    def has_sets(self) -> bool:
        return self.version.at_least(8, 10)


class Export:
    """The exported files of one vocabulary. The same vocabulary and layout give the same bytes."""

    def __init__(self, vocabulary: Vocabulary, layout: Layout) -> None:
        self._vocabulary, self._layout, self._version = vocabulary, layout, layout.version
        self._dialect = Dialect(layout.version, vocabulary.language)
        styled = StyledRules(vocabulary, self._dialect.speller, layout.term_threshold)
        self._styles = {style: styled.in_style(style) for style in Style}
        self._queries = styled.for_queries()
        self._concepts = concept_rules(vocabulary, self._dialect.speller) if layout.fields else None
        self._fingerprint = concept_tokens(vocabulary).fingerprint if layout.fields else ""
        sections: dict[str, list[Section]] = {f"synonyms-{style}.txt": each for style, each in self._styles.items()}
        sections["synonyms-search.txt"] = [(Use.SEARCH, list(self._queries.values()))]
        if self._concepts:
            sections[_CONCEPTS[0]] = [(Use.TOKENS, self._concepts.documents)]
            sections[_CONCEPTS[1]] = [(Use.SEARCH, self._concepts.queries)]
        self._lines = {name: commented_lines(each, self._dialect.spell) for name, each in sections.items()}
        self._lines[_RULES] = self._lines[f"synonyms-{layout.style}.txt"]
        self._lines[_TAGS] = lines(tag_rules(vocabulary))
        self.left_out: list[LeftOut] = [*left_out(vocabulary), *dict.fromkeys(styled.terms_left_out)]

    @property
    def rule_count(self) -> int:
        return sum(not line.startswith("#") for line in self._lines[_RULES])

    @property
    def fits_a_set(self) -> bool:
        return len(self._queries) <= SET_LIMIT

    def files(self) -> dict[str, bytes]:
        """Return the contents by file name, each rule file before the settings that refer to it."""
        graph = synonym_filter(self._version, self._lines["synonyms-search.txt"], graph=True)
        bodies = {
            "left-out.json": [label._asdict() for label in self.left_out],
            "settings.json": self._styled_index(inline=True),
            "settings-file.json": self._styled_index(inline=False),
            "settings-search.json": self._searched_index(graph),
        }
        if self._layout.has_sets and self.fits_a_set:
            bodies.update(zip(SET_FILES, self._synonym_set(), strict=True))
        texts = {name: "".join(f"{line}\n" for line in rules).encode() for name, rules in self._lines.items()}
        pretty = orjson.OPT_INDENT_2 | orjson.OPT_APPEND_NEWLINE
        return texts | {name: orjson.dumps(body, option=pretty) for name, body in bodies.items()}

    def _styled_index(self, *, inline: bool) -> dict[str, Any]:
        style = self._layout.style
        rules = synonym_filter(self._version, self._lines[_RULES] if inline else _RULES)
        styled = [rule for _, section in self._styles[style] for rule in section]
        analysis = self._dialect.analysis("skos", styled, {_PLAIN: None, _SYNONYMS: rules})
        # Rules that add words are applied on one side only: on both, two concepts would meet in a homonym.
        field = self._field(_SYNONYMS, _SYNONYMS if style is Style.CONTRACTION else _PLAIN)
        named = text_field(self._version, _PLAIN)
        if self._concepts:
            files = () if inline else _CONCEPTS
            analysis = merged(analysis, self._dialect.concept_analysis(self._fingerprint, self._concepts, files))
            named["fields"] = {SUB_FIELD: concept_field(self._version, self._fingerprint)}
        return self._index(analysis, field, named, inline=inline)

    def _searched_index(self, rules: Mapping[str, Any]) -> dict[str, Any]:
        analysis = self._dialect.analysis("skos", self._queries.values(), {_PLAIN: None, _SYNONYMS: rules})
        field = self._field(_PLAIN, _SYNONYMS)
        return self._index(analysis, field, field)

    def _synonym_set(self) -> tuple[dict[str, Any], dict[str, Any]]:
        rules = [{"id": token, "synonyms": lines([rule])[0]} for token, rule in self._queries.items()]
        refers = {"type": "synonym_graph", "synonyms_set": _SET_NAME, "updateable": True, "lenient": False}
        return {"synonyms_set": rules}, self._searched_index(refers)

    def _field(self, analyzer: str, search_analyzer: str) -> dict[str, Any]:
        return text_field(self._version, analyzer) | {"search_analyzer": search_analyzer}

    def _index(
        self, analysis: Analysis, any_text: dict[str, Any], named: dict[str, Any], *, inline: bool = True
    ) -> dict[str, Any]:
        """Map the named fields; when none are named, all text that arrives gets the rules."""
        layout, version = self._layout, self._version
        properties: dict[str, Any] = {}
        for name in layout.fields:
            _add_field(properties, name, named)
        for name in layout.tag_fields:
            _add_field(properties, name, tag_field(version))
        if layout.tag_fields:
            analysis = merged(analysis, tag_analysis(self._vocabulary, version, None if inline else _TAGS))
        mapping: dict[str, Any] = {"properties": properties}
        if not layout.fields:
            exact = {"fields": {"keyword": {"type": "keyword", "ignore_above": 256}}} if version.at_least(5) else {}
            mapping["dynamic_templates"] = [{"skos": {"match_mapping_type": "string", "mapping": any_text | exact}}]
        typed = mapping if version.at_least(7) else {"doc" if version.at_least(6) else "_default_": mapping}
        return {"settings": {"analysis": analysis}, "mappings": typed}


def _add_field(properties: dict[str, Any], name: str, mapping: Mapping[str, Any]) -> None:
    """Add a field's mapping, with an object for each leading part of its dotted name."""
    *objects, last = parts = name.split(".")
    if not all(parts):
        raise UserError(f"'{name}' is not the name of a field")
    for part in objects:
        if "properties" not in properties.setdefault(part, {"properties": {}}):
            raise UserError(f"'{name}' lies inside another of the named fields")
        properties = properties[part]["properties"]
    if properties.setdefault(last, mapping) != mapping:
        raise UserError(f"'{name}' is named twice, as two kinds of field")


def export_of(vocabulary: Vocabulary, layout: Layout) -> Export:
    if not any(vocabulary.names):
        raise UserError(f"nothing was written: the thesaurus has no labels in '{vocabulary.language.code}'")
    return Export(vocabulary, layout)
