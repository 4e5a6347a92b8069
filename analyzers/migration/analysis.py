"""Translates old analysis settings, and leaves out what the new engine lacks. Each loss is added to `notes`."""

import re
from collections.abc import Awaitable, Callable
from dataclasses import dataclass, field
from typing import Any

from analyzers.migration.mappings import Json, is_on, table

# Sends a body to `_analyze`, and returns the reason for which it was refused, or an empty string.
Probe = Callable[[Json], Awaitable[str]]

_RENAMED = {
    "nGram": "ngram",
    "edgeNGram": "edge_ngram",
    "delimited_payload_filter": "delimited_payload",
    "PathHierarchy": "path_hierarchy",
    "htmlStrip": "html_strip",
}
_SNOWBALL_STOP_WORDS = {"English": "_english_", "Dutch": "_dutch_", "German": "_german_", "French": "_french_"}
_PARTS = {"char_filter": "character filter", "filter": "token filter", "tokenizer": "tokenizer"}
_FILE_OPTIONS = ("_path", "hyphenation_patterns")
# Old engines read 1 and "yes" as true.
_BOOLEAN_OPTION = re.compile(
    r"(generate|catenate|split_on|preserve|only|output_unigrams|stem_english|ignore_case|remove_trailing|expand).*"
)
_LACKING = re.compile(r"(?i)failed to find|invalid stemmer")


def names_in(value: Any) -> list[str]:
    """Read a list of names, which may be written with commas."""
    items = value if isinstance(value, list) else str(value or "").split(",")
    return [name for item in items if (name := str(item).strip())]


def section(analysis: Json, kind: str) -> dict[str, Json]:
    """Return the definitions of one kind by name. Changes to the result change `analysis`."""
    given = table(analysis.get(kind), f"analysis.{kind}")
    analysis[kind] = result = {name: table(definition, name) for name, definition in given.items()}
    return result


def modernise(analysis: Json, notes: list[str]) -> None:
    """Change what was renamed or removed, in place."""
    for kind in _PARTS:
        for name, definition in section(analysis, kind).items():
            definition["type"] = _RENAMED.get(str(definition.get("type")), definition.get("type"))
            definition.pop("version", None)
            definition |= {key: is_on(value) for key, value in definition.items() if _BOOLEAN_OPTION.fullmatch(key)}
            if definition["type"] in ("synonym", "synonym_graph"):
                definition.setdefault("lenient", True)  # current engines pass rules through a preceding stop filter
            _note_files(name, definition, notes)
    analyzers = section(analysis, "analyzer")
    if "default_index" in analyzers:
        analyzers.setdefault("default_search", analyzers.get("default", {"type": "standard"}))
        analyzers["default"] = analyzers.pop("default_index")
    for name, analyzer in analyzers.items():
        _note_files(name, analyzer, notes)
        if analyzer.get("type") == "snowball":
            analyzers[name] = _snowball(name, analyzer, analysis["filter"])
        elif "tokenizer" in analyzer:
            _rename_parts(analyzer, analysis)


def ngram_limits(analysis: Json) -> Json:
    """Return the index settings without which a current engine refuses wide n-grams and shingles."""
    parts = [*section(analysis, "filter").values(), *section(analysis, "tokenizer").values()]
    grams = [int(p.get("max_gram", 2)) - int(p.get("min_gram", 1)) for p in parts if p.get("type") == "ngram"]
    shingles = [int(p.get("max_shingle_size", 2)) for p in parts if p.get("type") == "shingle"]
    return ({"max_ngram_diff": max(1, *grams)} if grams else {}) | (
        {"max_shingle_diff": max(3, *shingles)} if shingles else {}
    )


def _note_files(name: str, definition: Json, notes: list[str]) -> None:
    for option, file in definition.items():
        if option.endswith(_FILE_OPTIONS):
            notes.append(f"{name}: the file {file} is not copied, and must be in the new engine's config folder")


def _rename_parts(analyzer: Json, analysis: Json) -> None:
    analyzer["type"] = "custom"
    for kind in _PARTS:
        own = analysis[kind]
        names = [name if name in own else _RENAMED.get(name, name) for name in names_in(analyzer.get(kind))]
        # The token filter `standard` did nothing.
        names = [name for name in names if kind != "filter" or name != "standard" or name in own]
        analyzer[kind] = "".join(names) if kind == "tokenizer" else names


