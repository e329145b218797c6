"""All that a sample of a log tells about the rest of it."""

import re
from collections import Counter
from dataclasses import dataclass, replace
from itertools import pairwise

from daq.errors import LogError
from daq.logs.cells import kind_of, shape_of
from daq.logs.column import Column, Kind, folded
from daq.logs.header import Header, labels_above, settings_above
from daq.logs.options import LogOptions
from daq.logs.readings import NumberStyle
from daq.logs.styles import number_styles, unit_columns, with_unit
from daq.logs.table import Table
from daq.logs.timing import TimePlan, plan_time
from daq.logs.units import split_heading, standard_unit
from instruments.block import STATUS_BY_WORD

_INDEX_NAME = re.compile(
    r"#|(row|record|sample|scan|reading|point|line|measurement|trial)s?[_-]?(#|no\.?|nr\.?|num(ber)?|id|index)"
    r"|index|idx|no\.?|nr\.?|n°|id|seq(uence)?|record|row|scan|sweep|unnamed:0"
)
_MAY_BE_INDEX_NAME = re.compile(r"[inkx]|num(ber)?|count(er)?|samples?|point|step|trial|run|iteration|cycle|line")
_RECORDED_TIME = "0000-00-00T00:00:00.000000Z"


@dataclass(frozen=True)
class Layout:
    table: Table
    header: Header
    columns: tuple[Column, ...]
    cells: list[list[str]]  # the sample, column by column
    styles: list[NumberStyle]
    time: TimePlan
    metadata: dict[str, str]
    is_recording: bool  # one of our own run folders' files, whose last column is the status


