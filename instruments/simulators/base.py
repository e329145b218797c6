"""What every simulator is: lines in, lines out, and the faults that it has been told to have."""

from __future__ import annotations

import threading
from collections import Counter
from collections.abc import Sequence
from time import perf_counter

import numpy as np

from instruments.block import Floats
from instruments.drivers.base import ENDINGS, Driver
from instruments.settings import Settings, suggestion
from instruments.simulators.signal import Signal, read_signals

WIRE_FAULTS = ("late", "silence", "split", "cut", "garbage", "flood", "disconnect", "restart")
SCPI_OVERLOAD = 9.9e37
_LONGEST_CATCH_UP = 1.0  # seconds


class Simulator:
    """`driver` only tells it what the config expects: the simulator shares none of its commands or parsing."""

    possible_faults: tuple[str, ...] = (*WIRE_FAULTS, "overload")
    socket_ending = "\n"
    prints_unasked = False

    def __init__(self, settings: Settings, driver: Driver, seed: np.random.SeedSequence) -> None:
        self.rate = settings.positive("rate", None)
        self.step = max(1 / self.rate if self.rate else 0.0, driver.interval) or driver.period
        self.faults = self._read_faults(settings)
        self.fault_rate = settings.number("fault_rate", 0.02, None, (0, 1))
        self.lateness = max(5.0, 2 * driver.timeout)
        self.pause = min(0.05, driver.timeout / 10)  # in the middle of a split reply
        self.interface = settings.choice("interface", "auto", ("auto", "serial", "gpib"))
        self._ending = ENDINGS.get(settings.choice("line_ending", "auto", ("auto", *ENDINGS)))
        self.injected: Counter[str] = Counter()
        self.on_pty = False
        self.attended = False
        self.closing = threading.Event()
        self.fault: str | None = None  # of the reply being made
        self.measured = False  # the reply being made has readings in it
        self._settings, self._seed = settings, seed
        self._chance = np.random.default_rng(seed.spawn(1)[0])
        self._due: float | None = None

    @property
    def serial(self) -> bool:
        """Whether it behaves as on RS-232. On a socket it does so only when told to."""
        return self.interface == "serial" or (self.interface == "auto" and self.on_pty)

    @property
    def ending(self) -> str:
        return self._ending or ("\r\n" if self.serial else self.socket_ending)

    def answer(self, message: str) -> str | None:
        """The reply to one line, if it has one. A device that prints unasked gives its next line."""
        raise NotImplementedError

    def power_on(self) -> None:
        """Forget every setting."""

    def attend(self) -> None:
        """Do by hand what the config leaves to the operator, now and after every restart."""
        self.attended = True
        self.power_on()

    def signals(self, names: Sequence[str], unit: str | None, usual: float) -> list[Signal]:
        return read_signals(self._settings, names, unit, usual, self.step, self._seed)

    def measure(self, count: int = 1) -> None:
        """Take the time that `count` readings take, and decide what goes wrong with their reply."""
        if self.rate:
            now = perf_counter()
            if self._due is None or self._due < now - _LONGEST_CATCH_UP:
                self._due = now
            self.closing.wait(self._due + (count - 1) / self.rate - now)
            self._due += count / self.rate
        self.draw_fault()

    def draw_fault(self) -> None:
        self.measured = True
        if self.faults and self._chance.random() < self.fault_rate:
            self.fault = self.faults[self._chance.integers(len(self.faults))]
            self.injected[self.fault] += 1

    def with_overload(self, values: Floats, top: float = np.inf) -> Floats:
        """As SCPI meters report them."""
        over = np.abs(values) > top
        if self.fault == "overload" and len(values):
            over[self._chance.integers(len(values))] = True
        return np.where(over, np.copysign(SCPI_OVERLOAD, values), values)

    def _read_faults(self, settings: Settings) -> tuple[str, ...]:
        faults = settings.texts("faults")
        for fault in faults:
            if fault not in (*self.possible_faults, "all"):
                raise settings.error("faults", f'cannot have "{fault}". {suggestion(fault, self.possible_faults)}')
        return self.possible_faults if "all" in faults else faults
