"""Reads just enough of a log to lay it out, and keeps what it read."""

import re
from collections.abc import Iterator

from daq.errors import LogError
from daq.logs.cells import kind_of
from daq.logs.findings import Findings
from daq.logs.header import Header, find_header
from daq.logs.layout import Layout, lay_out
from daq.logs.options import LogOptions
from daq.logs.pattern import commonest_line
from daq.logs.table import Table, find_table, fits, sample_rows
from daq.logs.text import Chunk
from daq.logs.units import is_unit

_SAMPLES = ((400, 1 << 17), (10_000, 1 << 19))  # lines and bytes: the second only if the first shows no sure table
_SURE_ROWS = 20
_SURE_CELLS = 4000
_MAX_HELD_BYTES = 1 << 24


def _is_sure(table: Table) -> bool:
    is_large = len(table.body) >= _SURE_ROWS or len(table.body) * table.template.count("n") >= _SURE_CELLS
    return is_large and not table.is_labelled


class Sampler:
    def __init__(
        self, chunks: Iterator[Chunk], options: LogOptions, groups: list[str] | None, source: str, findings: Findings
    ) -> None:
        """`groups` names the columns before the time where a pattern made the chunks."""
        self.held: list[Chunk] = []
        self.dropped_lines = 0
        self._chunks = chunks
        self._options = options
        self._groups = groups
        self._source = source
        self._findings = findings

    def layout(self) -> Layout:
        for lines, size in _SAMPLES:
            lines += self._options.header_line or 0
            if live := self._gather(lines, size):
                return self._announced(live)
            sample, is_all = self._sample(lines, size)
            table = self._table(sample)
            if is_all:
                break
            if table and _is_sure(table):
                layout = self._laid_out(table, sample)
                kinds = {column.kind for column in layout.columns}
                if "number" in kinds or "empty" not in kinds:  # or else the readings may begin further down
                    return self._announced(layout)
        return self._announced(self._laid_out(table, sample))

    def _gather(self, lines: int, size: int) -> Layout | None:
        """Hold chunks until there is a full sample. A live log that pauses is laid out sooner, if it can be."""
        tried = 0
        while not self._has(lines, size) and (chunk := next(self._chunks, None)):
            if chunk.first_line == 1:  # also when a followed file has been emptied
                self.held, tried = [], 0
            if self._groups is not None and not self.held and not chunk.data.strip():
                self.dropped_lines += len(chunk.data)  # nothing has matched yet
            elif chunk.data:
                self.held.append(chunk)
            if chunk.idle and len(self.held) > tried:
                tried = len(self.held)
                if layout := self._early_layout(self._sample(lines, size)[0]):
                    return layout
        return None

    def _has(self, lines: int, size: int) -> bool:
        held = sum(len(chunk.data) for chunk in self.held)
        enough = held > size or sum(chunk.data.count(b"\n") for chunk in self.held) > lines
        return enough and (not self._options.header_line or held > _MAX_HELD_BYTES or self._passes_header())

    def _passes_header(self) -> bool:
        last = self.held[-1]
        return last.first_line + last.data.count(b"\n") > (self._options.header_line or 0) + 1

    def _sample(self, lines: int, size: int) -> tuple[Chunk, bool]:
        """The first whole lines, and whether they are all that there is."""
        data = b"".join(chunk.data for chunk in self.held)
        first_line = self.held[0].first_line if self.held else 1
        if self._groups is not None:
            matched = data.lstrip(b"\n")
            data, first_line = matched, first_line + len(data) - len(matched)
        end = 0
        for number in range(lines):
            following = data.find(b"\n", end) + 1
            if not following or (end > size and number > (self._options.header_line or 0) + 2):
                break
            end = following
        is_all = data.find(b"\n", end) < 0
        # A last line that may be cut short is no evidence of the layout, unless there is little else.
        text = data.removesuffix(b"\0") + b"\n" if is_all and data.count(b"\n") < 3 else data[:end]
        return Chunk(re.sub(rb"\0+\n", b"\n", text), first_line), is_all

    def _early_layout(self, sample: Chunk) -> Layout | None:
        try:
            table = self._table(sample)
            if table is None or (table.is_labelled and len(table.body) < _SURE_ROWS):
                return None
            layout = self._laid_out(table, sample)
        except LogError:
            if sample.data.count(b"\n") < 2 * _SURE_ROWS or not commonest_line(sample.data.decode().split("\n"))[1]:
                return None  # more lines may settle it
            raise
        readings = any("n" in row.signature for row in layout.table.body)
        in_doubt = any(style.doubt for style in layout.styles)
        is_told = bool(layout.header.names) or len(layout.columns) == 1 or "t" in table.template or len(table.body) > 2
        return layout if len(table.body) >= _SURE_ROWS or (readings and is_told and not in_doubt) else None

    def _table(self, sample: Chunk) -> Table | None:
        if self._groups is None:
            return find_table(sample, self._options, self._source)
        rows = [row for row in sample_rows(sample, "\t", self._source) if row.signature]
        if not rows:
            return None
        clock = max(row.signature[len(self._groups) :] for row in rows)
        return Table("\t", "n" * len(self._groups) + clock, [], rows, [])

    def _laid_out(self, table: Table | None, sample: Chunk) -> Layout:
        if self._groups is not None:
            if table is None:
                raise LogError(f"{self._source}: no line matches --pattern; check it against a line with a reading.")
            names = [*self._groups, "time"]
            return lay_out(table, Header(1, names=names, rows=[names]), self._options, self._source)
        header = find_header(table, self._options.header_line, self._source) if table else None
        if table is None or header is None or self._is_free_text(table, header):
            raise self._no_table(sample)
        return lay_out(table, header, self._options, self._source)

    def _is_free_text(self, table: Table, header: Header) -> bool:
        if self._options.separator or self._options.header_line or (len(header.names) > 1 and table.separator != " "):
            return False
        if table.separator == " ":
            if any("+" in row.cells for row in (*table.above[-1:], *table.body, *table.others) if "n" in row.signature):
                return True  # a balance sets the sign apart, and a minus would be lost as a cell of its own
            example = next(row for row in table.body if row.signature.replace("x", "n") == table.template).cells
            labels = [
                cell for cell in example[: table.template.rfind("n")] if kind_of(cell) == "w" and not is_unit(cell)
            ]
            labels = [label for label in labels if label.upper() not in ("AM", "PM", "UTC", "GMT")]
            is_headed = bool(header.names) and not any(kind_of(name) == "t" for name in header.names)
            if labels and (not is_headed or any(label[-1] in ":=" for label in labels)):
                return True
        strays = [row.text for row in (*table.above, *table.others) if row.signature]
        below = sum(bool(row.signature) for row in table.others)
        return commonest_line(strays[:500])[1] > max(5, len(table.body)) or (len(table.body) < 5 < below / 2)

    def _no_table(self, sample: Chunk) -> LogError:
        if not sample.data.strip():
            return LogError(f"{self._source} is empty.")
        pattern, count = commonest_line(sample.data.decode().split("\n")[:500])
        if count < 2:
            return LogError(
                f"{self._source} holds no rows of numbers; check the file, or give --separator or --pattern."
            )
        return LogError(
            f"{self._source} is free text rather than a table; say where the reading is with a regular expression, "
            f'such as --pattern "{pattern}"'
        )

    def _announced(self, layout: Layout) -> Layout:
        """Tell of what the layout leaves out or lumps together."""
        table = layout.table
        if self._options.header_line is None:
            lost = [
                row.line
                for row in table.above
                if row.line < layout.header.line and row.signature == table.template and fits(row, table.template)
            ]
            what = "skipped, as the numbers there stand above the header"
            self._findings.at(lost, "skipped-rows", what, "If they are readings, give --header-line.")
        for column, cells in zip(layout.columns, layout.cells, strict=True):
            period = len(set(cells))
            in_turn = 1 < period <= len(cells) / 3 and cells[period:] == cells[:-period]
            if (
                column.kind == "text"
                and in_turn
                and all(style.unit_index != column.number - 1 for style in layout.styles)
            ):
                what = f"{column.name!r} takes {period} values in turn, so the rows may be of different quantities"
                self._findings.say("mixed-rows", what, "They were read as one series; --pattern can pick one.")
        return layout
