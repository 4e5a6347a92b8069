"""Tells the meaning of a column from its title."""

import re
from dataclasses import dataclass

from synonyms.errors import UserError
from synonyms.sources.names import LANGUAGE_CODES, language_code
from synonyms.sources.rdf.statements import CLASS_PROPERTIES, RELATIONS, SYNONYM_SCOPES
from synonyms.text import STEMMERS, fold
from synonyms.thesaurus.graph import INVERSE, LABEL_KINDS

NAMES = ("preflabel", "term", "concept")  # the roles that can hold a concept's name; the first that a table has does
LABELS = {name for name, relation in RELATIONS.items() if relation in LABEL_KINDS} | SYNONYM_SCOPES.keys()
LINKS = {name for name, relation in RELATIONS.items() if relation not in LABEL_KINDS} | {"use"}
UNKNOWN = "unknown title"

_SPELLINGS = {
    "preflabel": "preferred pref label name descriptor keydescriptor mainterm voorkeur voorkeursterm naam libelle nom "
    "bezeichnung benennung vorzugsbenennung deskriptor descripteur nombre",
    "altlabel": "alternative alternate alt synonym uf usedfor nonpreferred alternatief alternatieve synoniem synonyme "
    "sinonimo alias aliases variant abbreviation acronym afkorting entryterm othername alsoknownas aka",
    "hiddenlabel": "hidden misspelling",
    "broader": "bt parent childof breder bredere bovenliggend bovenliggende subclassof superclass "
    "superclasses isa parentclass parentcategory oberbegriff oberbegriffe termegenerique hypernym",
    "narrower": "nt parentof child children smaller smallere onderliggend onderliggende subclass subclasses "
    "unterbegriff unterbegriffe termespecifique hyponym",
    "related": "rt seealso gerelateerd gerelateerde verwant termeassocie",
    "exactmatch": "exactmatches",
    "closematch": "closematches",
    "relatedmatch": "relatedmatches",
    "broadmatch": "broadermatch broadermatches broadmatches",
    "narrowmatch": "narrowermatch narrowermatches narrowmatches",
    "isreplacedby": "replacedby termreplacedby",
    "use": "useinstead synonymof gebruik",
    "deprecated": "obsolete isobsolete isdeprecated",
    "definition": "definitie description",
    "scopenote": "sn",
    "id": "iri uri url identifier conceptid concepturi",
    "language": "lang taal languagecode preflabellanguagecode",
    "relation": "relationship relationtype relationshiptype relatie",
    "member": "memberiri memberuri collectioniri collectionuri",
    "concept": "begrip",
    "term": "nonskosterm word keyword trefwoord terme begriff termino",
    "relevance": "weight",
    "frequency": "termfrequency",
    "concept_frequency": "conceptfrequency",
    "origin": "sourcedocument",
    "format_version": "formatversion",
    "mined_property": "minedproperty",
    "mined_value": "minedvalue",
}
_ROLES = (
    {name: name for name in RELATIONS if name != "subject"}
    | {name: role.replace("exactsynonym", "altlabel") for name, role in CLASS_PROPERTIES.items() if "synonym" in name}
    | {spelling: role for role, spellings in _SPELLINGS.items() for spelling in (role, *spellings.split())}
)
_LANGUAGE_NAMES = {name.removesuffix("_porter"): code for code, name in STEMMERS.items()} | {
    "nederlands": "nl", "engels": "en", "deutsch": "de", "francais": "fr", "espanol": "es",
}  # fmt: skip
_LANGUAGES = {*_LANGUAGE_NAMES, *_LANGUAGE_NAMES.values(), *LANGUAGE_CODES, *LANGUAGE_CODES.values()} | {
    "af", "az", "be", "bn", "br", "bs", "cy", "eo", "et", "fo", "fy", "ga", "gd", "hi", "ka", "kk", "ko", "ku", "lb",
    "lv", "mi", "mk", "mn", "mt", "pa", "se", "sr", "sw", "ta", "tl", "uk", "ur", "uz", "vi", "yi", "zu",
}  # fmt: skip
_KEYS = r"(?:u?id|uri|iri|url|key|code|nr)s?"
_PREFIX = (
    r"^#\s*|^(?:e?skos(?:xl)?|rdfs|owl|dct(?:erms)?|oboinowl|iso-?thes):|^https?://\S*(?:skos/core|rdf-schema|owl)#"
)
_SUFFIX = re.compile(r"(.+?)\s*([@(\[_:. -])\s*([a-z]{2,10}(?:[-_][a-z]{2,4})?)[)\]]?")
_LEVEL = re.compile(
    r"(?:\w+[ _])?(?:level|tier|niveau|ebene|nivel|lvl|l|category)[ _.-]*\d+(?:[ _](?:name|label|term))?"
)
_CATEGORY = re.compile(r"(?:main|top|hoofd|sub)*categor(?:y|ie)")
_PARAMETERS = re.compile(r"""(.+?)\s*\((\w+\s*=.*)\)""")  # SKOS Play: skos:altLabel@en(separator=",")
_EXPLAINED = re.compile(r"(.+?) ?\([^()]*(?:separat|delimit|optional|required|if any|per line|gescheiden)[^()]*\)")
_NOTES = re.compile(r"(?:comment|note|remark|source|provenance|notation|opmerking|toelichting|bron)(?:s|en|nen)?")
_RELATION = re.compile(r"rel '(has part|part of)'.*")  # the templates of OBO ontologies


