"""`skosstar expand`: what a text expands to, and why."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator
from rich.text import Text
from rich.tree import Tree

from analyzers.client.cluster import Cluster
from proxy.rewrite.reading.reader import ClauseReader
from proxy.rewrite.reading.result import ClauseReading
from skosstar.options.languages import FieldLanguageOptions
from skosstar.options.model import ARGUMENT, REPEATS
from skosstar.options.shared import AccessOptions, LanguageCode, Names, Nodes, ProfileOptions, ThesaurusOptions, Version
from skosstar.running import run
from skosstar.tasks.reading import clause_on, fields_of, read
from skosstar.terminal import console, print_json
from synonyms.errors import printable
from synonyms.expansion import pipeline
from synonyms.expansion.model import Expansion, Hints, Path, Span, explain
from synonyms.expansion.profiles import Profile
from synonyms.expansion.senses.listing import list_senses
from synonyms.expansion.senses.parameters import check_profile, read_ratings, read_word_weights
from synonyms.thesaurus.graph import LABEL_KINDS, Relation
from synonyms.thesaurus.vocabulary import Vocabularies, Vocabulary


class ExpandOptions(FieldLanguageOptions, AccessOptions, ProfileOptions, ThesaurusOptions):
    text: Annotated[str, ARGUMENT] = Field(title="TEXT", description="The query to expand.")
    rate: list[str] = Field([], title="CONCEPT:RATING", description="Rate a sense from -1 to 1, by its IRI. Repeats.")
    word_weight: list[str] = Field([], title="WORD:WEIGHT", description="Weight a typed word, from 0 to 10. Repeats.")
    query_language: LanguageCode | None = Field(None, title="CODE", description="TEXT's language. Default: detected.")
    as_json: bool = Field(False, alias="json", description="Print JSON.")
    upstream: Annotated[Nodes | None, REPEATS] = Field(None, title="URL", description="The engine, for --index.")
    engine_version: Version | None = Field(None, title="VERSION", description="Default: detected.")
    index: str | None = Field(None, title="NAME", description="Read TEXT as the fields of this index do.")
    fields: Names = Field([], title="NAMES", description="The fields to search. Default: all.")

    @model_validator(mode="after")
    def _has_engine(self) -> Self:
        if self.index and not self.upstream:
            raise ValueError("--upstream is required with --index")
        return self


def expand(options: ExpandOptions) -> None:
    """Show what a text expands to, and why."""
    profile = options.profiles()[options.profile]
    hints = Hints(
        language=options.query_language,
        ratings=read_ratings(",".join(options.rate), "--rate"),
        word_weights=read_word_weights(",".join(options.word_weight), "--word-weight"),
    )
    check_profile(hints, profile)
    vocabularies, text = options.load_vocabularies(), options.text.encode(errors="replace").decode()
    vocabulary = vocabularies.reading(literal=profile.literal)
    reading = run(_read(options, text, vocabularies, profile, hints)) if options.index else None
    expansion = reading.expansion if reading else pipeline.expand(text, vocabulary, profile, hints)
    explanation = reading.explained(explain(expansion, vocabulary)) if reading else explain(expansion, vocabulary)
    if options.as_json:
        print_json({"profile": profile.name, **explanation, "senses": list_senses(expansion, vocabulary)})
        return
    for entry in explanation.get("readings", ()):
        console().print(_reading_tree(entry))
    console().print(expansion_tree(expansion, vocabulary, reading))


async def _read(
    options: ExpandOptions, text: str, vocabularies: Vocabularies, profile: Profile, hints: Hints
) -> ClauseReading:
    assert options.upstream
    assert options.index
    async with Cluster(options.upstream, options.engine_version) as cluster:
        fields = await fields_of(cluster, options.index)
        clause = clause_on(text, options.fields, fields, options.index)
        reader = ClauseReader(clause, fields, vocabularies, profile, hints, tuple(options.field_language.items()))
        return await read(reader, cluster, options.index, vocabularies)


def _reading_tree(entry: dict[str, Any]) -> Tree:
    """Return how some fields read the text, from an entry of `readings`."""
    analyzer = entry["analyzer"] if entry["read_by"] == "engine" else "read by skosstar, without the engine"
    traits = [analyzer, entry["language"], *[entry["kind"].replace("_", " ")] * (entry["kind"] != "text")]
    tree = Tree(Text.assemble((", ".join(entry["fields"]), "bold"), (f"  {', '.join(traits)}", "dim")))
    tokens = " ".join(f"[{printable(token['token'])}]" for token in entry["tokens"])
    tree.add(
        Text.assemble(tokens or "no tokens", (f"  drops {' '.join(entry['dropped'])}" * bool(entry["dropped"]), "dim"))
    )
    for match in entry["matches"]:
        tree.add(Text.assemble(match["typed"], (f"  matches {', '.join(match['labels'])} ({match['how']})", "dim")))
    return tree


def expansion_tree(expansion: Expansion, vocabulary: Vocabulary, reading: ClauseReading | None = None) -> Tree:
    """Return the expansion as a tree: each typed label, and under it the steps to each substitute."""
    tree = Tree(Text(expansion.text, "bold"))
    for span in expansion.spans:
        concepts = ", ".join(vocabulary.label_of(index) for index in span.concepts or [s.concept for s in span.senses])
        reason = f"  matches {concepts}" if concepts else "  is no label"
        node = tree.add(Text.assemble((span.typed, "bold"), (reason, "dim")))
        _add_senses(node, span, vocabulary)
        _add_substitutes(node, span, reading)
    if weights := {
        w.text: weight for w, weight in zip(expansion.words, expansion.weights, strict=False) if weight != 1
    }:
        tree.add(Text("word weights: " + ", ".join(f"{word} {weight:g}" for word, weight in weights.items()), "dim"))
    if expansion.associations:
        whole = tree.add(Text("the text as a whole", "dim"))
        for term, weight, relation, path, _ in expansion.associations:
            has_source = path and relation is Relation.TERM
            reason = f"{relation} of {vocabulary.label_of(path[0][1])}" if has_source else relation
            whole.add(Text.assemble(term, (f"  {weight:.3g}", "cyan"), (f"  {reason}", "dim")))
    elif not expansion.spans:
        tree.add(Text(f"no label in '{vocabulary.language.code}' matches", "dim"))
    return tree


def _add_senses(root: Tree, span: Span, vocabulary: Vocabulary) -> None:
    for concept, weight, rated in span.senses:
        state = "  rated" if rated else "" if concept in span.concepts else "  not used"
        iri = vocabulary.thesaurus.concepts[concept].iri
        name = f"sense {vocabulary.label_of(concept)}"
        root.add(Text.assemble((name, "italic"), (f"  {weight:g}", "cyan"), (f"{state}  {iri}", "dim")))
    for term in span.excluded:
        root.add(Text.assemble(term, ("  excluded", "red")))


def _add_substitutes(root: Tree, span: Span, reading: ClauseReading | None) -> None:
    nodes: dict[Path, Tree] = {}
    for substitute in span.substitutes:
        term, weight, relation, path, _ = substitute
        fields = reading.fields_of(span, substitute) if reading else ()
        only = f"  only in {', '.join(f.name for f in fields)}" if reading and fields != reading.clause.fields else ""
        names_concept = bool(path) and relation not in LABEL_KINDS and relation is not Relation.TERM
        ancestors = (path[:length] for length in range(len(path) - names_concept, 0, -1))
        parent = next((nodes[ancestor] for ancestor in ancestors if ancestor in nodes), root)
        node = parent.add(Text.assemble(term, (f"  {weight:.3g}", "cyan"), (f"  {relation}{only}", "dim")))
        if names_concept:
            nodes.setdefault(path, node)
    if span.cut:
        root.add(Text(f"{span.cut} lighter terms were cut", "dim"))
