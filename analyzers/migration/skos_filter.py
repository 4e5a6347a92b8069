"""Replaces the token filter of the abandoned SKOS plugin by a synonym filter with rules from our thesaurus."""

from collections import defaultdict
from collections.abc import Iterator

from analyzers.analysis.synonyms import synonym_filter
from analyzers.client.version import EngineVersion
from analyzers.migration.analysis import names_in, section
from analyzers.migration.mappings import Json
from synonyms.errors import UserError
from synonyms.rules.labels import usable_labels
from synonyms.rules.solr import Rule, lines
from synonyms.rules.tags import tag_rules
from synonyms.rules.words import cut
from synonyms.thesaurus.graph import LABEL_KINDS, Relation
from synonyms.thesaurus.vocabulary import Vocabularies, Vocabulary

_SKOS_TYPES = {
    "PREF": Relation.PREF_LABEL,
    "ALT": Relation.ALT_LABEL,
    "HIDDEN": Relation.HIDDEN_LABEL,
    "BROADER": Relation.BROADER,
    "NARROWER": Relation.NARROWER,
    "BROADERTRANSITIVE": Relation.BROADER_TRANSITIVE,
    "NARROWERTRANSITIVE": Relation.NARROWER_TRANSITIVE,
    "RELATED": Relation.RELATED,
}
_PLUGIN_DEFAULT = "PREF ALT BROADER BROADERTRANSITIVE NARROWER NARROWERTRANSITIVE"


def skos_filters(analysis: Json) -> dict[str, Json]:
    filters = analysis.get("filter")
    named = filters.items() if isinstance(filters, dict) else ()
    return {name: options for name, options in named if isinstance(options, dict) and options.get("type") == "skos"}


def replace_skos_filters(
    analysis: Json, version: EngineVersion, vocabularies: Vocabularies | None, notes: list[str]
) -> None:
    """Change `analysis` in place. Each filter keeps its name; the file that it names is never opened."""
    for name, options in skos_filters(analysis).items():
        users = [a for a in section(analysis, "analyzer").values() if name in names_in(a.get("filter"))]
        if vocabularies is None:
            notes.append(f"token filter {name}: the SKOS plugin is gone; give --thesaurus to keep its synonyms")
            del analysis["filter"][name]
            for analyzer in users:
                analyzer["filter"] = [other for other in names_in(analyzer["filter"]) if other != name]
            continue
        of_iris = _reads_iris(name, options)
        relations = _relations(name, options)
        rules = (_iri_rules if of_iris else _label_rules)(vocabularies.inferred, relations)
        # With `lenient`, a preceding stop filter invalidates one rule instead of the whole index.
        lenient = {"lenient": True} if version.at_least(7) else {}
        analysis["filter"][name] = synonym_filter(version, lines(rules)) | lenient
        for analyzer in users:
            _prepare(analyzer, name, of_iris)


def _reads_iris(name: str, options: Json) -> bool:
    kind = str(options.get("expansionType", "LABEL")).upper()
    if kind not in {"URI", "LABEL"}:
        raise UserError(f"token filter {name}: expansionType must be URI or LABEL")
    return kind == "URI"


def _relations(name: str, options: Json) -> set[Relation]:
    wanted = " ".join(names_in(options.get("skosType"))).upper().split() or _PLUGIN_DEFAULT.split()
    if unknown := sorted(set(wanted) - _SKOS_TYPES.keys()):
        raise UserError(f"token filter {name}: skosType {unknown[0]} is not one of {', '.join(_SKOS_TYPES)}")
    return {_SKOS_TYPES[kind] for kind in wanted}


def _prepare(analyzer: Json, name: str, of_iris: bool) -> None:
    """Adapt an analyzer to the rules. Its tokenizer also splits them, and `keyword` would keep two words as one."""
    if analyzer.get("tokenizer") == "keyword":
        analyzer["tokenizer"] = "whitespace" if of_iris else "standard"
    analyzer["filter"] = chain = names_in(analyzer["filter"])
    if not of_iris and "lowercase" not in chain[: chain.index(name)]:
        chain.insert(chain.index(name), "lowercase")  # the plugin looked labels up in lower case


def _words(label: str) -> str:
    return " ".join(cut(label)).lower()


def _added(vocabulary: Vocabulary, index: int, relations: set[Relation]) -> list[str]:
    """Return a concept's labels of these kinds, and those at the end of its stated links of these kinds."""
    names = [name for name in vocabulary.names[index] if name.kind in relations or name.kind not in LABEL_KINDS]
    for link in vocabulary.thesaurus.concepts[index].links:
        if link.relation in relations:
            names += [name for name in vocabulary.names[link.target] if name.kind is not Relation.HIDDEN_LABEL]
    return [words for name in names if (words := _words(name.text))]


def _iri_rules(vocabulary: Vocabulary, relations: set[Relation]) -> Iterator[Rule]:
    positions = vocabulary.thesaurus.positions()
    for rule in tag_rules(vocabulary):
        iri = rule.inputs[0]
        is_deprecated = vocabulary.thesaurus.concepts[positions[iri]].deprecated
        labels = [*map(_words, rule.outputs)] if is_deprecated else _added(vocabulary, positions[iri], relations)
        yield from (Rule((spelling,), (spelling, *labels)) for spelling in rule.inputs)


def _label_rules(vocabulary: Vocabulary, relations: set[Relation]) -> Iterator[Rule]:
    added: defaultdict[str, list[str]] = defaultdict(list)
    for index in range(len(vocabulary.names)):
        for label in usable_labels(vocabulary, index):
            added[_words(label)] += _added(vocabulary, index, relations)
    return (Rule((label,), (label, *more)) for label, more in added.items() if set(more) - {label})
