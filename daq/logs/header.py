"""What stands above a table: its columns' names and units, and the settings that the logger noted."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

from daq.errors import LogError
from daq.logs.cells import comment_in, kind_of
from daq.logs.table import Row, Table, sample_rows
from daq.logs.text import Chunk
from daq.logs.units import is_unit

_MOST_SETTINGS = 500
_MOST_LABEL_ROWS = 20
_UNITS_LABEL = re.compile(r"(?i)(y_|v|vertical )?(units?|einheit(en)?)(_label)?:?")
_NO_UNIT = re.compile(
    r"(?i)[-–1#]?|ts|rn|yr|mo|dy|mn|n/?a|none|sequence|[ymdhsf0]+([-/:. ]+[ymdhsf0]+)+"
)  # or a date's format
_ENDS_IN_READING = re.compile(r"[^:=]*(^|[\s~<>≈])[-+]?\d+(?:[.,]\d+)+(?:[eE][-+]?\d+)?")


@dataclass(frozen=True)
class Header:
    first_data_line: int
    line: int = 0  # of the names; 0 if there are none
    names: list[str] = field(default_factory=list)
    units: dict[int, str] = field(default_factory=dict)
    rows: list[list[str]] = field(default_factory=list)  # the names and the rows under them
    text_columns: int = 0  # this many at the left hold no readings, whatever they look like


def find_header(table: Table, header_line: int | None, name: str) -> Header:
    start = table.body[0].line
    if header_line == 0:
        return Header(start)
    rows = [row for row in table.above if any(row.cells) and not row.is_rule]
    if header_line is not None:
        rows = [row for row in rows if row.line >= header_line]
        if not rows or rows[0].line != header_line:
            raise LogError(f"{name}, line {header_line} is blank, so it cannot be the header; check --header-line.")
    elif _numbers_its_columns(table):
        return Header(start + 1, start, table.body[0].cells, rows=[table.body[0].cells])
    elif beside := _beside_the_readings(table):
        return beside
    elif traces := next((row for row in rows if row.cells[0] == "TraceName"), None):  # Yokogawa's oscilloscopes
        return Header(start, traces.line, ["", *traces.cells[1:]], _listed_units(table), [traces.cells])

    damaged = _unread_rows(rows, table)
    rows = rows[: len(rows) - len(damaged)]
    headings = [_headings(row, table) for row in rows]
    top = 0 if header_line else _names_row(headings, table)
    if top is None:
        return Header(start, units=_listed_units(table))
    if damaged and (rows[-1].signature or header_line) and headings[-1]:
        start = damaged[0].line
    block = [headings[top] or _cells(rows[top], table), *filter(None, headings[top + 1 :])]
    units = _listed_units(table)
    for cells in reversed(block[1:]):
        is_sure = _is_units_row(cells, table)
        units |= {place: unit for place, unit in _units_in(cells).items() if is_sure or is_unit(unit)}
    names = [re.sub(r"^'(.*)'$", r"\1", cell) for cell in block[0]]
    names = ["time" if kind_of(cell) == "t" else cell for cell in names]  # a serial monitor stamps the header too
    return Header(start, rows[top].line, names, units, block)


def _beside_the_readings(table: Table) -> Header | None:
    """Tektronix oscilloscopes put their settings in the first columns, and times and readings in the 4th and 5th."""
    settings = {row.cells[0]: row.cells[1] for row in (*table.body, *table.others) if len(row.cells) >= 5}
    if table.above or not {"Record Length", "Sample Interval"} <= set(settings):
        return None
    names = ["setting", "its value", "", "time", settings.get("Source", "")]
    units = {3: settings.get("Horizontal Units", "s"), 4: settings.get("Vertical Units", "")}
    return Header(table.body[0].line, names=names, units=units, rows=[names], text_columns=3)


def _numbers_its_columns(table: Table) -> bool:
    """pandas heads unnamed columns 0, 1, 2."""
    labels = [cell for cell in table.body[0].cells if cell]
    below = [cell for row in table.body[1:] for cell in row.cells[-len(labels) :]]
    counted = len(labels) > 1 and labels == [str(number) for number in range(len(labels))]
    return counted and not table.above and bool(below) and not any(cell.lstrip("-").isdigit() for cell in below)


def _unread_rows(rows: list[Row], table: Table) -> list[Row]:
    """The rows just above the first reading that belong to the table, with text where a number should be."""

    def in_place(row: Row) -> bool:
        if len(row.cells) != table.width or not row.signature:
            return False
        pairs = zip(row.signature, table.template, strict=False)
        return any(kind == wanted and kind in "nt" for kind, wanted in pairs) or table.width == 1

    def is_garbled(row: Row) -> bool:
        return any(_ENDS_IN_READING.fullmatch(cell[:100]) for cell in row.cells)

    def is_marked(row: Row) -> bool:
        """By a time stamp or a leading number, which no row of names or units has."""
        stamped = ("t", "t") in zip(row.signature, table.template, strict=False)
        return (stamped or row.signature[0] == "n") and not any(is_unit(cell.strip("()[]")) for cell in row.cells)

    def start_of(belongs: Callable[[Row], bool]) -> int:
        place = len(rows)
        while place > 1 and in_place(rows[place - 1]) and belongs(rows[place - 1]):
            place -= 1
        return place

    marked = start_of(lambda row: is_garbled(row) or is_marked(row))
    is_headed = marked < len(rows) and len(_headings(rows[marked - 1], table)) >= len(table.template)
    return rows[marked if is_headed and "t" not in rows[marked - 1].signature else start_of(is_garbled) :]


def labels_above(table: Table, header: Header) -> list[list[str]]:
    """The nearest rows that line up with the table. Any may hold what the user knows as a column's name."""
    rows = [row for row in table.above[-_MOST_LABEL_ROWS:] if row.line < header.first_data_line and any(row.cells)]
    return [cells for row in rows if len(cells := _cells(row, table)) >= max(2, len(table.template))]


