"""The fields of a clause that read a text alike, and what the engine is asked about them."""

import re
import uuid
from collections.abc import Iterable, Sequence
from fnmatch import fnmatchcase
from typing import NamedTuple

import orjson

from analyzers.analysis.definitions import Analyzer
from analyzers.analysis.fields import Fields
from analyzers.analysis.tokens import Tokens
from proxy.json_body import compact
from proxy.rewrite.clause import Clause, SearchField
from proxy.rewrite.facts import Facts
from synonyms.reading.candidates import propose
from synonyms.reading.matching import Found, find_labels
from synonyms.reading.own import OwnAnalyzer, UnstemmedAnalyzer
from synonyms.reading.tokens import Reading, Token
from synonyms.reading.typos import Fuzziness
from synonyms.thesaurus.vocabulary import Vocabularies, Vocabulary

FieldLanguages = tuple[tuple[str, str], ...]  # patterns of field names, each with a language code

# What the standard analyzer makes of such a text is certain, so the engine is not asked.
_is_plain = re.compile(r"(?:[A-Za-z0-9]{1,200}+(?:[ ()/?!-]++|[,.:;] |$))*+").fullmatch
_PLAIN_WORD = re.compile("[a-z0-9]+")


class AnalysisQuestion(NamedTuple):
    """What tokens does an analyzer make of these texts?

    With a `vocabulary`, the one text is a query, and the answer also names the concepts whose labels have its terms.
    """

    analyzer: Analyzer
    texts: tuple[str, ...]
    language: str = ""
    vocabulary: str = ""  # tells it from any other, as after a reload


class Analysis(NamedTuple):
    """The tokens of each text as JSON, in which the cache holds them in a fifth of the memory."""

    packed: bytes
    concepts: tuple[int, ...] = ()

    @classmethod
    def of(cls, tokens: Sequence[Tokens]) -> "Analysis":
        return cls(compact(orjson.dumps(tokens, default=tuple)))

    @property
    def tokens(self) -> list[Tokens]:
        return [tuple(map(Token._make, each)) for each in orjson.loads(self.packed)]


def _serial_number(_: Vocabulary) -> str:
    return uuid.uuid4().hex


