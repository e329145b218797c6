"""Keithley 2400 SourceMeter, sourcing current and measuring voltage."""

from __future__ import annotations

from collections.abc import Mapping
from typing import ClassVar

from instruments.accuracy.limits import Accuracy
from instruments.accuracy.sheets import KEITHLEY_2400_MEASURE, KEITHLEY_2400_SOURCE
from instruments.block import Status
from instruments.drivers.base import Channel, Readings
from instruments.drivers.meter import ALIASES, SLOWEST_MAINS, decades, read_ambient, read_range
from instruments.drivers.numbers import SIGNED_SCIENTIFIC, parse_list
from instruments.drivers.scpi_base import OWN_RANGE
from instruments.drivers.source import CurrentSource
from instruments.link import Link
from instruments.mishaps import Garbled, Halt
from instruments.settings import Settings

_ELEMENTS = "VOLT,CURR,STAT"
_INVALID_BITS = {
    3: (Status.COMPLIANCE, "The source is in compliance. Check the leads, or raise the compliance."),
    16: (Status.COMPLIANCE, "The source is limited by the measuring range. Choose a higher range."),
    4: (Status.COMPLIANCE, "The source is limited by its overvoltage protection."),
    0: (Status.OVERLOAD, "The reading is over range."),
}


class Keithley2400(CurrentSource):
    name = "keithley2400"
    title = "Keithley 2400"
    model = "MODEL 2400"
    clear_byte = b"\x03"
    channels = (Channel("voltage", "V"), Channel("current", "A"))
    highest_current = 1.05
    compliance_limits = (200e-6, 210.0)
    dispensable: ClassVar[Mapping[str, str]] = {
        **CurrentSource.dispensable,
        **OWN_RANGE,
        ":SENS:VOLT:NPLC .*": "it keeps its own integration time",
    }

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        settings.choice("function", "dc_voltage", ["dc_voltage"], ALIASES)
        self.range = read_range(settings, "V", (0.2, 2, 20, 200))
        self.nplc = settings.number("nplc", None, None, (0.01, 10))
        self.delay = settings.number("delay", None, "s", (0, 9999))
        self.four_wire = None if settings.raw("four_wire") is None else settings.flag("four_wire")
        self.ambient = read_ambient(settings)
        self.period = 3 * (self.nplc or 1) / SLOWEST_MAINS + (self.delay or 0)  # signal, zero and reference
        self._taken = 0
        self._armed = False  # the output was on when we last had a say in it

    def describe(self) -> dict[str, object]:
        sense = {"range": self.range or "auto", "nplc": self.nplc, "delay": self.delay, "four_wire": self.four_wire}
        return sense | super().describe()

    def accuracy(self, channel: Channel, period: str) -> Accuracy:
        sheet, nominal, notes = KEITHLEY_2400_SOURCE, self.range if channel.unit == "V" else None, []
        if not self.levels:
            notes.append("The 2400 was set up by hand, so the wider figures, those for sourcing, are used.")
        elif channel.unit == "V":
            sheet = KEITHLEY_2400_MEASURE
        else:
            ranges = {next(top for top in decades(-6, 0) if abs(level) <= 1.05 * top) for level in self.levels if level}
            nominal = max(ranges, default=1e-6)
            if len(ranges) > 1:
                notes.append(f"The currents lie on different ranges. The figures of the {nominal:g} A range are used.")
        unit = str(channel.unit)
        return Accuracy(self.path, sheet, unit, period, nominal, self.nplc or 1, False, self.ambient, tuple(notes))

    def configure(self, link: Link) -> None:
        self._armed = False
        commands = []
        if self.levels:
            # *RST undoes a sweep, a filter or a fixed source range, any of which would falsify the accuracy.
            commands += [":OUTP OFF", "*RST", ":SOUR:FUNC CURR", f":SOUR:CURR {self._level!r}", ':SENS:FUNC "VOLT"']
        optional = {
            ":SENS:VOLT:PROT": self.compliance,
            ":SENS:VOLT:RANG": self.range,
            ":SENS:VOLT:NPLC": self.nplc,
            ":SOUR:DEL": self.delay,
            ":SYST:RSEN": {True: "ON", False: "OFF", None: None}[self.four_wire],
        }
        commands += [f"{header} {value}" for header, value in optional.items() if value is not None]
        self.apply(link, [*commands, ":TRIG:COUN 1", f":FORM:ELEM {_ELEMENTS}"])

    def start(self, link: Link) -> None:
        if self.output:
            self.apply(link, [":OUTP ON"])
        if self.is_on(link) is False:
            raise self.output_is_off()
        self._armed = True

    def sample(self, link: Link) -> Readings | None:
        is_on = self.is_on(link)
        return self.read(link) if is_on or (is_on is None and not self.levels) else None

    def read(self, link: Link) -> Readings:
        # In one message, so that a reading cannot be taken without its level having been set.
        reply = link.ask(f":SOUR:CURR {self._level!r};:READ?" if len(self.levels) > 1 else ":READ?")
        numbers = parse_list(reply, SIGNED_SCIENTIFIC)
        if len(numbers) not in (3, 5) or not 0 <= numbers[-1] < 1 << 24 or numbers[-1] % 1:
            raise Garbled.reply(reply)
        self._taken += 1  # only now: the level of a lost reading is tried again, so the record keeps its rhythm
        for bit, (status, reason) in _INVALID_BITS.items():
            if int(numbers[-1]) >> bit & 1:
                return Readings.invalid(numbers[:2], status, reason)
        return Readings.of(numbers[:2], 2)

    def recover(self, link: Link) -> None:
        link.catch_up(self.identity_query)
        if not self.is_on(link):  # if it is on it has not restarted, and the sensor's current need not be broken
            self.rejoin(link)
            self.configure(link)
            self.start(link)

    def rejoin(self, link: Link) -> None:
        """An output that is off while our settings are still there was switched off on purpose."""
        if not self._armed or self.is_on(link) is not False:
            return
        if self.ask_if_known(link, ":FORM:ELEM?", "an output that has gone off is taken for a restart") == _ELEMENTS:
            raise Halt("Its output was switched off at the instrument, so it is left off.")

    @property
    def _level(self) -> float:
        return self.levels[self._taken % len(self.levels)]
