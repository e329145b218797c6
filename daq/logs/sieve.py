"""Sorts a table's odd rows: readings stay, while comments, repeated headers and summaries go."""

import re
from collections import Counter
from enum import IntEnum

import numpy as np

from daq.errors import LogError
from daq.logs.arrays import Bytes, Mask, contents, matching, shapes, take
from daq.logs.cells import COMMENT_MARKS, comment_in, kind_of, shape_of
from daq.logs.column import folded
from daq.logs.cuts import LEFT_OUT
from daq.logs.findings import Findings
from daq.logs.layout import Layout
from daq.logs.rows import Rows
from daq.logs.units import is_unit, split_heading

_SUMMARY_WORDS = (
    r"(?:grand |sub)?totals?|sum(?:me|mary)?|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|sd|sigma"
    r"|std?\.? ?dev\w*|std|standard dev\w*|variance|statistics|mittelwert|gesamt\w*|anzahl|standardabw\w*"
    r"|moyenne|somme|promedio|media|suma|totale|totaal|gemiddelde"
)
_SUMMARY = re.compile(rf"(?i)\W*(?:{_SUMMARY_WORDS})(?![^\W\d]).{{0,40}}")
_LABEL = re.compile(rf"(?i)(?:{_SUMMARY_WORDS})(?: values?)?[.: ]*")
_SKIPPED_SUMMARY = "skipped as a summary of the readings"
_STARTS_NUMBER = re.compile(r'[\s"]*[-+]?\d')
_STARTS_COMMENT = np.isin(np.arange(256), list(COMMENT_MARKS.encode()))


class Verdict(IntEnum):
    DATA = 0
    LOOSE = 1  # data among other rows, but a footer after the last of them
    ASIDE = 2  # blank, a comment or words
    HEADER = 3
    SUMMARY = 4
    SUMMARY_HEADER = 5  # the figures come on the rows under it
    OTHER_HEADER = 6
    CHANGED_HEADER = 7  # the rows under it cannot be joined to those above
    OTHER_TABLE = 8
    DOUBTFUL = 9


