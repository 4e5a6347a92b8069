"""The options that several commands share."""

import dataclasses
import logging
import re
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from analyzers.client.address import Address, basic_authorization
from analyzers.client.tls import Tls
from analyzers.client.version import EngineVersion
from proxy.stages.query_log.stage import QueryLogSettings
from skosstar.options.model import LOCATION, REPEATS, Options
from synonyms.errors import SourceError
from synonyms.expansion.pipeline import STEPS
from synonyms.expansion.profiles import PROFILES, Profile
from synonyms.files import read_text
from synonyms.mining.types import TAG_FIELDS
from synonyms.sources import load_thesaurus
from synonyms.sources.overrides import apply_overrides, resolve_overrides
from synonyms.sources.settings import ReadSettings, settings_by_source
from synonyms.text import STEMMERS
from synonyms.thesaurus.graph import Relation
from synonyms.thesaurus.language import label_languages
from synonyms.thesaurus.vocabulary import Vocabularies


def _nodes(value: Any) -> Address:
    if isinstance(value, Address):
        return value
    return Address.parse(",".join(map(str, value)) if isinstance(value, list) else str(value))


Nodes = Annotated[Address, PlainValidator(_nodes), REPEATS]
File = Annotated[Path | None, LOCATION]


class AccessOptions(Options):
    """TLS files, which apply to every engine address, and credentials, which apply only to `upstream`."""

    upstream_ca: File = Field(None, title="FILE", description="The engine's CA, as PEM. Default: the system's.")
    upstream_cert: File = Field(None, title="FILE", description="skosstar's own client certificate, as PEM.")
    upstream_key: File = Field(None, title="FILE", description="Its private key. Default: in the certificate file.")
    upstream_credentials: File = Field(
        None, title="FILE", description="A file with skosstar's own USER:PASSWORD, or an encoded API key."
    )

    @model_validator(mode="after")
    def _complete_addresses(self) -> Self:
        if self.upstream_key and not self.upstream_cert:
            raise ValueError("--upstream-key needs --upstream-cert")
        tls, values = Tls(self.upstream_ca, self.upstream_cert, self.upstream_key), vars(self)
        addresses = {name: value for name, value in values.items() if isinstance(value, Address)}
        if addresses and tls != Tls():
            if not any(url.startswith("https:") for address in addresses.values() for url in address.urls):
                raise ValueError("--upstream-ca and --upstream-cert need an address that starts with https://")
            values.update({name: replace(address, tls=tls) for name, address in addresses.items()})
        if self.upstream_credentials and "upstream" in addresses:
            values["upstream"] = replace(values["upstream"], authorization=_authorization(self.upstream_credentials))
        return self


def _authorization(path: Path) -> str:
    text = read_text(path).strip()
    if ":" in text and text.isprintable():
        return basic_authorization(text)
    if key := re.fullmatch(r"(?:(?i:(apikey|bearer)) +)?([\w.+/=-]+)", text, re.ASCII):
        return f"{'Bearer' if (key[1] or '').lower() == 'bearer' else 'ApiKey'} {key[2]}"
    raise SourceError(path, "must hold one line: USER:PASSWORD, an encoded API key, or 'Bearer TOKEN'")


log = logging.getLogger(__name__)

_LANGUAGE_NAMES = {name.removesuffix("_porter"): code for code, name in STEMMERS.items()}


def _language(text: str) -> str:
    match = re.fullmatch(r"([a-z]{2,3})(?:[-_]\w+)*", _LANGUAGE_NAMES.get(text.lower(), text.lower()))
    if not match:
        raise ValueError(f"'{text}' is not a language code like nl or en")
    return match[1]


def _profile_name(text: str) -> str:
    if text.lower() not in PROFILES:
        raise ValueError(f"there is no profile '{text}'; choose from {', '.join(PROFILES)}")
    return text.lower()


def _step(text: str) -> str:
    if text.lower() not in STEPS:
        raise ValueError(f"there is no step '{text}'; choose from {', '.join(STEPS)}")
    return text.lower()


def _relation(text: Any) -> Relation:
    by_name = {relation.lower(): relation for relation in Relation}
    name = re.sub(r"^skos:|[-_]", "", str(text).lower())
    if relation := by_name.get(name) or by_name.get(f"{name}label"):
        return relation
    raise ValueError(f"is not a relation; choose from {', '.join(Relation)}")


def _comma_separated(items: Any) -> Any:
    if not isinstance(items, list):
        return items
    return [part.strip() for item in items for part in str(item).split(",") if part.strip()]


def _engine_version(value: Any) -> EngineVersion:
    if isinstance(value, float):  # TOML reads 7.10 as 7.1
        raise ValueError('write it in quotes, as in "7.10"')
    return value if isinstance(value, EngineVersion) else EngineVersion.parse(str(value))


Url = Annotated[Address, PlainValidator(lambda url: url if isinstance(url, Address) else Address.parse(str(url)))]
Version = Annotated[EngineVersion, PlainValidator(_engine_version)]
LanguageCode = Annotated[str, AfterValidator(_language)]
ProfileName = Annotated[str, AfterValidator(_profile_name)]
Names = Annotated[list[str], BeforeValidator(_comma_separated)]  # `a,b`, or the flag repeated
Steps = Annotated[list[Annotated[str, AfterValidator(_step)]], BeforeValidator(_comma_separated)]
Text = Annotated[
    str, BeforeValidator(lambda value: "|".join(map(str, value)) if isinstance(value, list) else str(value))
]
Weight = Annotated[float, Field(ge=0, le=1)]


