"""Lake Shore 336. A faulty input still gives a number, and only its status tells."""

from __future__ import annotations

import numpy as np

from instruments.drivers.lakeshore336 import INPUTS, LakeShore336
from instruments.settings import Settings
from instruments.simulators.base import WIRE_FAULTS, Simulator
from instruments.simulators.signal import pt100_ratio

_ICE = 273.15
_QUERIES = {"kelvin": "KRDG?", "celsius": "CRDG?", "sensor": "SRDG?"}
_USUAL = {"kelvin": 293.15, "celsius": 20.0, "sensor": 107.7935}
_COMMAND_ERROR, _EXECUTION_ERROR = 32, 16


class Simulated336(Simulator):
    """Values are in the unit of the configured function. The other units follow as for a Pt100."""

    possible_faults = (*WIRE_FAULTS, "sensor-fault")
    socket_ending = "\r\n"

    def __init__(self, settings: Settings, driver: LakeShore336, seed: np.random.SeedSequence) -> None:
        super().__init__(settings, driver, seed)
        self._native = _QUERIES[driver.function]
        names = list(dict.fromkeys((*driver.inputs, *INPUTS)))
        signals = self.signals(names, driver.channels[0].unit, _USUAL[driver.function])
        self._signals = dict(zip(names, signals, strict=True))
        self._first = names[0]

    def power_on(self) -> None:
        self._status = dict.fromkeys(INPUTS, 0)
        self._events = 0

    def answer(self, message: str) -> str | None:
        commands = (command.strip(" :").partition(" ") for command in message.upper().split(";"))
        replies = [self._execute(header, argument.strip()) for header, _, argument in commands if header]
        return ";".join(filter(None, replies)) or None

    def _execute(self, header: str, argument: str) -> str | None:
        if header in ("*IDN?", "*OPC?"):
            return "LSCI,MODEL336,0000000/0000000,2.8" if header == "*IDN?" else "1"
        if header in ("*ESR?", "*CLS"):
            events, self._events = self._events, 0
            return f"{events:03d}" if header == "*ESR?" else None
        if header not in (*_QUERIES.values(), "RDGST?"):
            self._events |= _COMMAND_ERROR
        elif argument == "0" and header != "RDGST?":
            return ",".join(self._reading(header, name) for name in "ABCD")
        elif argument not in INPUTS:
            self._events |= _EXECUTION_ERROR
        else:
            return f"{self._status[argument]:03d}" if header == "RDGST?" else self._reading(header, argument)
        return None

    def _reading(self, query: str, name: str) -> str:
        if name == self._first:
            self.measure()
        else:
            self.draw_fault()
        signal = self._signals[name]
        [value] = signal.take(1)
        if query != self._native:
            celsius = {"KRDG?": value - _ICE, "CRDG?": value, "SRDG?": (value - 100) / 0.385}[self._native]
            value = {"KRDG?": celsius + _ICE, "CRDG?": celsius, "SRDG?": 100 * pt100_ratio(celsius)}[query]
        self._status[name] = 128 if self.fault == "sensor-fault" else 0
        if self._status[name]:
            value = -_ICE if query == "CRDG?" else 0.0
        return f"{value:+.{signal.decimals(1, 3)}f}"
