"""Decides from a sample which columns hold the time, and what their numbers mean."""

import re
import statistics
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from daq.errors import LogError
from daq.logs.cells import parse_number
from daq.logs.column import Column, find_column
from daq.logs.options import EXCEL_DAYS, LogOptions
from daq.logs.stamps import DAY, stamp_form
from daq.logs.units import seconds_in, split_heading

_MIDNIGHT = r"[ T](?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? AM)$"
_EXCEL_EPOCH = -25569 * DAY
_LABVIEW_EPOCH = -2082844800.0  # 1904

_WORDS = (
    r"time(?:stamp)?|zeit(?:stempel)?|temps|tiempo|tempo|tijd|czas|date|datum|fecha|elapsed|epoch|unix|时间|時間|время"
)
_IS_TIME = re.compile(
    rf"(?:(?:elapsed|rel|relative|abs|absolute|unix|epoch|run|test|log|system|date|utc) ?)?(?:{_WORDS})"
    r"(?: ?(?:stamp|time|elapsed|utc))?"
)
_MAY_BE_TIME = re.compile(rf".*\b(?:{_WORDS}|timer|uptime|runtime|x value|x axis|excel)\b.*|t|ts|mjd")
_FIELDS = re.compile(
    r"(?P<date>(?:year|yr|yy|yyyy|jahr) (?:month|mon?|mm|monat) (?:day|dy|dd|tag) )?"
    r"(?:hours?|hr|hh|stunde) (?:minutes?|min(?! (?:max|mean|av))|mn|mm) (?:(?:seconds?|sec|ss|sekunde) )?"
)
_FRACTIONS = {"fractional seconds": 1.0, "ms": 1e-3, "msec": 1e-3, "millis": 1e-3, "milliseconds": 1e-3}


@dataclass(frozen=True)
class TimePlan:
    """The time is the stamp that some columns spell together, plus the numbers in others, plus an offset."""

    stamps: tuple[int, ...] = ()  # columns, from 0
    numbers: tuple[tuple[int, float], ...] = ()  # columns, each with the seconds in its unit
    offset: float = 0.0
    dated: bool = False
    has_date: bool = False  # the stamp has
    rewrite: tuple[str, str] | None = None  # a pattern in the first column's cells, and what to put in its place
    minutes_first: bool = False
    wraps_at: float = 0.0  # a clock with no date starts again after this many seconds
    meaning: str = ""

    @property
    def columns(self) -> tuple[int, ...]:
        return (*self.stamps, *(index for index, _ in self.numbers))


def plan_time(
    columns: Sequence[Column], cells: Sequence[list[str]], options: LogOptions, source: str
) -> tuple[TimePlan, set[int]]:
    """How to read the time, and every column of numbers that holds a time and so is not a reading."""
    if isinstance(options.time_column, str) and options.time_column.lower() == "none":
        return TimePlan(), set()
    values = [[float(number) for cell in column if (number := parse_number(cell))] for column in cells]
    numeric = [index for index, column in enumerate(columns) if column.kind in ("number", "index")]
    counted = [index for index in numeric if _counts_time(columns[index], values[index])]
    forms = {index: _form(cells[index]) for index, column in enumerate(columns) if column.kind == "time"}
    forms |= _packed_stamps(counted, cells)
    if "clock" in forms.values():
        forms |= {index: "date" for index, form in forms.items() if form == "both" and _at_midnight(cells[index])}
    numeric, counted = ([index for index in indices if index not in forms] for indices in (numeric, counted))
    if options.time_column is None and set(forms.values()) <= {"date"} and (spelt := _from_fields(columns, forms)):
        return spelt, {*counted, *spelt.columns}
    if options.time_column is not None:
        chosen = find_column(columns, options.time_column, source).number - 1
        if chosen not in forms and chosen not in numeric:
            raise LogError(f"{source}: column {columns[chosen].name!r} holds no times; check --time-column.")
        if chosen in numeric:
            return _from_number(columns[chosen], values[chosen], options.time_unit), {chosen}
        partners = {"date": "clock", "clock": "date"}
        forms = {chosen: forms[chosen]} | {i: form for i, form in forms.items() if form == partners.get(forms[chosen])}
    elif len(counted) + len(forms) == len(columns):  # something must be left to measure
        counted = counted[:-1]
    elif all(column.number - 1 in counted or column.kind == "index" for column in columns):
        counted = [index for index in counted if index == 0]  # numbered trials, each of which took some time

    if options.time_column is None:
        forms = _without_fixed_stamps(columns, forms, counted, cells)
    first = {form: index for index, form in reversed(forms.items())}
    counts = [_from_number(columns[index], values[index], options.time_unit) for index in counted]
    plan = _from_stamps(first, columns, cells, options.time_unit)
    if counts and options.time_column is None:
        plan = _best(plan, counts, [values[index] for index in counted])
    return plan, {*counted, *plan.columns}


