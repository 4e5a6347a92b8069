"""Resolves a relative IRI as RFC 3986 says. `urljoin` knows only some schemes, and drops an empty query or fragment."""

import re

_PARTS = re.compile(r"(?s)([^:/?#]+:|)(//[^/?#]*|)([^?#]*)(\?[^#]*|)(.*)")  # each with its delimiter


def resolve(base: str, reference: str) -> str:
    """Return the target of `reference`, by section 5.2.2."""
    scheme, authority, path, query, fragment = _split(reference)
    if scheme:
        return reference
    scheme, base_authority, base_path, base_query, _ = _split(base)
    if not (authority or path):
        return scheme + base_authority + base_path + (query or base_query) + fragment
    if not authority and not path.startswith("/"):
        path = ("/" if base_authority and not base_path else base_path[: base_path.rfind("/") + 1]) + path
    return scheme + (authority or base_authority) + _without_dots(path) + query + fragment


def _split(iri: str) -> tuple[str, ...]:
    match = _PARTS.fullmatch(iri)
    assert match  # every part may be empty
    return match.groups()


def _without_dots(path: str) -> str:
    root, segments = "/" * path.startswith("/"), path.removeprefix("/").split("/")
    kept: list[str] = []
    for segment in segments:
        if segment == "..":
            del kept[-1:]
        elif segment != ".":
            kept.append(segment)
    return root + "/".join([*kept, ""] if segments[-1] in {".", ".."} else kept)
