"""The parameters of a search's URL that are meant for skosstar. They are not forwarded."""

import re
from collections.abc import Collection, Mapping
from typing import NamedTuple

from proxy.http.messages import Request, bad_request
from proxy.rewrite.clause import MINIMUM_SHOULD_MATCH
from proxy.rewrite.thesis import Switches
from synonyms.errors import UserError
from synonyms.expansion.model import Hints
from synonyms.expansion.profiles import Profile
from synonyms.expansion.senses.parameters import check_profile, read_ratings, read_word_weights

_THESIS = ("constant", "matchcount", "original")
_RATINGS, _WEIGHTS = "skosstar_senses", "skosstar_weights"
_GENERAL = (
    "skosstar", "dbg", "skosstar_details", "skosstar_language", "skosstar_context", "skosstar_vocabulary",
    _RATINGS, _WEIGHTS,
)  # fmt: skip
OWN_PARAMETERS = (*_GENERAL, *_THESIS)


class SearchParams(NamedTuple):
    """skosstar's URL parameters of one request. A `profile` of None means the default one."""

    profile: str | None = None
    off: bool = False
    switches: Switches = Switches()
    hints: Hints = Hints()
    details: tuple[str, ...] = ()
    search_context: str | None = None
    vocabulary: str | None = None


NO_PARAMS = SearchParams()


def take_params(
    request: Request, profiles: Mapping[str, Profile], default: Profile, details: Collection[str]
) -> SearchParams:
    """Remove skosstar's parameters from `request`, and return what they ask for."""
    given = request.take(*_GENERAL)
    name = given.get("skosstar", "").lower()
    if name and name != "off" and name not in profiles:
        raise bad_request(f"skosstar=[{name}] is not one of [off, {', '.join(profiles)}]")
    if profiles.get(name, default).flat:
        given |= request.take(*_THESIS)
    if not given:
        return NO_PARAMS
    on = {switch for switch, value in given.items() if value.lower() not in {"false", "0", "no", "off"}}
    return SearchParams(
        profile=name or None,
        off=name == "off" or "original" in on,
        switches=Switches("constant" in on, _matchcount(given)),
        hints=_hints(given, profiles.get(name, default), is_off=name == "off"),
        details=_details(given.get("skosstar_details", "") + ",terms" * ("dbg" in on), details),
        search_context=given.get("skosstar_context"),
        vocabulary=given.get("skosstar_vocabulary"),
    )


def _hints(given: Mapping[str, str], profile: Profile, *, is_off: bool) -> Hints:
    try:
        hints = Hints(
            language=_language(given),
            ratings=read_ratings(given.get(_RATINGS, ""), _RATINGS),
            word_weights=read_word_weights(given.get(_WEIGHTS, ""), _WEIGHTS),
        )
        if not is_off:
            check_profile(hints, profile)
    except UserError as error:
        raise bad_request(str(error)) from error
    return hints


def _matchcount(given: Mapping[str, str]) -> str | None:
    matchcount = given.get("matchcount")
    if matchcount and not MINIMUM_SHOULD_MATCH.fullmatch(matchcount):
        raise bad_request(f"matchcount=[{matchcount}] is not like 3, -3, 75%, -75% or 3<75%")
    return matchcount


def _language(given: Mapping[str, str]) -> str | None:
    language = given.get("skosstar_language", "").lower()
    if language and not re.fullmatch(r"[a-z]{2,3}([-_]\w+)*", language):
        raise bad_request(f"skosstar_language=[{language}] is not a language code like nl or en")
    return re.split(r"[-_]", language)[0] or None


def _details(text: str, known: Collection[str]) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(name.strip() for name in text.lower().split(",") if name.strip()))
    if unknown := [name for name in names if name not in known]:
        raise bad_request(f"skosstar_details=[{unknown[0]}] is not one of [{', '.join(known)}]")
    return names