def _without_fixed_stamps(
    columns: Sequence[Column], forms: dict[int, str], counted: list[int], cells: Sequence[list[str]]
) -> dict[int, str]:
    """A date and time that never changes, beside a time that does, is the start of the run or of the query."""
    moving = {index for index in (*forms, *counted) if len(set(cells[index]) - {""}) > 1}
    fixed = [
        i for i, form in forms.items() if form == "both" and i not in moving and not _fraction_after(i, columns, cells)
    ]
    return {index: form for index, form in forms.items() if not (moving and index in fixed)}


def _from_fields(columns: Sequence[Column], dates: dict[int, str]) -> TimePlan | None:
    """Columns named Hour, Minute and perhaps Second, after Year, Month and Day or beside a date."""
    names = [column.name.lower().replace(" ", "") if column.kind in ("number", "index") else "-" for column in columns]
    for start in range(len(names)):
        if found := _FIELDS.match("".join(f"{name} " for name in names[start : start + 7])):
            places = tuple(range(start, start + found[0].count(" ")))
            if found["date"]:
                return TimePlan(places, dated=True, has_date=True, meaning="date and time")
            clock = tuple(zip(places, (3600.0, 60.0, 1.0), strict=False))
            if dates:
                return TimePlan((min(dates),), clock, dated=True, has_date=True, meaning="date and time")
            return TimePlan(numbers=clock, wraps_at=DAY, meaning="h:m:s")
    return None


def _at_midnight(cells: list[str]) -> bool:
    """Databases and spreadsheets add 00:00:00 to a date."""
    return any(cells) and all(re.search(_MIDNIGHT, cell) for cell in cells if cell)


def _packed_stamps(counted: list[int], cells: Sequence[list[str]]) -> dict[int, str]:
    """Under a name for time, 20240131 and 20240131235959 are stamps, and so is 235959 beside the first."""
    digits = {index: {len(cell) if cell.isdigit() else 0 for cell in cells[index] if cell} for index in counted}
    forms = {
        index: _form(cells[index])
        for index in counted
        if digits[index] in ({8}, {14})
        and all(re.match(r"(19[7-9]|20[0-6])\d(0[1-9]|1[0-2])[0-3]|$", cell) for cell in cells[index])
    }
    return forms | {index: "clock" for index in counted if digits[index] == {6} and "date" in forms.values()}


def _best(stamped: TimePlan, counts: list[TimePlan], values: list[list[float]]) -> TimePlan:
    """A spreadsheet's date may be a serial number beside a clock, and its clock a fraction of a day."""
    serial = next((plan for plan, days in zip(counts, values, strict=True) if _is_whole_days(plan, days)), None)
    fraction = next((p for p, part in zip(counts, values, strict=True) if 0 <= min(part) <= max(part) < 1), None)
    if serial and stamped.wraps_at == DAY:
        return replace(serial, stamps=stamped.stamps)
    if serial and fraction:
        return replace(serial, numbers=(*serial.numbers, (fraction.columns[0], DAY)))
    if stamped.stamps and stamped.meaning != "dates":
        return stamped
    return next((plan for plan in counts if plan is not serial), stamped if stamped.stamps else counts[0])


def _is_whole_days(plan: TimePlan, values: list[float]) -> bool:
    return plan.offset == _EXCEL_EPOCH and all(value.is_integer() for value in values)


