"""Decides what `publish` or `rollback` would change in an index. It changes nothing itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from analyzers.analysis.fields import SUB_FIELD, analyzer_name
from analyzers.client.cluster import Cluster
from analyzers.publishing.copies import family_of, replaced_index, require_in_use
from analyzers.publishing.index import Index, RefusalError
from analyzers.publishing.lease import Notes
from analyzers.publishing.rulesets import (
    NO_RULES,
    NONE,
    RuleSet,
    current_name,
    fingerprint_in,
    previous_name,
    rule_count,
    stored_rules,
)
from analyzers.publishing.subfields import is_text, leaf_fields, own_subfield, search_analyzer, search_analyzers
from synonyms.errors import UserError


@dataclass(frozen=True)
class Plan:
    """The fields that are to hold the rule set `target`, each with the name of the set that it holds whole."""

    command: str
    name: str  # as the user gave it
    index: Index
    target: str
    held: Mapping[str, str | None]
    notes: Notes | None  # of an unfinished run
    rule_count: int = 0
    rules: RuleSet | None = None  # for a rollback; `publish` makes them from the thesaurus

    @property
    def fingerprint(self) -> str | None:
        return fingerprint_in(self.target)

    @property
    def fields(self) -> dict[str, str | None]:
        """The fingerprint that each field holds."""
        return {path: held and fingerprint_in(held) for path, held in self.held.items()}

    @property
    def stale(self) -> list[str]:
        return [path for path, held in self.held.items() if held != self.target]

    @property
    def adds_subfields(self) -> set[str]:
        """The fields that lack the sub-field, in any type."""
        return {
            path for path, field in leaf_fields(self.index.mappings) if path in self.held and not own_subfield(field)
        }

    @property
    def changes_nothing(self) -> bool:
        return not self.stale

    @property
    def changes_analyzers(self) -> bool:
        """Whether the index must be reopened. An open index takes a sub-field, but no analyzer."""
        return bool(self.stale) and current_name(self.index) != self.target

    @property
    def previous(self) -> RuleSet:
        """The rules for the next rollback. Those of an unfinished run were never in use, and come second."""
        names = (self.notes and self.notes.previous, current_name(self.index), previous_name(self.index))
        stored = (stored_rules(self.index, name) for name in names if name and name != self.target)
        return next(filter(None, stored), NO_RULES)

    @property
    def resumed(self) -> Notes | None:
        """The notes of the unfinished run, if its list of documents is still good."""
        notes = self.notes
        is_same = notes and notes.listing and notes.target == self.target and set(self.stale) <= set(notes.fields)
        return notes if is_same and not (self.changes_analyzers or self.adds_subfields) else None


def plan_publish(name: str, index: Index, fields: Sequence[str], fingerprint: str, notes: Notes | None = None) -> Plan:
    """Plan for `fields` and for those that have a sub-field already. With neither, plan for all text fields."""
    text = [path for path, field in leaf_fields(index.mappings) if is_text(field)]
    existing = search_analyzers(index)
    chosen = [*fields, *existing] or text
    if not chosen:
        raise UserError(f"{name} has no text field")
    for path in set(chosen).difference(text, existing):
        raise UserError(f"{name} has no text field '{path}'; it has: {', '.join(dict.fromkeys(text)) or 'none'}")
    return Plan("publish", name, index, analyzer_name(fingerprint), _held(index, chosen), notes)


async def plan_rollback(cluster: Cluster, name: str, index: Index, notes: Notes | None) -> Plan:
    """Plan for the rules that the index had before the last run, or for the target of an unfinished rollback."""
    target = previous_name(index)
    if notes:
        target = notes.target if notes.command == "rollback" else notes.previous
    source, paths = index, [*search_analyzers(index)]
    rules = stored_rules(index, target) if target else None
    if not rules and (replaced := await replaced_index(cluster, index)):
        source, rules = replaced, stored_rules(replaced, current_name(replaced) or NONE)
        text = {path for path, field in leaf_fields(index.mappings) if is_text(field)}
        paths += text.intersection(search_analyzers(replaced))
    elif not rules and family_of(index.name) != index.name and paths:
        rules = NO_RULES
    if not rules:
        raise UserError(f"there is nothing to bring back: no rules were published to {name}")
    plan = Plan("rollback", name, index, rules.name, _held(index, paths), notes)
    return replace(plan, rule_count=rule_count(source, rules.name), rules=rules)


def _held(index: Index, paths: Sequence[str]) -> dict[str, str | None]:
    """A field holds the current rules if its sub-field, in every type, has their search analyzer."""
    require_in_use(index)
    current = current_name(index)
    held: dict[str, str | None] = dict.fromkeys(paths, current)
    for path, field in leaf_fields(index.mappings):
        subfield = own_subfield(field)
        if path in held and not subfield and SUB_FIELD in field.get("fields", {}):
            raise RefusalError(f"{index.name} has a field {path}.{SUB_FIELD} of its own")
        if path in held and not (subfield and search_analyzer(subfield) == f"{current}_search"):
            held[path] = None
    return held
