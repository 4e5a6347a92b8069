"""Expands a clause once for each way in which its fields read the text, and merges the results."""

import dataclasses
from collections.abc import Hashable, Iterable, Iterator
from functools import lru_cache

from analyzers.analysis.fields import Fields
from proxy.rewrite.clause import Clause
from proxy.rewrite.facts import Facts
from proxy.rewrite.reading.fitting import Choice, Fitter
from proxy.rewrite.reading.groups import FieldGroup, FieldLanguages, group_fields
from proxy.rewrite.reading.result import ClauseReading
from synonyms.expansion.model import Expansion, Hints, Span
from synonyms.expansion.pipeline import expand, prepare
from synonyms.expansion.profiles import Profile
from synonyms.expansion.respelling import respellings, typed_labels
from synonyms.reading.matching import as_matches, words_around
from synonyms.reading.typos import Fuzziness, label_words
from synonyms.text import find_words
from synonyms.thesaurus.vocabulary import Vocabularies, Vocabulary

_Choices = list[tuple[Span, list[Choice]]]

_FUZZY_TYPES = {"best_fields", "most_fields", "bool_prefix"}  # the others refuse or ignore `fuzziness`
_MINED_STEPS = frozenset({"terms", "emphasis", "feedback", "spreading"})


@lru_cache(64)
def _for_other_languages(profile: Profile) -> Profile:
    """Return the profile without the steps that add words of the documents, which are in the main language."""
    return dataclasses.replace(profile, steps=profile.steps - _MINED_STEPS)


def prepare_reading(vocabularies: Vocabularies, profile: Profile, languages: Iterable[str], *, typos: bool) -> None:
    """Build the vocabularies of these languages, and the indexes that a reading needs."""
    for vocabulary in filter(None, map(vocabularies.in_language, {"", *languages})):
        if vocabulary is not vocabularies.inferred:
            prepare(vocabulary, _for_other_languages(profile))
        if typos:
            vocabulary.derived(label_words)


class ClauseReader:
    """Reads one clause. It keeps what it has worked out while the engine is asked for more."""

    def __init__(
        self,
        clause: Clause,
        known: Fields,
        vocabularies: Vocabularies,
        profile: Profile,
        hints: Hints,
        languages: FieldLanguages = (),
    ) -> None:
        self._clause, self._vocabularies, self._profile = clause, vocabularies, profile
        self._hints = hints._replace(last_is_prefix=True) if clause.ends_in_prefix else hints
        self._groups = group_fields(clause, known, vocabularies, languages)
        self._expanded: list[tuple[FieldGroup, Expansion, _Choices]] | None = None
        self._result: ClauseReading | None = None

    def read(self, facts: Facts) -> ClauseReading | None:
        """Return the reading, or None if that needs the answers to the questions that it has put to `facts`."""
        if self._result is None and self._profile.literal:
            expansion = expand(self._clause.text, self._vocabularies.literal, self._profile, self._hints)
            self._result = ClauseReading.everywhere(self._clause, expansion)
        if self._result is not None:
            return self._result
        asked = len(facts.missing)
        fuzziness = Fuzziness.of(self._clause.options) if self._clause.type in _FUZZY_TYPES else None
        for group in self._groups:
            group.read(self._clause.text, fuzziness, facts)
        if len(facts.missing) > asked:
            return None
        if self._expanded is None:
            self._expanded = list(self._expand())
        for group, _, spans in self._expanded:
            if group.knows_terms:
                group.learn(([choice.substitute.term for choice in choices] for _, choices in spans), facts)
        if len(facts.missing) == asked:
            self._result = self._merge(self._expanded)
        return self._result

    def _expand(self) -> Iterator[tuple[FieldGroup, Expansion, _Choices]]:
        """Groups that found the same labels share one expansion."""
        text, shared = self._clause.text, dict[Hashable, tuple[Expansion, _Choices]]()
        words = words_around(text, [label for group in self._groups for label in group.found])
        for group in self._groups:
            if (vocabulary := group.vocabulary) and group.matched:
                matches = as_matches(group.found, words)
                if (key := (vocabulary, *matches)) not in shared:
                    is_main = vocabulary is self._vocabularies.inferred
                    profile = self._profile if is_main else _for_other_languages(self._profile)
                    expansion = expand(text, vocabulary, profile, self._hints, (words, matches))
                    shared[key] = expansion, _choices(expansion, vocabulary, profile)
                expansion, spans = shared[key]
                is_whole = group.matched.is_aligned
                yield group, expansion, [pair for pair in spans if is_whole(*expansion.offsets_of(pair[0]))]

    def _merge(self, expanded: list[tuple[FieldGroup, Expansion, _Choices]]) -> ClauseReading:
        text = self._clause.text
        base = expanded[0][1] if expanded else Expansion(text, find_words(text), [])
        result = ClauseReading(self._clause, base, self._groups, self._vocabularies.inferred)
        for group, expansion, spans in expanded:
            fitter = Fitter(group, text)
            for span, choices in spans:
                offsets = expansion.offsets_of(span)
                result.add(group, span._replace(offsets=offsets), fitter.fit(*offsets, choices))
        return result.merged()


def _choices(expansion: Expansion, vocabulary: Vocabulary, profile: Profile) -> _Choices:
    """Return each span with its substitutes, the typed labels of its concepts, and their other spellings."""
    spans = []
    for span, typed in zip(expansion.spans, typed_labels(expansion, vocabulary, profile), strict=True):
        choices = []
        for choice in [*map(Choice, span.substitutes), *(Choice(label, True, True) for label in typed)]:
            choices.append(choice)
            choices += [Choice(other, True, choice.is_typed) for other in respellings(choice.substitute, vocabulary)]
        spans.append((span, sorted(choices, key=lambda choice: -choice.substitute.weight)))
    return spans
