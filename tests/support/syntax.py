"""Generated query syntax, and an index on which the engine itself tells what an expansion may find.

Each field that holds a label or its synonym also holds a marker word. Writing markers in place of the words that may
be expanded leaves the syntax as it is, so the engine's own parser gives the hits that are allowed.
"""

from typing import NamedTuple

from tests.support.samples import exact_field, make_index

THESAURUS = """
:sofa a skos:Concept ; skos:prefLabel "sofa" ; skos:altLabel "couch" .
:table a skos:Concept ; skos:prefLabel "table" ; skos:altLabel "desk" .
:mill a skos:Concept ; skos:prefLabel "wind mill" ; skos:altLabel "turbine" .
"""
SYNONYM_OF = {"sofa": "couch", "table": "desk", "wind": "turbine", "mill": "turbine"}
_WORDS = ["sofa", "table", "couch", "desk", "red", "lamp", "the", "wind mill", "turbine", "wind"]
_ANALYSIS = {"analyzer": {"text": {"type": "standard", "stopwords": ["the", "of"]}}}
FIELD_SETS = (["title"], ["title", "text"], ["title^3", "plain"], ["t*"], ["title", "text", "plain", "code"])


def _marker(word):
    return f"qq{word}{word}" if word in SYNONYM_OF else word


def _with_markers(words):
    found = " ".join(words).split()
    return " ".join(found + [_marker(label) for label, synonym in SYNONYM_OF.items() if {label, synonym} & {*found}])


async def marked_index(engine, random):
    """Return the index, and the ids of the documents without any synonym."""
    documents = {
        str(number): {
            name: _with_markers(random.sample(_WORDS, random.randint(0, 2))) for name in ("title", "text", "plain")
        }
        | {"code": random.choice(["red", "lamp", "x"]), "size": number % 5}
        for number in range(300)
    }
    text = {"type": "text" if engine.version.at_least(5) else "string", "analyzer": "standard"}
    properties = {"plain": text, "code": exact_field(engine), "size": {"type": "long"}}
    index = await make_index(engine, documents, analysis=_ANALYSIS, properties=properties)
    synonyms = set(SYNONYM_OF.values())
    return index, {key for key, document in documents.items() if not any(word in str(document) for word in synonyms)}


class Typed(NamedTuple):
    text: str
    marked: str

    def around(self, before="", after=""):
        return Typed(before + self.text + after, before + self.marked + after)

    def literal(self):
        return Typed(self.text, self.text)

    def then(self, separator, other):
        return Typed(self.text + separator + other.text, self.marked + separator + other.marked)


class Generator:
    """With `hard` it also writes stop words and labels of two words, for which not every allowed hit must be found."""

    def __init__(self, random, kind, *, hard):
        self._random, self._is_simple = random, kind == "simple_query_string"
        self._words = ["sofa", "sofa", "table", "red", "lamp", *["the", "the", "of", "wind mill", "red-lamp"] * hard]

    def query(self, depth=0):
        joints = (
            [" ", " ", " + ", " | ", "|", " +"]
            if self._is_simple
            else [" ", " ", " ", " AND ", " OR ", " && ", "\t|| "]
        )
        typed = self._clause(depth)
        for _ in range(self._random.randint(0, 3 - depth)):
            typed = typed.then(self._random.choice(joints), self._clause(depth))
        return typed

    def _clause(self, depth):
        choose, chance = self._random.choice, self._random.random
        is_group = depth < 2 and chance() < 0.2
        typed = self.query(depth + 1).around("(", ")") if is_group else self._term()
        if " " in typed.text and typed.text[0] not in '("':
            return typed
        if not self._is_simple:
            typed = typed.around(choose(["title:", "plain:", "t\\*:"]) * (chance() < 0.15), "^2" * (chance() < 0.1))
        if chance() < 0.12:
            return typed.literal().around("-" if self._is_simple else choose(["-", "NOT ", "!"]))
        return typed.around("+" * (chance() < 0.1))

    def _term(self):
        word, chance = self._random.choice(self._words), self._random.random()
        typed = Typed(word, " ".join(map(_marker, word.split())))
        if chance < 0.15:
            others = [] if self._is_simple else ["/so.a/", "(size:[1 TO 3])", "(size:>2)", "s?fa", "(_exists_:size)"]
            return Typed(self._random.choice([f'"{word}"', '("red sofa"~1)', "sof*", *others]), "").literal()
        return typed.around(after="~1") if chance < 0.25 and " " not in word else typed


def soup(random):
    """Return words and operators in any order, which is often a syntax error."""
    pieces = [
        "sofa",
        "sofa",
        "table",
        "red",
        "the",
        "wind mill",
        " ",
        " ",
        " ",
        " ",
        " AND ",
        " OR ",
        "NOT ",
        " TO ",
        " title: ",
    ]
    signs = [*'+-!|&()"~*?:^\\/[]{}<>=\t\u3000', "~1", "^2", "\\u0073", "&&", "()", '""']
    return "".join(random.choice(pieces if random.random() < 0.75 else signs) for _ in range(random.randint(1, 9)))
