"""What a public request may ask of its hits: how many, in what order, which fields, and highlights."""

from typing import Any

from proxy.public import limits
from proxy.public.queries import point, query
from proxy.public.shapes import Place, Shape, costing, either, keys, members, named, names, several, short, whole

size = whole(limits.MAX_SIZE)
start = whole(limits.MAX_FROM)

_ORDER = "order mode missing unmapped_type ignore_unmapped numeric_type format reverse nested_path"
_SORT = keys(
    "",
    either(short, keys(_ORDER, nested_filter=query, nested=keys("path", filter=query))),
    _geo_distance=keys("order mode unit distance_type ignore_unmapped", point),
    _script=keys(),
)
_STYLE = (
    "type order encoder tags_schema fragmenter require_field_match boundary_scanner boundary_chars force_source "
    "boundary_scanner_locale"
)
_STYLE_SHAPES: dict[str, Shape] = {
    "pre_tags": names,
    "post_tags": names,
    "matched_fields": names,
    "fragment_size": whole(10_000),
    "no_match_size": whole(10_000),
    "number_of_fragments": whole(100),
    "highlight_query": query,
}
_highlighted = several(named(costing(limits.PART_COST, keys(_STYLE, **_STYLE_SHAPES))))
_fields = several(either(names, keys("field format")))

HIT_OPTIONS = "explain version seq_no_primary_term track_scores"
HIT_SHAPES: dict[str, Shape] = {
    "size": size,
    "from": start,
    "sort": several(costing(limits.PART_COST, either(short, _SORT))),
    "_source": either(names, keys(includes=names, excludes=names, include=names, exclude=names)),
    "fields": _fields,
    "stored_fields": names,
    "docvalue_fields": _fields,
    "highlight": keys(_STYLE, fields=_highlighted, **_STYLE_SHAPES),
}
_INNER_HITS = keys(f"{HIT_OPTIONS} name ignore_unmapped", **HIT_SHAPES)


def inner_hits(value: Any, place: Place) -> None:
    """The hits within each hit or bucket. The engine collects those before `from` too."""
    options = members(value, place)
    count = size(options.get("size", 3), place.at("size")) + start(options.get("from", 0), place.at("from"))
    place.spend("hits", count * place.times)
    _INNER_HITS(value, place.repeated(max(count, 1) * place.times))
