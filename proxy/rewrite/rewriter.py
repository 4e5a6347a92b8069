"""Rewrites a search body, and remembers the expansions of the clauses that it has seen."""

import re
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import orjson

from analyzers.analysis.fields import Fields
from analyzers.client.version import EngineVersion
from proxy.json_body import compact, dump, parse
from proxy.rewrite.allotment import ENGINE_LIMIT, Limit, Render, T, allot
from proxy.rewrite.associated import Limits
from proxy.rewrite.balanced import Balanced
from proxy.rewrite.budget import Rendered, clause_cost
from proxy.rewrite.cache import BoundedCache
from proxy.rewrite.clause import FUZZY_OPTIONS, Clause
from proxy.rewrite.dsl import Dsl
from proxy.rewrite.excluded import Excluded
from proxy.rewrite.facts import NO_FACTS, Basis, Facts, Failure
from proxy.rewrite.grammar import Json, Leaf
from proxy.rewrite.indexed_synonyms import IndexedSynonyms
from proxy.rewrite.kinds.names import DEFAULT_KINDS, key_pattern, with_old_spellings
from proxy.rewrite.kinds.queries import TextQueries
from proxy.rewrite.kinds.reading import read_leaf
from proxy.rewrite.kinds.syntax import MAX_TEXT, Target
from proxy.rewrite.matching import Matcher
from proxy.rewrite.phrase import render_phrase
from proxy.rewrite.reading.groups import FieldLanguages
from proxy.rewrite.reading.reader import ClauseReader, prepare_reading
from proxy.rewrite.reading.result import ClauseReading
from proxy.rewrite.report import annotate
from proxy.rewrite.rescoring import rescorable, rescore
from proxy.rewrite.thesis import Switches, render_thesis
from synonyms.expansion.model import Expansion, Hints, explain
from synonyms.expansion.pipeline import prepare
from synonyms.expansion.profiles import Profile
from synonyms.rules.concepts import concept_tokens
from synonyms.thesaurus.vocabulary import Vocabularies, Vocabulary

_ANSWER_BYTES = 1500  # about, for a question with its answer
_MIN_SCORE = re.compile(rb'"min(?:_s|S)core"')


Needs = tuple[Profile, frozenset[str], frozenset[str], bool]  # the arguments of `Rewriter.prepare`


class Context(NamedTuple):
    """All that a rewrite depends on, apart from the body and the vocabulary."""

    profile: Profile
    version: EngineVersion
    fields: Fields
    switches: Switches = Switches()
    hints: Hints = Hints()
    highlights: bool = False  # a match on a sub-field is not highlighted in its field, so labels must be spelt out
    tag_fields: tuple[str, ...] = ()  # they hold the IRIs of concepts
    scope: bytes | None = None  # a query, as JSON: associations count only in the documents that it matches
    may_rescore: bool = False  # the request's address allows a `rescore` in its body
    counts_per_bool: bool = False  # the engine is known to limit the clauses of each `bool`, and not of the query
    may_be_fuzzy: bool = False
    facts: Facts = NO_FACTS

    @property
    def needs(self) -> Needs:
        """What decides which indexes of the thesaurus a rewrite uses."""
        return self.profile, self.fields.fingerprints, self.fields.languages, self.may_be_fuzzy

    @property
    def key(self) -> Hashable:
        """What a cached rewrite depends on. `facts` must stay the last field."""
        return self[:-1], self.facts.owner


class Rewritten(NamedTuple):
    """The new body, or None when there is nothing to expand, and how many substitutes were cut."""

    body: bytes | None
    cut: int = 0


class _Entry(NamedTuple):
    query: bytes | None  # for a clause, what stands under the key `bool`; or a whole body
    cut: int
    ordering: bytes | None = None  # of a clause: the query for a `rescore`
    shortfall: int | None = None
    fresh_until: float = 0  # as long as the engine's answers that it rests on
    failures: frozenset[Failure] = frozenset()
    basis: Basis = ()
    size: int = 0


