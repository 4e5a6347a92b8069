"""Reads WordNet's prolog files, as Elasticsearch's `wordnet` format has them. Each synset is a concept."""

import re
from collections.abc import Iterable

from synonyms.sources.names import new_iri
from synonyms.sources.reading import Collector, Reading, SourceFile
from synonyms.thesaurus.graph import Relation, ThesaurusBuilder

_FACT = re.compile(r"([a-z]+)\(\s*(\d+)\s*,(.*)\)\s*\.?")
_WORD = re.compile(r"""\s*\d+\s*,\s*(?:'((?:(?!\)\.\s*s\().)*)'|"(.*)"|([^,'"]+))\s*(?:,\s*'?\w*'?\s*){0,3}""")
_POSITION = re.compile(r"\((?:a|p|ip)\)$")  # of an adjective
_LINKS = {"hyp": Relation.BROADER, "ins": Relation.INSTANCE_OF, "mp": Relation.PART_OF}


def read(file: SourceFile, into: Collector) -> None:
    add_facts(file.lines(), into.builder, file.reading)


def add_facts(lines: Iterable[tuple[int | None, str]], builder: ThesaurusBuilder, reading: Reading) -> None:
    """Add the words (`s`), glosses (`g`), hypernyms, instances and parts. The first word of a synset is preferred."""
    first_words: dict[str, str] = {}
    for number, line in lines:
        if not (line := line.strip()) or line.startswith(("%", "#", ":-", "/*")):
            continue
        reading.entries += 1
        fact = _FACT.fullmatch(line)
        name, iri, rest = (fact[1], _iri(fact[2]), fact[3].strip()) if fact else ("", "", "")
        if name == "s" and (word := _WORD.fullmatch(rest)):
            text = _POSITION.sub("", _unquoted(word[1] or word[2] or word[3] or "")).replace("_", " ").strip()
            builder.declare(iri)
            is_first = first_words.setdefault(iri, text) == text
            builder.add_label(iri, Relation.PREF_LABEL if is_first else Relation.ALT_LABEL, text)
        elif name in _LINKS and rest.isdecimal():
            builder.add_link(iri, _LINKS[name], _iri(rest))
        elif name == "g":
            builder.add_definition(iri, _unquoted(rest[1:-1]))
        elif name in {"", "s"}:
            reading.reject("this line is no fact such as s(100000001,1,'word',n,1,0).", number)
        else:
            reading.skip("facts other than s, g, hyp, ins and mp", name)


def _iri(synset: str) -> str:
    return new_iri(synset, "synset")


def _unquoted(text: str) -> str:
    return text.replace("''", "'").replace("\\'", "'")
