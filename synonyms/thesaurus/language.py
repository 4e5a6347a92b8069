"""Chooses the language of a thesaurus: by the tags of its labels, or else by the words of its untagged text."""

import re
from collections import Counter
from typing import NamedTuple

from synonyms.text import STOP_WORD_LANGUAGES, lower_words, stop_words
from synonyms.thesaurus.graph import Relation, Thesaurus

DEFAULT = "en"
_SAMPLE = 2000  # concepts, spread over the thesaurus
_MIN_SCORE = 2
_MIN_SHARE = 0.04  # of the distinct words; below it, the signs are loan words and names
# Letters and endings that are common in one of these languages, and rare in the others.
_SPELLINGS = {
    "en": r"th|sh|ght|wh|ea(?!u)|ow|[^aeiou]y$|ph|ss$|ed$|ness|oo[dk]$",
    "nl": r"ij|aa[lnrtgdmk]|uu[rw]|ouw|ui[sktn]|oe[krdn]|heid|[^t]tie$|ingen$|ee[rn]$",
    "de": r"ß|ü|ung(?:en)?$|[hk]eit|sch[almuw]|tz|cht$",
    "fr": r"[èêçœ]|é.*e$|ée|eau|eux|ique$|eur$|oi[rs]e?$",
    "es": r"ñ|ción|[áíó]|dad$|miento",
    "it": r"zion[ei]|ità|gli|cch|zz[aio]$",
    "pt": r"[ãõ]",
    "fi": r"ää|yy|ii|inen$|kk[aiu]|[äö]t$|uu[st]",
    "sv": r"å|ning(?:ar)?$",
    "ru": r"[\u0430-\u044f]{3}",
}


class LanguageChoice(NamedTuple):
    """A language code, and the evidence for it in words."""

    code: str
    ground: str


def label_languages(thesaurus: Thesaurus) -> Counter[str]:
    """Count the concepts that have a label in each language; the empty string counts the untagged."""
    tag_sets = Counter(frozenset([label.language for label in concept.labels]) for concept in thesaurus.concepts)
    counts: Counter[str] = Counter()
    for tags, count in tag_sets.items():
        counts.update(dict.fromkeys(sorted({tag.partition("-")[0] for tag in tags}), count))
    return counts


def choose_language(thesaurus: Thesaurus) -> LanguageChoice:
    """Return the language of most labels. Dutch, then English, wins a near tie between tags."""
    counts = label_languages(thesaurus)
    most = max(counts.values(), default=0)
    common = [code for code, count in counts.most_common() if code and count >= most / 2]
    if not common:
        return _by_words(thesaurus) or LanguageChoice(DEFAULT, "the default, since neither tags nor words tell")
    code = next((code for code in ("nl", "en") if code in common), common[0])
    # In a table with `term` beside `term@es`, the tag marks the translation.
    if counts[""] == most and _untagged_names(thesaurus) >= counts[code] and (guessed := _by_words(thesaurus)):
        return guessed
    return LanguageChoice(code, f"the tag on the labels of {counts[code]} concept{'s' * (counts[code] != 1)}")


def _untagged_names(thesaurus: Thesaurus) -> int:
    labels = (label for concept in thesaurus.concepts for label in concept.labels)
    return sum(label.kind is Relation.PREF_LABEL and not label.language for label in labels)


def _by_words(thesaurus: Thesaurus) -> LanguageChoice | None:
    """Score each language by its stop words and its spelling. One loan word, as in "de luxe", is not enough."""
    sample = thesaurus.concepts[:: len(thesaurus.concepts) // _SAMPLE + 1]
    texts = {item[0][:200] for concept in sample for item in (*concept.labels, *concept.definitions) if not item[-1]}
    phrases = list(map(lower_words, sorted(texts)))
    words = sorted({word for phrase in phrases for word in phrase if word.isalpha()})
    evidence = {code: list(filter(re.compile(pattern).search, words)) for code, pattern in _SPELLINGS.items()}
    for phrase in phrases:
        for place, word in enumerate(phrase[:-1]):  # on its own or at the end, it is a name: "Na", "camper van"
            codes = [code for code in STOP_WORD_LANGUAGES if len(word) > 1 and word in stop_words(code)]
            for code in codes:
                evidence[code][:0] = [word] * (2 if place and len(codes) == 1 else 1)
    code = max(evidence, key=lambda code: len(evidence[code]))
    if len(evidence[code]) < max(_MIN_SCORE, _MIN_SHARE * len(words)):
        return None
    examples = ", ".join(f"'{word}'" for word, _ in Counter(evidence[code]).most_common(3))
    return LanguageChoice(code, f"guessed from untagged words such as {examples}")
