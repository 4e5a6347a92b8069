"""`skosstar expand`: what a text expands to, and why."""

from typing import Annotated

from pydantic import Field
from rich.text import Text
from rich.tree import Tree

from skosstar.options.model import ARGUMENT
from skosstar.options.shared import LanguageCode, ProfileOptions, ThesaurusOptions
from skosstar.terminal import console, print_json
from synonyms.expansion import pipeline
from synonyms.expansion.model import Expansion, Hints, Path, Span, explain
from synonyms.expansion.senses.listing import list_senses
from synonyms.expansion.senses.parameters import check_profile, read_ratings, read_word_weights
from synonyms.thesaurus.graph import LABEL_KINDS, Relation
from synonyms.thesaurus.vocabulary import Vocabulary


class ExpandOptions(ProfileOptions, ThesaurusOptions):
    text: Annotated[str, ARGUMENT] = Field(title="TEXT", description="The query to expand.")
    rate: list[str] = Field([], title="CONCEPT:RATING", description="Rate a sense from -1 to 1, by its IRI. Repeats.")
    word_weight: list[str] = Field([], title="WORD:WEIGHT", description="Weight a typed word, from 0 to 10. Repeats.")
    query_language: LanguageCode | None = Field(None, title="CODE", description="TEXT's language. Default: detected.")
    as_json: bool = Field(False, alias="json", description="Print JSON.")


def expand(options: ExpandOptions) -> None:
    """Show what a text expands to, and why."""
    profile = options.profiles()[options.profile]
    hints = Hints(
        language=options.query_language,
        ratings=read_ratings(",".join(options.rate), "--rate"),
        word_weights=read_word_weights(",".join(options.word_weight), "--word-weight"),
    )
    check_profile(hints, profile)
    vocabulary = options.load_vocabularies().reading(literal=profile.literal)
    expansion = pipeline.expand(options.text.encode(errors="replace").decode(), vocabulary, profile, hints)
    if options.as_json:
        senses = list_senses(expansion, vocabulary)
        print_json({"profile": profile.name, **explain(expansion, vocabulary), "senses": senses})
    else:
        console().print(expansion_tree(expansion, vocabulary))


def expansion_tree(expansion: Expansion, vocabulary: Vocabulary) -> Tree:
    """Return the expansion as a tree: each typed label, and under it the steps to each substitute."""
    tree = Tree(Text(expansion.text, "bold"))
    for span in expansion.spans:
        concepts = ", ".join(vocabulary.label_of(index) for index in span.concepts or [s.concept for s in span.senses])
        reason = f"  matches {concepts}" if concepts else "  is no label"
        node = tree.add(Text.assemble((span.typed, "bold"), (reason, "dim")))
        _add_senses(node, span, vocabulary)
        _add_substitutes(node, span)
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


def _add_substitutes(root: Tree, span: Span) -> None:
    nodes: dict[Path, Tree] = {}
    for term, weight, relation, path, _ in span.substitutes:
        names_concept = bool(path) and relation not in LABEL_KINDS and relation is not Relation.TERM
        ancestors = (path[:length] for length in range(len(path) - names_concept, 0, -1))
        parent = next((nodes[ancestor] for ancestor in ancestors if ancestor in nodes), root)
        node = parent.add(Text.assemble(term, (f"  {weight:.3g}", "cyan"), (f"  {relation}", "dim")))
        if names_concept:
            nodes.setdefault(path, node)
    if span.cut:
        root.add(Text(f"{span.cut} lighter terms were cut", "dim"))
