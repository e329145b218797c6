"""An open log: what was understood of it, and its readings."""

import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import chain

from daq.errors import LogError
from daq.logs.column import Column, find_column
from daq.logs.options import LogOptions
from daq.logs.pattern import Extractor
from daq.logs.reader import Batch, Reader
from daq.logs.repairs import repaired
from daq.logs.sample import Sampler
from daq.logs.source import Source
from daq.logs.table import separator_name
from daq.logs.text import Text
from daq.logs.workbook import ZIP_MAGIC, Workbook
from instruments.block import Block
from pipelines.notice import Notice

_NO_OPTIONS = LogOptions()
_COLUMNS_DESCRIBED = 6


class Log:
    """Made by `open_log`. The layout is known at once; the readings stream through `blocks`."""

    def __init__(self, source: Source, options: LogOptions) -> None:
        self.name = source.name
        self._source = source
        self._options = options
        is_workbook = not source.is_live and source.starts_with(ZIP_MAGIC)
        if options.sheet is not None and not is_workbook:
            raise LogError(f"{self.name} is not an .xlsx workbook, so --sheet does not apply.")
        self._workbook = Workbook(source, options.sheet) if is_workbook else None
        self._text = Text(self.name, None if is_workbook else options.encoding, source.findings)
        chunks = self._text.chunks((self._workbook or source).pieces())
        groups = None
        if options.pattern is not None:
            extractor = Extractor(options.pattern, self.name, source.findings)
            chunks, groups = map(extractor.table, chunks), extractor.names
        elif not is_workbook:
            chunks = repaired(chunks)
        sampler = Sampler(chunks, options, groups, self.name, source.findings)
        self._layout = sampler.layout()
        self._chunks = chain(sampler.held, chunks)
        self._unmatched = sampler.dropped_lines
        self._reader: Reader | None = None

        self.columns: tuple[Column, ...] = self._layout.columns
        self.metadata: dict[str, str] = self._layout.metadata
        self.dated: bool = self._layout.time.dated
        self.time_columns = tuple(self.columns[place] for place in self._layout.time.columns)

    @property
    def data_columns(self) -> tuple[Column, ...]:
        """The columns of numbers that are neither a time nor an index."""
        return tuple(column for column in self.columns if column.kind == "number")

    @property
    def progress(self) -> float | None:
        """The fraction read; None for a pipe or a file that is followed."""
        return (self._workbook or self._source).progress

    @property
    def notices(self) -> list[Notice]:
        return self._source.findings.notices

    def column(self, key: str | int) -> Column:
        """The column with that name, or that number from 1. A pattern's only group answers to any."""
        if self._options.pattern is not None and len(self.columns) == 2:
            return self.columns[0]
        column = find_column(self.columns, key, self.name)
        if column.is_labelled(str(key)):
            what = f"{key!r} is not in the header, but stands above {column.name!r}, which was read"
            self._source.findings.say("column-label", what, "--header-line chooses another line of names.")
        return column

    def holds_numbers(self, column: Column) -> bool:
        """True also of an index, and of a time that is a count rather than a stamp."""
        if column.kind == "time":
            return self._layout.table.template[column.number - 1 : column.number] == "n"
        return column.kind in ("number", "index")

    def blocks(self, columns: Sequence[Column]) -> Iterator[Block]:
        """The columns' readings, with one row for each data row. A log can be read only once."""
        return (batch.block for batch in self.batches(columns))

    def batches(self, columns: Sequence[Column]) -> Iterator[Batch]:
        """As `blocks`, with the cells that each block came from."""
        if self._reader is not None:
            raise RuntimeError("A log can be read only once; open it again.")
        self._reader = Reader(self._layout, columns, self._options.date_order, self.name, self._source.findings)
        return self._reader.batches(self._chunks, self._source.is_live)

    def describe(self) -> str:
        """One line on what was understood, and how many rows have been used and skipped."""
        layout, reader = self._layout, self._reader
        columns = reader.columns if reader else self.data_columns
        parts = [f"sheet {self._workbook.title!r}" if self._workbook else self._text.encoding]
        if self._options.pattern is not None:
            parts.append("lines that match the pattern")
        elif not self._workbook:
            parts.append(separator_name(layout.table.separator))
        has_comma = any(layout.styles[column.number - 1].mark == "," for column in columns)
        parts.append("decimal comma" if has_comma else "decimal point")
        if self._options.pattern is None:
            parts.append(f"header on line {layout.header.line}" if layout.header.line else "no header")
        named = [f"{column.name!r} in {column.unit}" if column.unit else repr(column.name) for column in columns]
        sections = [", ".join(parts), f"reading {_first_few(named)}", self._time_described()]
        empty = [repr(column.name) for column in self.columns if column.kind == "empty" and column.headings]
        if empty and columns == self.data_columns:
            sections.append(f"left out as empty in the first rows: {_first_few(empty)}")
        if reader:
            ending = " (the last has no line end, but looks whole)" if reader.took_unfinished_line else ""
            rows = "1 row" if reader.used == 1 else f"{reader.used:,} rows"
            sections.append(f"{rows} used{ending}, {reader.skipped + self._unmatched:,} skipped")
        return f"{self.name}: {'; '.join(sections)}"

    def _time_described(self) -> str:
        if not self.time_columns:
            return "no time"
        order = self._reader.clock.calendar.order if self._reader else None
        names = " + ".join(repr(column.name) for column in self.time_columns)
        return f"time from {names} ({self._layout.time.meaning}{f', {order}' if order else ''})"


def _first_few(names: list[str]) -> str:
    more = len(names) - _COLUMNS_DESCRIBED
    return ", ".join(names[:_COLUMNS_DESCRIBED]) + (f" and {more} more" if more > 0 else "")


@contextmanager
def open_log(
    path: str | os.PathLike[str],
    options: LogOptions = _NO_OPTIONS,
    follow: bool = False,
    stop: threading.Event | None = None,
) -> Iterator[Log]:
    """Open a log, or standard input for "-". With `follow`, go on reading as the file grows, until `stop` is set.

    On a pipe or a followed file, this waits for the first reading.
    """
    with closing(Source(path, follow, stop or threading.Event())) as source:
        yield Log(source, options)
