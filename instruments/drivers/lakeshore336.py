"""Lake Shore 336 temperature controller. Only its inputs are read; its heaters are never touched."""

from __future__ import annotations

import re
from dataclasses import replace

from instruments.block import Status
from instruments.drivers.base import Channel, Driver, Readings
from instruments.drivers.numbers import parse_number, parse_register
from instruments.link import Link
from instruments.settings import Settings
from instruments.transports.base import Framing

INPUTS = ("A", "B", "C", "D", "D1", "D2", "D3", "D4", "D5")
_SIGNED = re.compile(r"[+-]\d+\.?\d*(E[+-]?\d+)?", re.I)
# The query, its unit, and what a faulty input reads in that unit.
_FUNCTIONS = {"kelvin": ("KRDG?", "K", 0.0), "celsius": ("CRDG?", "degC", -273.15), "sensor": ("SRDG?", None, None)}
_ALIASES = {"temperature": "kelvin", "K": "kelvin", "C": "celsius", "degC": "celsius", "sensor_units": "sensor"}
_FAULTS = {
    1: "an invalid reading",
    16: "a temperature under range",
    32: "a temperature over range",
    64: "zero sensor units",
    128: "sensor units over range",
}


class LakeShore336(Driver):
    name = "lakeshore336"
    title = "Lake Shore 336"
    model = "MODEL336"
    factory_framing = Framing(57600, "7O1")
    period = 0.1

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.inputs = tuple(name.upper() for name in settings.texts("channels")) or ("A",)
        if not set(self.inputs) <= set(INPUTS) or len(set(self.inputs)) < len(self.inputs):
            raise settings.error("channels", f"must name each input once. Choose from: {', '.join(INPUTS)}.")
        self.function = settings.choice("function", "kelvin", _FUNCTIONS, _ALIASES)
        self._query, unit, self._absolute_zero = _FUNCTIONS[self.function]
        names = self.inputs if len(self.inputs) > 1 else ("value",)
        self.channels = tuple(Channel(name, unit) for name in names)
        self.shortest_interval = 1 / settings.positive("update_rate", 10.0)
        self.message_gap = settings.number("message_gap", 0.05, "s", (0, 1))

    def describe(self) -> dict[str, object]:
        return {"channels": list(self.inputs), "function": self.function} | super().describe()

    def read(self, link: Link) -> Readings:
        values, faults = [], {}
        for column, name in enumerate(self.inputs):
            values.append(parse_number(link.ask(f"{self._query} {name}"), _SIGNED))
            bits = parse_register(link.ask(f"RDGST? {name}"))
            if self._absolute_zero is not None and values[-1] <= self._absolute_zero:
                bits = bits or 1  # the fault may have passed between the two questions
            if bits:
                meaning = " and ".join(words for bit, words in _FAULTS.items() if bits & bit) or f"status {bits}"
                faults[column] = f"Input {name} reports {meaning}."
        readings = Readings.of(values, len(values))
        readings.status[0, list(faults)] = Status.SENSOR_FAULT
        return replace(readings, reason=" ".join(faults.values()))
