"""Rule sets as index settings: the one in use, and the previous one, which `rollback` brings back.

The filters of the previous set stay in the settings. Its analyzers do not, since an engine builds every analyzer
when an index opens. They are kept as text in an unused filter, so the history travels with the index.
"""

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from analyzers.analysis.fields import ANALYZER_NAME, CONCEPT_ANALYZER
from analyzers.analysis.synonyms import Analysis
from analyzers.client.version import EngineVersion
from analyzers.publishing.index import Index
from analyzers.publishing.subfields import index_analyzers, without_subfields

NONE = "skos_none"  # the name of the set without rules

_ANALYZER = "index.analysis.analyzer."
_HISTORY = "index.analysis.filter.skos_history."
_OWN = re.compile(rf"index\.analysis\.\w+\.({ANALYZER_NAME.pattern}|{NONE}|{CONCEPT_ANALYZER})\w*\.")
_NO_RULES = ["skos0 => skos0"]
_EMPTIED = {"synonyms": _NO_RULES, "rules": _NO_RULES, "filter": ["lowercase"]}


@dataclass(frozen=True)
class RuleSet:
    """The flat settings of some rules' filters, and the definitions of their two analyzers."""

    name: str
    filters: Mapping[str, Any]
    indexing: Mapping[str, Any]
    searching: Mapping[str, Any]

    @classmethod
    def of(cls, name: str, analysis: Analysis) -> "RuleSet":
        filters = flat_settings({kind: parts for kind, parts in analysis.items() if kind != "analyzer"})
        return cls(name, filters, analysis["analyzer"][name], analysis["analyzer"][f"{name}_search"])

    def settings(self, analyzers: list[str]) -> dict[str, Any]:
        """Return the settings that put these rules in use, for sub-fields with these index `analyzers`."""
        definitions = dict.fromkeys(analyzers, self.indexing) | {f"{self.name}_search": self.searching}
        return {**self.filters, **flat_settings({"analyzer": definitions})}


def flat_settings(analysis: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    """Return analysis settings as an engine reports them."""
    return {
        f"index.analysis.{kind}.{name}.{key}": value if isinstance(value, str | list) else json.dumps(value)
        for kind, parts in analysis.items()
        for name, definition in parts.items()
        for key, value in definition.items()
    }


# A sub-field cannot be removed from a mapping, so it gets no tokens. A query keeps its own: with none it would
# match every document under `zero_terms_query: all`.
NO_RULES = RuleSet(
    NONE,
    flat_settings({"filter": {f"{NONE}_rules": {"type": "length", "max": 0}}}),
    {"type": "custom", "tokenizer": "standard", "filter": [f"{NONE}_rules"]},
    {"type": "custom", "tokenizer": "standard", "filter": ["lowercase"]},
)


def fingerprint_in(name: str) -> str | None:
    """Return the fingerprint in the name of a rule set."""
    return match[1] if (match := ANALYZER_NAME.fullmatch(name)) else None


def current_name(index: Index) -> str | None:
    """Return the name of the rules with which documents are indexed from now on."""
    chains = (index.settings.get(f"{_ANALYZER}{analyzer}.filter", ()) for analyzer in index_analyzers(index))
    names = {next((part[:-6] for part in chain if part.endswith("_rules")), None) for chain in chains}
    return names.pop() if len(names) == 1 else None


def previous_name(index: Index) -> str | None:
    return index.settings.get(f"{_HISTORY}previous")


def stored_rules(index: Index, name: str) -> RuleSet | None:
    """Return the current or the previous rule set of an index."""
    if name == NONE:
        return NO_RULES
    if name == current_name(index):
        analyzers = [_below(index, f"{_ANALYZER}{each}.") for each in (index_analyzers(index)[0], f"{name}_search")]
    elif name == previous_name(index):
        analyzers = json.loads(index.settings[f"{_HISTORY}analyzers"])
    else:
        return None
    own = {key: value for key, value in index.settings.items() if _owner(key) == name and not key.startswith(_ANALYZER)}
    return RuleSet(name, own, *analyzers)


def rule_count(index: Index, name: str) -> int:
    """Return the number of rules in a stored set. Before Elasticsearch 6.1 an item of the list holds many."""
    return sum(item.count("\n") + 1 for item in index.settings.get(f"index.analysis.filter.{name}_rules.synonyms", ()))


def settings_update(index: Index, target: RuleSet, previous: RuleSet, version: EngineVersion) -> dict[str, Any]:
    """Return the settings that put `target` in use, keep `previous`, and drop older rules. None removes a setting."""
    history = {"type": "lowercase", "previous": previous.name}
    history["analyzers"] = json.dumps([previous.indexing, previous.searching])
    wanted = {**previous.filters, **target.settings(index_analyzers(index))}
    wanted |= {_HISTORY + key: value for key, value in history.items()}
    foreign = {key: value for key, value in index.settings.items() if not (_owner(key) or key.startswith(_HISTORY))}
    # Rules stay while a dynamic template or an analyzer of the application's names them.
    named = {match[0] for match in ANALYZER_NAME.finditer(json.dumps([without_subfields(index.mappings), foreign]))}
    obsolete = [key for key in index.settings.keys() - wanted.keys() if _owner(key) not in {None, *named}]
    if version.at_least(6, 1):
        wanted |= dict.fromkeys(obsolete)
    else:  # null removes nothing before 5, and no list before 6.1
        wanted |= {key: _EMPTIED[option] for key in obsolete if (option := key.rpartition(".")[2]) in _EMPTIED}
    return {key: value for key, value in wanted.items() if index.settings.get(key) != value}


def _owner(key: str) -> str | None:
    return match[1] if (match := _OWN.match(key)) else None


def _below(index: Index, prefix: str) -> dict[str, Any]:
    return {key.removeprefix(prefix): value for key, value in index.settings.items() if key.startswith(prefix)}