class FieldGroup:
    """Fields with one analyzer and one language. Without a `vocabulary`, no label is in their language."""

    def __init__(self, analyzer: Analyzer | None, language: str, vocabulary: Vocabulary | None) -> None:
        self.analyzer, self.language, self.vocabulary = analyzer, language, vocabulary
        self.fields: list[SearchField] = []
        self.reading: Reading | None = None  # the engine's
        self.matched: Reading | None = None  # the one in which the labels were found
        self.found: list[Found] = []
        self._tokens: dict[str, Tokens] = {}
        self._words: dict[str, list[str]] = {}

    @property
    def knows_terms(self) -> bool:
        """Whether the engine has told what terms this field makes of words."""
        return self.reading is not None and self.reading is self.matched

    def read(self, text: str, fuzziness: Fuzziness | None, facts: Facts) -> None:
        """Find the labels in `text`. Call it again if that leaves `facts` with open questions."""
        vocabulary, asked = self.vocabulary, len(facts.missing)
        if vocabulary is None or self.matched is not None:
            return
        candidates = propose(text, vocabulary, fuzziness)
        concepts = dict.fromkeys(concept for candidate in candidates for concept in candidate.concepts)
        typed = self._ask_typed(text, vocabulary, facts)
        concepts |= dict.fromkeys(typed.concepts if typed else ())
        is_readable = self.analyzer and not self.analyzer.makes_grams and (typed or len(facts.missing) > asked)
        is_known = is_readable and self.learn(map(vocabulary.typed_as, concepts), facts)
        if len(facts.missing) > asked:
            return
        self.reading = Reading(text, typed.tokens[0]) if typed else None
        if self.reading and is_known:
            self.matched, read_label = self.reading, self._read_label
        else:
            is_unstemmed = self.analyzer and self.analyzer.keeps_word_forms
            own = vocabulary.derived(UnstemmedAnalyzer if is_unstemmed else OwnAnalyzer)
            self.matched, read_label = own.read(text), own.read_label
        self.found = find_labels(self.matched, candidates, concepts, read_label, vocabulary, fuzziness)

    def learn(self, batches: Iterable[Iterable[str]], facts: Facts) -> bool:
        """Look up the tokens of texts, and say whether all are known. Each batch is a question, cached on its own."""
        is_known = True
        for batch in batches:
            texts = tuple(text for text in batch if not self._is_certain(text))
            if self.analyzer and not all(map(self._tokens.__contains__, texts)):
                answer: Analysis | None = facts.get(AnalysisQuestion(self.analyzer, texts))
                self._tokens.update(zip(texts, answer.tokens, strict=True) if answer else ())
                is_known &= answer is not None
        return is_known

    def tokens_of(self, text: str) -> Tokens | None:
        """Return the tokens of a text that was given to `learn`."""
        if text not in self._tokens and self._is_certain(text):
            words = enumerate(_PLAIN_WORD.finditer(text.lower()))
            self._tokens[text] = tuple([Token(word[0], *word.span(), position) for position, word in words])
        return self._tokens.get(text)

    def words_of(self, text: str) -> list[str]:
        """Return a piece of `text` for each position, if it was analysed or is a part of the typed text."""
        if text not in self._words and self.knows_terms and self.reading:
            tokens, source = self.tokens_of(text), text
            if tokens is None and (start := self.reading.text.find(text)) >= 0:
                tokens, source = tuple(self.reading.tokens_in(start, start + len(text))), self.reading.text
            self._words[text] = list({t.position: source[t.start : t.end] for t in tokens or ()}.values())
        return self._words.get(text, [])

    def _is_certain(self, text: str) -> bool:
        return bool(self.analyzer and self.analyzer.is_standard and _is_plain(text))

    def _read_label(self, text: str) -> Reading:
        return Reading(text, self.tokens_of(text) or ())

    def _ask_typed(self, text: str, vocabulary: Vocabulary, facts: Facts) -> Analysis | None:
        if self._is_certain(text):
            return Analysis.of([self.tokens_of(text) or ()])
        if self.analyzer is None or not text.strip():
            return None
        question = AnalysisQuestion(self.analyzer, (text,), self.language, vocabulary.derived(_serial_number))
        answer: Analysis | None = facts.get(question)
        return answer


def group_fields(
    clause: Clause, known: Fields, vocabularies: Vocabularies, languages: FieldLanguages
) -> list[FieldGroup]:
    """Return the groups of a clause's fields, those in the thesaurus's own language first."""
    named = known.analyzer(str(clause.options["analyzer"])) if "analyzer" in clause.options else None
    groups: dict[tuple[object, str, bool], FieldGroup] = {}
    for field in clause.fields:
        mapped = field.mapped
        analyzer = named if "analyzer" in clause.options else mapped.reader
        stated = (code for pattern, code in languages if fnmatchcase(field.name, pattern))
        language = next(stated, "") or _language_of(mapped.language, known, vocabularies)
        key = analyzer and analyzer.digest, language, mapped.has_only_parts
        if key not in groups:
            groups[key] = FieldGroup(analyzer, language, vocabularies.in_language(language))
        groups[key].fields.append(field)
    return sorted(groups.values(), key=lambda group: group.vocabulary is not vocabularies.inferred)


def _language_of(analyzed_as: str, known: Fields, vocabularies: Vocabularies) -> str:
    """Return the language of a field's text, from that of its analyzer.

    English is the default of `snowball` and `stemmer`, so text in any language ends up under it. It is not believed
    if the thesaurus has no English, and no other field is analysed for the language of the documents.
    """
    is_default = analyzed_as == "en" and vocabularies.language not in known.languages
    if not analyzed_as or (is_default and not vocabularies.in_language("en")):
        return vocabularies.language
    return analyzed_as
