"""The parameters of a search's URL that are meant for skosstar. They are not forwarded."""

from collections.abc import Mapping
from typing import NamedTuple

from proxy.messages import Call, ProxyError
from proxy.rewrite.clause import MINIMUM_SHOULD_MATCH
from proxy.rewrite.thesis import Switches
from synonyms.profiles import Profile


class Wishes(NamedTuple):
    """How one request wants to be expanded. No profile means not at all."""

    profile: Profile | None
    switches: Switches = Switches()
    debug: bool = False


def take_wishes(call: Call, profiles: Mapping[str, Profile], default: Profile) -> Wishes:
    """Remove skosstar's parameters from `call`, and return what they ask for."""
    given = call.take("skosstar", "dbg")
    name = given.get("skosstar", "").lower()
    if name and name != "off" and name not in profiles:
        raise _mistake(f"skosstar=[{name}] is not one of [off, {', '.join(profiles)}]")
    profile = profiles.get(name, default)
    if profile.flat:
        given |= call.take("constant", "matchcount", "original")
    matchcount = given.get("matchcount")
    if matchcount and not MINIMUM_SHOULD_MATCH.fullmatch(matchcount):
        raise _mistake(f"matchcount=[{matchcount}] is not like 3, -3, 75%, -75% or 3<75%")
    on = {switch for switch, value in given.items() if value.lower() not in {"false", "0", "no", "off"}}
    is_off = name == "off" or "original" in on
    return Wishes(None if is_off else profile, Switches("constant" in on, matchcount), "dbg" in on)


def _mistake(reason: str) -> ProxyError:
    return ProxyError(400, "illegal_argument_exception", reason)
