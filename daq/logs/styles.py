"""Decides from a sample how each column writes its numbers: the decimal mark, thousands and units."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from daq.logs.cells import Number, parse_number
from daq.logs.readings import NumberStyle
from daq.logs.table import Table
from daq.logs.units import is_unit, power_between

_OTHER = {".": ",", ",": "."}
_UNIT_HEADING = re.compile(r"(?i)(.*[ _])?(units?|einheit|unité|unidad)[ _]?\d*")


def number_styles(table: Table, cells: Sequence[list[str]], decimal: str | None) -> list[NumberStyle]:
    """A column's own cells decide its mark. Where they cannot, the other columns do, and then the separator."""
    columns = [[number for cell in column if (number := parse_number(cell))] for column in cells]
    if decimal:
        return [NumberStyle(index, decimal, grouped=True, strict=True) for index in range(len(columns))]
    proven = [_proven_mark(numbers) for numbers in columns]
    unquoted_alone = not table.separator and '"' not in table.body[0].text
    styles = []
    for index, (numbers, mark) in enumerate(zip(columns, proven, strict=True)):
        unsure = [number for number in numbers if number.ambiguous and not number.proves_mark]
        doubt = ""
        if not mark and unsure:
            mark, in_doubt = _likely_mark(numbers, unsure, set(proven), unquoted_alone)
            doubt = f"{unsure[0].whole}{unsure[0].mark}{unsure[0].fraction}" if in_doubt else ""
        elif not mark and (shown := set(proven) - {""}):
            mark = min(shown, key=".,".index)
        elif not mark and numbers and all(len(number.whole) >= 3 for number in numbers):
            mark = "."  # after hundreds, a late 1,001 must not pass as one and a thousandth
        others = [number for number in numbers if mark and _OTHER[mark] in (number.mark, number.grouping)]
        # Where the other mark is also seen as a decimal one, the logger's locale changed part-way.
        grouped = bool(others) and not any(number.proves_mark and number.mark != mark for number in others)
        if grouped and not doubt and all(number.ambiguous for number in others) and _has_fixed_decimals(numbers, mark):
            grouped = False
        styles.append(
            NumberStyle(
                index,
                mark,
                grouped,
                strict=not table.separator,
                is_guess=mark not in proven or (mark == "." and grouped),
                doubt=doubt,
            )
        )
    return styles


def _proven_mark(numbers: list[Number]) -> str:
    votes = Counter(
        number.mark if number.proves_mark else _OTHER.get(number.grouping, "")
        for number in numbers
        if number.proves_mark or number.grouping in _OTHER
    )
    return votes.most_common(1)[0][0] if votes else ""


def _has_fixed_decimals(numbers: list[Number], mark: str) -> bool:
    """Among 0.512 and 0.498, a stray 1,003 is a slip of the hand and not a thousand."""
    own = [number for number in numbers if number.mark == mark]
    return bool(own) and all(len(number.whole) < 3 and len(number.fraction) == 3 for number in own)


def _likely_mark(numbers: list[Number], unsure: list[Number], elsewhere: set[str], alone: bool) -> tuple[str, bool]:
    """The mark for a column in which every marked cell is like 1,234, and whether that is too doubtful to go on."""
    written = Counter(number.mark for number in unsure).most_common(1)[0][0]
    plain = [number for number in numbers if not number.mark]
    # 998, 999, 1,001: as decimals, the readings would fall by a factor of a thousand.
    crosses_thousand = (
        bool(plain)
        and all(len(number.whole) == 3 for number in plain)
        and all(len(number.whole) < 3 for number in unsure)
    )
    if written in elsewhere:
        return written, False
    if _OTHER[written] in elsewhere:
        return _OTHER[written], not crosses_thousand and written == "."
    return written, written == "," and (alone or crosses_thousand)


def unit_columns(names: Sequence[str], kinds: Sequence[str], cells: Sequence[list[str]]) -> dict[int, int]:
    """For each column of numbers that has one, the column that gives its unit row by row."""
    found: dict[int, int] = {}
    for index, (name, column) in enumerate(zip(names, cells, strict=True)):
        words = [cell for cell in column if cell]
        if kinds[index] != "text":
            continue
        if _UNIT_HEADING.fullmatch(name):
            owners = [*range(index - 1, -1, -1), *range(index + 1, len(kinds))]
        else:
            # A lone letter under a name of its own is more often a flag or a label, such as F for false.
            spelt = not name or any(len(word) > 1 or word == "V" for word in words)
            owners = [index - 1] if index and spelt and sum(map(is_unit, words)) > 0.9 * len(words) else []
        owner = next((owner for owner in owners if kinds[owner] == "number"), None)
        if owner is not None:
            found.setdefault(owner, index)
    return found


def with_unit(
    style: NumberStyle, cells: list[str], unit_cells: list[str], stated: str | None, given: str | None
) -> NumberStyle:
    """The style with the unit that readings come out in: the first cell's, or else the header's."""
    numbers = [(row, number) for row, cell in enumerate(cells) if (number := parse_number(cell))]
    spelt = [number.unit or (unit_cells[row] if unit_cells else "") for row, number in numbers]
    own = next(filter(None, spelt), "")
    if not (own and (spelt[0] or (not stated and 2 * sum(map(bool, spelt)) > len(spelt)))):
        return replace(style, unit=given or stated or "", bare_unit=given or stated or "")
    unit = given if given and power_between(own, given) is not None else own
    is_inline = not unit_cells and stated is not None and power_between(stated, unit) is not None
    return replace(style, unit=unit, bare_unit=stated if stated and is_inline else unit)
