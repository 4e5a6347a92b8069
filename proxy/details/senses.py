"""The detail `senses`: what each label in a search can mean."""

from proxy.messages import Stage
from proxy.rewrite.grammar import Json
from proxy.search import Search
from synonyms.expansion.senses.listing import list_senses


async def senses(search: Search, _answer: Json, _send: Stage) -> Json:
    """A text that stands in several clauses is listed once."""
    rewriter, context = search.rewriter, search.context
    vocabulary = rewriter.vocabularies.reading(literal=context.profile.literal)
    by_text = {expansion.text: expansion for expansion in rewriter.expansions(search.body(), context)}
    return {"senses": [entry for expansion in by_text.values() for entry in list_senses(expansion, vocabulary)]}