def _cells(row: Row, table: Table) -> list[str]:
    """A row's cells, each moved over the column that it names."""
    comment = comment_in(row.text, table.separator)
    cells = row.cells
    heads_index = next(filter(None, cells), "") == "#" and len(cells) == len(table.template) and table.separator == "\t"
    if comment and not heads_index:
        cells = sample_rows(Chunk(comment.encode() + b"\n", row.line), table.separator, "")[0].cells
    if len(cells) == 1 < table.width:  # a script may write its header with another separator than its rows
        parts = re.split(r"[,;\t](?! )", cells[0])
        if len(parts) == table.width and not any(kind_of(part) == "n" for part in parts):
            return parts
    if table.separator == " ":
        return _over_spaced_columns(comment or row.text, cells, table)
    used = [place for place, kind in enumerate(table.template) if kind != "e"]
    filled = [cell for cell in cells if cell]
    if table.separator == "\t" and len(filled) == len(used) and len(cells) != table.width and len(cells) <= used[-1]:
        return _spread(filled, used)  # tabs doubled to line the columns up
    return cells


def _over_spaced_columns(text: str, cells: list[str], table: Table) -> list[str]:
    """Spaces also stand inside names, and between a date and its time or a number and its unit."""
    example = next(row for row in table.body if len(row.cells) == table.width).cells
    kinds = "".join(map(kind_of, example))
    leading = [
        place
        for place, cell in enumerate(example)
        if not (place and (kinds[place - 1 : place + 1] == "tt" or is_unit(cell) or cell.upper() in ("AM", "PM")))
    ]
    unitless = [place for place, cell in enumerate(example) if not is_unit(cell)]
    wide = re.split(r"\s{2,}|\t", text.strip())
    with_units = re.findall(r"[^\s(\[]+(?: ?(?:\([^)]*\)|\[[^]]*\])| / \S+)?|\([^)]*\)|\[[^]]*\]", text)
    for names in (wide, cells if '"' in text else with_units, cells):
        for places in (list(range(table.width)), unitless, leading):
            if len(names) == len(places) and (names is not cells or not re.search(r"\w [(\[]", text) or '"' in text):
                return _spread([name.strip('"') for name in names], places)
    return []


def _spread(names: list[str], places: list[int]) -> list[str]:
    placed = dict(zip(places, names, strict=True))
    return [placed.get(place, "") for place in range(places[-1] + 1)]


