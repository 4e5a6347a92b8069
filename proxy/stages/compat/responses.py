"""Gives a current engine's responses the shape that old clients read. `_source` is never looked into."""

from typing import Any, NamedTuple

from analyzers.migration.layout import flat, split_id
from analyzers.migration.mappings import Json
from proxy.stages.compat.bodies import TYPE_BUCKETS

SCROLL_MARK = "skosstar."  # in front of a scroll id, since the request for the next page names no index


class ResponseTranslator(NamedTuple):
    """Restores old types and ids. `migrated`: every document is from a migrated index.

    `type` is given to a document without one. A current client may write an id with `#` too; if the response
    `shows_routing`, the routing tells the two apart.
    """

    migrated: bool = False
    type: str = "_doc"
    shows_routing: bool = False

    def search(self, result: Json) -> None:
        self._hits(result)
        self._aggregations(result.get("aggregations"))
        if "_scroll_id" in result:
            result["_scroll_id"] = SCROLL_MARK + result["_scroll_id"]

    def document(self, document: Json) -> None:
        """Give a hit, or the response about one document, its old type and id."""
        name, key = split_id(str(document.get("_id")))
        hides_routing = not self.shows_routing or "_nested" in document
        if name and (document.get("_routing") == name or (self.migrated and hides_routing)):
            document.pop("_routing", None)
            document |= {"_type": name, "_id": key}
        elif "_id" in document and document.get("_type", "_doc") == "_doc":
            document["_type"] = self.type
        if "result" in document:
            is_deletion = document["result"] in {"deleted", "not_found"}
            document["found" if is_deletion else "created"] = document["result"] in {"deleted", "created"}

    def _hits(self, parent: Json) -> None:
        hits = parent.get("hits")
        if not isinstance(hits, dict):
            return
        if isinstance(hits.get("total"), dict):
            hits["total"] = hits["total"].get("value")
        for hit in hits.get("hits", ()):
            stored = hit.get("_id")
            self.document(hit)
            for inner in hit.get("inner_hits", {}).values():
                had_type = hit["_id"] != stored if stored else self.migrated  # a nested hit has its parent's id
                self._replace(migrated=had_type)._hits(inner)

    def _aggregations(self, value: Any) -> None:
        for node in flat(value):
            if not isinstance(node, dict):
                continue
            if isinstance(node.get("hits"), dict) and "max_score" in node["hits"]:
                self._hits(node)
                continue
            self._aggregations(list(node.values()))
            if isinstance(node.get("meta"), dict) and TYPE_BUCKETS in node["meta"]:
                _as_terms(node, node.pop("meta")[TYPE_BUCKETS])


def _as_terms(node: Json, size: int) -> None:
    buckets = [{"key": name, **bucket} for name, bucket in node["buckets"].items() if bucket["doc_count"]]
    buckets.sort(key=lambda bucket: (-bucket["doc_count"], bucket["key"]))
    others = sum(bucket["doc_count"] for bucket in buckets[size:])
    node |= {"doc_count_error_upper_bound": 0, "sum_other_doc_count": others, "buckets": buckets[:size]}
