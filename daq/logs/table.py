"""Finds the table in the first lines of a log: its separator, and the row on which its readings begin.

Each row gets a signature, a letter for the kind of each cell. The signature that holds the most numbers is the
table's template, and the separator is the one under which the rows that fit the template explain the most digits.
"""

import re
from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby, zip_longest

from daq.errors import LogError
from daq.logs.cells import comment_in, kind_of, parse_number, shape_of
from daq.logs.options import SEPARATORS, LogOptions
from daq.logs.rows import split
from daq.logs.text import Chunk
from daq.logs.units import is_unit, split_heading

MAX_COLUMNS = 4096
# Commas also stand in numbers, and spaces in almost anything, so they must do better than the others to win.
_CREDIT = {"": 1.0, "\t": 1.0, ";": 1.0, "|": 1.0, ",": 0.95, " ": 0.8}
_LABVIEW = b"LabVIEW Measurement"
_RULE = re.compile(r"[-=_*~+|:\s,;]*[-=_*~]{3}[-=_*~+|:\s,;]*")


@dataclass(frozen=True)
class Row:
    line: int
    text: str
    cells: list[str]
    signature: str  # "" for a blank line or a comment

    @property
    def is_rule(self) -> bool:
        return len(self.text) < 1000 and _RULE.fullmatch(self.text) is not None


@dataclass(frozen=True)
class Table:
    separator: str
    template: str
    above: list[Row]
    body: list[Row]  # from the first reading on, only the rows that fit
    others: list[Row]  # the rest of the lines among and below them

    @cached_property
    def width(self) -> int:
        return Counter(len(row.cells) for row in self.body).most_common(1)[0][0]

    @property
    def is_labelled(self) -> bool:
        """Rows that begin with a word may be settings rather than readings."""
        return self.template.lstrip("e").startswith("w")

    @property
    def score(self) -> float:
        digits = sum(
            sum(map(str.isdigit, cell))
            for row in self.body
            for cell, kind in zip(row.cells, row.signature, strict=False)
            if kind in "nt"
        )
        return (digits + 1) * _CREDIT.get(self.separator, 1.0) * (0.2 if self.is_labelled else 1.0)


def find_table(sample: Chunk, options: LogOptions, name: str) -> Table | None:
    stated = re.match(rb'"?sep=([\t -/:-@|])"?[^\n\w]*\n', sample.data, re.IGNORECASE)
    if sample.data.startswith(_LABVIEW):
        stated = re.search(rb"\nX_Value([\t,])", sample.data)
    given = options.separator_character or (stated[1].decode() if stated else None)
    candidates = [given] if given else [mark for mark in _CREDIT if mark.encode() in sample.data]
    if not given and options.decimal == "," and b'"' not in sample.data:
        candidates = [mark for mark in candidates if mark != ","]
    header_line = options.header_line or _labview_header_line(sample)
    tables = {mark: table for mark in candidates if (table := _table_with(mark, sample, header_line, name))}
    if not tables:
        return None
    # A separator that separates nothing would only let a title such as "2024 run" pass for a reading.
    useful = [table for mark, table in tables.items() if not mark or table.width > 1 or "" not in tables]
    best = max(useful, key=lambda table: table.score)
    if not best.separator:
        rivals = [tables[mark] for mark in ", " if mark in tables]
        if rival := next((rival for rival in rivals if _is_several_columns(best, rival, options, name)), None):
            return rival
    if not best.separator.strip() and best.template.replace("w", "") == "n":
        return next((table for table in tables.values() if _has_rare_separator(table, best)), best)
    return best


def _labview_header_line(sample: Chunk) -> int:
    """An .lvm file may repeat more rows of settings than it has readings, so counting rows would mislead."""
    place = sample.data.find(b"\nX_Value") if sample.data.startswith(_LABVIEW) else -1
    return sample.first_line + sample.data.count(b"\n", 0, place + 1) if place >= 0 else 0


