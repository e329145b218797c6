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
_MORE_BEFORE = re.compile(r"(?:[\d−]|\d\.|(?<!-)-|\d[eE]\+?)$")
_MORE_AFTER = re.compile(r"\.?\d|[eE][-+]?\d")
_TOKEN = re.compile(r"\\.|\[\^?\]?(?:\\.|[^\]\\])*\]|\(\?P<\w+>|\(\??|.", re.DOTALL)
_NUMBER = r"\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"


class Extractor:
    """Writes each matching line as its readings and time, with tabs between, and each other line as a blank one."""

    def __init__(self, pattern: str, source: str, findings: Findings) -> None:
        self._pattern = re.compile(pattern)
        self._findings = findings
        self._stamp_lengths: dict[str, int] = {}
        named = dict(self._pattern.groupindex)
        self._time, self._unit = named.pop("time", None), named.pop("unit", None)
        outer = [number for number in _outer_groups(pattern) if number not in (self._time, self._unit)]
        self._groups = list(named.values()) or [number for number in outer if number <= self._pattern.groups] or [0]
        self.names = list(named) or ["reading" if len(self._groups) == 1 else "" for _ in self._groups]
        self._linear = _for_linear_engine(pattern, source) if _may_explode(pattern) else None

    def table(self, chunk: Chunk) -> Chunk:
        if not chunk.data:
            return chunk
        lines = chunk.data[:-1].decode().replace("\0", "").split("\n")
        long = [chunk.first_line + place for place, line in enumerate(lines) if len(line) > MAX_PATTERN_LINE]
        self._findings.at(long, "skipped-rows", f"skipped, as --pattern reads up to {MAX_PATTERN_LINE} characters")
        lines = [line if len(line) <= MAX_PATTERN_LINE else "" for line in lines]
        rows = [self._row(line, spans) if spans else "" for line, spans in zip(lines, self._spans(lines), strict=True)]
        if chunk.data.endswith(b"\0") and rows[-1] and _is_cut(rows[-1], lines[-1], rows[-200:-1]):
            self._findings.at([chunk.first_line + len(rows) - 1], "cut-short", LEFT_OUT)
            rows[-1] = ""
        return replace(chunk, data="\n".join(rows).encode() + b"\n")

    def _spans(self, lines: list[str]) -> Iterator[list[tuple[int, int]]]:
        """For each line, where the match and each of its groups lie."""
        if self._linear is None:
            for found in map(self._pattern.search, lines):
                yield [found.span(number) for number in range(self._pattern.groups + 1)] if found else []
            return
        # RE2 gives texts and no places, so each is looked up in the match.
        for line, fields in zip(lines, pc.extract_regex(strings_of(lines), self._linear).to_pylist(), strict=True):
            texts = list(fields.values()) if fields else []
            start = line.find(texts[0]) if texts else 0
            places = [start + texts[0].rfind(text) for text in texts]
            yield [(place, place + len(text)) for place, text in zip(places, texts, strict=True)]

    def _row(self, line: str, spans: list[tuple[int, int]]) -> str:
        cells = []
        for start, end in (spans[number] for number in self._groups):
            cell, beside = line[start:end].strip(), _UNIT_AFTER.match(line, max(end, 0))
            unit = line[slice(*spans[self._unit])] if self._unit else beside[1] if beside else ""
            starts_late = start == spans[0][0] and _MORE_BEFORE.search(line[max(0, start - 3) : start])
            if cell[-1:].isdigit() and (starts_late or (end == spans[0][1] and _MORE_AFTER.match(line, end))):
                what = "on some lines --pattern takes only a part of the number, and those are counted as invalid"
                self._findings.say("partial-number", what, r"(\S+) takes all of it.")
                cell = ""
            elif cell.lstrip("+-").isdigit() and end == spans[0][1] and re.match(r",\d", line[end:]):
                what = "--pattern stops at a comma between digits"
                self._findings.say("partial-number", what, r"If that is a decimal comma, write ([-\d,]+).")
            cell = cell if kind_of(cell) in "nx" else "n/a"  # whatever matched was meant as a reading
            cells.append(f"{cell} {unit}" if cell[-1].isdigit() and is_unit(unit) else cell)
        cells.append(line[slice(*spans[self._time])] if self._time else self._leading_stamp(line))
        return "\t".join(cell.replace("\t", " ").replace('"', "") for cell in cells)

    def _leading_stamp(self, line: str) -> str:
        shape = shape_of(line[:40])
        if shape not in self._stamp_lengths:
            if len(self._stamp_lengths) > 10_000:
                self._stamp_lengths.clear()
            self._stamp_lengths[shape] = _stamp_length(line)
        return line[: self._stamp_lengths[shape]]


def _is_cut(row: str, line: str, earlier: list[str]) -> bool:
    """Of a line with no end. Other text after the last reading shows that it is whole."""
    reading = row.split("\t")[-2]
    at_end = re.search(rf"{re.escape(reading.split(' ')[0])}([.,]|[eE][-+]?| ?\w{{0,4}})$", line) is not None
    return at_end and Habit(other.split("\t")[-2] for other in earlier if other).ending(reading) is Ending.CUT


def _outer_groups(pattern: str) -> list[int]:
    r"""The groups that lie in no other: the inner one of (\d+(\.\d+)?) is no reading of its own."""
    outer: list[int] = []
    captures: list[bool] = []
    count = 0
    for token in _TOKEN.findall(pattern):
        if token.startswith("("):
            count += token != "(?"
            outer += [count] * (token != "(?" and not any(captures))
            captures.append(token != "(?")
        elif token == ")" and captures:
            captures.pop()
    return outer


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
    named = f"(?P<whole_match>{named})"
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
    # Balances set the sign apart. Only a plus shows that, as a dash may be punctuation.
    sign = "[-+]? *" if any(re.search(r"(?<!\S)\+ +\d", line) for line in lines) else "[-+]?"
    for line in lines:
        text = line[_stamp_length(line) : MAX_PATTERN_LINE]
        if numbers := list(re.finditer(rf"(?:(?<![\w.])|(?<=[A-Z])(?=[-+]))(?! ){sign}{_NUMBER}", text)):
            reading = next((number for number in numbers if not number[0].isdigit()), numbers[-1])
            label = re.sub(r"^\W+", "", text[: reading.start()])[-40:].rstrip()
            literal = re.sub(r"[][\\.^$*+?{}|()]", r"\\\g<0>", label).replace('"', ".")
            literal = re.sub(r"\s{2,}|\t", r"\\s+", re.sub(r"\d+", r"\\d+", literal))
            marks = ".," if "," in reading[0] else "."
            group = rf"({sign}[\d{marks}]+(?:[eE][-+]?\d+)?)"
            pattern = rf"{literal}\s*{group}" if literal else rf"(?:^|\s){group}(?![\d:/-])"
            kinds[pattern, re.sub(r"[\W\d]", "", text[reading.end() :])[:8] * (not literal)] += 1
    return next(((pattern, count) for (pattern, _), count in kinds.most_common(1)), ("", 0))
