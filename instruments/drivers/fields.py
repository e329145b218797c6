"""The numbers in a line of text, as a config names them."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence

from instruments.drivers.base import Channel
from instruments.drivers.numbers import DECIMAL, parse_number
from instruments.mishaps import Garbled
from instruments.settings import Settings

SKIP = "_"
_WORDS = {"nan": math.nan, "inf": math.inf, "ovf": math.inf, "infinity": math.inf}
_CUT_MANTISSA = re.compile(r"\d+E[+-]\d\d", re.I)  # what is left of +1.23456789E+00 without its head
# What may not stand just outside a pattern's match: more of the number, with or without noise in between.
_NUMBER_BEFORE = re.compile(r"([\d.-]|\d[^\s,;:=|/]|\d[eE][+-])$")
_NUMBER_AFTER = re.compile(r"[^\s,;:|/]?\.?\d|[eE][+-]\d")


def name_problem(names: Sequence[str]) -> str | None:
    """Why these cannot head the columns of a run folder's file."""
    for name in names:
        if not re.fullmatch(r"[^\W\d]\w*", name) or name.lower() in ("time", "status"):
            return f'cannot have the name "{name}". Use letters, digits and _, and neither "time" nor "status".'
    if not names or len(set(names)) < len(names):
        return "must name at least one reading, and none twice."
    return None


class Fields:
    """`fields` is a table of units by name, or a list of names that share `unit`. A name of "_" skips a field."""

    def __init__(self, settings: Settings, form: re.Pattern[str] = DECIMAL) -> None:
        self._form = form
        self.decimal_mark = "," if settings.flag("decimal_comma") else "."
        self._separator = re.compile(r"\s*;\s*|\s+" if self.decimal_mark == "," else r"\s*[,;]\s*|\s+")
        self.pattern = _read_pattern(settings)
        unit = settings.text("unit", None)
        fields = _read_fields(settings, unit)
        self.groups: Sequence[int] = ()
        if self.pattern and self.pattern.groupindex:
            named = self.pattern.groupindex
            if strangers := [name for name, _ in fields if name not in named]:
                raise settings.error("fields", f'names "{strangers[0]}", but the pattern has only: {", ".join(named)}.')
            fields = [(name, dict(fields).get(name, unit)) for name in named]
            self.groups = list(named.values())
        elif self.pattern:
            if len(fields) > max(self.pattern.groups, 1):
                raise settings.error("fields", "names more readings than the pattern has groups in brackets.")
            self.groups = range(1, max(len(fields), 1) + 1) if self.pattern.groups else [0]
        self.names = [name for name, _ in fields] or ["value"]
        kept = [Channel(*field) for field in fields or [("value", unit)] if field[0] != SKIP]
        self.channels = (Channel("value", kept[0].unit),) if len(kept) == 1 else tuple(kept)
        if problem := name_problem([channel.name for channel in self.channels]):
            raise settings.error("fields" if settings.raw("fields") else "pattern", problem)

    def parse(self, line: str) -> list[float]:
        texts = self._matched(self.pattern, line) if self.pattern else self._separator.split(line.strip(" \t,;"))
        if len(texts) != len(self.names):
            raise Garbled.reply(line, f"has {len(texts)} fields, not {len(self.names)}")
        return [self._number(text.strip()) for name, text in zip(self.names, texts, strict=True) if name != SKIP]

    def _matched(self, pattern: re.Pattern[str], line: str) -> list[str]:
        match = pattern.search(line)
        if not match or any(match[group] is None for group in self.groups):
            raise Garbled.reply(line, "does not match the pattern")
        for group in self.groups:
            start, end = match.span(group)
            before = line[:start] if start == match.start() else ""
            after = line[end:] if end == match.end() else ""
            decimals_follow = re.match(r",\d", after) and "." not in match[group]
            if _NUMBER_BEFORE.search(before) or _NUMBER_AFTER.match(after) or decimals_follow:
                raise Garbled.reply(line, f"has more of a number than the pattern takes ({match[group]})")
        return [match[group] for group in self.groups]

    def _number(self, text: str) -> float:
        if (word := text.lower().lstrip("+-")) in _WORDS:
            return _WORDS[word]
        if _CUT_MANTISSA.fullmatch(text) and len(text) > len("1E+00"):
            raise Garbled.reply(text)
        if self.decimal_mark == "," and "." in text:
            raise Garbled.reply(text, "has a point, where a decimal comma is expected")
        return parse_number(text.replace(self.decimal_mark, "."), self._form)


def _read_pattern(settings: Settings) -> re.Pattern[str] | None:
    pattern = settings.text("pattern", None)
    try:
        return re.compile(pattern) if pattern else None
    except re.error as error:
        raise settings.error("pattern", f"is not a regular expression: {error}.") from None


def _read_fields(settings: Settings, unit: str | None) -> list[tuple[str, str | None]]:
    given = settings.raw("fields")
    if not isinstance(given, Mapping):
        return [(name, unit) for name in settings.texts("fields")]
    if not all(isinstance(value, str) for value in given.values()):
        raise settings.error("fields", 'must give each name a unit in quotes, such as { voltage = "V" }.')
    return [(str(name), value or None) for name, value in given.items()]