class Sieve:
    def __init__(self, layout: Layout, chosen: list[int], source: str, findings: Findings) -> None:
        self._layout = layout
        self._chosen = chosen
        self._source = source
        self._findings = findings
        table = layout.table
        self._kinds = [column.kind for column in layout.columns]
        self._numeric = [place for place, kind in enumerate(self._kinds) if kind == "number"]
        self._anchors = [place for place, kind in enumerate(self._kinds) if kind in ("time", "index")]
        self._width = table.width
        above = [row for row in table.above if row.line < layout.header.first_data_line and any(row.cells)]
        self._preamble = {shape_of(row.text.strip()) for row in above} - {shape_of(r.text.strip()) for r in table.body}
        self._settings = {row.cells[0] for row in above if kind_of(row.cells[0]) == "w"} - set(layout.cells[0])
        self._header = next((row.cells for row in above if row.line == layout.header.line), [])
        self._rows_to_skip, self._skipped_as = 0.0, Verdict.SUMMARY
        self._gaps_part_tables = bool(self._header) and 2 * len(table.others) < len(table.body) + 2
        self._quantities = {folded(split_heading(name)[0]) for name in self._header if kind_of(name) == "w"}
        self._changed_at = 0
        # A meter's mode column may say MAX on every row.
        self._usual_words = [{cell for cell, count in Counter(cells).items() if count > 2} if kind == "text" else set()
                             for kind, cells in zip(self._kinds, layout.cells, strict=True)]  # fmt: skip
        self._always_anchored = bool(self._anchors) and all(layout.cells[self._anchors[0]][:-5])

    @property
    def is_settled(self) -> bool:
        """Whether regular rows can be taken as readings with no look at what came before."""
        return not (self._rows_to_skip or self._changed_at)

    def data_rows(self, rows: Rows, odd: Mask, stamped: Mask, start: int, final: bool) -> Mask:
        """Which rows from `start` on hold readings. Only those that are `odd`, or look so here, are judged."""
        data, offsets = contents(rows.texts)
        odd = odd | _STARTS_COMMENT[data[offsets[:-1]]]
        if self._width > 1 and 0 not in self._layout.time.stamps and has_words(data):
            odd |= matching(rows.texts, rf"(^|[^\w\s] *|\t| )({_SUMMARY_WORDS})")
        verdicts = np.zeros(len(rows), np.uint8)
        verdicts[:start] = Verdict.ASIDE
        suspects = np.flatnonzero(odd & (verdicts == Verdict.DATA))
        for shape in shapes(take(rows.texts, suspects)):
            row = suspects[shape.rows[0]]
            verdicts[suspects[shape.rows]] = self._judge(rows.text(row), rows.cells(row))
        if self.is_settled and not len(suspects):
            return verdicts < Verdict.ASIDE
        self._skip_other_tables(verdicts, stamped)
        self._refuse_rows_under_changed_header(rows, verdicts)
        if final:
            last = np.flatnonzero(verdicts == Verdict.DATA)[-1:]
            footer = verdicts[last[0] + 1 if len(last) else 0 :]
            footer[footer == Verdict.LOOSE] = Verdict.DOUBTFUL if self._width > 1 else Verdict.ASIDE
        self._report(rows, verdicts)
        return verdicts < Verdict.ASIDE

    def _report(self, rows: Rows, verdicts: Bytes) -> None:
        for verdict, code, what in (
            (Verdict.SUMMARY, "summary-rows", _SKIPPED_SUMMARY),
            (Verdict.OTHER_TABLE, "another-table", "skipped as another table, which --header-line can choose"),
            (Verdict.DOUBTFUL, "skipped-rows", "skipped, as the numbers there do not fit the table"),
            (Verdict.OTHER_HEADER, "another-header", "skipped; if it heads another table, the two were read as one"),
        ):
            self._findings.at(rows.lines[(verdicts == verdict) & ~rows.unfinished], code, what)
        for row in np.flatnonzero(rows.unfinished & (verdicts >= Verdict.ASIDE)).tolist():
            if verdicts[row] == Verdict.SUMMARY:
                self._findings.at([rows.lines[row]], "summary-rows", _SKIPPED_SUMMARY)
            elif verdicts[row] == Verdict.DOUBTFUL or _STARTS_NUMBER.match(rows.text(row)):
                self._findings.at([rows.lines[row]], "cut-short", LEFT_OUT)

    def _refuse_rows_under_changed_header(self, rows: Rows, verdicts: Bytes) -> None:
        changes = np.flatnonzero(verdicts == Verdict.CHANGED_HEADER)
        below = verdicts if self._changed_at or not len(changes) else verdicts[changes[0] :]
        self._changed_at = self._changed_at or int(rows.lines[changes[0]] if len(changes) else 0)
        if self._changed_at and Verdict.DATA in below:
            raise LogError(
                f"{self._source}, line {self._changed_at}: a new header gives the column another name, place or unit; "
                "split the file there, and read each part alone."
            )

    def _skip_other_tables(self, verdicts: Bytes, stamped: Mask) -> None:
        """Skip the figure under a lone Mean, and the rows under another header until the log proper goes on."""
        if not self._rows_to_skip and Verdict.SUMMARY_HEADER not in verdicts and Verdict.OTHER_HEADER not in verdicts:
            return
        previous = Verdict.DATA
        for row, verdict in enumerate(verdicts.tolist()):
            if verdict == Verdict.SUMMARY_HEADER:
                self._rows_to_skip, self._skipped_as = 1 if self._width == 1 else np.inf, Verdict.SUMMARY
            elif verdict == Verdict.OTHER_HEADER and previous == Verdict.ASIDE and self._gaps_part_tables:
                self._rows_to_skip, self._skipped_as = np.inf, Verdict.OTHER_TABLE
                verdicts[row] = Verdict.OTHER_TABLE
            elif verdict == Verdict.HEADER or (verdict == Verdict.DATA and stamped[row]):
                self._rows_to_skip = 0
            elif verdict < Verdict.ASIDE and self._rows_to_skip:
                verdicts[row] = self._skipped_as
                self._rows_to_skip -= 1
            previous = verdict

    def _judge(self, text: str, cells: list[str]) -> Verdict:
        kinds = "".join(map(kind_of, cells)).ljust(len(self._kinds), "e")
        if not kinds.strip("e") or comment_in(text, self._layout.table.separator) is not None:
            return Verdict.ASIDE
        if cells == self._header:
            return Verdict.HEADER
        if shape_of(text.strip()) in self._preamble:
            return Verdict.ASIDE
        if cells[0] in self._settings:
            return self._as_header(cells) or Verdict.ASIDE
        anchored = any(kinds[place] == self._layout.table.template[place : place + 1] != "" for place in self._anchors)
        if self._has_summary_label(cells, kinds, anchored):
            labels = sum(_LABEL.fullmatch(cell) is not None for cell in cells)
            heads_figures = labels >= min(self._width, 2) and "n" not in kinds
            return Verdict.SUMMARY_HEADER if heads_figures else Verdict.SUMMARY
        if anchored:
            return Verdict.DATA
        return self._as_header(cells) or self._judge_unanchored(cells, kinds)

    def _judge_unanchored(self, cells: list[str], kinds: str) -> Verdict:
        readings = [kinds[place] for place in self._numeric]
        if self._width == 1:
            is_rule = re.fullmatch(r"[-=_*~]{8,}|={3,}", cells[0]) is not None
            is_reading = kinds[0] in "nx" or (kinds[0] == "w" and _STARTS_NUMBER.match(cells[0]))
            return Verdict.ASIDE if is_rule else Verdict.DATA if is_reading else Verdict.LOOSE
        if "n" not in readings and ("x" not in readings or "w" in readings or self._anchors):
            is_header = len(cells) > 1 and set(kinds[: len(cells)]) == {"w"} and self._layout.table.separator != " "
            return Verdict.OTHER_HEADER if is_header else Verdict.DOUBTFUL if "n" in kinds else Verdict.ASIDE
        if self._anchors:
            # A blank or garbled time leaves the reading good. A word in its place is a label.
            marks = [cells[place] if place < len(cells) else "" for place in self._anchors]
            garbled = all(kind_of(mark) in "ex" or sum(map(str.isdigit, mark)) > len(mark) / 2 for mark in marks)
            if not garbled or len(cells) < len(self._layout.table.template):
                return Verdict.DOUBTFUL
            return Verdict.LOOSE if self._always_anchored and not any(marks) else Verdict.DATA
        is_label = kinds[0] == "w" and self._kinds[0] != "text" and not re.search(r"\d", cells[0])
        if is_label and (len(cells) != self._width or readings.count("n") < 2):
            return Verdict.DOUBTFUL
        return Verdict.LOOSE if is_label else Verdict.DATA

    def _has_summary_label(self, cells: list[str], kinds: str, anchored: bool) -> bool:
        for place, cell in enumerate(cells[: len(self._kinds)]):
            if kinds[place] != "w" or cell in self._usual_words[place]:
                continue
            if self._kinds[place] in ("text", "empty"):  # after a time or an index, it is a remark
                is_beside = "n" in kinds[:place] and kinds[place + 1 : place + 2] == "n"  # with a figure of its own
                if _LABEL.fullmatch(cell) and not is_beside and (not anchored or place < self._anchors[0]):
                    return True
            elif _SUMMARY.fullmatch(cell) and not (anchored and place in self._numeric and place > self._anchors[0]):
                return True
        return False

    def _as_header(self, cells: list[str]) -> Verdict | None:
        """A restarted logger repeats its names and units, and they may have changed."""
        old, new = list(map(folded, self._header)), list(map(folded, cells))
        if any(kind_of(cell) in "nt" and folded(cell) not in old for cell in cells):
            return None
        units = self._layout.header.units
        if any(is_unit(cell.strip("()[]")) and units.get(place) not in (None, cell.strip("()[]"))
               for place, cell in enumerate(cells) if place in self._chosen):  # fmt: skip
            return Verdict.CHANGED_HEADER
        if len(new) < max(len(old) - 1, min(len(old), 2)):
            return None
        shared = self._quantities.intersection(folded(split_heading(cell)[0]) for cell in cells)
        if not shared or (self._layout.table.separator == " " and 2 * len(shared) < len(self._quantities)):
            return None
        if self._layout.table.separator == " ":
            return Verdict.HEADER if new == old else Verdict.CHANGED_HEADER if len(new) == len(old) else None
        same = all(old[place : place + 1] in ([], new[place : place + 1]) for place in self._chosen)
        return Verdict.HEADER if same else Verdict.CHANGED_HEADER


def has_words(data: Bytes) -> bool:
    """Every summary word has a letter after e, and no number has."""
    return bool(((data | 0x20) > ord("e")).any())
