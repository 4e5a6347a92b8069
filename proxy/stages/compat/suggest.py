"""The old completion suggester, with outputs and payloads, on top of the current one, which returns documents."""

from collections.abc import Collection
from typing import Any, NamedTuple

from analyzers.migration.layout import values_at
from analyzers.migration.mappings import Json, is_on, table
from proxy.stages.compat.wire import no_equivalent

_DEFAULT_SIZE = 5
# Documents with one output make one option, and old weights are only known from `_source`: so more are fetched.
_SPARE = 45


class Completion(NamedTuple):
    """What one suggester asked for."""

    field: str
    size: int


def completion_fields(suggest: Json) -> list[str]:
    suggesters = (suggester for suggester in suggest.values() if isinstance(suggester, dict))
    return [str(table(s["completion"], "[completion]").get("field")) for s in suggesters if "completion" in s]


def translate_suggest(suggest: Json, mapped: Collection[str]) -> tuple[Json, dict[str, Completion]]:
    """Return the suggesters for a current engine, and the completions by name. `mapped` are its completion fields."""
    new, asked = dict(suggest), {}
    for name, suggester in suggest.items():
        if not isinstance(suggester, dict) or "completion" not in suggester:
            continue
        options = dict(table(suggester["completion"], "[completion]"))
        if "context" in options:
            raise no_equivalent("the [context] of a completion suggester")
        field, size = str(options.get("field")), int(options.get("size", _DEFAULT_SIZE))
        asked[name] = Completion(field, size)
        below = (other for other in mapped if other.startswith(f"{field}.input."))
        options |= {"field": next(below, field), "size": size + _SPARE}
        if (fuzzy := _fuzzy(options.pop("fuzzy", False))) is not None:
            options["fuzzy"] = fuzzy
        new[name] = suggester | {"completion": options}
    return new, asked


def _fuzzy(given: Any) -> Json | None:
    if not isinstance(given, dict | list):
        return {} if is_on(given) else None
    options = {"fuzziness" if key == "edit_distance" else key: v for key, v in table(given, "[fuzzy]").items()}
    return None if str(options.get("fuzziness")) == "0" else options


def restore_suggest(result: Json, asked: dict[str, Completion]) -> None:
    for name, completion in asked.items():
        for entry in result.get(name, ()):
            options = [_option(option, completion.field) for option in entry.get("options", ())]
            by_text: dict[str, Json] = {}
            for option in sorted(options, key=lambda option: -option["score"]):
                by_text.setdefault(option["text"], option)
            entry["options"] = list(by_text.values())[: completion.size]


def _option(found: Json, field: str) -> Json:
    values = [value for value in values_at(found.get("_source"), field) if isinstance(value, dict)]
    matching = (value for value in values if found.get("text") in values_at(value, "input"))
    value = next(matching, values[0] if values else {})
    output, weight = value.get("output"), str(value.get("weight"))
    option = {"text": str(found.get("text") if output is None else output)}
    score = {"score": float(weight) if weight.isdecimal() else 1.0}
    return option | score | ({"payload": value["payload"]} if "payload" in value else {})
