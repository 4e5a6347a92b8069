"""Gives the typed labels more weight than the other typed words.

A query of its own does that most simply. But the engine skips a document only when all other clauses together could
not lift it into the best hits, so on a long text that second query makes it score nearly every document.
"""

from analyzers.analysis.fields import UNKNOWN_ANALYZER
from proxy.rewrite.clause import Clause, SearchField
from proxy.rewrite.dsl import Dsl
from proxy.rewrite.grammar import Json

_BY_FIELD = {"best_fields", "most_fields"}  # these types are one `match` for each field
_PLAIN_OPTIONS = frozenset({"query", "fields", "type", "tie_breaker", "boost", "_name"})


def apart(clause: Clause, dsl: Dsl, text: str, boost: float) -> Json:
    """Return a query that scores `text` as the client's own words are scored."""
    return dsl.match(text, clause.fields, boosted=True, boost=boost, **clause.scoring)


def can_be_merged(clause: Clause, dsl: Dsl) -> bool:
    """Say whether `merged` is sure to find what the client's clause finds. Older engines skip nothing anyway."""
    named = clause.options.get("fields")
    return (
        dsl.version.at_least(7)
        and not {"multi_match", "match"}.isdisjoint(clause.original)
        and clause.type in _BY_FIELD
        and _PLAIN_OPTIONS.issuperset(clause.options)
        and isinstance(named, list)
        and [name.partition("^")[0] for name in named] == [field.name for field in clause.fields]
        and all(field.analyzer != UNKNOWN_ANALYZER for field in clause.fields)
    )


def merged(clause: Clause, text: str, boost: float) -> Json:
    """Return the client's clause, spelt out by field, with the words of `text` in it once more.

    Each word is a clause of its own, since only then does the engine join it with the same word of the client's.
    """
    words = [{"query": word, "boost": boost, "lenient": True} for word in text.split()]

    def on(field: SearchField) -> Json:
        queries = [{"match": {field.name: given}} for given in (clause.text, *words)]
        return {"bool": {"should": queries, "boost": field.boost}}

    return {"dis_max": {"queries": list(map(on, clause.fields)), "tie_breaker": clause.tie_breaker}}
