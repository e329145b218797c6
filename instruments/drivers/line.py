"""A device that prints its readings unasked, one line each: an Arduino, a logger, a gauge."""

from __future__ import annotations

from dataclasses import replace
from time import perf_counter

from instruments.drivers.base import Driver, Readings
from instruments.drivers.fields import Fields
from instruments.link import Link
from instruments.mishaps import Garbled, NoReply
from instruments.settings import Settings

_TIME_TO_BOOT = 4.0  # seconds; opening the port resets many boards
_LONGEST_STALL = 1.25
_LINES_TO_TRY = 20  # banners come first


class LinePrinter(Driver):
    name = "line"
    title = "device that prints lines"
    streams = True
    period = 0.1

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.fields = Fields(settings)
        self.channels = self.fields.channels

    @property
    def timeout(self) -> float:
        return self._timeout or _TIME_TO_BOOT + max(self.interval, self.period)

    def describe(self) -> dict[str, object]:
        pattern = self.fields.pattern
        return {"fields": self.fields.names, "pattern": pattern and pattern.pattern, **super().describe()}

    def identify(self, link: Link) -> str:
        link.distrust_line()
        seconds = max(self.timeout, _TIME_TO_BOOT)
        if not link.hears_anything(seconds):
            raise NoReply(
                f"It printed nothing in {seconds:g} s. Check the cable and baud_rate; if it prints more rarely, "
                f"give the seconds between its lines as {self.path}.interval."
            )
        return ""

    def read(self, link: Link) -> Readings:
        deadline = perf_counter() + self.timeout
        while (first := link.next_line(min(deadline, perf_counter() + _LONGEST_STALL / 5))) is None:
            if link.has_stalled_in_a_number(_LONGEST_STALL):
                link.distrust_line()  # a board that restarts after the 2 of 23.41 would otherwise give 223.41
            if perf_counter() >= deadline:
                raise NoReply(f"No whole line came within {self.timeout:g} s.")
        return self._parsed([first, *link.waiting_lines()])

    def sample(self, link: Link) -> Readings:
        dropped: list[Garbled] = []
        deadline = perf_counter() + _TIME_TO_BOOT + 2 * self.interval
        while len(dropped) < 2 or (len(dropped) < _LINES_TO_TRY and perf_counter() < deadline):
            readings = self.read(link)
            if len(readings.values):
                return readings
            dropped += readings.dropped
        raise Garbled(f"{dropped[-1]} Check baud_rate, fields and pattern.")

    def recover(self, link: Link) -> None:
        link.distrust_line(only_if_begun=True)  # after a silence, what follows may belong to another line

    def finish(self, link: Link) -> Readings:
        link.collect()
        return self._parsed(link.waiting_lines())

    def _parsed(self, lines: list[bytes | Garbled]) -> Readings:
        rows, dropped = [], []
        for line in lines:
            try:
                rows.append(self.fields.parse(_text(line)))
            except Garbled as error:
                dropped.append(error.with_traceback(None))
        return replace(Readings.of(rows, len(self.channels)), dropped=tuple(dropped))


def _text(line: bytes | Garbled) -> str:
    if isinstance(line, Garbled):
        raise line
    try:
        text = line.decode()
    except UnicodeDecodeError:
        text = line.decode("latin-1")
    if not all(" " <= character <= "~" or character in "\t°µμ²³±\u03a9\u2126" for character in set(text)):
        raise Garbled.reply(line, "has noise in it")
    return text
