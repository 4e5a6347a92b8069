"""Uses the synonyms that an index already holds: one concept token on a sub-field stands for all a concept's labels."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from analyzers.analysis.fields import Fields
from proxy.rewrite.clause import SearchField
from proxy.rewrite.dsl import Dsl, any_of
from proxy.rewrite.grammar import Json
from synonyms.expansion.model import Substitute
from synonyms.rules.concepts import concept_tokens
from synonyms.thesaurus.vocabulary import Vocabulary

QueryOn = Callable[[Sequence[SearchField]], Json]


class IndexedSynonyms(NamedTuple):
    """The synonym sub-fields, by field, that were published from `vocabulary`. Those of other rules are left out."""

    vocabulary: Vocabulary
    sub_fields: dict[str, str]
    tokens: Sequence[str | None] = ()  # by concept

    @classmethod
    def find(cls, vocabulary: Vocabulary, known: Fields, fields: Sequence[SearchField]) -> "IndexedSynonyms":
        indexed = {f.name: known.by_name[f.name].held for f in fields if known.fingerprints and f.name in known.by_name}
        if not indexed:
            return cls(vocabulary, {})
        current, tokens = vocabulary.derived(concept_tokens)
        sub_fields = {name: f"{name}.{h.sub_field}" for name, h in indexed.items() if h and h.fingerprint == current}
        return cls(vocabulary, sub_fields, tokens)

    def token_of(self, substitute: Substitute) -> str | None:
        """Return the token of the concept that a substitute names, if it has one."""
        return self.tokens[substitute.path[-1][1]] if substitute.path else None

    def any_substitute(self, dsl: Dsl, typed: str, substitutes: list[Substitute]) -> QueryOn:
        """Return what matches any of `substitutes` on given fields, by token where that finds the same."""
        terms = [substitute.term for substitute in substitutes]
        found = self.tokens_for(typed, substitutes) if self.sub_fields else {}
        tokens, rest = list(found), [one.term for one in substitutes if not any(one in some for some in found.values())]

        def query_on(fields: Sequence[SearchField]) -> Json:
            holding = [field for field in fields if field.name in self.sub_fields] if tokens else []
            queries: list[Json] = [{"terms": {self.sub_fields[field.name]: tokens}} for field in holding]
            if holding and rest:
                queries.append(dsl.any_phrase(rest, holding))
            if len(holding) < len(fields):
                queries.append(dsl.any_phrase(terms, [field for field in fields if field not in holding]))
            return any_of(queries)

        return query_on

    def tokens_for(self, typed: str, substitutes: list[Substitute]) -> dict[str, tuple[Substitute, ...]]:
        """Return tokens with the substitutes that each finds. One serves if each label is wanted or holds `typed`."""
        wanted, typed = {substitute.plain for substitute in substitutes}, f" {typed.lower()} "
        found = {}
        for concept in dict.fromkeys([substitute.path[-1][1] for substitute in substitutes if substitute.path]):
            if token := self.tokens[concept]:
                names = {name.plain for name in self.vocabulary.names[concept]}
                if names <= wanted or all(typed in f" {name} " for name in names - wanted):
                    found[token] = tuple(substitute for substitute in substitutes if substitute.plain in names)
        return found
