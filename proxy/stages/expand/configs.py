"""Builds an `ExpansionConfig` for each index pattern, from the common thesaurus, per-index ones and overlays."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from proxy.rewrite.reading.groups import FieldLanguages
from proxy.rewrite.rewriter import Rewriter, RewriteSettings
from proxy.stages.expand.search import ExpansionConfig
from synonyms.expansion.profiles import Profile
from synonyms.thesaurus.graph import Thesaurus
from synonyms.thesaurus.overlay import overlaid
from synonyms.thesaurus.vocabulary import Vocabularies

COMMON = ""  # in place of a pattern


class IndexSettings(NamedTuple):
    """How the indices of one pattern are searched."""

    profiles: Mapping[str, Profile]
    profile: str
    fields: tuple[str, ...] = ()
    kinds: frozenset[str] | None = None  # of the queries to expand; None is the common ones
    field_languages: FieldLanguages | None = None


@dataclass(frozen=True)
class Thesauri:
    """The thesauri that a reload reads. A pattern that is not in `by_index` has the common thesaurus."""

    common: Vocabularies
    by_index: Mapping[str, Vocabularies] = field(default_factory=dict)
    overlays: Mapping[str, Thesaurus] = field(default_factory=dict)


def make_configs(
    thesauri: Thesauri,
    settings: Mapping[str, IndexSettings],
    rewrite: RewriteSettings,
    old: Mapping[str, ExpansionConfig],
) -> dict[str, ExpansionConfig]:
    """Return a config for each pattern, prepared for all that the `old` one was. It is slow, so use a thread."""
    with_overlays: dict[Vocabularies, dict[str, Vocabularies]] = {}
    configs = {}
    for pattern, (profiles, profile, fields, kinds, languages) in settings.items():
        base = thesauri.by_index.get(pattern, thesauri.common)
        if base not in with_overlays:
            with_overlays[base] = {name: _with_overlay(base, own) for name, own in thesauri.overlays.items()}
        own_rewrite = replace(rewrite, fields=fields or rewrite.fields, kinds=kinds or rewrite.kinds)
        own_rewrite = own_rewrite if languages is None else replace(own_rewrite, field_languages=languages)
        overlays = {name: Rewriter(each, own_rewrite) for name, each in with_overlays[base].items()}
        configs[pattern] = config = ExpansionConfig(Rewriter(base, own_rewrite), profiles, profiles[profile], overlays)
        for rewriter in rewriters_of(config):
            rewriter.prepare(config.default)
        for prepared in list(old[pattern].rewriter.prepared) if pattern in old else ():
            config.rewriter.prepare(*prepared)
    return configs


def rewriters_of(*configs: ExpansionConfig) -> Iterator[Rewriter]:
    for config in configs:
        yield config.rewriter
        yield from config.overlays.values()


def _with_overlay(base: Vocabularies, own: Thesaurus) -> Vocabularies:
    return Vocabularies(overlaid(base.thesaurus, own), base.language)
