"""Lists the senses of a text's labels as JSON data, for a user to choose from."""

from typing import Any

from synonyms.expansion.model import Expansion, Sense, explain_concept
from synonyms.thesaurus.graph import Concept, Relation
from synonyms.thesaurus.vocabulary import Vocabulary


def list_senses(expansion: Expansion, vocabulary: Vocabulary) -> list[dict[str, Any]]:
    """Return an entry for each label in the text, with its senses, the likeliest first."""
    return [
        {
            "typed": span.typed,
            "senses": [_described(sense, sense.concept in span.concepts, vocabulary) for sense in senses],
            "excluded": list(span.excluded),
        }
        for span in expansion.spans
        if (senses := span.all_senses())
    ]


def _described(sense: Sense, is_used: bool, vocabulary: Vocabulary) -> dict[str, Any]:
    parents = [target for relation, target in vocabulary.links[sense.concept] if relation is Relation.BROADER]
    return {
        **explain_concept(sense.concept, vocabulary),
        "definition": _definition(vocabulary.thesaurus.concepts[sense.concept], vocabulary.language.code),
        "synonyms": [name.text for name in vocabulary.names[sense.concept] if name.kind is not Relation.HIDDEN_LABEL],
        "broader": [vocabulary.label_of(parent) for parent in parents],
        "weight": sense.weight,
        "rated": sense.rated,
        "used": is_used,
    }


def _definition(concept: Concept, language: str) -> str | None:
    """Return a definition in `language`, or else in any language."""
    return next(iter(concept.definitions_in(language) or [text for text, _ in concept.definitions]), None)
