"""Uses the synonyms that an index already holds: one concept token on a sub-field stands for all a concept's labels."""

from collections.abc import Sequence
from typing import NamedTuple

from analyzers.analysis.fields import Fields
from proxy.rewrite.clause import SearchField
from synonyms.expansion.model import Substitute
from synonyms.rules.concepts import concept_tokens
from synonyms.thesaurus.vocabulary import Vocabulary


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

    def tokens_for(self, substitutes: list[Substitute], redundant: set[str]) -> dict[str, tuple[Substitute, ...]]:
        """Return tokens with the substitutes that each finds. One serves if each label is wanted or `redundant`."""
        wanted = redundant.union(substitute.plain for substitute in substitutes)
        found = {}
        for concept in dict.fromkeys([substitute.path[-1][1] for substitute in substitutes if substitute.path]):
            if token := self.tokens[concept]:
                names = {name.plain for name in self.vocabulary.names[concept]}
                if names <= wanted:
                    found[token] = tuple(substitute for substitute in substitutes if substitute.plain in names)
        return found
