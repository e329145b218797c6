"""The series of a result, and the result after them, in the terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from rich import box
from rich.table import Table

from daq.cli.output import console, print_json, printable, say
from daq.cli.result_view import print_result, print_warnings
from daq.figures import series_figures, with_windows
from pipelines.stats.summary import SeriesSummary
from pipelines.uncertainty.result import Result

SIDE_BY_SIDE = 4
IN_A_LIST = ("unit", "n", "invalid", "mean", "Type A", "classical s/√n", "stability")


def series_table(series: Sequence[SeriesSummary]) -> Table:
    """A few series side by side in full; many as a list."""
    shown = [(printable(name), series_figures(one)) for name, one in with_windows(series)]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    table.add_column("", overflow="fold")
    if len(shown) > SIDE_BY_SIDE:
        for label in IN_A_LIST:
            table.add_column(label, justify="right", overflow="fold")
        for name, figures in shown:
            table.add_row(name, *(printable(figures[label]) for label in IN_A_LIST))
        return table
    for name, _ in shown:
        table.add_column(name, justify="right", overflow="fold")
    for label in shown[0][1] if shown else ():
        table.add_row(label, *(printable(figures[label]) for _, figures in shown))
    return table


def print_measured(result: Result, as_json: bool) -> None:
    if as_json:
        print_json(result.to_dict())
        print_warnings(result)
        return
    console().print(series_table(result.series), "")
    if result.name is None:
        _print_briefly(result)
        say("For one column's statement and budget, add --column NAME.")
    else:
        print_result(result)


def _print_briefly(result: Result) -> None:
    """A wide log repeats each warning for every column."""
    seen: Counter[str] = Counter()
    shown = []
    for notice in result.warnings:
        seen[notice.code] += 1
        shown += [notice] * (seen[notice.code] <= SIDE_BY_SIDE)
    print_warnings(replace(result, warnings=tuple(shown)))
    if more := [f"{count - SIDE_BY_SIDE} × {code}" for code, count in seen.items() if count > SIDE_BY_SIDE]:
        say(f"Other columns have warnings too ({', '.join(more)}); --json lists them all.")
