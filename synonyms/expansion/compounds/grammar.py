"""Compounding rules of Dutch and German: linking letters, endings, and affixes that resemble words."""

from typing import NamedTuple


class Grammar(NamedTuple):
    """The rules of one language."""

    links: tuple[str, ...]  # the letters that may stand between two parts
    endings: tuple[str, ...]  # of inflection
    prefixes: frozenset[str]  # never a first part, even where the documents use them as words
    suffixes: frozenset[str]  # never a last part, in any inflection
    connectors: tuple[str, ...]  # as in "bekleding van de dijk"


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_LOANED_PREFIXES = "anti con com contra des dis extra hyper inter intra para per pre pro sub super trans ultra"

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
    ),
    "de": Grammar(
        links=("s", "es", "en", "n", "e", "er", "ens"),
        endings=("en", "e", "n", "s", "es", "er"),
        prefixes=_words(f"{_LOANED_PREFIXES} ent emp ver zer miss her dar fort wider zurück zusammen"),
        suffixes=_words(
            "bar chen end haft heit ieren innen ion isch ismus ist keit lein lich ling los ment nis sal sam schaft ten"
            " ter tion tum ung"
        ),
        connectors=("der", "des", "von", "eines", "einer"),
    ),
}
