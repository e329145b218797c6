"""Free text, such as a serial monitor's capture: a regular expression turns it into a table."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise

import pyarrow as pa
import pyarrow.compute as pc

from daq.errors import LogError
from daq.logs.arrays import strings_of
from daq.logs.cells import kind_of, shape_of
from daq.logs.cuts import LEFT_OUT, Ending, Habit
from daq.logs.findings import Findings
from daq.logs.text import Chunk
from daq.logs.units import is_unit

MAX_PATTERN_LINE = 1000
_UNIT_AFTER = re.compile(r" ?([^\s\d,;:=()\[\]|][^\s,;:=()\[\]|]*?)\.?(?=$|[,;)\]|]|\s(?!\s*[:=]))")
_TOKEN = re.compile(r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\(\?P<\w+>|\(\??|.", re.DOTALL)
_NUMBER = r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"


class Extractor:
    """Writes each matching line as its readings and time, with tabs between, and each other line as a blank one."""

    def __init__(self, pattern: str, source: str, findings: Findings) -> None:
        self._pattern = re.compile(pattern)
        self._findings = findings
        self._stamp_words: dict[str, int] = {}
        named = {number: name for name, number in self._pattern.groupindex.items()}
        self._time, self._unit = (self._pattern.groupindex.get(name) for name in ("time", "unit"))
        self._groups = [n for n in range(1, self._pattern.groups + 1) if n not in (self._time, self._unit)]
        self.names = [named.get(number, "reading" if len(self._groups) == 1 else "") for number in self._groups]
        self._linear = _for_linear_engine(pattern, source) if _may_explode(pattern) else None

    def table(self, chunk: Chunk) -> Chunk:
        if not chunk.data:
            return chunk
        lines = chunk.data[:-1].decode().replace("\0", "").split("\n")
        long = [chunk.first_line + place for place, line in enumerate(lines) if len(line) > MAX_PATTERN_LINE]
        self._findings.at(
            long, "skipped-rows", f"skipped, as --pattern reads lines of up to {MAX_PATTERN_LINE} characters"
        )
        lines = [line if len(line) <= MAX_PATTERN_LINE else "" for line in lines]
        rows = [
            self._row(line, *found) if found else "" for line, found in zip(lines, self._search(lines), strict=True)
        ]
        if chunk.data.endswith(b"\0") and rows[-1] and self._is_cut(rows[-1], lines[-1], rows[-200:-1]):
            self._findings.at([chunk.first_line + len(rows) - 1], "cut-short", LEFT_OUT)
            rows[-1] = ""
        return replace(chunk, data="\n".join(rows).encode() + b"\n")

    @staticmethod
    def _is_cut(row: str, line: str, earlier: list[str]) -> bool:
        """Other text after the last reading shows that it is whole."""
        reading = row.split("\t")[-2]
        at_end = re.search(rf"{re.escape(reading.split(' ')[0])}([.,]|[eE][-+]?| ?\w{{0,4}})$", line) is not None
        return at_end and Habit(other.split("\t")[-2] for other in earlier if other).ending(reading) is Ending.CUT

    def _search(self, lines: list[str]) -> Iterator[tuple[list[str], list[str]] | None]:
        """For each line that matches, its groups and the text after each."""
        if self._linear is None:
            for found in map(self._pattern.search, lines):
                if found is None:
                    yield None
                    continue
                ends = [found.end(number) for number in range(self._pattern.groups + 1)]
                yield ["", *found.groups("")], [found.string[end:] if end >= 0 else "" for end in ends]
            return
        for line, fields in zip(lines, pc.extract_regex(strings_of(lines), self._linear).to_pylist(), strict=True):
            groups = ["", *fields.values()] if fields else []
            yield (groups, [line.rpartition(group)[2] if group else "" for group in groups]) if groups else None

    def _row(self, line: str, groups: list[str], after: list[str]) -> str:
        cells = []
        for number in self._groups:
            cell, beside = groups[number].strip(), _UNIT_AFTER.match(after[number])
            unit = groups[self._unit] if self._unit else beside[1] if beside else ""
            if re.match(r"\d|[.,]\d|[eE][-+]?\d", after[number]) and after[number][0] != ",":
                what = "--pattern takes only a part of a number"
                self._findings.say("partial-number", what, r"Check the group; (\S+) takes all of it.")
            cells.append(f"{cell} {unit}" if cell[-1:].isdigit() and is_unit(unit) else cell or "n/a")
        cells.append(groups[self._time] if self._time else self._leading_stamp(line))
        return "\t".join(cell.replace("\t", " ").replace('"', "") for cell in cells)

    def _leading_stamp(self, line: str) -> str:
        shape = shape_of(line[:40])
        if shape not in self._stamp_words:
            if len(self._stamp_words) > 10_000:
                self._stamp_words.clear()
            self._stamp_words[shape] = _stamp_length(line)
        return line[: self._stamp_words[shape]]


def _stamp_length(line: str) -> int:
    """How much of a line's start is a time stamp."""
    ends = [found.end() for found in re.finditer(r"[\w\])](?=[\s,;>|]|:\s|$)|\]", line[:41]) if found.end() <= 40]
    return next((end for end in reversed(ends) if kind_of(line[:end]) == "t"), 0)


def _may_explode(pattern: str) -> bool:
    """Whether Python's engine could take very long: a repeated group, or many open-ended wildcards."""
    tokens = _TOKEN.findall(pattern)
    repeated = [token for token, following in pairwise(tokens) if following in "*+{"]
    return ")" in repeated or repeated.count(".") > 2 or len(repeated) > 12 or _has_run_of_repeats(tokens)


def _has_run_of_repeats(tokens: list[str]) -> bool:
    outline = "".join("*" if token in "*+" else "" if token[0] in "()?" else "x" for token in tokens)
    return "x*" * 4 in outline


def _for_linear_engine(pattern: str, source: str) -> str:
    """The pattern for Arrow's RE2, which never backtracks but wants every group named."""
    tokens = _TOKEN.findall(pattern)
    named = "".join(f"(?P<group_{place}>" if token == "(" else token for place, token in enumerate(tokens))
    try:
        pc.extract_regex(strings_of([""]), named)
    except pa.ArrowInvalid:
        raise LogError(
            f"{source}: --pattern repeats a group and also looks around or back, which could take for ever; "
            "write it without one of the two."
        ) from None
    return named


def commonest_line(lines: list[str]) -> tuple[str, int]:
    """A pattern for the kind of line with a number that comes most often, and how many such lines there are."""
    kinds: Counter[tuple[str, str]] = Counter()
    for line in lines:
        text = line[_stamp_length(line) : MAX_PATTERN_LINE]
        if numbers := list(re.finditer(rf"(?<![\w.]){_NUMBER}", text)):
            reading = next((number for number in numbers if not number[0].isdigit()), numbers[-1])
            label = re.sub(r"^\W+", "", text[: reading.start()])[-40:].rstrip()
            literal = re.sub(r"[][\\.^$*+?{}|()]", r"\\\g<0>", label).replace('"', ".")
            literal = re.sub(r"\s{2,}|\t", r"\\s+", re.sub(r"\d+", r"\\d+", literal))
            marks = ".," if "," in reading[0] else "."
            group = rf"([-+]?[\d{marks}]+(?:[eE][-+]?\d+)?)"
            pattern = rf"{literal}\s*{group}" if literal else rf"(?:^|\s){group}(?![\d:/-])"
            kinds[pattern, re.sub(r"[\W\d]", "", text[reading.end() :])[:8] * (not literal)] += 1
    return next(((pattern, count) for (pattern, _), count in kinds.most_common(1)), ("", 0))