@dataclass(frozen=True)
class RewriteSettings:
    kinds: frozenset[str] = DEFAULT_KINDS  # of the queries to expand
    max_clauses: int = ENGINE_LIMIT
    cache_entries: int = 10_000
    cache_bytes: int = 64 << 20
    fields: tuple[str, ...] = ()  # patterns of the only fields that get substitutes; none means all text fields
    field_languages: FieldLanguages = ()


class Rewriter:
    """The rewrite for one thesaurus. A new thesaurus gets a new rewriter, and so an empty cache."""

    def __init__(self, vocabularies: Vocabularies, settings: RewriteSettings) -> None:
        self.vocabularies = vocabularies
        self.identity = object()  # for keys that must not keep the thesaurus alive
        self.cache: BoundedCache[Hashable, _Entry] = BoundedCache(settings.cache_entries, settings.cache_bytes)
        self.stale_rules: frozenset[str] = frozenset()  # held by an index, and made from another thesaurus
        self.prepared: set[Needs] = set()
        self.settings = settings
        self._kinds, self._marker = with_old_spellings(settings.kinds), key_pattern(settings.kinds)

    def is_ready(self, context: Context) -> bool:
        return context.needs in self.prepared

    def prepare(
        self,
        profile: Profile,
        fingerprints: frozenset[str] = frozenset(),
        languages: frozenset[str] = frozenset(),
        may_be_fuzzy: bool = False,
    ) -> None:
        """Build what searches with these `Context.needs` need. It is slow, so use a thread."""
        vocabulary = self.vocabularies.reading(literal=profile.literal)
        prepare(vocabulary, profile)
        if not profile.literal:
            stated = (code for _, code in self.settings.field_languages)
            prepare_reading(self.vocabularies, profile, languages.union(stated), typos=may_be_fuzzy)
        if fingerprints and not profile.literal:
            self.stale_rules |= fingerprints - {vocabulary.derived(concept_tokens).fingerprint}
        self.prepared.add((profile, fingerprints, languages, may_be_fuzzy))

    def may_apply(self, data: bytes) -> bool:
        """Say, without parsing, whether a body can hold a clause to expand."""
        return self._marker.search(data) is not None

    def rewrite_bytes(self, data: bytes, context: Context) -> Rewritten:
        """Expand a body as it was sent. One whose clauses were all in the cache is kept whole, and not parsed again."""
        cache, key = self.cache, (data, context.key)
        if entry := self._cached(key, context.facts):
            return Rewritten(entry.query, entry.cut)
        hits, misses = cache.hits, cache.misses
        body, cut = rewritten = self.rewrite(parse(data) or {}, context)
        if cache.hits > hits and cache.misses == misses:
            self._keep(key, _Entry(body and compact(body), cut), len(data), context.facts)
        return rewritten

    def rewrite(self, body: Json, context: Context) -> Rewritten:
        """Expand the clauses of `body`, which is changed in place."""
        queries = self._queries(body, context)
        chosen = queries.chosen
        if not chosen or (context.version.classic_scoring and _MIN_SCORE.search(dump(body))):
            return Rewritten(None)  # queryNorm lowers every score of a longer query, so a threshold would lose hits
        rescored = rescorable(body, chosen) if context.may_rescore and not context.version.classic_scoring else None
        entries = self._allot(queries, context, lambda leaf, share: self._entry(leaf, context, share, leaf is rescored))
        for leaf, entry in zip(chosen, entries, strict=True):
            if entry.query:
                leaf.holder.clear()
                leaf.holder["bool"] = orjson.Fragment(entry.query)
            if entry.ordering:
                body["rescore"] = rescore(entry.ordering)
        queries.put_back(context.hints)
        # A body that cannot be written back fails here, before the engine is asked anything for it.
        changed = context.facts.is_waiting or any(entry.query for entry in entries)
        return Rewritten(dump(body) if changed else None, sum(entry.cut for entry in entries))

    def explain(self, body: Json, context: Context) -> list[dict[str, Any]]:
        """Return the expansion of each clause of `body`, with its reasons and document counts."""
        vocabulary = self.vocabularies.reading(literal=context.profile.literal)
        return [
            annotate(reading.explained(explain(reading.expansion, vocabulary)), rendered.used, rendered.report)
            for _, clause, rendered in self._rendered_leaves(body, context)
            if (reading := self._read(clause, context))
        ]

    def expansions(self, body: Json, context: Context) -> list[Expansion]:
        clauses = [self._clause(leaf, context) for leaf in self._queries(body, context).chosen]
        return [reading.expansion for clause in clauses if clause and (reading := self._read(clause, context))]

    def searched(self, body: Json, context: Context) -> list[tuple[Clause, Expansion | None]]:
        """Return each clause that finds hits, with the part of its expansion that `rewrite` sends."""
        return [
            (clause._replace(original=leaf.whole or clause.original), rendered.used)
            for leaf, clause, rendered in self._rendered_leaves(body, context)
            if leaf.finds_hits
        ]

    def _rendered_leaves(self, body: Json, context: Context) -> list[tuple[Leaf, Clause, Rendered]]:
        queries = self._queries(body, context)
        clauses = {id(leaf): self._clause(leaf, context) for leaf in queries.chosen}

        def render(leaf: Leaf, share: int | None) -> Rendered:
            clause = clauses[id(leaf)]
            return self._rendered(clause, context, share) if clause else Rendered(None)

        rendered = zip(queries.chosen, self._allot(queries, context, render), strict=True)
        return [(leaf, clause, each) for leaf, each in rendered if (clause := clauses[id(leaf)])]

    def main_clause(self, body: Json, context: Context) -> Clause | None:
        """Return the first clause of the body's query that is expanded, unless it is a phrase."""
        clauses = (self._clause(leaf, context) for leaf in self._queries({"query": body.get("query")}, context).chosen)
        return next((clause for clause in clauses if clause and not clause.is_phrase), None)

    def _queries(self, body: Json, context: Context) -> TextQueries:
        return TextQueries(
            body, self._kinds, Target(context.version, context.fields, partial(self._of_fields, context))
        )

    def _of_fields(self, context: Context) -> set[Vocabulary]:
        """Return the vocabularies in which the searched fields may find labels."""
        if context.profile.literal:
            return {self.vocabularies.literal}
        codes = {"", *context.fields.languages, *(code for _, code in self.settings.field_languages)}
        return set(filter(None, map(self.vocabularies.in_language, codes)))

    def _limit(self, context: Context) -> Limit:
        return Limit(self.settings.max_clauses, context.counts_per_bool)

    def _allot(self, queries: TextQueries, context: Context, render: Render[T]) -> list[T]:
        return allot(queries.leaves, queries.chosen, self._limit(context), context.fields, render)

    def _entry(self, leaf: Leaf, context: Context, share: int | None, may_rescore: bool) -> _Entry:
        """Return the clause's rewrite. `share` is its part of the clause budget, or None if it is the whole query."""
        if may_rescore != context.may_rescore:
            context = context._replace(may_rescore=may_rescore)
        source = dump(leaf.holder)
        key = source, context.key, share, leaf.is_required_part, leaf.scores, leaf.nested
        entry = self._cached(key, context.facts)
        if entry is None:
            entry = self._render(leaf, context, share)
            self.cache.misses += not context.facts.is_waiting
            self._keep((compact(source), *key[1:]), entry, len(source), context.facts)
        else:
            context.facts.basis.update(entry.basis)
        return entry

    def _cached(self, key: Hashable, facts: Facts) -> _Entry | None:
        """Return a cached rewrite. One whose answers have expired is kept if the engine gives the same again."""
        entry = self.cache.get(key, count_miss=False)
        if entry is None:
            return None
        if entry.fresh_until >= facts.now:
            facts.rely_on(entry.fresh_until, entry.failures)
        elif facts.contradicts(entry.basis):
            self.cache.hits -= 1
            return None
        elif not facts.is_waiting:
            self.cache.put(key, entry._replace(fresh_until=facts.fresh_until, failures=facts.failures), entry.size)
        return entry

    def _keep(self, key: Hashable, entry: _Entry, key_size: int, facts: Facts) -> None:
        if not facts.is_waiting and facts.fresh_until:
            basis = tuple(facts.basis.items())
            size = key_size + len(entry.query or b"") + len(entry.ordering or b"") + _ANSWER_BYTES * len(basis)
            entry = entry._replace(fresh_until=facts.fresh_until, failures=facts.failures, basis=basis, size=size)
            self.cache.put(key, entry, size)

    def _render(self, leaf: Leaf, context: Context, share: int | None) -> _Entry:
        clause = self._clause(leaf, context)
        if not clause:
            return _Entry(None, 0)
        query, cut, _, ordering, shortfall, _ = self._rendered(clause, context, share)
        data = compact(dump(query["bool"] | clause.outer)) if query else None
        return _Entry(data, cut, compact(dump(ordering)) if query and ordering else None, shortfall)

    def _rendered(self, clause: Clause, context: Context, share: int | None) -> Rendered:
        reading = self._read(clause, context)
        if reading is None:
            return Rendered(None)
        expansion = reading.expansion
        whole = self._limit(context).leaves
        clause_budget = whole - clause_cost(clause, len(expansion.words)) if share is None else share
        if context.hints.ratings:
            excluded = Excluded(clause, expansion, clause_budget)
            context = context._replace(may_rescore=False)  # an excluded document may be a hit by another clause
            shape = self._shape(reading, context, clause_budget - excluded.cost)
            query = excluded.applied_to(shape.query, Dsl(clause, context.version))
            shape = shape._replace(query=query, cut=shape.cut + excluded.cut)
        else:
            shape = self._shape(reading, context, clause_budget)
        return shape._replace(cut=shape.cut + sum(span.cut for span in expansion.spans))

    def _shape(self, reading: ClauseReading, context: Context, clause_budget: int) -> Rendered:
        clause, expansion = reading.clause, reading.expansion
        dsl = Dsl(clause, context.version)
        if context.profile.flat:
            return render_thesis(clause, expansion, dsl, clause_budget, context.switches)
        spelt_out = context.highlights or "analyzer" in clause.options
        indexed = IndexedSynonyms.find(self.vocabularies.inferred, context.fields, () if spelt_out else clause.fields)
        if clause.is_phrase:
            return render_phrase(Matcher(reading, dsl, indexed), expansion, context.facts, clause_budget)
        limits = Limits(context.tag_fields, context.scope, context.may_rescore)
        return Balanced(Matcher(reading, dsl, indexed), expansion, context.facts).render(
            clause_budget, context.profile.max_substitutes, limits
        )

    def _clause(self, leaf: Leaf, context: Context) -> Clause | None:
        clause = read_leaf(leaf, context.fields, self.settings.fields)
        if not (clause and clause.fields and len(clause.text) <= MAX_TEXT):
            return None
        if leaf.is_required_part or not leaf.scores:
            clause = clause._replace(is_required_part=leaf.is_required_part, scores=leaf.scores)
        return clause._replace(nested=leaf.nested[-1]) if leaf.nested else clause

    def _read(self, clause: Clause, context: Context) -> ClauseReading | None:
        """Return the clause's expansion over its fields, or None while the engine must first be asked for tokens."""
        facts, profile, hints = context.facts, context.profile, context.hints
        key = clause.text, clause.type, clause.fields, dump(clause.carried("analyzer", *FUZZY_OPTIONS)), profile, hints
        readers = facts.memo if facts.lookup else {}
        if key not in readers:
            languages = self.settings.field_languages
            readers[key] = ClauseReader(clause, context.fields, self.vocabularies, profile, hints, languages)
        reading: ClauseReading | None = readers[key].read(facts)
        return reading and reading.of_clause(clause)