def _words(column: Column) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", split_heading(column.name)[0].split("(")[0])
    return re.sub(r"[\W_]+", " ", spaced).strip().lower()


def _counts_time(column: Column, values: list[float]) -> bool:
    """By its name, or else by a hint and by running one way. A period or a rise time is a reading."""
    if not values or (column.standard_unit and _seconds_in_unit(column) is None):
        return False
    words = _words(column)
    steps = [later - earlier for earlier, later in pairwise(values)]
    back, forth = sum(step < 0 for step in steps), sum(step > 0 for step in steps)
    if _IS_TIME.fullmatch(words):  # it may restart or run backwards, but it does not wander as a stopwatch's trials do
        return min(back, forth) <= max(1, 0.2 * len(steps)) or column.number == 1
    restarts_once = column.number == 1 and words == "t" and back == 1 < forth
    if (back > 0.02 * len(steps) and not restarts_once) or (steps and not forth):
        return False
    if _MAY_BE_TIME.fullmatch(words):
        return bool(column.unit) or not column.name.startswith("T") or words != "t"  # T is a temperature
    if seconds_in(column.name) is not None and (len(words) > 1 or words == "s"):
        return True
    if column.number > 1:  # Keithley's +12.345SECS
        return not column.headings and seconds_in(column.unit) is not None and forth == len(steps) > 0
    epoch = not column.headings and len(steps) > 0 and _epoch_scale(values[0]) is not None and min(steps) > 0
    return epoch or seconds_in(column.unit) is not None


def _seconds_in_unit(column: Column) -> float | None:
    """Under a name for time, S and mS are not siemens."""
    unit = column.unit or next(iter(re.findall(r"[(\[](\w+)[)\]]", column.name)), "")
    return seconds_in(unit.lower() if _MAY_BE_TIME.fullmatch(_words(column)) else unit)


def _epoch_scale(value: float) -> float | None:
    return next((scale for scale in (1.0, 1e-3, 1e-6, 1e-9) if 9e8 < value * scale < 4.3e9), None)


def _from_number(column: Column, values: list[float], time_unit: str | None) -> TimePlan:
    index, first = column.number - 1, values[0] if values else 0.0
    scale = seconds_in(time_unit) or _seconds_in_unit(column) or seconds_in(column.name)
    if time_unit == EXCEL_DAYS or (scale in (None, DAY) and _is_serial(column, values)):
        return TimePlan(numbers=((index, DAY),), offset=_EXCEL_EPOCH, dated=True, meaning="Excel serial days")
    if _words(column) == "mjd" and not time_unit:
        return TimePlan(numbers=((index, DAY),), offset=-40587 * DAY, dated=True, meaning="modified Julian days")
    known = scale or _epoch_scale(first)
    scale = known or 1.0
    unit = {1.0: "s", 1e-3: "ms", 1e-6: "us", 1e-9: "ns", 60.0: "min", 3600.0: "h", DAY: "days"}.get(scale, "")
    plan = TimePlan(numbers=((index, scale),), meaning=f"elapsed {unit}" if known else "no unit, taken as seconds")
    if _epoch_scale(first * scale) != 1.0:
        return plan
    if first * scale > 3e9:
        return replace(plan, offset=_LABVIEW_EPOCH, dated=True, meaning=f"{unit} since 1904")
    return replace(plan, dated=True, meaning=f"{unit} since 1970")


def _is_serial(column: Column, values: list[float]) -> bool:
    """Seconds since midnight lie in the same range, but they step further and have fewer decimals."""
    if not values or not all(29000 < value < 66000 for value in values):
        return False
    if re.search("date|datum|fecha|excel|serial", _words(column)):
        return True
    step = statistics.median([abs(later - earlier) for earlier, later in pairwise(values)] or [1.0])
    has_many_decimals = any(round(value, 4) != value for value in values)
    return step < 0.3 and (has_many_decimals or step in (0.125, 0.25) or "stamp" in _words(column))


def _form(cells: list[str]) -> str:
    forms = [form for cell in cells[:50] if (form := stamp_form(cell))]
    if any(form.has_date and form.has_clock for form in forms):
        return "both"
    return Counter("date" if form.has_date else "clock" for form in forms).most_common(1)[0][0] if forms else ""


def _from_stamps(
    first: dict[str, int], columns: Sequence[Column], cells: Sequence[list[str]], time_unit: str | None
) -> TimePlan:
    stamps = [first["both"]] if "both" in first else [first[form] for form in ("date", "clock") if form in first]
    if not stamps:
        return TimePlan()
    if "both" not in first and "clock" not in first:
        return TimePlan(tuple(stamps), dated=True, has_date=True, meaning="dates")
    clock = stamps[-1]
    if clock + 1 < len(cells) and {cell.upper() for cell in cells[clock + 1]} - {""} in ({"AM"}, {"PM"}, {"AM", "PM"}):
        stamps.append(clock + 1)
    plan = TimePlan(tuple(stamps), _fraction_after(stamps[-1], columns, cells))
    if "both" in first or "date" in first:
        padded = "both" not in first and _at_midnight(cells[stamps[0]])
        rewrite = (_MIDNIGHT, "") if padded else None
        return replace(plan, dated=True, has_date=True, rewrite=rewrite, meaning="date and time")
    if _counts_days(cells[clock], columns[clock]):
        return replace(plan, rewrite=(r"^(\d+):", r"\1d "), meaning="d:h:m:s")
    hinted = time_unit in ("s", "min") or re.search(r"(?i)(?<![h:])\b(mm?|min):s", " ".join(columns[clock].headings))
    form = next(filter(None, map(stamp_form, cells[clock])))
    if "hour" not in form.fields or (hinted and "second" not in form.fields):
        return replace(plan, minutes_first=True, wraps_at=3600.0, meaning="minutes and seconds")
    return replace(plan, wraps_at=DAY, meaning="h:m:s" if "second" in form.fields else "hours and minutes")


def _counts_days(cells: list[str], column: Column) -> bool:
    """Whether 0:01:02:03 begins with days. If it ended in hundredths of a second, they would pass 59."""
    cells = [cell for cell in cells if cell]
    if not all(re.fullmatch(r"\d+:([01]\d|2[0-3])(:[0-5]\d){2}", cell) for cell in cells):
        return False
    is_told = re.search(r"(?i)\bd+:h", " ".join(column.headings)) is not None
    return is_told or (re.match("0+:", cells[0]) is not None and any(cell[-2:] not in ("00", "50") for cell in cells))


def _fraction_after(clock: int, columns: Sequence[Column], cells: Sequence[list[str]]) -> tuple[tuple[int, float], ...]:
    """Keithley and Graphtec put the part of a second in the next column."""
    if clock + 1 == len(columns) or (scale := _FRACTIONS.get(columns[clock + 1].name.lower())) is None:
        return ()
    parts = [float(number) * scale for cell in cells[clock + 1] if (number := parse_number(cell))]
    return ((clock + 1, scale),) if parts and 0 <= min(parts) <= max(parts) < 1 else ()
