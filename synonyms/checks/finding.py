"""What a check reports, and how to fix each kind of fault."""

from typing import NamedTuple

FIXES = {
    "cycle": "Remove one of the links, so that no concept is above itself.",
    "missing-label": "Give the concept a preferred label in the language of the documents.",
    "duplicate-label": "Keep one preferred label for each language, and state each label once.",
    "homonym": "Merge the concepts if they mean the same, or else give each a more specific label.",
    "dangling-link": "Describe the target, load the source that has it, or change the link.",
    "related-ancestor": "Remove the related link; the hierarchy already joins the two.",
    "hub": "Group its concepts under new ones in between, or remove weak links and labels.",
    "erased-label": "Add an alternative label that is spelt in full words, such as 'C plus plus'.",
    "markup": "Write the label as plain text.",
}


class Finding(NamedTuple):
    """One fault, with the IRIs of the concepts that have it."""

    kind: str
    message: str
    concepts: tuple[str, ...]

    @property
    def fix(self) -> str:
        return FIXES[self.kind]
