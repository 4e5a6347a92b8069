"""The methods, paths, URL parameters and headers that a public request may have."""

import re
from typing import Any, NamedTuple
from urllib.parse import unquote_plus

from multidict import CIMultiDict

from proxy.stages.expand.parameters import OWN_PARAMETERS
from proxy.stages.public.limits import MAX_BODY, RefusedError
from proxy.stages.public.queries import query_string, size, start
from proxy.stages.public.validators import ValidationContext, Validator, names, one_of, public_index, short, text

SEARCH_TYPE = one_of("query_then_fetch", "dfs_query_then_fetch", "count")
_VERBS = ("_search", "_count", "_suggest", "_msearch")
_HEADERS = ("Accept", "Accept-Encoding", "Authorization", "Content-Type", "User-Agent")
_TYPE = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,99}")
_COMMA = re.compile(r",|%2[Cc]")
# The engines also end a parameter at a semicolon.
_ENCODED = re.compile(r"(?:[^%;#\x00-\x20\x7f-\U0010ffff]|%[0-9A-Fa-f]{2})*")
_JSON_CONTENT_TYPE = re.compile(
    r"(?:application/(?:(?:vnd\.(?:elasticsearch|opensearch)\+)?(?:json|x-ndjson)|x-www-form-urlencoded)|text/plain)"
    r'(?: *; *(?:charset="?utf-?8"?|compatible-with=[0-9]+))*',
    re.IGNORECASE,
)


class Route(NamedTuple):
    """An allowed endpoint, and the path to forward."""

    verb: str
    path: str
    has_index: bool = True


def check_route(method: str, path: str, context: ValidationContext) -> Route:
    if method not in {"GET", "POST"}:
        raise RefusedError(f"the method [{method}] is not allowed on a public address")
    *scope, verb = path.removeprefix("/").removesuffix("/").split("/")
    if verb not in _VERBS or len(scope) > 2:
        raise RefusedError(f"[{path}] is not allowed on a public address, which has only {', '.join(_VERBS)}")
    if not scope:
        if verb != "_msearch":
            raise RefusedError(f"[{path}] must name a public index")
        return Route(verb, f"/{verb}", has_index=False)
    for name in _COMMA.split(scope[0]):
        public_index(name, context)
    if scope[1:] not in ([], ["_doc"]):
        check_types(scope[1])
    # Where an engine has no such route, it stores the body as a document with the verb for its id: `_suggest` under
    # any type, and every verb under `_doc` from 8.0 on. Neither type narrows the result, so it is left out.
    if verb == "_suggest" or scope[1:] == ["_doc"]:
        del scope[1:]
    return Route(verb, "/".join(["", *(_COMMA.sub(",", part) for part in scope), verb]))


def check_types(types: str) -> None:
    if not all(_TYPE.fullmatch(name) for name in _COMMA.split(types)):
        raise RefusedError(f"[{types}] is not the plain name of a type")


def preference(value: Any, context: ValidationContext) -> None:
    short(value, context)
    if str(value).startswith("_") and value != "_local":
        raise context.refusal("may not choose nodes or shards")


def _content_type(value: str, context: ValidationContext) -> None:
    if not _JSON_CONTENT_TYPE.fullmatch(value):
        raise context.refusal(f"must be JSON in UTF-8, not [{value}]")


def _name_list(value: str, context: ValidationContext) -> None:
    names(value.split(","), context)


_OPTIONS = (
    "_ pretty human routing timeout terminate_after min_score request_cache ignore_unavailable typed_keys explain "
    "version track_scores track_total_hits rest_total_hits_as_int df analyzer analyze_wildcard default_operator lenient"
)
_LISTS = (
    "sort fields stored_fields filter_path _source _source_include _source_exclude _source_includes _source_excludes"
)
_PARAMETERS: dict[str, Validator] = {
    **dict.fromkeys((*OWN_PARAMETERS, *_OPTIONS.split()), short),
    **dict.fromkeys(("skosstar_senses", "skosstar_weights", "skosstar_context"), text(2000)),  # these hold IRIs
    **dict.fromkeys(_LISTS.split(), _name_list),
    "size": size,
    "from": start,
    "search_type": SEARCH_TYPE,
    "preference": preference,
    "q": lambda value, context: query_string({"query": value}, context),
    "source": text(MAX_BODY),  # checked as the body
    "source_content_type": _content_type,
}


def check_parameters(query: str | None, context: ValidationContext) -> dict[str, str]:
    """Return the parameters, decoded. Names are not decoded, so an encoded one is unknown."""
    given: dict[str, str] = {}
    for part in filter(None, (query or "").split("&")):
        name, _, encoded = part.partition("=")
        if name not in _PARAMETERS:
            raise RefusedError(f"the parameter [{name}] is not allowed on a public address")
        if name in given:
            raise RefusedError(f"the parameter [{name}] is given twice")
        given[name] = _decoded(encoded, context.at(name))
        _PARAMETERS[name](given[name], context.at(name))
    return given


def _decoded(encoded: str, context: ValidationContext) -> str:
    try:
        if _ENCODED.fullmatch(encoded):
            return unquote_plus(encoded, errors="strict")
    except UnicodeDecodeError:
        pass
    raise context.refusal("must be percent-encoded UTF-8, semicolons included")


def check_headers(headers: CIMultiDict[str], context: ValidationContext, *, has_body: bool) -> CIMultiDict[str]:
    """Return the allowed headers, each once."""
    if any(encoding.lower() != "identity" for encoding in headers.getall("Content-Encoding", ())):
        raise RefusedError("a compressed body is not allowed on a public address")
    kept = CIMultiDict({name: headers[name] for name in _HEADERS if headers.get(name)})
    if not has_body:  # some HTTP libraries give every POST a Content-Type
        kept.popall("Content-Type", None)
    elif "Content-Type" in kept:
        _content_type(kept["Content-Type"], context.at("Content-Type"))
    return kept
