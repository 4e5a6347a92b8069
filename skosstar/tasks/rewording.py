"""Rewords a query with the synonyms of its labels, for the demo and the admin page."""

import re
from typing import NamedTuple

from proxy.rewrite.grammar import Json
from synonyms.thesaurus.graph import LABEL_KINDS


class Rewording(NamedTuple):
    """A query in which `synonym` replaces the label `typed`. `gain` is how many more documents use the synonym."""

    text: str
    typed: str
    synonym: str
    gain: int


def rewordings(expansion: Json) -> list[Rewording]:
    """Return the rewordings of one entry of the `terms` detail: each label's commonest synonym first."""
    typed_documents = {match["typed"]: match.get("documents") or 0 for match in expansion["matches"]}
    found = []
    for term in filter(_is_synonym, expansion["terms"]):
        typed, synonym = term["typed"], term["term"]
        words = r"\W+".join(map(re.escape, re.findall(r"\w+", typed)))
        text, replaced = re.subn(rf"(?i)(?<!\w){words}(?!\w)", synonym.replace("\\", r"\\"), expansion["text"])
        if words and replaced:
            found.append(Rewording(text, typed, synonym, (term.get("documents") or 0) - typed_documents.get(typed, 0)))
    found.sort(key=lambda rewording: -rewording.gain)
    firsts = {each.typed: each for each in reversed(found)}
    return sorted(found, key=lambda each: each is not firsts[each.typed])


def _is_synonym(term: Json) -> bool:
    return term["relation"] in LABEL_KINDS and all(step["relation"] == "match" for step in term["path"])
