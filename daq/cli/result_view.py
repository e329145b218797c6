"""A result in the terminal."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from rich import box
from rich.table import Table

from daq.cli.output import console, printable, say
from daq.tables import HEADINGS, NEGLIGIBLE_NOTE, dof_figure, figure, readable_rows
from daq.verdicts import NO_TYPE_B, as_percent, conformity_line, lacks_type_b, reference_line, with_unit
from pipelines.uncertainty.result import Result
from pipelines.uncertainty.statement import round_to_uncertainty
from pipelines.units import unit_symbol

# These explain a result that can be trusted. Called warnings, they would teach people to ignore the others.
NOTES = ("correlated", "anticorrelated", "wander-negligible", "type-a-spread")


def exit_status(result: Result) -> int:
    """1 where there is a tolerance and the verdict is not `pass`."""
    return int(result.conformity is not None and result.conformity.verdict != "pass")


def print_warnings(result: Result) -> None:
    for notice in result.warnings:
        say(f"{'Note' if notice.code in NOTES else 'Warning'}: {notice.message}")


def print_result(result: Result) -> None:
    """The result goes to stdout, and its warnings to stderr."""
    out, unit = console(), unit_symbol(result.unit)
    out.print(printable(result.statement or ""), style="bold", soft_wrap=True)
    for line in _summary(result, unit):
        out.print(printable(line))
    if result.budget:
        out.print()
        out.print(_budget_table(result, unit, out.width))
        if any(row.negligible for row in result.budget):
            out.print(NEGLIGIBLE_NOTE)
    if result.reference or result.conformity:
        out.print()
    if result.reference:
        out.print(printable(reference_line(result.reference, unit)))
    if result.conformity:
        out.print(printable(conformity_line(result.conformity, unit)))
    print_warnings(result)


def print_comparison(results: Sequence[Result]) -> None:
    """Every method side by side, under the statement of the one that `auto` chose."""
    out, best = console(), chosen(results)
    unit = unit_symbol(best.unit)
    table = _table(["Method", "u", "k", "U", "Interval", "Difference", "Validated"], left=(0, 6))
    if out.width < 100:
        table.padding = 0
    step = best.standard_uncertainty or 0.0
    for result in results:
        if result.comparison and result.interval:
            low, high = (round_to_uncertainty(end, step, 3)[0] for end in result.interval)
            difference = result.comparison.difference
            table.add_row(
                result.method,
                figure(result.standard_uncertainty, 4),
                figure(result.coverage_factor),
                figure(result.expanded_uncertainty, 4),
                f"[{low}, {high}]",
                "" if difference is None or result is best else f"{100 * difference:+.1f} %",
                "chosen" if result is best else "yes" if result.comparison.validated else "no",
            )
    out.print(printable(best.statement or ""), style="bold", soft_wrap=True)
    out.print()
    out.print(table)
    if best.comparison:
        tolerance = with_unit(best.comparison.tolerance, unit)
        out.print(printable(f"\nValidated: both ends are within {tolerance} of {best.method}'s (JCGM 101, 8)."))
    for message in dict.fromkeys(notice.message for result in results for notice in result.warnings):
        say(f"Warning: {message}")


def chosen(results: Sequence[Result]) -> Result:
    """Of a comparison, the result that the others are set against."""
    return next((each for each in results if each.comparison and each.comparison.against == each.method), results[0])


def _summary(result: Result, unit: str) -> Iterator[str]:
    if result.method is None:
        return
    trials = f", {result.trials} trials, seed {result.seed}" if result.trials else ""
    yield f"Method: {result.method}{trials}" + (f" (auto: {result.method_reason})" if result.method_reason else "")
    if result.standard_uncertainty:
        relative = f" ({as_percent(result.relative.combined)})" if result.relative.combined and "°" not in unit else ""
        shape = f", shape coefficient {result.shape_coefficient:.3f}" if result.shape_coefficient else ""
        u, dof = with_unit(result.standard_uncertainty, unit), dof_figure(result.dof)
        yield f"u = {u}{relative}, effective dof {dof}{shape}"
    if lacks_type_b(result):
        yield NO_TYPE_B


def _table(headings: Sequence[str], left: Sequence[int]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for place, heading in enumerate(headings):
        table.add_column(printable(heading), justify="left" if place in left else "right", overflow="fold")
    return table


def _budget_table(result: Result, unit: str, width: int) -> Table:
    """On a narrow terminal each term takes two lines, so that no number is cut."""
    rows = [[printable(cell) for cell in row] for row in readable_rows(result)]
    headings = [f"{heading} ({unit})" if heading == "Contribution" and unit else heading for heading in HEADINGS]
    if sum(max(map(len, column)) + 2 for column in zip(headings, *rows, strict=True)) <= width:
        table = _table(headings, left=(0, 1, 2, 3, 6))
        for row in rows:
            table.add_row(*row)
        return table
    headings = ["Input\n  term", "Distribution\ntype, dof", "Value\nu", "Sensitivity", f"Contribution\n{unit}", "Share"]
    table = _table(headings, left=(0, 1))
    for source, name, kind, distribution, value, u, own, sensitivity, contribution, dof, share in rows:
        figures = "\n".join(f"{number} {own}".strip() if number else "" for number in (value, u))
        shape = f"{distribution}\n{kind}, {dof}" if kind else ""
        table.add_row(f"{source}\n  {name}", shape, figures, sensitivity, contribution, share)
    return table
