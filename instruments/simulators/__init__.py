"""Instruments in software, which speak each protocol on the wire and refuse what the real ones refuse."""

from __future__ import annotations

import zlib
from collections.abc import Callable, Mapping

import numpy as np

from instruments.drivers import Driver
from instruments.errors import SettingsError
from instruments.settings import Settings
from instruments.simulators.base import Simulator
from instruments.simulators.generic import SimulatedPrinter, SimulatedScpi
from instruments.simulators.hp3458a import Simulated3458A
from instruments.simulators.keithley2400 import Simulated2400
from instruments.simulators.keithley6221 import Simulated6221
from instruments.simulators.lakeshore336 import Simulated336
from instruments.simulators.meters import Simulated2000, Simulated8846A, Simulated34401A, SimulatedDMM6500
from instruments.simulators.mt_sics import SimulatedBalance
from instruments.simulators.truevolt import SimulatedTruevolt

SIMULATORS: Mapping[str, Callable[..., Simulator]] = {
    "34401a": Simulated34401A,
    "34461a": SimulatedTruevolt,
    "34465a": SimulatedTruevolt,
    "34470a": SimulatedTruevolt,
    "keithley2000": Simulated2000,
    "dmm6500": SimulatedDMM6500,
    "keithley2400": Simulated2400,
    "keithley6221": Simulated6221,
    "3458a": Simulated3458A,
    "8846a": Simulated8846A,
    "lakeshore336": Simulated336,
    "mt-sics": SimulatedBalance,
    "scpi": SimulatedScpi,
    "line": SimulatedPrinter,
}


def build_simulator(driver: Driver, table: Mapping[str, object], seed: int | None = None) -> Simulator:
    """The simulator for a driver, from its [instruments.NAME.simulation] table. It opens nothing."""
    if driver.name not in SIMULATORS:
        raise SettingsError(f'{driver.path} cannot be simulated: the driver "{driver.name}" has no simulator.')
    settings = Settings(f"{driver.path}.simulation", table)
    # With the name in the seed, two instruments of one run do not share their noise.
    entropy = None if seed is None else [seed % 2**64, zlib.crc32(driver.path.encode())]
    simulator = SIMULATORS[driver.name](settings, driver, np.random.SeedSequence(entropy))
    settings.refuse_the_rest()
    simulator.power_on()
    return simulator
