"""An MT-SICS balance."""

from __future__ import annotations

import numpy as np

from instruments.drivers.mt_sics import MtSicsBalance
from instruments.settings import Settings
from instruments.simulators.base import Simulator

_FIXED_REPLIES = {"I2": 'I2 A "Simulated balance 220.0000 g"', "I4": 'I4 A "0000000000"'}


class SimulatedBalance(Simulator):
    possible_faults = (*Simulator.possible_faults, "unstable")
    socket_ending = "\r\n"

    def __init__(self, settings: Settings, driver: MtSicsBalance, seed: np.random.SeedSequence) -> None:
        super().__init__(settings, driver, seed)
        self._unit = driver.unit
        [self.signal] = self.signals(["value"], driver.unit, 100.0)

    def power_on(self) -> None:
        self._tare = 0.0
        self.prints_unasked = False

    def answer(self, message: str) -> str | None:
        if message:
            self.prints_unasked = message == "SIR"
        if not message or message in ("S", "SI", "SIR"):
            if self.prints_unasked and not self.rate:
                self.closing.wait(self.step)
            return self._weigh(waits=message == "S")
        if message in ("Z", "T"):
            self._tare = self.signal.value
            return "Z A" if message == "Z" else f"T S {self._weight(self._tare)}"
        if message == "@":
            self.power_on()
            return _FIXED_REPLIES["I4"]
        return _FIXED_REPLIES.get(message, "ES")

    def _weigh(self, waits: bool) -> str:
        self.measure()
        [value] = self.signal.take(1) - self._tare
        if self.fault == "overload":
            return "S +"
        if self.fault == "unstable":
            return "S I" if waits else f"S D {self._weight(0.9 * value)}"
        return f"S S {self._weight(value)}"

    def _weight(self, value: float) -> str:
        return f"{value:10.{self.signal.decimals(1, 2)}f} {self._unit}"
