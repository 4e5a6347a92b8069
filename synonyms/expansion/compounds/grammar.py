"""Compounding rules of Dutch and German: linking letters, endings, affixes that resemble words, and spelling."""

import re
from typing import NamedTuple


class Grammar(NamedTuple):
    """The rules of one language."""

    links: tuple[str, ...]  # the letters that may stand between two parts
    endings: tuple[str, ...]  # of inflection
    prefixes: frozenset[str]  # never a first part, even where the documents use them as words
    suffixes: frozenset[str]  # never a last part, in any inflection
    connectors: tuple[str, ...]  # as in "bekleding van de dijk"
    # The rest tells whether an unknown part can be a word. It is written without accents.
    onsets: frozenset[str]  # the consonants that may stand before a word's first vowel
    word_end: re.Pattern[str]
    before_s: tuple[str, ...]  # a first part with one of these endings always has a linking s
    derivations: tuple[str, ...]  # suffixes that also occur inside a compound, so that no part begins with them
    particles: tuple[str, ...]  # these begin a part, and do not end one
    nouns: frozenset[str]  # stop words that are nouns too


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _affixes(text: str) -> tuple[str, ...]:
    return tuple(text.split())


_LOANED_PREFIXES = "anti con com contra des dis extra hyper inter intra para per pre pro sub super trans ultra"
_ONSETS = _words("bl br ch cl cr dr fl fr gl gr kl kn kr pl pr sch schr sp spl spr st str th tr zw").union(
    ["", *"bcdfghjklmnpqrstvwz"]
)
_CODAS = "[lr]?[bdfgkmnpst]|[lrwx]|ch|cht|n[dgkt]|m[dp]|[cfkps]t|[lmnr]st"

GRAMMARS = {
    "nl": Grammar(
        links=("s", "en", "e"),
        endings=("en", "s", "e", "n"),
        prefixes=_words(f"{_LOANED_PREFIXES} her ont ver mis wan toe mee mede neer voort terug samen best waar"),
        suffixes=_words(
            "aal aar aard achtig age ant atie baar bare den der dom eel eer end eren ering erij heden heid ief ier ing"
            " isch isme ist lijk ling loos loze ment nis rijk sel schap schappen ster ten ter teur tie tje ven zaam"
        ),
        connectors=("van de", "van het", "van een", "van"),
        onsets=_ONSETS | _words("dw kw sj sl sm sn tw vl vr wr"),
        word_end=re.compile(rf"(?:(?:[aeiouy]|ij)(?:{_CODAS}|[gw]d)s?|ij|ee|eu|ie|oe|[eu]i)$"),
        before_s=_affixes("heid ing schap teit"),
        derivations=_affixes("atie baar elijk heid ing isch iteit lijk loos schap zaam"),
        particles=_affixes("aan achter af be ge her in om onder ont op over re toe uit ver voor"),
        nouns=_words("haar meer was wezen wil"),
    ),
    "de": Grammar(
        links=("s", "es", "en", "n", "e", "er", "ens"),
        endings=("en", "e", "n", "s", "es", "er"),
        prefixes=_words(f"{_LOANED_PREFIXES} ent emp ver zer miss her dar fort kon wider zurück zusammen"),
        suffixes=_words(
            "bar chen end haft heit ieren innen ion isch ismus ist keit lein lich ling los ment nis sal sam schaft ten"
            " ter tion tum ung"
        ),
        connectors=("der", "des", "von", "eines", "einer"),
        onsets=_ONSETS - {"ch"} | _words("pf pfl schl schm schn schw"),
        word_end=re.compile(
            rf"(?:[aeiouy]h?(?:{_CODAS}|[lnr]?s?ch|[lnrt]?z|m?pf|ck|ff|ll|mm|nn|rr|ss|tt|dt|rkt|nft)s?|au|ee|ei|eu|ie)$"
        ),
        before_s=_affixes("heit ion keit ling schaft tat ung"),
        derivations=_affixes("antin barkeit erin heit ik isch istik itat keit lich losig schaft tum ung"),
        particles=_affixes("ab an auf aus be ein ent ge uber um un unter ver vor zu"),
        nouns=_words("weg"),
    ),
}
