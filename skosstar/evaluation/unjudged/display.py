"""Lays the report on a live index out for a terminal."""

from collections.abc import Iterator

from rich import box
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from skosstar.evaluation.documents import one_line
from skosstar.evaluation.unjudged.index import TOP
from skosstar.evaluation.unjudged.report import FLOOD_FACTOR, FLOOD_HITS, IndexReport


def display(report: IndexReport) -> Group:
    about = f": {report.documents:,} documents in '{report.language}', fields {', '.join(report.fields)}"
    heading = Text.assemble((one_line(report.index), "bold"), one_line(f"{about}, on {report.engine}"))
    fallbacks = [f"Searches sent with less expansion, or none, after a failure: {report.fallbacks}."]
    notes = (Text(f"\n{note}", "yellow") for note in report.notes + fallbacks * bool(report.fallbacks))
    return Group(heading, *_agreement(report), *_worst(report), *_floods(report), *notes)


def _agreement(report: IndexReport) -> Iterator[RenderableType]:
    found = report.agreement
    if found.concepts:
        yield _title("Agreement", f"the share of the top {TOP} hits that two labels of one concept have in common")
        table = _table(_figure("concepts"), _figure("plain"), *map(_figure, (report.profile, "better", "worse")))
        table.add_row(
            f"{found.concepts:,}",
            f"{found.plain:.0%}",
            f"{found.expanded:.0%}",
            f"{found.better:,}",
            f"{found.worse:,}",
        )
        yield table


def _worst(report: IndexReport) -> Iterator[RenderableType]:
    if report.worst:
        yield _title("Lowest agreement", "a label may mean something else, or its single words find other documents")
        table = _table(_figure("plain"), _figure(report.profile), _words("labels (plain hits → expanded hits)"))
        for concept in report.worst:
            labels = (f"{one_line(each.label)} ({each.plain:,} → {each.expanded:,})" for each in concept.labels)
            table.add_row(f"{concept.plain:.0%}", f"{concept.expanded:.0%}", Text(", ".join(labels)))
        yield table


def _floods(report: IndexReport) -> Iterator[RenderableType]:
    rule = f"{FLOOD_HITS} hits or more, and {FLOOD_FACTOR} times what plain search finds for any label of their concept"
    yield _title("Floods", f"{report.flooding:,} of {report.labels:,} labels get {rule}")
    if report.floods:
        table = _table(_figure("plain"), _figure(report.profile), _words("label"), _words("commonest added term"))
        for flood in report.floods:
            cause = f"{each.term} ({each.relation}, {each.documents:,} documents)" if (each := flood.cause) else ""
            table.add_row(f"{flood.plain:,}", f"{flood.expanded:,}", Text(one_line(flood.label)), Text(one_line(cause)))
        yield table


def _title(name: str, explanation: str) -> Text:
    return Text.assemble((f"\n{name}", "bold"), f": {explanation}")


def _table(*columns: Column) -> Table:
    return Table(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)


def _figure(title: str) -> Column:
    return Column(title, justify="right", no_wrap=True)


def _words(title: str) -> Column:
    return Column(title, overflow="fold")