@dataclass
class Column:
    """`role` is a name in `RELATIONS` or `_SPELLINGS`, "level", or empty. `ground` says how it was found."""

    index: int
    title: str
    role: str = ""
    language: str = ""
    separator: str | None = None
    ground: str = ""

    def assign(self, role: str, ground: str) -> None:
        self.role, self.ground = role, ground

    def report(self) -> dict[str, object]:
        meaning = RELATIONS.get(self.role) or re.sub("synonym|note", r" \g<0>", self.role)
        found = {"meaning": str(meaning) or None, "language": self.language or None, "ground": self.ground}
        return {"number": self.index + 1, "title": self.title, **found}


def column_of(index: int, title: str) -> Column:
    column = Column(index, title := " ".join(title[:200].split()))
    name = fold(title.lower()).rstrip("* :")
    if parameters := _PARAMETERS.fullmatch(title):
        separator = re.search(r'separator\s*=\s*"([^"]+)"', parameters[2])
        name = "" if "subjectColumn" in parameters[2] else parameters[1].lower()
        column.separator = separator[1].strip() or " " if separator else None
    column.role, column.language = _meaning(name.partition("^^")[0].lstrip("^"))
    if not column.role and (explained := _EXPLAINED.fullmatch(name)):
        column.role, column.language = _meaning(explained[1])
    if name.startswith("^"):
        relation = RELATIONS.get(column.role)
        column.role = INVERSE[relation].lower() if relation in INVERSE else ""
    if title not in {"", "-"}:
        column.ground = "its title" if column.role else "notes" if _NOTES.fullmatch(name) else UNKNOWN
    return column


def set_meaning(column: Column, meaning: str) -> None:
    """Give a column the meaning of a `--column` setting."""
    like = column_of(column.index, "level 1" if meaning.lower() == "level" else meaning)
    if not like.role and meaning.lower() not in {"ignore", "skip", "none"}:
        choices = "preferred, alternative, hidden, broader, narrower, related, id, level, definition or ignore"
        raise UserError(f"--column: '{meaning}' is no meaning of a column; choose one such as {choices}")
    column.assign(like.role, "--column")
    column.language = like.language


def language_of(text: str) -> str:
    """Return the code for a language's name or tag."""
    return _LANGUAGE_NAMES.get(fold(text.lower())) or language_code(text)


def _meaning(name: str) -> tuple[str, str]:
    """Return the role and language of a title in lower case."""
    if name == "rdf:type":
        return "type", ""
    if _LEVEL.fullmatch(name):
        return "level", ""
    if _CATEGORY.fullmatch(re.sub(r"[\W_]", "", name)):
        return "category", ""
    name = re.sub(rf"{_PREFIX}|\(s\)|[\s_.#-]*\d+$", "", _RELATION.sub(r"\1", name))
    first, _, rest = name.partition(" ")
    if first in _LANGUAGE_NAMES and _role(rest or "label") in {*NAMES, *LABELS, "definition"}:
        return _role(rest or "label"), _LANGUAGE_NAMES[first]
    if (suffixed := _SUFFIX.fullmatch(name)) and (role := _role(suffixed[1])):
        _, mark, suffix = suffixed.groups()
        if mark != "@" and re.fullmatch(_KEYS, suffix):
            return _role(name) or _key_role(role), ""
        if mark == "@" or re.split("[-_]", suffix)[0] in _LANGUAGES:
            return ("" if role == "id" else role), language_of(suffix)
    keyed = re.fullmatch(rf"(.+?){_KEYS}", name)  # "parentId"
    return _role(name) or (_key_role(_role(keyed[1])) if keyed else ""), ""


def _key_role(role: str) -> str:
    """Return the role of a column such as "Parent ID", from that of "Parent"."""
    return "id" if role in {"concept", "term"} else role if role in LINKS else ""


def _role(name: str) -> str:
    letters = re.sub(r"[\W_]", "", name)
    spellings = (
        letters,
        letters.removesuffix("s"),
        letters.removesuffix("en"),
        re.sub(r"(?:term|label|concept|name|descriptor|word|begrip|begrippen|namen)(?:s|en)?$", "", letters),
    )
    return next((_ROLES[spelling] for spelling in spellings if spelling in _ROLES), "")