def _snowball(name: str, analyzer: Json, filters: Json) -> Json:
    """Rebuild the deprecated `snowball` analyzer, so that an engine without stemmers still keeps its stop words."""
    language = str(analyzer.get("language", analyzer.get("name", "English"))).title()
    stop = {key: analyzer[key] for key in ("stopwords", "stopwords_path") if key in analyzer}
    steps: Json = {}
    if language in {"English", "Porter", "Lovins"}:
        steps["possessive"] = {"type": "stemmer", "language": "possessive_english"}
    steps["lowercase"] = {"type": "lowercase", "language": "turkish"} if language == "Turkish" else None
    steps["stop"] = {"type": "stop", **(stop or {"stopwords": _SNOWBALL_STOP_WORDS.get(language, "_none_")})}
    steps["stem"] = {"type": "snowball", "language": language}
    filters |= {f"{name}_{step}": definition for step, definition in steps.items() if definition}
    chain = [f"{name}_{step}" if definition else step for step, definition in steps.items()]
    return {"type": "custom", "tokenizer": "standard", "filter": chain}


@dataclass
class AnalysisPruner:
    """Removes from `analysis` the analyzers, tokenizers and filters that the engine lacks."""

    analysis: Json
    probe: Probe
    notes: list[str]
    _known: dict[tuple[str, str], bool] = field(default_factory=dict)

    async def prune(self, fields: list[Json]) -> None:
        """Prune in place. `fields` are the field mappings, which may name built-in analyzers."""
        analyzers = section(self.analysis, "analyzer")
        for name, analyzer in analyzers.items():
            if "tokenizer" in analyzer:
                await self._prune_chain(name, analyzer)
            elif await self._lacks("analyzer", str(analyzer.get("type"))):
                self._note(name, f"analyzer {analyzer.get('type')}", "standard is used instead")
                analyzers[name] = {"type": "standard"} | {k: analyzer[k] for k in ("stopwords",) if k in analyzer}
        for kind in _PARTS:
            for name in list(section(self.analysis, kind)):
                if await self._lacks(kind, name):
                    del self.analysis[kind][name]
        for definition in fields:
            for key in ("analyzer", "search_analyzer", "search_quote_analyzer"):
                name = definition.get(key, "standard")
                if name not in analyzers and await self._lacks("analyzer", name):
                    self._note(name, f"analyzer {name}", "standard is used instead")
                    definition[key] = "standard"

    async def _prune_chain(self, name: str, analyzer: Json) -> None:
        if await self._lacks("tokenizer", analyzer["tokenizer"]):
            self._note(name, self._title("tokenizer", analyzer["tokenizer"]), "standard is used instead")
            analyzer["tokenizer"] = "standard"
        for kind in ("char_filter", "filter"):
            for part in names_in(analyzer.get(kind)):
                if await self._lacks(kind, part):
                    self._note(name, self._title(kind, part), "it is left out")
                    analyzer[kind].remove(part)

    def _title(self, kind: str, name: str) -> str:
        own = self.analysis[kind].get(name)
        return " ".join([_PARTS[kind], *(_identity(own).values() if own else [name])])

    def _note(self, analyzer: str, part: str, remedy: str) -> None:
        self.notes.append(f"analyzer {analyzer}: the engine has no {part}, so {remedy} and searches find other hits")

    async def _lacks(self, kind: str, name: str) -> bool:
        own = None if kind == "analyzer" else self.analysis[kind].get(name)
        part = _identity(own) if own else name
        key = kind, str(part)
        if key not in self._known:
            body = {kind: part} if kind in {"analyzer", "tokenizer"} else {"tokenizer": "standard", kind: [part]}
            self._known[key] = bool(_LACKING.search(await self.probe({"text": "a", **body})))
        return self._known[key]


def _identity(definition: Json) -> dict[str, str]:
    """Return the options that an engine may not know: the type, and a stemmer's language (`dutch_kp` on Lucene 10)."""
    keys = ("type", "language", "name") if definition["type"] in ("stemmer", "snowball") else ("type",)
    return {key: str(definition[key]) for key in keys if key in definition}
