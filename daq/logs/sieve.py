"""Sorts a table's odd rows: readings stay, while comments, repeated headers and summaries go."""

import re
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

_SUMMARY_WORDS = (
    r"(?:grand |sub)?totals?|sum(?:me|mary)?|mean|average|avg|median|min(?:imum)?|max(?:imum)?|count|sd|sigma"
    r"|std?\.? ?dev\w*|std|standard dev\w*|variance|statistics|mittelwert|gesamt\w*|anzahl|standardabw\w*"
    r"|moyenne|somme|promedio|media|suma|totale|totaal|gemiddelde"
)
_SUMMARY = re.compile(rf"(?i)\W*(?:{_SUMMARY_WORDS})(?![^\W\d]).{{0,40}}")
_LABEL = re.compile(rf"(?i)(?:{_SUMMARY_WORDS})(?: values?)?[.: ]*")
_STARTS_COMMENT = np.isin(np.arange(256), list(COMMENT_MARKS.encode()))


class Verdict(IntEnum):
    DATA = 0
    LOOSE = 1  # data among other rows, but a footer after the last of them
    ASIDE = 2  # blank, a comment or words
    HEADER = 3
    SUMMARY = 4
    SUMMARY_HEADER = 5  # the figures come on the rows under it
    OTHER_HEADER = 6
    DOUBTFUL = 7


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
        self._rows_of_summary = 0.0
        # A meter's mode column may say MAX on every row.
        self._usual_words = [{cell for cell in cells if cells.count(cell) > 2} if kind == "text" else set()
                             for kind, cells in zip(self._kinds, layout.cells, strict=True)]  # fmt: skip
        self._always_anchored = bool(self._anchors) and all(layout.cells[self._anchors[0]][:-5])

    def data_rows(self, rows: Rows, odd: Mask, stamped: Mask, final: bool) -> Mask:
        """Which rows hold readings. Only those that are `odd`, or look so here, are judged one by one."""
        data, offsets = contents(rows.texts)
        odd = odd | _STARTS_COMMENT[data[offsets[:-1]]]
        if self._width > 1 and 0 not in self._layout.time.stamps and _has_words(data):
            odd |= matching(rows.texts, rf"(^|[^\w\s] *|\t| )({_SUMMARY_WORDS})")
        verdicts = np.zeros(len(rows), np.uint8)
        verdicts[rows.lines < self._layout.header.first_data_line] = Verdict.ASIDE
        suspects = np.flatnonzero(odd & (verdicts == Verdict.DATA))
        for shape in shapes(take(rows.texts, suspects)):
            row = suspects[shape.rows[0]]
            verdicts[suspects[shape.rows]] = self._judge(rows.text(row), rows.cells(row), rows.lines[row])
        if not len(suspects) and not self._rows_of_summary:
            return verdicts < Verdict.ASIDE
        self._skip_summary_tables(verdicts, stamped)
        if final:
            last = np.flatnonzero(verdicts == Verdict.DATA)[-1:]
            footer = verdicts[last[0] + 1 if len(last) else 0 :]
            footer[footer == Verdict.LOOSE] = Verdict.DOUBTFUL if self._width > 1 else Verdict.ASIDE
        self._report(rows, verdicts)
        return verdicts < Verdict.ASIDE

    def _report(self, rows: Rows, verdicts: Bytes) -> None:
        for verdict, code, what in (
            (Verdict.SUMMARY, "summary-rows", "skipped as a summary of the readings"),
            (Verdict.DOUBTFUL, "skipped-rows", "skipped, as the numbers there do not fit the table"),
            (Verdict.OTHER_HEADER, "another-header", "another table may start here; its rows were read as the first's"),
        ):
            self._findings.at(rows.lines[(verdicts == verdict) & ~rows.unfinished], code, what)
        broken_off = rows.unfinished & (verdicts == Verdict.DOUBTFUL)
        self._findings.at(rows.lines[broken_off], "cut-short", LEFT_OUT)

    def _skip_summary_tables(self, verdicts: Bytes, stamped: Mask) -> None:
        """Under Mean alone stands one figure. Under Min,Max stand figures until the log proper starts again."""
        if not self._rows_of_summary and Verdict.SUMMARY_HEADER not in verdicts:
            return
        for row, verdict in enumerate(verdicts.tolist()):
            if verdict == Verdict.SUMMARY_HEADER:
                self._rows_of_summary = 1 if self._width == 1 else np.inf
            elif verdict == Verdict.HEADER or (verdict == Verdict.DATA and stamped[row]):
                self._rows_of_summary = 0
            elif verdict < Verdict.ASIDE and self._rows_of_summary:
                verdicts[row] = Verdict.SUMMARY
                self._rows_of_summary -= 1

    def _judge(self, text: str, cells: list[str], line: int) -> Verdict:
        kinds = "".join(map(kind_of, cells)).ljust(len(self._kinds), "e")
        if not kinds.strip("e") or comment_in(text, self._layout.table.separator) is not None:
            return Verdict.ASIDE
        if self._is_header_again(cells, line):
            return Verdict.HEADER
        if shape_of(text.strip()) in self._preamble or cells[0] in self._settings:
            return Verdict.ASIDE
        anchored = any(kinds[place] == self._layout.table.template[place : place + 1] != "" for place in self._anchors)
        if self._has_summary_label(cells, kinds, anchored):
            labels = sum(_LABEL.fullmatch(cell) is not None for cell in cells)
            heads_figures = labels >= min(self._width, 2) and "n" not in kinds
            return Verdict.SUMMARY_HEADER if heads_figures else Verdict.SUMMARY
        if anchored:
            return Verdict.DATA
        return self._judge_unanchored(cells, kinds)

    def _judge_unanchored(self, cells: list[str], kinds: str) -> Verdict:
        readings = [kinds[place] for place in self._numeric]
        if self._width == 1:
            is_rule = re.fullmatch(r"[-=_*~]{8,}|={3,}", cells[0]) is not None
            return Verdict.ASIDE if is_rule else Verdict.DATA if kinds[0] in "nx" else Verdict.LOOSE
        if "n" not in readings and ("x" not in readings or "w" in readings or self._anchors):
            is_header = len(cells) == self._width and set(kinds) == {"w"} and self._layout.table.separator != " "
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
                if _LABEL.fullmatch(cell) and (not anchored or place < self._anchors[0]):
                    return True
            elif _SUMMARY.fullmatch(cell) and not (anchored and place in self._numeric and place > self._anchors[0]):
                return True
        return False

    def _is_header_again(self, cells: list[str], line: int) -> bool:
        """A restarted logger repeats its header. If it now has other columns, the rows below cannot be joined on."""
        old, new = list(map(folded, self._header)), list(map(folded, cells))
        shared = {name for name in new if kind_of(name) == "w"} & set(old)
        if not shared or any(kind_of(cell) in "nt" and folded(cell) not in old for cell in cells):
            return False
        if self._layout.table.separator == " " or len(new) < min(len(old), 2):
            return new == old
        for place in self._chosen:
            if old[place : place + 1] not in ([], new[place : place + 1]) and len(new) >= len(old) - 1:
                raise LogError(
                    f"{self._source}, line {line}: a new header no longer has {self._header[place]!r} as column "
                    f"{place + 1}; split the file there, and read each part alone."
                )
        return True


def _has_words(data: Bytes) -> bool:
    """Every summary word has a letter after e, and no number has."""
    return bool(((data | 0x20) > ord("e")).any())
