"""Turns each chunk of a laid-out log into a block of readings."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from daq.errors import LogError
from daq.logs.arrays import Bytes, Indices, Mask, shapes, take
from daq.logs.cells import kind_of
from daq.logs.clock import Clock
from daq.logs.column import Column
from daq.logs.cuts import LEFT_OUT, Ending, Habit
from daq.logs.findings import Findings
from daq.logs.layout import Layout
from daq.logs.readings import Readings, read_numbers
from daq.logs.regular import Regular, RegularReader
from daq.logs.rows import Rows, split
from daq.logs.sieve import Sieve
from daq.logs.text import Chunk
from instruments.block import STATUS_BY_WORD, Block, Floats, Status, status_of

_PLACEHOLDERS = (-9999.0, -99999.0, -999.9, -6999.0, -7999.0)
_NEIGHBOURS = 200
_COMMA_TAKEN = (
    "decimal-comma",
    "commas in numbers were taken as decimal marks",
    "If they separate thousands, give --decimal '.'.",
)


@dataclass(frozen=True)
class Batch:
    block: Block
    rows: Callable[[], Rows]  # cut only when asked for
    used: Mask  # which of the rows the block holds

    def texts(self, columns: Sequence[Column]) -> list[list[str]]:
        rows, which = self.rows(), np.flatnonzero(self.used)
        cells = [take(rows.column(column.number - 1), which) for column in columns]
        return [pc.replace_substring(column, '""', '"').to_pylist() for column in cells]


class Reader:
    def __init__(
        self, layout: Layout, columns: Sequence[Column], date_order: str | None, source: str, findings: Findings
    ) -> None:
        self.columns = tuple(columns)
        self.clock = Clock(layout.time, layout.styles, date_order, findings)
        self.used = self.skipped = 0
        self.took_unfinished_line = False
        self._layout = layout
        self._source = source
        self._findings = findings
        self._chosen = [column.number - 1 for column in columns]
        self._sieve = Sieve(layout, self._chosen, source, findings)
        self._habits: dict[int, Habit] = {}
        self._width = layout.table.width
        widths = Counter(len(row.cells) for row in layout.table.body)
        self._usual_widths = [self._width, *(w for w, count in widths.items() if count > max(3, widths.total() / 5))]
        self._last_filled = max(place for place, column in enumerate(layout.columns) if column.kind != "empty")
        self._last_number = max(place for place, column in enumerate(layout.columns) if column.kind != "text")
        if layout.table.separator == " ":
            self._usual_widths = [width for width in self._usual_widths if width > self._last_number]
        for place in (*self._chosen, *layout.time.columns):
            self._state_guesses(place)

    def batches(self, chunks: Iterator[Chunk], is_live: bool) -> Iterator[Batch]:
        for chunk, regular in RegularReader(self._layout, self._chosen).paired(chunks, is_live):
            if regular and self._sieve.is_settled:
                yield self._accept(chunk, regular)
            elif chunk.data and len((batch := self._read(chunk)).block):
                yield batch
        self.clock.calendar.finish()

    def _accept(self, chunk: Chunk, regular: Regular) -> Batch:
        count = len(regular.times)
        lines = np.arange(chunk.first_line, chunk.first_line + count)
        other_unit = np.zeros(regular.values.shape, np.bool_)
        block = self._block(regular.values, status_of(regular.values), other_unit, regular.times, lines)
        return Batch(block, lambda: split(chunk, self._layout.table.separator), np.ones(count, np.bool_))

    def _block(self, values: Floats, status: Bytes, other_unit: Mask, times: Floats, lines: Indices) -> Block:
        self.used += len(lines)
        for channel, column in enumerate(self.columns):
            self._report(column, values[:, channel], status[:, channel], other_unit[:, channel], lines)
        names = tuple(column.name for column in self.columns)
        return Block(self._source, names, self.clock.follow_on(times, lines), values, status)

    def _read(self, chunk: Chunk) -> Batch:
        layout = self._layout
        rows = split(chunk, layout.table.separator, len(layout.table.template))
        readings = [read_numbers(rows, layout.styles[place]) for place in self._chosen]
        times = self.clock.read(rows)
        timed = np.isfinite(times)
        ragged = ~np.isin(rows.widths, self._usual_widths, kind="sort") | rows.unfinished
        odd = ragged | ~timed if layout.time.columns else ragged | self._without_number(rows, readings)
        # Once past, the header is not looked for again by its line: a followed file may restart without one.
        start = 0 if self.used else int(np.searchsorted(rows.lines, layout.header.first_data_line))
        used = self._sieve.data_rows(rows, odd, timed & bool(layout.time.stamps), start, chunk.final)

        size = len(rows), len(readings)
        values, status, other_unit = np.empty(size), np.empty(size, np.uint8), np.empty(size, np.bool_)
        for channel, column in enumerate(readings):
            values[:, channel], status[:, channel] = column.values, column.status
            other_unit[:, channel] = column.other_unit
            self._review_decimal_mark(self._chosen[channel], column, rows, used)
        if layout.is_recording:
            self._apply_recorded_status(rows, status)
        for row in np.flatnonzero(ragged & used).tolist():
            used[row] = self._mend(rows, row, status[row], times)
        kept = slice(None) if used.all() else used
        self.skipped += len(rows) - start - int(np.count_nonzero(used))
        block = self._block(values[kept], status[kept], other_unit[kept], times[kept], rows.lines[kept])
        return Batch(block, lambda: rows, used)

    def _state_guesses(self, place: int) -> None:
        style, name = self._layout.styles[place], self._layout.columns[place].name
        if style.doubt:
            line = self._layout.header.first_data_line
            raise LogError(
                f"{self._source}, from line {line}: in {name!r}, the mark in {style.doubt} could be a decimal mark or "
                "separate thousands; give --decimal ',' or --decimal '.' to say which mark is the decimal one."
            )
        if style.ledger:
            what = f"in {name!r}, numbers written like (1.5) or 1.5- were taken as negative"
            self._findings.say("ledger-negatives", what, "If they are not, pick out the readings with --pattern.")
        if style.is_guess and style.mark == ",":
            self._findings.say(*_COMMA_TAKEN)
        elif style.is_guess and style.grouped:
            advice = "If they are decimal marks, give --decimal ','."
            self._findings.say("thousands", f"commas in {name!r} were taken to separate thousands", advice)

    def _review_decimal_mark(self, place: int, readings: Readings, rows: Rows, used: Mask) -> None:
        if readings.late_comma[used].any():
            self._findings.say(*_COMMA_TAKEN)
        style, against = self._layout.styles[place], np.flatnonzero(readings.contradicts & used)
        if style.is_guess and style.mark == "," and len(against):
            raise LogError(
                f"{self._source}, line {rows.lines[against[0]]}: the commas in {rows.cells(against[0])[place]!r} "
                "separate thousands, but those above were taken as decimal marks; give --decimal '.' or --decimal ','."
            )

    def _without_number(self, rows: Rows, readings: list[Readings]) -> Mask:
        """With no time to vouch for a row, its first number and the chosen ones must."""
        kinds = [column.kind for column in self._layout.columns]
        first = next((kinds.index(kind) for kind in ("index", "number") if kind in kinds), 0)
        if first not in self._chosen:
            readings = [*readings, read_numbers(rows, self._layout.styles[first])]
        missing: Mask = np.any([column.status != Status.OK for column in readings], axis=0)
        return missing

    def _apply_recorded_status(self, rows: Rows, status: Bytes) -> None:
        channels = len(self._layout.columns) - 2
        for shape in shapes(rows.column(channels + 1)):
            words = shape.example.split("|")
            words = words * channels if len(words) == 1 else words
            for channel, place in enumerate(self._chosen):
                word = words[place - 1] if len(words) == channels and 0 < place <= channels else ""
                if word != Status.OK.word:
                    status[shape.rows, channel] = STATUS_BY_WORD.get(word, Status.UNREADABLE)

    def _mend(self, rows: Rows, row: int, status: Bytes, times: Floats) -> bool:
        """Strike out the cells of a ragged or unfinished row that cannot be trusted. Says whether the row stays."""
        cells, line = rows.cells(row), [rows.lines[row]]
        trusted = self._whole_cells(rows, row, cells)
        if trusted is None:
            return True
        if any(place >= trusted for place in self._layout.time.columns):
            times[row] = np.nan
        lost = np.array([place >= trusted for place in self._chosen], np.bool_)
        if rows.unfinished[row] and (lost.all() or self._layout.is_recording):
            self._findings.at(line, "cut-short", LEFT_OUT)
            return False
        if rows.unfinished[row]:
            self._findings.at(line, "cut-short", "the line is cut short, and only its whole cells were used")
        elif (lost & (status == Status.OK)).any():
            self._findings.at(line, "ragged-rows", "the row has too few or too many cells to trust its numbers")
        status[lost & (status == Status.OK)] = Status.UNREADABLE
        return True

    def _whole_cells(self, rows: Rows, row: int, cells: list[str]) -> int | None:
        """How many of the row's first cells can be trusted; None for all."""
        last = len(cells) - 1
        if self._layout.table.separator == " " and last < self._last_number and not rows.unfinished[row]:
            return 0  # spaces do not show which cell is missing
        if last >= max(*self._usual_widths, len(self._layout.columns), 1):
            return None if self._extra_cells_are_harmless(cells, rows.lines[row]) else 0
        if last > self._last_filled:
            return None
        if not rows.unfinished[row]:
            return last if last < self._last_filled and self._habit(last).ending(cells[last]) is Ending.CUT else None
        ending = self._ending_of_unfinished(rows, row, cells)
        if ending is Ending.UNSURE and last in self._chosen:
            what = "the line has no end and its last number is shorter than most; it was kept, but may be cut short"
            self._findings.at([rows.lines[row]], "maybe-cut-short", what)
        self.took_unfinished_line |= ending is not Ending.CUT
        return last if ending is Ending.CUT else None

    def _ending_of_unfinished(self, rows: Rows, row: int, cells: list[str]) -> Ending:
        last = len(cells) - 1
        if rows.text(row).endswith('"'):
            return Ending.WHOLE if last + 1 >= min(self._usual_widths, default=0) else Ending.CUT
        if len(cells) < min([*self._usual_widths, self._last_filled + 1]):
            return Ending.CUT
        if self._layout.is_recording:
            return Ending.WHOLE if all(word in STATUS_BY_WORD for word in cells[last].split("|")) else Ending.CUT
        earlier = rows.column(last)[max(0, row - _NEIGHBOURS) : row].to_pylist()
        before = rows.lines[row] - len(earlier)
        sampled = zip(self._layout.table.body, self._layout.cells[last], strict=True)
        others = [cell for sample, cell in sampled if sample.line < before]
        # Blank lines say nothing of how a cell ends, unless the column really has blanks.
        others += [cell for cell in earlier if kind_of(cell) in "ntx"]
        others += [""] * ("" in self._layout.cells[last][:-1])
        if self._layout.columns[last].kind == "text" and any(s.unit_index == last for s in self._layout.styles):
            return Ending.WHOLE if cells[last] in earlier else Ending.CUT
        return Habit(others).ending(cells[last])

    def _extra_cells_are_harmless(self, cells: list[str], line: int) -> bool:
        """A remark at the end is. Numbers are not if the others look odd: two rows ran together, or one was split."""
        width = len(self._layout.columns)
        if not any(kind_of(cell) in "nt" for cell in cells[width:]):
            return True
        numeric = [place for place, column in enumerate(self._layout.columns) if column.kind == "number"]
        if harmless := all(self._habit(place).has_seen(cells[place]) for place in numeric):
            self._findings.at([line], "extra-cells", "there are more numbers than columns; those beyond were ignored")
        return harmless

    def _habit(self, place: int) -> Habit:
        if place not in self._habits:
            pairs = zip(self._layout.table.body, self._layout.cells[place], strict=True)
            self._habits[place] = Habit(cell for row, cell in pairs if len(row.cells) in self._usual_widths)
        return self._habits[place]

    def _report(self, column: Column, values: Floats, status: Bytes, other_unit: Mask, lines: Indices) -> None:
        if status.any():
            what = f"{column.name!r} holds an overload, NaN, text or a fault, which is counted as invalid"
            self._findings.at(lines[(status > Status.BLANK) & ~other_unit], "invalid-cells", what)
            what = f"{column.name!r} changes from {column.unit} to another kind of unit, which is counted as invalid"
            self._findings.at(lines[other_unit], "unit-changed", what)
        if (values < -999).any():
            held = np.isin(values, _PLACEHOLDERS) & (status == Status.OK)
            if held.sum() > np.count_nonzero((values < -900) & ~held):
                what = f"{column.name!r} holds a number such as -9999, which loggers write when they have no reading"
                self._findings.at(lines[held], "placeholder", what, "It was used; blank it out if it is not a reading.")
