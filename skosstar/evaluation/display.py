"""Lays a report out for a terminal."""

from collections.abc import Iterator

from rich import box
from rich.console import Group, RenderableType
from rich.table import Column, Table
from rich.text import Text

from skosstar.evaluation.documents import one_line
from skosstar.evaluation.measures import NDCG, Measure
from skosstar.evaluation.report import HURT, Report, Result, SetReport

_TITLES = {NDCG: "nDCG@10", "map": "MAP", "recall@100": "recall@100"}
_SIGNIFICANT = 0.05
_MOVERS_SHOWN = 3
_LEGEND = (
    f"Under each measure: its change against plain, and the p of a paired t-test. Hurt: the queries that lose more "
    f"than {HURT} of nDCG@10. Fallbacks: searches sent with less expansion, or none, after a failure."
)


def display(report: Report) -> Group:
    sizes = f"{report.documents:,} documents, {report.queries:,} queries in '{report.language}'"
    heading = Text.assemble((one_line(report.collection), "bold"), f": {sizes}, on {report.engine}\n")
    movers = (part for result in report.systems for part in _movers(result))
    notes = (Text(f"\n{one_line(note)}", "yellow") for note in report.notes)
    more = (part for each in report.query_sets for part in _query_set(each))
    return Group(heading, _summary(report.systems), *more, Text(f"\n{_LEGEND}", "dim"), *movers, *notes)


def _query_set(report: SetReport) -> Iterator[RenderableType]:
    yield Text.assemble((f"\n{one_line(report.name)}", "bold"), f": {report.queries:,} queries\n")
    yield _summary(report.systems)


def _summary(results: list[Result]) -> Table:
    columns = (Column(title, justify="right") for title in (*_TITLES.values(), "hurt", "median", "fallbacks"))
    table = Table("system", *columns, box=box.HORIZONTALS, show_edge=False, show_lines=True, pad_edge=False)
    for result in results:
        is_plain = result is results[0]
        table.add_row(
            result.name,
            *(_cell(result.measures[name], is_plain) for name in _TITLES),
            "" if is_plain else f"{result.hurt:.0%}",
            f"{result.median_ms:.0f} ms",
            "" if result.fallbacks is None else str(result.fallbacks),
        )
    return table


def _cell(measure: Measure, is_plain: bool) -> Text:
    cell = Text(f"{measure.value:.3f}")
    if not is_plain and measure.change is not None:
        is_significant = measure.p is not None and measure.p < _SIGNIFICANT
        cell.append(f"\n{measure.change:+.1%}", ("green" if measure.change > 0 else "red") if is_significant else "")
    if not is_plain and measure.p is not None:
        cell.append("\np<0.001" if measure.p < 0.001 else f"\np={measure.p:.3f}", "dim")
    return cell


def _movers(result: Result) -> Iterator[RenderableType]:
    if not (result.gains or result.losses):
        return
    table = Table.grid(Column(), Column(no_wrap=True, ratio=1), padding=(0, 2), expand=True)
    for movers, colour in ((result.gains, "green"), (result.losses, "red")):
        for mover in movers[:_MOVERS_SHOWN]:
            change = Text.assemble((f"{mover.value - mover.plain:+.2f}", colour), f" to {mover.value:.2f}")
            table.add_row(change, Text(one_line(f"{mover.id}: {mover.text}")))
    yield Text.assemble((f"\n{result.name}", "bold"), ": the queries that gain and lose most nDCG@10")
    yield table