def _table_with(separator: str, sample: Chunk, header_line: int, name: str) -> Table | None:
    rows = sample_rows(sample, separator, name)
    skipped = sum(row.line <= header_line for row in rows)
    if sample.data.startswith(_LABVIEW):
        settings = {row.cells[0] for row in rows[:skipped] if row.signature.startswith("w")}
        rows[skipped:] = [replace(row, signature="") if row.cells[0] in settings else row for row in rows[skipped:]]
    counts = Counter(row.signature.replace("x", "n") for row in rows[skipped:] if "n" in row.signature)
    counts = counts or Counter(
        row.signature.replace("x", "n") for row in rows[skipped:] if "x" in row.signature and not row.is_rule
    )
    if not counts:
        return None
    template = max(counts, key=lambda signature: counts[signature] * _weight(signature))
    start = _first_reading(rows[skipped:], template)
    if start is None:
        return None
    above = [row for row in rows if row.line < start.line]
    body = [row for row in rows[len(above) :] if fits(row, template)]
    others = [row for row in rows[len(above) :] if not fits(row, template)]
    return Table(separator, template, above, body, others)


def sample_rows(sample: Chunk, separator: str, name: str) -> list[Row]:
    rows = split(sample, separator, width=2 if separator else 1)
    if separator != " " and len(rows) and rows.widths.max() > MAX_COLUMNS:
        raise LogError(
            f"{name}, line {rows.lines[rows.widths.argmax()]} has more than the limit of {MAX_COLUMNS:,} columns; "
            "a log needs one row on each line."
        )
    found = []
    for index, line in enumerate(rows.lines.tolist()):
        text, cells = rows.text(index), rows.cells(index)[:MAX_COLUMNS]
        signature = "".join(map(kind_of, cells)).rstrip("e") if comment_in(text, separator) is None else ""
        if not rows.unfinished[index]:
            found.append(Row(line, text, cells, signature))
    return found


def _weight(signature: str) -> float:
    filled = signature.replace("e", "")
    weight = (filled.count("n") + 2 * filled.count("t")) ** 2 / len(filled)
    return weight / 5 if filled.startswith("w") else weight


def fits(row: Row, template: str) -> bool:
    """Whether a row has times and readings where the template has them."""
    pairs = set(zip_longest(template, row.signature, fillvalue="e"))
    reading = not pairs.isdisjoint({("n", "n"), ("n", "x")})
    if ("t", "t") in pairs:
        return reading or ("n", "w") not in pairs
    return reading and pairs.isdisjoint({("n", "w"), ("n", "t"), ("t", "w"), ("t", "n")})


def _first_reading(rows: list[Row], template: str) -> Row | None:
    """Go back from the first long run of rows that fit, over earlier runs, until a header says that it began there."""
    # A dash under each name says that there is no unit.
    rows = [row for row in rows if row.signature and not row.is_rule and set(row.cells) - {"-", ""}]
    groups = [(fit, list(group)) for fit, group in groupby(rows, lambda row: fits(row, template))]
    typical = [sum(row.signature.replace("x", "n") == template for row in run) if fit else 0 for fit, run in groups]
    if not any(typical):
        return None
    first = next((place for place, count in enumerate(typical) if count >= 4), typical.index(max(typical)))
    for later in range(first + 2, len(groups), 2):
        if typical[later] > 5 * sum(typical[:later]) and _heads_another_table(groups[:later], template):
            return groups[later][1][0]  # the short one lists channels or settings
    main = groups[first][1]
    while first >= 2 and _continues(groups[first - 2][1], groups[first - 1][1], main, groups[: first - 2], template):
        first -= 2
    run = groups[first][1]
    # With nothing to mark it as a reading, a row that is too short is a count, a setting or the end of a line.
    if "t" not in template and (first == 0 or len(groups[first - 1][1][-1].cells) == 1):
        return next((row for row in run if len(row.cells) >= len(template)), run[0])
    return run[0]