def _headings(row: Row, table: Table) -> list[str]:
    """The row's cells if they could head the columns."""
    cells = _cells(row, table)
    named, used = [cell for cell in cells[: table.width] if cell], len(table.template)
    if not named or re.match(r"(?i)sep=|```", row.text) or all(kind_of(cell) in "nt" for cell in named):
        return []
    if any(kind_of(cell) == "n" and not cell.isalnum() and cell[-1].isdigit() for cell in cells[:used]):
        return []
    if not row.signature:  # a comment is prose unless it matches the table exactly
        one_name = re.fullmatch(r"[^\W\d][\w.]*( ?[(\[].*[)\]])?", cells[0]) is not None
        return cells if (one_name if table.width == 1 else len(cells) in (table.width, len(table.template))) else []
    if used > 1 and (len(cells) < max(2, used // 2) or named[0].endswith(":") > named[-1].endswith(":")):
        return []
    return cells if len(named) > 1 or table.template.count("n") <= 2 or _is_units_row(cells, table) else []


def _names_row(headings: list[list[str]], table: Table) -> int | None:
    """The nearest row of headings, unless it only adds units or detail to the row above it."""
    found = [place for place, cells in enumerate(headings) if cells]
    if not found or (len(headings) - found[-1] > 4 and len(headings[found[-1]]) != table.width):
        return None
    top = found[-1]
    while top - 1 in found:
        cells, upper = headings[top], headings[top - 1]
        filled = [cell for cell in cells if cell]
        over_numbers = [bool(name) for name, kind in zip(upper, table.template, strict=False) if kind == "n"]
        covers = len(upper) >= len(table.template) and 2 * sum(over_numbers) >= len(over_numbers)
        repeats = len(set(filled)) < len(filled) and len(set(filled)) < len(set(filter(None, upper)))
        under_units = top - 2 in found and _is_units_row(upper, table) and not _UNITS_LABEL.fullmatch(upper[0])
        if not (covers and (_is_units_row(cells, table) or repeats or under_units)):
            break
        top -= 1
    return top


def _is_units_row(cells: list[str], table: Table) -> bool:
    pairs = list(zip(cells, table.template, strict=False))
    if cells[0] == "TS" or (_UNITS_LABEL.fullmatch(cells[0]) and len(cells) > 1):  # TS: Campbell's TOA5
        return True
    if set(cells) <= {"-", ""}:
        return True
    stated = [cell for cell, kind in pairs if not _NO_UNIT.fullmatch(cell.strip("()[]")) and kind != "e"]
    known = [cell for cell in stated if is_unit(cell) or cell[0] + cell[-1] in ("()", "[]")]
    return 2 * len(known) > len(stated) or (bool(known) and len(stated) < len(pairs) and 2 * len(known) == len(stated))


def _units_in(cells: list[str]) -> dict[int, str]:
    bare = [cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]") else cell for cell in cells]
    return {
        place: unit
        for place, unit in enumerate(bare)
        if not (_NO_UNIT.fullmatch(unit) or _UNITS_LABEL.fullmatch(unit) or kind_of(unit) == "n")
    }


def _listed_units(table: Table) -> dict[int, str]:
    """Units in a labelled row among the settings, as LabVIEW and oscilloscopes write them."""
    for row in reversed(table.above):
        lined_up = len(table.template) == len(row.signature) > 1 and table.template[0] != "w"
        if row.cells[0] == "Y_Unit_Label" or (lined_up and _UNITS_LABEL.fullmatch(row.cells[0])):
            return _units_in(row.cells)
    return {}


def settings_above(table: Table, header: Header) -> dict[str, str]:
    """Each `name: value`, `name = value` or `name,value` line. Lines of prose go under their line number."""
    settings: dict[str, str] = {}
    for row in table.above[:_MOST_SETTINGS]:
        if row.line >= (header.line or header.first_data_line) or row.is_rule or row.text.lower().startswith("sep="):
            continue
        comment = comment_in(row.text, table.separator)
        is_split = comment is None and bool(table.separator.strip())
        cells = [
            cell for cell in (row.cells if is_split else [(row.text if comment is None else comment).strip()]) if cell
        ]
        if not cells:
            continue
        if pair := re.fullmatch(r"([^:=]{1,100}?)\s*(?:=|:(?!\d\d))\s*(\S.*)", cells[0]):
            cells = [pair[1], pair[2], *cells[1:]]
        key, *values = cells if len(cells) > 1 else [f"line {row.line}", *cells]
        key = key.rstrip(": ")
        settings[f"{key} (line {row.line})" if key in settings else key] = ", ".join(values)
    return settings
