"""A sheet of an .xlsx workbook as tab-separated lines, so that the rules for text find its table too."""

import datetime
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

from daq.errors import LogError
from daq.logs.cells import kind_of
from daq.logs.column import folded
from daq.logs.source import Piece, Source

ZIP_MAGIC = b"PK\x03\x04"
_MAX_SHEET_BYTES = 1 << 30  # sheets are streamed
_MAX_OTHER_BYTES = 1 << 25  # the other parts are held in memory
_MAX_ROW_BYTES = 1 << 22
_MAX_ROWS = 1 << 20  # Excel's own
_ROW_END = re.compile(rb"</(?:\w+:)?row>")


class Workbook:
    def __init__(self, source: Source, sheet: str | int | None) -> None:
        import openpyxl

        self._source = source
        self.progress: float | None = None
        try:
            self._refuse_oversize()
            with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which hold no readings
                book = openpyxl.load_workbook(source.file, read_only=True, data_only=True, keep_links=False)
                self._lengths = {each.title: each.max_row for each in book.worksheets}
                self._sheet = self._choose(book.worksheets, sheet)
        except LogError:
            raise
        except Exception as error:  # openpyxl lets through whatever its parsers raise
            raise self._damaged() from error
        self.title: str = self._sheet.title

    def pieces(self) -> Iterator[Piece]:
        rows = self._sheet.iter_rows(values_only=True)
        done = 0
        while True:
            try:
                with warnings.catch_warnings(action="ignore"):
                    lines = ["\t".join(map(_spelt, row)) + "\n" for row in islice(rows, 16)]
            except Exception as error:
                raise self._damaged() from error
            if not lines:
                self.progress = 1.0
                return
            done += len(lines)
            if done > _MAX_ROWS:
                raise self._damaged()
            self.progress = min(1.0, done / length) if (length := self._lengths[self.title]) else None
            yield "".join(lines).encode(errors="replace")

    def _damaged(self) -> LogError:
        return LogError(f"{self._source.name} is a zip archive or a damaged workbook; unpack it, or save it as CSV.")

    def _refuse_oversize(self) -> None:
        """zipfile never unpacks more than a part's stated size, so those sizes can be trusted."""
        with zipfile.ZipFile(self._source.file) as archive:
            parts = [part for part in archive.infolist() if "/media/" not in part.filename]
            sheets = [part for part in parts if re.fullmatch(r"xl/worksheets/[^/]+\.xml", part.filename)]
            if not sheets:
                raise self._damaged()
            in_sheets = sum(part.file_size for part in sheets)
            in_others = sum(part.file_size for part in parts) - in_sheets
            if (
                in_sheets > _MAX_SHEET_BYTES
                or in_others > _MAX_OTHER_BYTES
                or any(_has_huge_row(archive, part) for part in sheets)
            ):
                raise LogError(f"{self._source.name} unpacks to more than the limit for a workbook; save it as CSV.")

    def _choose(self, sheets: list[Any], wanted: str | int | None) -> Any:
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs state a size that is too small
        titles = ", ".join(repr(sheet.title) for sheet in sheets)
        if wanted is not None:
            named = [sheet for sheet in sheets if folded(sheet.title) == folded(str(wanted))]
            numbered = [sheet for number, sheet in enumerate(sheets, 1) if str(number) == str(wanted)]
            if not named + numbered:
                raise LogError(f"{self._source.name} has no sheet {wanted!r}; --sheet takes one of {titles}.")
            return (named + numbered)[0]
        counts = [_rows_with_numbers(sheet) for sheet in sheets]
        # The first that is not a mere cover or summary.
        chosen = next(sheet for sheet, count in zip(sheets, counts, strict=True) if 2 * count >= max(counts))
        if sum(map(bool, counts)) > 1:
            what = f"of the sheets {titles}, only {chosen.title!r} was read"
            self._source.findings.say("several-sheets", what, "--sheet chooses another.")
        return chosen


def _has_huge_row(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> bool:
    since_row = 0
    with archive.open(part) as xml:
        while since_row <= _MAX_ROW_BYTES and (piece := xml.read(1 << 18)):
            since_row = 0 if _ROW_END.search(piece) else since_row + len(piece)
    return since_row > _MAX_ROW_BYTES


def _rows_with_numbers(sheet: Any) -> int:
    rows = islice(sheet.iter_rows(values_only=True), 100)
    return sum(any(kind_of(_spelt(cell)) == "n" for cell in row) for row in rows)


def _spelt(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    if isinstance(value, str):
        return re.sub(r"[\t\r\n]", " ", value)
    return str(value)
