"""The formats that can be read, and the evidence by which each is recognised. None is a last resort."""

import re
from collections.abc import Callable
from importlib import import_module
from typing import NamedTuple

from synonyms.errors import SourceError, UserError
from synonyms.files import office_parts
from synonyms.sources.reading import Collector, SourceFile

Evidence = Callable[[SourceFile], str | None]

_TABLE_SUFFIXES = (".csv", ".tsv", ".tab")
_XML = re.compile(
    r"<(?:\?xml|!--|!DOCTYPE|[\w.-]+(?::[\w.-]+)?\s+[\w:.-]+\s*=|rdf:RDF|[\w-]+>\s*<(?:!--|[\w-]+[\s>])(?s:.*)</)"
)
_ROOT = re.compile(r"(?s)(?:\s|<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>\[]*+(?:\[.*?\]\s*)?>)*+<(?:[\w.-]+:)?([\w.-]+)")
_JSON = r'(?:\[\s*)*+\{\s*["}]|\[\s*\]\s*$|\[\s*\[|\[\s*["\d]'
_TURTLE = r"(?i)@(?:prefix|base|keywords|forall)\b|prefix\s+\S*:\s*<|(?:base|graph)\s*<|<\S*>\s*[<a{]|_:|[\[{]\s*<"
_TO_SKOS = "convert it to SKOS, or to a table with a header such as 'preferred,alternative,broader'"


class Format(NamedTuple):
    """`name` is the value of the setting `format`. `module` is imported only to read a file, or to look at one."""

    name: str
    title: str
    module: str
    evidence: Evidence | None = None  # None: the module has a function `recognise`
    suffixes: tuple[str, ...] = ()  # a broken file with one of these gets the parser's own message

    def recognise(self, file: SourceFile) -> str | None:
        recognise: Evidence = self.evidence or import_module(f"synonyms.sources.{self.module}").recognise
        return recognise(file)

    def read(self, file: SourceFile, into: Collector) -> None:
        import_module(f"synonyms.sources.{self.module}").read(file, into)


class _Unread(NamedTuple):
    """A kind of file that has no reader, and what to do with one."""

    title: str
    recognise: Evidence
    advice: str = _TO_SKOS


def _starts(pattern: str, evidence: str = "its start") -> Evidence:
    return lambda file: evidence if re.match(pattern, file.head) else None


def _holds(pattern: str, evidence: str = "its lines") -> Evidence:
    return lambda file: evidence if re.search(pattern, file.head, re.MULTILINE) else None


def _xml(root: str, content: str = "") -> Evidence:
    def evidence(file: SourceFile) -> str | None:
        found = _XML.match(file.head) and _ROOT.match(file.head)
        fits = found and re.fullmatch(root, found[1]) and re.search(content, file.head)
        return f"its root element is <{found[1]}>" if found and fits else None

    return evidence


def _workbook(file: SourceFile) -> str | None:
    parts = office_parts(file.data)
    if "xl/workbook.xml" in parts or ("content.xml" in parts and b"opendocument.text" not in file.data[:100]):
        return "it is a zip with the parts of a spreadsheet"
    if parts or file.data.startswith(b"\xd0\xcf\x11\xe0"):
        raise SourceError(file.source, "is an office document, but no .xlsx or .ods; save the sheet as CSV or .xlsx")
    return None


def _is_yaml(file: SourceFile) -> str | None:
    lines = re.findall(r"(?m)^[ \t]*+([^#\n].*)", file.head)
    keyed = sum(bool(re.match(r"---|- |[^:,]{1,80}:(?: |$)", line)) for line in lines)
    return "its lines" if 2 * keyed > len(lines) else None


