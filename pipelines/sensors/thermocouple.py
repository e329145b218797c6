"""The eight letter-designated thermocouples on ITS-90, in volts and °C. Out of range the answer is NaN.

Single numbers go through the NIST reference functions. Arrays go through a table of them, at 0.1 K steps.
"""

import math
from functools import cache
from typing import Any

import numpy as np
import thermocouple_its90 as its90

from instruments.block import Floats

LETTERS = "BEJKNRST"
_STEP = 0.1  # K
_VOLTS_PER_MILLIVOLT = 1e-3


@cache
def _table(letter: str) -> tuple[Floats, Floats, int]:
    """Temperatures, their voltages, and the row from which the voltage rises: type B dips near 21 °C."""
    couple = its90.get(letter)
    low, high = couple.range
    temperatures = np.linspace(low, high, round((high - low) / _STEP) + 1)
    volts = np.array([couple.emf(t) for t in temperatures.tolist()]) * _VOLTS_PER_MILLIVOLT
    return temperatures, volts, int(volts.argmin())


def thermocouple_temperature(letter: str, volts: Any, reference: Any = 0.0) -> Any:
    """The hot junction's temperature, with the cold junction at `reference`.

    >>> round(thermocouple_temperature("K", 4.096e-3, 25.0), 2)
    124.31
    """
    couple = its90.get(letter)
    if np.ndim(volts) == 0 and np.ndim(reference) == 0:
        try:
            return couple.temperature(float(volts) / _VOLTS_PER_MILLIVOLT, reference=float(reference))
        except its90.RangeError:
            return math.nan
    temperatures, table, rising = _table(letter)
    total = volts + np.interp(reference, temperatures, table, left=np.nan, right=np.nan)
    hot = np.interp(total, table[rising:], temperatures[rising:], left=np.nan, right=np.nan)
    return np.where(total >= couple.invertible_emf_range[0] * _VOLTS_PER_MILLIVOLT, hot, np.nan)


def seebeck(letter: str, t: float) -> float:
    """dV/dt, in V/K."""
    try:
        return float(its90.get(letter).seebeck(float(t))) * _VOLTS_PER_MILLIVOLT
    except its90.RangeError:
        return math.nan
