"""Keithley 2400 SourceMeter on a resistor or a Pt100."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from instruments.drivers.keithley2400 import Keithley2400
from instruments.settings import Settings
from instruments.simulators.base import SCPI_OVERLOAD
from instruments.simulators.load import Load
from instruments.simulators.meters import HEADERS, next_up
from instruments.simulators.scpi_base import Refusal, ScpiSimulator, number, switch, whole, word, words

_ELEMENTS = ("VOLT", "CURR", "RES", "TIME", "STAT")
_NOT_A_NUMBER = 9.91e37
_RANGES = {"VOLT": (0.21, 2.1, 21, 210), "CURR": tuple(1.05 * 10.0**power for power in range(-6, 1))}


class Simulated2400(ScpiSimulator):
    identity = "KEITHLEY INSTRUMENTS INC.,MODEL 2400,0000000,C32   Oct  4 2010 14:20:11/A02  /S/K"
    possible_faults = (*ScpiSimulator.possible_faults, "compliance")

    def __init__(self, settings: Settings, driver: Keithley2400, seed: np.random.SeedSequence) -> None:
        super().__init__(settings, driver, seed)
        self.load = Load(settings, self.step)
        self._set_by_hand = not driver.levels
        self._first_level = next(filter(None, driver.levels), None)
        [self.signal] = self.signals(["voltage"], "V", abs(self._first_level or 1e-3) * self.load.resistance)
        self.keithley_commands()
        for name, header, compliance in (("VOLT", "VOLTage", 21.0), ("CURR", "CURRent", 105e-6)):
            ranges, source, sense = _RANGES[name], f"SOURce[1]:{header}", f"[SENSe[1]:]{HEADERS[name]}"
            self.setting(f"{source}[:LEVel][:IMMediate][:AMPLitude]", name, number(-ranges[-1], ranges[-1]), 0.0)
            self.setting(f"{source}:MODE", f"{name} mode", word("FIXed"), "FIX")
            self.setting(f"{sense}:PROTection[:LEVel]", f"{name} limit", number(-ranges[-1], ranges[-1]), compliance)
            self.setting(f"{sense}:NPLCycles", "nplc", number(0.01, 10), 1.0)
            for side, key in ((source, f"{name} source"), (sense, f"{name} sense")):
                fixed = {f"{key} auto": False}
                self.setting(f"{side}:RANGe[:UPPer]", f"{key} range", next_up(ranges), float(ranges[-1]), **fixed)
                self.setting(f"{side}:RANGe:AUTO", f"{key} auto", switch, True)
        for name in ("VOLT", "CURR", "RES"):
            self.bare(f"CONFigure:{HEADERS[name]}", partial(self._configure, name))
            self.bare(f"MEASure:{HEADERS[name]}?", partial(self._configure_and_read, name))
        self.bare("MEASure?", partial(self._configure_and_read, "CURR"))
        self.setting("SOURce[1]:FUNCtion[:MODE]", "source", word("VOLTage", "CURRent"), "VOLT")
        self.setting("SOURce[1]:DELay", "delay", number(0, 9999.999), 0.001)
        self.setting("[SENSe[1]:]FUNCtion[:ON]", "sensed", self._also_sensed, ("CURR",))
        self.bare("[SENSe[1]:]FUNCtion[:ON]:ALL", lambda: self.state.update(sensed=("VOLT", "CURR", "RES")))
        self.setting("SOURce[1]:DELay:AUTO", "automatic delay", switch, True)
        self.setting("SYSTem:AZERo[:STATe]", "autozero", switch, True)
        self.setting("SYSTem:RSENse", "four wire", switch, False)
        self.setting("OUTPut[1][:STATe]", "output", switch, False)
        self.setting("TRIGger[:SEQuence]:COUNt", "triggers", whole(1, 2500), 1)
        self.setting("ROUTe:TERMinals", "terminals", word("FRONt", "REAR"), "FRON")
        elements = words("VOLTage", "CURRent", "RESistance", "TIME", "STATus")
        self.setting("FORMat:ELEMents[:SENSe[1]]", "elements", elements, _ELEMENTS)
        self.bare("ABORt", lambda: None)
        self.bare("SYSTem:LOCal", lambda: None)
        self.bare("READ?", self._read)

    def power_on(self) -> None:
        super().power_on()
        if self.attended and self._set_by_hand:
            self.state |= {"source": "CURR", "CURR": 1e-3, "sensed": ("VOLT",), "VOLT limit": 210.0, "output": True}

    def _also_sensed(self, text: str) -> tuple[str, ...]:
        return tuple(dict.fromkeys((*self.state["sensed"], *words(*HEADERS.values())(text))))

    def _configure(self, name: str) -> None:
        self.state |= {"sensed": self._also_sensed(name), "triggers": 1, "output": True}

    def _configure_and_read(self, name: str) -> str:
        self._configure(name)
        return self._read()

    def _read(self) -> str:
        if not self.state["output"]:
            raise Refusal(803)
        self.measure(self.state["triggers"])
        return ",".join(self._group() for _ in range(self.state["triggers"]))

    def _operating_point(self) -> tuple[float, float, bool]:
        """Voltage, current, and whether the compliance limit holds them back."""
        if self.state["source"] == "VOLT":
            wanted, limit = self.state["VOLT"] / self.load.resistance, abs(self.state["CURR limit"])
            current = math.copysign(min(abs(wanted), limit), wanted)
            voltage = self.signal.value if self.load.has_fixed_voltage else current * self.load.carry(current)
            return voltage, current, abs(wanted) > limit
        current, limit = self.state["CURR"], abs(self.state["VOLT limit"])
        if self.load.has_fixed_voltage:
            voltage = self.signal.value * (current / abs(self._first_level or current) if current else 1)
        else:
            voltage = current * self.load.carry(current)
        if abs(voltage) > limit or self.fault == "compliance":
            return math.copysign(limit, voltage), current * (limit / abs(voltage) if abs(voltage) > limit else 0), True
        return voltage, current, False

    def _group(self) -> str:
        state = self.state
        seconds = self.signal.taken * self.step % 100_000
        voltage, current, limited = self._operating_point()
        top = np.inf if state["VOLT sense auto"] else state["VOLT sense range"]
        [voltage] = self.with_overload(self.signal.take(1, voltage), top)
        bits = {
            0: abs(voltage) == SCPI_OVERLOAD,
            2: state["terminals"] == "FRON",
            3: limited,
            11: "VOLT" in state["sensed"],
            12: "CURR" in state["sensed"],
            14: state["source"] == "VOLT",
            15: state["source"] == "CURR",
            22: state["four wire"],
        }
        measured = {"VOLT": voltage, "CURR": current, "RES": voltage / current if current else _NOT_A_NUMBER}
        values = dict.fromkeys(measured, _NOT_A_NUMBER) | {state["source"]: state[state["source"]]}
        values |= {name: value for name, value in measured.items() if name in state["sensed"]}
        values |= {"TIME": seconds, "STAT": sum(1 << bit for bit, is_set in bits.items() if is_set)}
        texts = {name: f"{value:+.6E}" for name, value in values.items()}
        texts["VOLT"] = self.signal.scientific(np.array([values["VOLT"]]), 6)
        return ",".join(texts[name] for name in _ELEMENTS if name in state["elements"])