def _heads_another_table(groups: list[tuple[bool, list[Row]]], template: str) -> bool:
    """Whether the last of these rows names every column anew, and stands apart from the readings before it."""
    *earlier, header = (row for _, rows in groups for row in rows)
    names = {cell for row in earlier if row.signature.count("w") > 1 for cell in row.cells}
    is_new = bool(names) and 2 * len(names.intersection(header.cells)) < len(header.cells)
    return is_new and header.signature == "w" * len(template) != "w" and header.line > groups[-2][1][-1].line + 1


def _continues(
    run: list[Row], gap: list[Row], main: list[Row], earlier: list[tuple[bool, list[Row]]], template: str
) -> bool:
    def headers(rows: list[Row]) -> set[tuple[str, ...]]:
        filled = len(template.replace("e", ""))
        least = max(min(filled, 2), filled // 2)
        return {tuple(row.cells) for row in rows if row.signature.count("w") >= least or _numbers_channels(row)}

    def look(row: Row) -> tuple[int, str, bool]:
        return len(row.cells), row.signature[0].replace("x", "n"), len(template) == 1 and row.cells[0].isdigit()

    between, before = headers(gap), headers(earlier[-1][1] if earlier else [])
    if between & before:  # a restarted logger
        return True
    looks = set(map(look, main[:50]))
    alike = 2 * sum(look(row) in looks for row in run[:50]) > len(run[:50])
    if len(run) > 1 and {shape_of(row.text) for row in run} <= {shape_of(row.text) for row in main[:200]}:
        return True
    if not between:
        return alike or "t" in run[0].signature or len(run) >= 4
    return alike and (len(run) >= 4 or bool(before) or len(template) == 1)


def _numbers_channels(row: Row) -> bool:
    """A header such as time,101,102."""
    return len(row.signature) > 2 and row.signature[0] == "w" and all(cell.isdigit() for cell in row.cells[1:])


def _is_several_columns(single: Table, rival: Table, options: LogOptions, name: str) -> bool:
    """Lines such as 1,234 or 12 345 are one number or two. The header says which, or else the digits may."""
    if rival.template.count("n") < 2 or len(rival.body) < 0.9 * len(single.body):
        return False
    header = next((row for row in reversed(rival.above) if row.signature and not row.is_rule), None)
    numbers = [number for row in single.body if (number := parse_number(row.cells[0]))]
    if header and len(header.cells) > 1:
        quantity, unit = split_heading(header.text.strip())
        is_one_name = unit is not None and is_unit(unit) and rival.separator not in quantity and " " in header.text
        if len(header.cells) == rival.width and not is_one_name:
            return True
        if is_one_name:
            return False
    pairs = [row.cells for row in rival.body if len(row.cells) > 1]
    if len(pairs) < len(rival.body) - 1 or any(re.match(r"0\d", cells[1]) for cells in pairs):
        return False
    if rival.separator == " ":
        return not (header and len(header.cells) == 1) and not any(number.mark == "," for number in numbers)
    if header or options.decimal or (len(pairs) >= 5 and len({cells[0] for cells in pairs}) <= len(pairs) / 2):
        return False
    row = single.body[0]
    raise LogError(
        f"{name}, line {row.line}: {row.text.strip()!r} could be one number or two columns; give --decimal ',' for a "
        "decimal comma, --decimal '.' if the comma separates thousands, or --separator comma."
    )


def _has_rare_separator(table: Table, single: Table) -> bool:
    """Rows that pass for one number each may have a separator too, as a header or a remark after it shows."""
    if table.separator in ("", " ") or len(table.body) < 0.9 * len(single.body):
        return False
    widest = max(len(row.cells) for row in table.body)
    is_headed = any(
        widest > 1 and row.signature.startswith("w" * widest) and not re.search(rf"\{table.separator}\s", row.text)
        for row in table.above[-1:]
    )
    if table.separator == "\t":  # a tab may also stand between a number and its unit
        return is_headed
    has_remarks = any(row.line > single.body[0].line and "w" in row.signature[1:] for row in table.body)
    return is_headed or (single.template == table.template == "n" and has_remarks)


def separator_name(separator: str) -> str:
    names = {mark: f"{word}-separated" for word, mark in SEPARATORS.items()} | {"": "one column"}
    return names.get(separator, f"separated by {separator!r}")
