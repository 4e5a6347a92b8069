"""`skosstar expand`: what a text expands to, and why."""

from typing import Annotated

from pydantic import Field
from rich.text import Text
from rich.tree import Tree

from skosstar.options import ARGUMENT
from skosstar.output import console, print_json
from skosstar.settings import ProfileOptions, ThesaurusOptions
from synonyms import pipeline
from synonyms.expansion import Expansion, Path, Span, explain
from synonyms.graph import LABEL_KINDS, Relation
from synonyms.vocabulary import Vocabulary


class ExpandOptions(ProfileOptions, ThesaurusOptions):
    text: Annotated[str, ARGUMENT] = Field(title="TEXT", description="What someone might type.")
    as_json: bool = Field(False, alias="json", description="Print JSON.")


def expand(options: ExpandOptions) -> None:
    """Show what a text expands to, and why."""
    profile = options.profiles()[options.profile]
    vocabulary = options.load_vocabularies().reading(literal=profile.literal)
    expansion = pipeline.expand(options.text.encode(errors="replace").decode(), vocabulary, profile)
    if options.as_json:
        print_json({"profile": profile.name, **explain(expansion, vocabulary)})
    else:
        console().print(expansion_tree(expansion, vocabulary))


def expansion_tree(expansion: Expansion, vocabulary: Vocabulary) -> Tree:
    """Return the expansion as a tree: each typed label, and under it the steps to each substitute."""
    tree = Tree(Text(expansion.text, "bold"))
    for span in expansion.spans:
        concepts = ", ".join(vocabulary.label_of(index) for index in span.concepts)
        reason = f"  matches {concepts}" if concepts else "  is no label"
        _add_substitutes(tree.add(Text.assemble((span.typed, "bold"), (reason, "dim"))), span)
    if expansion.associations:
        whole = tree.add(Text("the text as a whole", "dim"))
        for term, weight, relation, path, _ in expansion.associations:
            reason = f"{relation} of {vocabulary.label_of(path[0][1])}" if relation is Relation.TERM else relation
            whole.add(Text.assemble(term, (f"  {weight:.3g}", "cyan"), (f"  {reason}", "dim")))
    elif not expansion.spans:
        tree.add(Text(f"no label in '{vocabulary.language.code}' matches", "dim"))
    return tree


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
