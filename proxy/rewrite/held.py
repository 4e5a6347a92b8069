"""Uses the synonyms that an index already holds: one concept token on a sub-field stands for all a concept's labels."""

from collections.abc import Sequence
from typing import NamedTuple

from analyzers.fields import Fields
from proxy.rewrite.clause import SearchField
from proxy.rewrite.dsl import Dsl, any_of
from proxy.rewrite.grammar import Json
from synonyms.expansion import Substitute
from synonyms.rules.concepts import concept_tokens
from synonyms.vocabulary import Vocabulary


class HeldSynonyms(NamedTuple):
    """The sub-field of each field whose rules are those of `vocabulary`. Older rules are not used at all."""

    vocabulary: Vocabulary
    sub_fields: dict[str, str]

    @classmethod
    def find(cls, vocabulary: Vocabulary, known: Fields, fields: Sequence[SearchField]) -> "HeldSynonyms":
        held = {f.name: known.by_name[f.name].held for f in fields if known.fingerprints and f.name in known.by_name}
        current = vocabulary.derived(concept_tokens).fingerprint if held else None
        return cls(vocabulary, {n: f"{n}.{h.sub_field}" for n, h in held.items() if h and h.fingerprint == current})

    def token_of(self, substitute: Substitute) -> str | None:
        """Return the token of the concept that a substitute names, if it has one."""
        return self.vocabulary.derived(concept_tokens).tokens[substitute.path[-1][1]] if substitute.path else None

    def any_substitute(
        self, dsl: Dsl, typed: str, substitutes: list[Substitute], fields: Sequence[SearchField]
    ) -> Json:
        """Match any of `substitutes`, by token where that finds the same."""
        holding = [field for field in fields if field.name in self.sub_fields] if self.sub_fields else []
        tokens, rest = self._as_tokens(typed, substitutes) if holding else ([], [])
        if not tokens:
            return dsl.any_phrase([substitute.term for substitute in substitutes], fields)
        queries: list[Json] = [{"terms": {self.sub_fields[field.name]: tokens}} for field in holding]
        if rest:
            queries.append(dsl.any_phrase(rest, holding))
        if others := [field for field in fields if field not in holding]:
            queries.append(dsl.any_phrase([substitute.term for substitute in substitutes], others))
        return any_of(queries)

    def _as_tokens(self, typed: str, substitutes: list[Substitute]) -> tuple[list[str], list[str]]:
        """A token will do when each name of its concept is wanted, or has the typed words in it."""
        tokens = self.vocabulary.derived(concept_tokens).tokens
        wanted, typed = {substitute.plain for substitute in substitutes}, f" {typed.lower()} "
        found, covered = [], set()
        for concept in dict.fromkeys(substitute.path[-1][1] for substitute in substitutes if substitute.path):
            names = [name.plain for name in self.vocabulary.names[concept]]
            if (token := tokens[concept]) and all(name in wanted or typed in f" {name} " for name in names):
                found.append(token)
                covered.update(names)
        return found, [substitute.term for substitute in substitutes if substitute.plain not in covered]
