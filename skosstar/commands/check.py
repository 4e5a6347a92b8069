"""`skosstar check`: what in a thesaurus harms search, and how to fix it."""

from itertools import groupby
from typing import Any

import typer
from pydantic import Field

from skosstar.options.shared import ThesaurusOptions
from skosstar.terminal import console, print_json
from synonyms.checks import count, find_faults
from synonyms.checks.finding import Finding
from synonyms.checks.reading import describe_readings, language_ground
from synonyms.errors import printable
from synonyms.sources import load_thesaurus
from synonyms.sources.overrides import resolve_overrides
from synonyms.thesaurus.vocabulary import Vocabularies

_SHOWN_OF_A_KIND = 10


class CheckOptions(ThesaurusOptions):
    as_json: bool = Field(False, alias="json", description="Print JSON, with every finding.")
    strict: bool = Field(False, description="Exit with status 1 if there are findings.")


def check(options: CheckOptions) -> None:
    """Show how a thesaurus is read, and its faults."""
    vocabularies = Vocabularies(load_thesaurus(options.thesaurus, options.read_settings()), options.language)
    if options.overrides:
        resolve_overrides(options.overrides, vocabularies.thesaurus, vocabularies.language)
    counts, findings = count(vocabularies.thesaurus), find_faults(vocabularies.inferred)
    thesaurus, language = vocabularies.thesaurus, vocabularies.language
    ground = "set with --language" if options.language else language_ground(thesaurus, language)
    if options.as_json:
        listed = [{**finding._asdict(), "fix": finding.fix} for finding in findings]
        read = {"language": language, "language_ground": ground, "sources": thesaurus.readings}
        print_json({**counts, **read, "findings": listed})
    else:
        for line in (*describe_readings(thesaurus), f"Language: {language} ({ground})", ""):
            _say(line)
        _print_report(counts, findings, language)
    if options.strict and findings:
        raise typer.Exit(1)


def _print_report(counts: dict[str, Any], findings: list[Finding], language: str) -> None:
    labels = sum(sum(by_language.values()) for by_language in counts["labels"].values())
    links = sum(counts["links"].values())
    totals = {"concept": counts["concepts"], "label": labels, "link": links, "SKOS* link": counts["terms"]}
    _say(", ".join(f"{total} {noun}{'s' * (total != 1)}" for noun, total in totals.items()))
    for kind, group in groupby(findings, lambda finding: finding.kind):
        alike = list(group)
        _say("")
        _say(f"{kind} ({len(alike)}). {alike[0].fix}", "bold")
        for finding in alike[:_SHOWN_OF_A_KIND]:
            _say(f"  {finding.message}  <{finding.concepts[0]}>")
        if len(alike) > _SHOWN_OF_A_KIND:
            _say(f"  and {len(alike) - _SHOWN_OF_A_KIND} more, which --json lists", "dim")
    _say("")
    _say(f"{len(findings) or 'No'} finding{'s' * (len(findings) != 1)} for searches in '{language}'.")


def _say(text: str, style: str | None = None) -> None:
    console().print(printable(text, None), style=style, soft_wrap=True)
