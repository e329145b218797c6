"""The budget table as text for a spreadsheet or a document."""

from __future__ import annotations

import csv
import io
import re
from dataclasses import astuple, fields

from pipelines.uncertainty.result import BudgetRow, Result
from pipelines.uncertainty.statement import last_place
from pipelines.units import unit_symbol

HEADINGS = (
    "Input",
    "Term",
    "Type",
    "Distribution",
    "Value",
    "u",
    "Unit",
    "Sensitivity",
    "Contribution",
    "dof",
    "Share",
)
NEGLIGIBLE_NOTE = "* negligible: below a tenth of the largest contribution"


def spreadsheet_safe(text: str) -> str:
    """Text that a spreadsheet will not run as a formula.

    >>> spreadsheet_safe("=1+1"), spreadsheet_safe("meter")
    ("'=1+1", 'meter')
    """
    # Where the list separator is a semicolon, a cell also starts after each one, whatever the quotes.
    text = re.sub(r"(?<=[;\t\r\n])(?=[ \"]*[-=+@])", "'", text)
    return "'" + text if re.match(r"[\t\r\n]|\s*[-=+@＝＋－＠]", text) else text


def budget_csv(result: Result) -> str:
    """One line a term, unrounded, under the JSON document's names. What is undefined or infinite is empty."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(field.name for field in fields(BudgetRow))
    for row in result.budget:
        writer.writerow(spreadsheet_safe(cell) if isinstance(cell, str) else cell for cell in astuple(row))
    return text.getvalue()


def figure(number: float | None, digits: int = 3) -> str:
    """
    >>> figure(0.000012345), figure(1000.0), figure(None)
    ('1.23e-5', '1000', '')
    """
    if number is None:
        return ""
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{float(f'{number:.{digits}g}') + 0.0:.{max(digits, 6)}g}")


def dof_figure(dof: float | None) -> str:
    """
    >>> [dof_figure(dof) for dof in (16.752, 2677.0, 1e13, None)]
    ['16.8', '2677', '> 1e6', '∞']
    """
    return "∞" if dof is None else "> 1e6" if dof > 1e6 else f"{dof:.0f}" if dof >= 100 else figure(dof)


def _estimate(value: float | None, u: float) -> str:
    """To the third digit of its uncertainty."""
    if not value or not u:
        return figure(value, 12)
    return figure(value, min(max(last_place(abs(value), 1) - last_place(u, 3) + 1, 3), 15))


def readable_rows(result: Result) -> list[tuple[str, ...]]:
    """Rounded for people, in the order of HEADINGS. An input's value reads the same in each of its rows."""
    largest: dict[str, float] = {}
    for row in result.budget:
        largest[row.input] = max(largest.get(row.input, 0.0), row.standard_uncertainty or 0.0)
    return [_readable(row, largest[row.input]) for row in result.budget]


def _readable(row: BudgetRow, input_u: float) -> tuple[str, ...]:
    return (
        row.input,
        row.name,
        row.type if row.distribution else "",
        row.distribution or "",
        _estimate(row.value, input_u),
        figure(row.standard_uncertainty),
        unit_symbol(row.unit),
        figure(row.sensitivity, 4),
        figure(row.contribution),
        dof_figure(row.dof) if row.distribution else "",
        ("" if row.share is None else f"{100 * row.share:.1f} %") + "*" * row.negligible,
    )


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*|<>\[\]&]|(?<!\w)_|_(?!\w))", r"\\\1", " ".join(text.split()))


def budget_markdown(result: Result) -> str:
    lines = [_markdown(result.statement or ""), "", "| " + " | ".join(HEADINGS) + " |"]
    lines.append("|" + "---|" * 4 + "---:|" * 2 + "---|" + "---:|" * 4)
    lines += ["| " + " | ".join(map(_markdown, row)) + " |" for row in readable_rows(result)]
    notes = [f"Method: {result.method}"] if result.method else []
    notes += [f"Contributions are in {unit_symbol(result.unit)}"] if unit_symbol(result.unit) else []
    notes += [NEGLIGIBLE_NOTE] if any(row.negligible for row in result.budget) else []
    for note in (*notes, *(f"Warning: {notice.message}" for notice in result.warnings)):
        lines += ["", _markdown(note)]
    return "\n".join(lines) + "\n"
