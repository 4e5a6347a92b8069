"""Tells a plain plural from a derived word, for fields that do not stem: "imports" is "import", "important" is not."""

import re

from synonyms.text import Language, fold

# The ending of the singular and of the plural. They are compared without accents and doubled letters, which
# covers "Haus"/"Häuser", "boot"/"boten" and "kat"/"katten". An adjective in a label agrees with its noun.
_ENDINGS = {
    "en": ":s :es y:ies f:ves fe:ves f:v fe:ve",
    "nl": ":s :en :n :e :eren heid:heden s:zen f:ven s:z f:v",
    "de": ":e :en :n :er :s :nen e:en er:e es:e",
    "fr": ":s :x al:aux ail:aux",
    "es": ":s :es z:ces",
    "pt": ":s :es ao:oes ao:aes l:is m:ns",
    "ca": ":s :os :ns a:es",
    "it": "o:i a:e e:i a:i io:i o:hi a:he",
    "sv": ":ar :er :r :n a:or e:ar",
    "da": ":e :er :r",
    "no": ":e :er :r",
    "nb": ":e :er :r",
    "fi": ":t",
    "hu": ":k :ok :ek :ak",
    "tr": ":lar :ler",
    "ro": ":i :e :uri a:e a:i e:i u:i",
    "eu": ":k :ak",
    "ru": ":ы :и :а а:ы а:и я:и ь:и о:а е:я",  # noqa: RUF001
    "hy": ":եր :ներ",
}
_PAIRS = {code: {tuple(pair.split(":")) for pair in pairs.split()} for code, pairs in _ENDINGS.items()}
# Plurals to which Snowball gives another stem than to the singular. The table above has those stems' endings too.
_UNSTEMMED = {"en": (("ives", "ife"), ("ves", "f")), "nl": (("zen", "s"), ("ven", "f"))}
_ACRONYM_PLURAL = re.compile(r"[A-Z]{2,5}s")
_SHORTEST = 6
_DOUBLED = re.compile(r"(.)\1")


def unstemmed_singular(word: str, language: Language) -> str:
    """Return "NGO" for "NGOs" and "knife" for "knives", which stemming does not relate. Other words stay."""
    if _ACRONYM_PLURAL.fullmatch(word):
        return word[:-1]
    endings = _UNSTEMMED.get(language.code, ()) if len(word) >= _SHORTEST else ()
    return next((word.removesuffix(plural) + one for plural, one in endings if word.endswith(plural)), word)


def differ_in_number(one: str, other: str, language: Language) -> bool:
    """Say whether two terms with one stem are a singular and its plural, or differ only in a clitic such as "'s"."""
    bare = [language.without_clitic(term.replace("\u2019", "'")) for term in (one, other)]
    if bare[0] == bare[1]:
        return True
    folded = [fold(term) for term in bare]
    pairs = _PAIRS.get(language.code, ())
    return any(_end_as(pairs, *forms) for forms in (folded, [_DOUBLED.sub(r"\1", term) for term in folded]))


def _end_as(pairs: set[tuple[str, ...]] | tuple[()], one: str, other: str) -> bool:
    shared = next((i for i, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
    endings = ((one[start:], other[start:]) for start in range(max(1, shared - 2), shared + 1))
    return any(pair in pairs or pair[::-1] in pairs for pair in endings)
