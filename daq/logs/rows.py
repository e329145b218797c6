"""Cuts a chunk into cells, with no Python for each row.

Arrow's CSV reader drops or refuses ragged rows and does not say on which line a row stood. So numpy finds the
separators, and Arrow holds and converts the cells.
"""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from daq.logs.arrays import Bytes, Indices, Mask, Strings, strings_at, take
from daq.logs.text import LONG_NUL_RUN, MAX_QUOTED_LINES, Chunk

_NEWLINE, _SPACE, _TAB, _QUOTE = b'\n \t"'
_PADDING = ' \t"'
_STAMP_END = re.compile(rb"(?<=:\d\d\.\d{3}) -> |(?<=:\d\d\.\d{3}\]) ")  # of Arduino's monitor and Tera Term


@dataclass(frozen=True)
class Rows:
    texts: Strings  # each row whole, with its line end
    lines: Indices
    widths: Indices
    unfinished: Mask
    _cells: Strings  # of all rows, and last an empty one that stands for those missing
    _firsts: Indices

    def __len__(self) -> int:
        return len(self.lines)

    def column(self, index: int) -> Strings:
        """One cell of each row, counting from 0, without quotes and padding."""
        which = np.where(index < self.widths, self._firsts + index, len(self._cells) - 1)
        return pc.ascii_trim(take(self._cells, which), _PADDING)

    def cells(self, row: int) -> list[str]:
        cells = self._cells.slice(self._firsts[row], self.widths[row]).to_pylist()
        return [cell.strip().strip(_PADDING).replace('""', '"') for cell in cells]

    def text(self, row: int) -> str:
        return str(self.texts[row].as_py()[:-1])


def split(chunk: Chunk, separator: str, width: int = 1) -> Rows:
    """The chunk's rows. The separator is "" for one column, and " " for runs of spaces and tabs."""
    data, mark = chunk.data, separator.encode()
    if mark and (b">" in data or b"]" in data) and mark in data:
        data = _STAMP_END.sub(mark, data)
    if b"\0" in data:
        data = _without_stray_nuls(data, mark, width)
    raw = np.frombuffer(data, np.uint8)
    quoted = None
    if b'"' in data:
        quoted = np.logical_xor.accumulate(raw == _QUOTE)
        if quoted[_line_ends(raw)].any():
            raw = np.frombuffer(_with_paired_quotes(data, mark), np.uint8)
            quoted = np.logical_xor.accumulate(raw == _QUOTE)

    line_ends = _line_ends(raw)
    cuts = _separators(raw, mark, line_ends)
    ends = np.flatnonzero(line_ends | (cuts if quoted is None else cuts & ~quoted))
    lasts = np.flatnonzero(line_ends[ends])
    firsts = np.concatenate([[0], lasts + 1])[:-1]
    row_ends = ends[lasts]
    widths = lasts - firsts + 1
    if separator == " ":
        widths -= (widths > 1) & np.isin(raw[row_ends - 1], (_SPACE, _TAB))
    unfinished = raw[row_ends] == 0
    lines = np.arange(chunk.first_line, chunk.first_line + len(lasts))
    if unfinished[:-1].any():
        lines -= np.cumsum(unfinished) - unfinished
    padded = raw.copy()
    padded[ends] = _SPACE
    cells = strings_at(padded, np.concatenate([[0], ends + 1, [len(raw)]]))
    return Rows(strings_at(raw, np.concatenate([[0], row_ends + 1])), lines, widths, unfinished, cells, firsts)


def _line_ends(raw: Bytes) -> Mask:
    ends: Mask = raw == _NEWLINE
    return ends if raw.all() else ends | (raw == 0)


def _separators(raw: Bytes, mark: bytes, line_ends: Mask) -> Mask:
    cuts: Mask = raw == (mark[0] if mark else _NEWLINE)
    if mark == b" ":
        cuts |= raw == _TAB
        cuts[1:] &= ~(cuts | line_ends)[:-1]
        cuts[:1] = False
    return cuts


def _without_stray_nuls(data: bytes, mark: bytes, width: int) -> bytes:
    """Drop NULs, but leave one to end a line that a power cut broke off, where the next row starts right after it."""

    def mended(line: bytes) -> bytes:
        head, *others = re.split(rb"(\0+)", line)
        parts = [head]
        for run, tail in zip(others[::2], others[1::2], strict=True):
            cells = len(tail.split(mark.strip() or None)) if mark else 1
            starts_row = cells >= width and bool(tail) and (len(run) > 1 or (width > 1 and mark in head))
            pads_cell = bool(mark) and tail.startswith(mark) and not line.startswith(mark)
            breaks = (starts_row and not pads_cell) or (len(run) >= LONG_NUL_RUN and not tail)
            parts += [b"\0" * (breaks and bool(head.strip())), tail]
            head = tail
        return b"".join(parts)

    lines = data[:-1].split(b"\n")
    return b"\n".join(mended(line) if b"\0" in line else line for line in lines) + data[-1:]


def _with_paired_quotes(data: bytes, mark: bytes) -> bytes:
    """Join the lines of a quoted cell, leaving blank lines so that numbering holds, and blank out a stray quote."""
    sep = re.escape(mark or b"\n")
    cell = rb'(?: *+"(?:[^"]|"")*+" *?|[^"%b]*+)' % sep
    record = re.compile(rb"%b(?:%b%b)*+" % (cell, sep, cell))
    lines = data[:-1].split(b"\n")
    odd = [number for number, line in enumerate(lines) if line.count(b'"') % 2]
    for number, closing in zip(odd, [*odd[1:], len(lines) + MAX_QUOTED_LINES], strict=False):
        if lines[number] and closing - number <= MAX_QUOTED_LINES:
            joined = b" ".join(lines[number : closing + 1])
            if record.fullmatch(joined):
                lines[number : closing + 1] = [joined] + [b""] * (closing - number)
    for number in [*odd, *(number for number, line in enumerate(lines) if b"\0" in line)]:
        lines[number] = b"\0".join(_without_stray_quote(part, sep) for part in lines[number].split(b"\0"))
    return b"\n".join(lines) + data[-1:]


def _without_stray_quote(line: bytes, sep: bytes) -> bytes:
    if line.count(b'"') % 2 == 0:
        return line
    whole_cell_or_quote = rb'((?:^|(?<=%b)) ?"[^"]*+"(?= ?(?:%b|$)))|"' % (sep, sep)
    return re.sub(whole_cell_or_quote, lambda found: found[1] or b" ", line)
