"""Finds, by method and path, the requests whose meaning differs between Elasticsearch 1 or 2 and later ones."""

from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple
from urllib.parse import unquote


class Action(Enum):
    SEARCH = auto()
    COUNT = auto()
    SUGGEST = auto()
    MULTI_SEARCH = auto()
    SCROLL = auto()
    DOCUMENT = auto()
    BULK = auto()
    MULTI_GET = auto()
    CREATE_INDEX = auto()
    DELETE_INDEX = auto()
    PUT_MAPPING = auto()


class Route(NamedTuple):
    """The parts of a path, as the client encoded them. `verb` is what follows a document's id."""

    action: Action
    name: str = ""  # of the index
    type: str = ""
    id: str = ""
    verb: str = ""

    @property
    def indices(self) -> str:
        return self.name or "_all"

    @property
    def types(self) -> list[str]:
        return [name for name in unquote(self.type).split(",") if name not in {"", "_all", "_doc", "*"}]

    def path_to(self, verb: str) -> str:
        return f"/{self.name}/{verb}" if self.name else f"/{verb}"


_VERBS = {
    "_search": Action.SEARCH,
    "_count": Action.COUNT,
    "_suggest": Action.SUGGEST,
    "_msearch": Action.MULTI_SEARCH,
    "_bulk": Action.BULK,
    "_mget": Action.MULTI_GET,
}
_DOCUMENT_VERBS = {"_create", "_update", "_source"}
_INDEX_ACTIONS = {"PUT": Action.CREATE_INDEX, "POST": Action.CREATE_INDEX, "DELETE": Action.DELETE_INDEX}


@lru_cache(128)  # searches go to the same few paths
def find_route(method: str, path: str) -> Route | None:
    """Return None for what is the same in both dialects, or only modern."""
    if method == "OPTIONS":
        return None
    first, *rest = path.strip("/").split("/")
    if first and (first[0] != "_" or first == "_all"):
        return _under_index(method, first, rest)
    if first == "_search" and rest[:1] == ["scroll"]:
        return Route(Action.SCROLL, id="".join(rest[1:]))
    return None if rest else _verb(method, first)


def _verb(method: str, verb: str, index: str = "", type_name: str = "") -> Route | None:
    action = _VERBS.get(verb)
    if action and (method in {"GET", "POST"} or (method == "PUT" and action is Action.BULK)):
        return Route(action, index, type_name)
    return None


def _under_index(method: str, index: str, rest: list[str]) -> Route | None:
    match rest:
        case [verb] if verb in _VERBS:
            return _verb(method, verb, index)
        case []:
            return Route(_INDEX_ACTIONS[method], index) if method in _INDEX_ACTIONS else None
        case ["_mapping" | "_mappings", name] | [name, "_mapping" | "_mappings"] if name != "_doc":
            return Route(Action.PUT_MAPPING, index, name) if method in {"PUT", "POST"} else None
        case [name, *more] if name and (name[0] != "_" or name == "_all"):
            return _under_type(method, index, name, more)
    return None


def _under_type(method: str, index: str, name: str, rest: list[str]) -> Route | None:
    match rest:
        case [verb] if verb in _VERBS:
            return _verb(method, verb, index, name)
        case [] if method == "POST":
            return Route(Action.DOCUMENT, index, name)
        case [key]:
            return Route(Action.DOCUMENT, index, name, key)
        case [key, verb] if verb in _DOCUMENT_VERBS:
            return Route(Action.DOCUMENT, index, name, key, verb)
    return None