_WORKBOOK = Format("workbook", "a workbook", "tables.workbook", _workbook, (".xlsx", ".xlsm", ".ods"))
_IN_OWL = "save it as RDF/XML, Turtle or OBO"
# In the order in which they are tried: the more specific the evidence, the earlier.
_KINDS: tuple[Format | _Unread, ...] = (
    _Unread("a web page", _starts(r"(?i)<(?:!DOCTYPE\s+html|html[\s>])"), "give the raw file instead"),
    _Unread("a PDF document", _starts("%PDF-")),
    _Unread("a pointer of Git LFS", _starts(r"version https://git-lfs"), "fetch the file with 'git lfs pull'"),
    Format("mesh", "MeSH XML", "records.mesh", _xml("(?:Descriptor|Supplemental|Qualifier)Record(?:Set)?")),
    Format("owlxml", "OWL/XML", "rdf.owlxml", _xml("Ontology", "<(?:owl:)?(?:Declaration|SubClassOf|Prefix)")),
    _Unread("Zthes", _xml("(?!RDF).*", r"(?i)<(?:\w+:)?termName\b|<[\w:-]*zthes")),
    _Unread("MARC", _xml("(?!RDF).*", r"MARC21/slim|<(?:\w+:)?datafield\b"), "convert it to SKOS, as with mc2skos"),
    _Unread("a spreadsheet in XML", _xml("Workbook|document", "spreadsheet"), "save it as .xlsx, .ods or CSV"),
    _Unread("TBX", _xml("martif|tbx")),
    _Unread("WordNet in LMF", _xml("LexicalResource"), "give its database or its prolog files"),
    Format("annif", "Annif subjects", "tables.annif"),
    _Unread("XML, but not RDF", _xml("(?!RDF).*", r"\A(?!(?s:.*)(?:rdf-syntax-ns|/skos))")),
    Format("rdfxml", "RDF/XML", "rdf.reader", _starts(_XML.pattern, "it is XML"), (".rdf", ".xml", ".owl", ".rdfs")),
    Format("elasticsearch", "synonyms in JSON", "synonym_files.json_rules"),
    _Unread("OBO Graphs JSON", _starts(r'\{\s*"graphs"\s*:'), _IN_OWL),
    Format("jsonld", "JSON-LD", "rdf.reader", _starts(_JSON, "it is JSON"), (".jsonld", ".json")),
    Format("turtle", "Turtle", "rdf.reader", _starts(_TURTLE, "it starts with a prefix or a triple"),
           (".ttl", ".turtle", ".n3", ".nt", ".nq", ".trig", ".skos")),
    _Unread("OWL in functional or Manchester syntax", _starts(r"(?:Prefix|Ontology)(?:\(|: +(?:<|\w*: *<))"), _IN_OWL),
    Format("obo", "OBO", "records.obo", _holds(r"(?i)^ *\[Term\]\s*$|\Aformat-version:", "it has OBO's stanzas"),
           (".obo",)),
    Format("wordnet", "WordNet prolog", "synonym_files.prolog",
           _holds(r"^ *[a-z]{1,4}\( *\d+ *,.*\) *\.\s*$", "it has facts about synsets"), (".pl",)),
    _Unread("MeSH in ASCII", _holds(r"^\*NEWRECORD"), "give MeSH's XML instead"),
    _Unread("MARC", _starts(r"\d{5}[a-z]{2}.{13}4500|=LDR  "), "convert it to SKOS, as with mc2skos"),
    Format("querqy", "Querqy rules", "synonym_files.querqy"),
    Format("table", "a table", "tables.delimited", None, _TABLE_SUFFIXES),
    Format("tagged", "a thesaurus as tagged text", "records.tagged"),
    _Unread("YAML", _is_yaml, "write its rules one on a line, as 'sofa, couch' or 'tv => television'"),
    Format("solr", "Solr synonyms", "synonym_files.solr", None, (".txt",)),
)  # fmt: skip
FORMATS = {kind.name: kind for kind in (_WORKBOOK, *_KINDS) if isinstance(kind, Format)}
SUFFIXES = frozenset(suffix for known in FORMATS.values() for suffix in known.suffixes)


def choose_format(file: SourceFile) -> tuple[Format, str]:
    """Return the format of a file with the evidence for it, or raise with what the file seems to be."""
    if name := file.settings.format:
        if name not in FORMATS:
            raise UserError(f"--read format: there is no format '{name}'; choose from {', '.join(sorted(FORMATS))}")
        return FORMATS[name], "it was set with --read format"
    if evidence := _WORKBOOK.recognise(file):
        return _WORKBOOK, evidence
    if not file.head:
        raise SourceError(file.source, "is empty", 1)
    for kind in _KINDS:
        if evidence := kind.recognise(file):
            if isinstance(kind, _Unread):
                raise file.error(f"seems to be {kind.title}, which skosstar does not read; {kind.advice}")
            return kind, evidence
    for known in FORMATS.values():
        if known.module == "rdf.reader" and file.suffix in known.suffixes:
            return known, f"its name ends in {file.suffix}"
    raise file.error(
        "is not RDF, synonym rules, or a table with a header such as 'preferred,alternative,broader,related'; "
        "name its columns with --column TITLE=MEANING, or its format with --read format=NAME"
    )