def lay_out(table: Table, header: Header, options: LogOptions, source: str) -> Layout:
    body = [row for row in table.body if row.line >= header.first_data_line]
    table = replace(table, body=body)
    if len(header.names) > 1:
        header = _past_split_stamp(table, header)
        _refuse_split_numbers(table, header, options, source)
        header = _past_row_names(table, header)
    named = max((place + 1 for place, name in enumerate(header.names) if name), default=0)
    filled = sorted(len(row.signature) for row in body)
    width = max(named, len(table.template), filled[max(0, len(filled) - 2 - len(filled) // 10)])
    cells = [[row.cells[place] if place < len(row.cells) else "" for row in body] for place in range(width)]
    names = [" ".join(name.split()) if "\t" in name else name for name in header.names[:width]]
    names += [""] * (width - len(names))
    kinds: list[Kind] = ["text" if place < header.text_columns else _kind(column) for place, column in enumerate(cells)]
    kinds = _with_indices(kinds, names, cells)

    metadata = settings_above(table, header)
    context = " ".join([*names, *metadata, *metadata.values()])
    stated = [header.units.get(place) or split_heading(name)[1] for place, name in enumerate(names)]
    labels = labels_above(table, header)
    columns = [
        Column(
            _unique(name, place, names),
            place + 1,
            kind,
            unit,
            standard_unit(unit, name, context) if unit else None,
            _over(place, header.rows),
            _over(place, labels) if place else (),  # the first cell of a setting is its own name
        )
        for place, (name, kind, unit) in enumerate(zip(names, kinds, stated, strict=True))
    ]
    styles = number_styles(table, cells, options.decimal)
    own_units = unit_columns(names, kinds, cells)

    def finished(place: int, given: str | None) -> tuple[Column, NumberStyle]:
        unit_index = own_units.get(place)
        unit_cells = [] if unit_index is None else cells[unit_index]
        style = with_unit(replace(styles[place], unit_index=unit_index), cells[place], unit_cells, stated[place], given)
        unit = given or style.unit or None
        standard = (standard_unit(unit, names[place], context) or given) if unit else None
        return replace(columns[place], unit=unit, standard_unit=standard), style

    for place in range(width):
        columns[place], styles[place] = finished(place, None)
    time, counting = plan_time(columns, cells, options, source)
    measured = [place for place, kind in enumerate(kinds) if kind == "number" and place not in counting]
    if len(measured) == 1 and not columns[measured[0]].unit:
        stated[measured[0]] = next((unit for key, unit in metadata.items() if folded(key) in ("unit", "units")), None)
    for place in range(width):
        if place in counting:
            columns[place] = replace(columns[place], kind="time")
        elif place in measured or (options.unit and kinds[place] != "time"):
            columns[place], styles[place] = finished(place, options.unit)
    if not measured and "text" not in kinds and "empty" not in kinds:
        columns = _with_last_index_as_reading(columns)
    return Layout(table, header, tuple(columns), cells, styles, time, metadata, _is_recording(names, cells))


def _over(place: int, rows: list[list[str]]) -> tuple[str, ...]:
    return tuple(row[place] for row in rows if place < len(row) and row[place])


def _unique(name: str, place: int, names: list[str]) -> str:
    if not name:
        return f"column {place + 1}"
    return f"{name} (column {place + 1})" if names.count(name) > 1 else name


def _kind(cells: list[str]) -> Kind:
    counts = Counter(map(kind_of, cells))
    if counts["e"] == len(cells):
        return "empty"
    if counts["t"] > counts["n"] + counts["w"]:
        return "time"
    # However often a meter repeats its own word for "no reading", the column is still one of numbers.
    words = {cell for cell in cells if kind_of(cell) in "wt" or cell == "None"}
    return "number" if not words or counts["n"] >= len(words) else "text"


def _with_indices(kinds: list[Kind], names: list[str], cells: list[list[str]]) -> list[Kind]:
    return [
        "index" if kind == "number" and _is_index(name, place, column) else kind
        for place, (kind, name, column) in enumerate(zip(kinds, names, cells, strict=True))
    ]


def _is_index_name(name: str, surely: bool = False) -> bool:
    """Whether a name suggests a row's number. `surely` leaves out those that may also be a reading's, like Count."""
    return any(names.fullmatch(folded(name)) for names in [_INDEX_NAME] + [_MAY_BE_INDEX_NAME] * (not surely))


def _is_index(name: str, place: int, cells: list[str]) -> bool:
    counts = [int(whole[1]) for cell in cells if (whole := re.fullmatch(r"\+?([0-9]{1,18})(?:[.,]0+)?", cell))]
    if len(counts) < 0.9 * len(cells):
        return False
    steps = [later - earlier for earlier, later in pairwise(counts)]
    if _is_index_name(name, surely=True):
        return True
    least = 0 if _is_index_name(name) else 2 if not name else 9 if place == 0 else len(cells)
    return (
        len(steps) >= least and max(steps.count(1), steps.count(-1)) >= 0.9 * len(steps) and not split_heading(name)[1]
    )


def _with_last_index_as_reading(columns: list[Column]) -> list[Column]:
    """Readings may happen to count up, and a log has at least one column of them."""
    last = next((column for column in reversed(columns) if column.kind == "index"), None)
    return [replace(column, kind="number") if column is last else column for column in columns]


def _refuse_split_numbers(table: Table, header: Header, options: LogOptions, source: str) -> None:
    """Decimal commas in a comma-separated file, with no quotes, leave more cells than names."""
    names = len(header.names)
    wide = [row for row in table.body if len(row.signature) > names]
    if table.separator != "," or options.separator or 5 * len(wide) < len(table.body) or _has_row_names(table, header):
        return
    row = wide[0]
    if not any(re.fullmatch(r"[-+]?\d*\.\d+(e.*)?", cell.lower()) for cell in row.cells) and row.signature[-1] == "n":
        raise LogError(
            f"{source}, line {row.line} has {len(row.signature)} cells under {names} names, as if decimal commas "
            "had split its numbers; save it with semicolons, or give --separator comma if they are whole numbers."
        )


def _past_split_stamp(table: Table, header: Header) -> Header:
    """A stamp with a comma of its own, as in `1/31/24, 12:00:00` or `12:00:00,250`, is two cells under one name."""
    second = table.template.find("t") + 1
    if table.separator != "," or not 0 < second < len(header.names) == len(table.template) - 1 == table.width - 1:
        return header
    ends = [",".join(row.cells[second - 1 : second + 1]) for row in table.body if len(row.cells) == table.width]
    if all(re.search(r":\d\d:\d\d,\d{3}$", end) for end in ends):
        name = "ms"
    elif table.template[second] == "t" and not re.search(r"(?i)time|zeit|hora|heure|hour", header.names[second]):
        name = ""
    else:
        return header
    names, *rows = ([*row[:second], name, *row[second:]] for row in (header.names, *header.rows))
    units = {place + (place >= second): unit for place, unit in header.units.items()}
    return replace(header, names=names, units=units, rows=rows)


def _has_row_names(table: Table, header: Header) -> bool:
    """R writes no heading over the row numbers."""
    first = folded(header.names[0])
    if len(header.names) != table.width - 1 or len(table.template) != table.width or not first:
        return False
    names_first = _is_index_name(first) or re.match(r"t\b|time", first)
    counts = [row.cells[0] for row in table.body] == [str(number + 1) for number in range(len(table.body))]
    return counts and len(table.body) > 1 and (table.body[0].text.startswith('"') or not names_first)


def _past_row_names(table: Table, header: Header) -> Header:
    return replace(header, names=["", *header.names], rows=[]) if _has_row_names(table, header) else header


def _is_recording(names: list[str], cells: list[list[str]]) -> bool:
    return (
        len(names) > 2
        and (names[0], names[-1]) == ("time", "status")
        and shape_of(cells[0][0]) == _RECORDED_TIME
        and all(word in STATUS_BY_WORD for word in cells[-1][0].split("|"))
    )