class UpstreamOptions(AccessOptions):
    upstream: Nodes = Field(title="URL", description="Elasticsearch or OpenSearch. Repeat it for several nodes.")
    engine_version: Version | None = Field(
        None, title="VERSION", description="Such as 2.4, 8.19 or opensearch-2. Default: detected."
    )


class DocumentOptions(AccessOptions):
    """An index to read documents from, for a command that can do without one."""

    upstream: Annotated[Nodes | None, REPEATS] = Field(
        None, title="URL", description="The address of Elasticsearch or OpenSearch."
    )
    engine_version: Version | None = Field(None, title="VERSION", description="Default: detected.")
    index: str | None = Field(None, title="NAME", description="The index to read, or an alias or a pattern.")
    fields: Names = Field([], title="NAMES", description="Its text fields. The first of several is the title.")
    tags: Names = Field(
        list(TAG_FIELDS), title="NAMES", description="Its fields with IRIs or labels. Default: subject,subjects."
    )


class ThesaurusOptions(Options):
    thesaurus: Annotated[list[str], LOCATION] = Field(
        title="SOURCE",
        min_length=1,
        description="SKOS, a table, an ontology or a synonym file. Repeat it to merge.",
    )
    language: LanguageCode | None = Field(
        None, title="CODE", description="The language of labels and documents. Default: the commonest among the labels."
    )
    overrides: Annotated[Path | None, LOCATION] = Field(
        None, title="FILE", description="A file of lines that block terms, or pin them to concepts."
    )

    read: dict[str, Text] = Field(
        default={},
        title="[FILE:]SETTING=VALUE",
        description="Overrule a guess about the first source, or about FILE, as in format=solr. Repeats.",
    )
    column: dict[str, str] = Field(
        default={}, title="[FILE:]TITLE=MEANING", description="The meaning of a table's column, as in Key=id. Repeats."
    )

    def read_settings(self) -> dict[str, ReadSettings]:
        """Return `read` and `column` by source. In `serve` they may also name the file of a `--vocabulary`."""
        sources = [*self.thesaurus, *getattr(self, "vocabulary", {}).values()]
        return settings_by_source(sources, self.read, self.column) if sources else {}

    def load_vocabularies(self) -> Vocabularies:
        """Load the thesaurus with its overrides, and warn if it has no labels in the language."""
        vocabularies = Vocabularies(load_thesaurus(self.thesaurus, self.read_settings()), self.language)
        thesaurus, language = vocabularies.thesaurus, vocabularies.language
        present = label_languages(thesaurus)
        if present and not present[""] and not present[language]:
            log.warning("the thesaurus has no labels in '%s', only in %s", language, ", ".join(sorted(present)))
        if self.overrides:
            resolved = resolve_overrides(self.overrides, thesaurus, language)
            return Vocabularies(apply_overrides(thesaurus, resolved, language), language)
        return vocabularies


class ProfileOptions(Options):
    profile: ProfileName = Field("balanced", title="NAME", description=f"One of: {', '.join(PROFILES)}.")
    weight: dict[Annotated[Relation, BeforeValidator(_relation)], Weight] = Field(
        {}, title="RELATION=WEIGHT", description="A relation's weight in the profile, from 0 (off) to 1. Repeats."
    )
    follow: Annotated[list[Annotated[Relation, BeforeValidator(_relation)]], BeforeValidator(_comma_separated)] = Field(
        [], title="RELATION", description="Follow this relation for more than one step too. Repeats."
    )
    minimum: Weight | None = Field(
        None, title="WEIGHT", description="Follow links only from concepts whose weight is above this. Default: 0.2."
    )
    max_substitutes: int | None = Field(
        None, title="N", ge=1, description="The maximum of terms added for one label. Default: the profile's."
    )
    with_steps: Steps = Field([], alias="with", title="STEP", description=f"Switch steps on: {', '.join(STEPS)}.")
    without: Steps = Field([], title="STEP", description="Switch steps off.")

    def profiles(self) -> dict[str, Profile]:
        """Return every profile by name; the chosen one has these options applied."""
        base = PROFILES[self.profile]
        tuned = dataclasses.replace(
            base,
            weights={**base.weights, **self.weight},
            repeat=base.repeat.union(self.follow),
            steps=base.steps.union(self.with_steps).difference(self.without),
            minimum=base.minimum if self.minimum is None else self.minimum,
            max_substitutes=self.max_substitutes or base.max_substitutes,
        )
        return PROFILES | {self.profile: tuned}


class QueryLogOptions(Options):
    query_log: Annotated[Path | None, LOCATION] = Field(
        None, title="FILE", description="A file with counts of queries: serve writes it, suggest reads it."
    )

    def query_log_settings(self, kinds: frozenset[str]) -> QueryLogSettings | None:
        return QueryLogSettings(self.query_log, kinds) if self.query_log else None
