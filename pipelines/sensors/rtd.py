"""Platinum resistance thermometers by the Callendar–Van Dusen equation (IEC 60751).

Temperatures are in °C. Every argument may be a number or an array. Outside −200…850 °C the answer is NaN.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

A, B, C = 3.9083e-3, -5.775e-7, -4.183e-12
LOWEST, HIGHEST = -200.0, 850.0
_SLACK = 0.02  # K, so that the rounded ends of the standard's table are inside


@dataclass(frozen=True)
class ToleranceClass:
    """Limits of ±(fixed + per_degree·|t|) kelvin, which hold from `lowest` to `highest` for the better construction."""

    fixed: float
    per_degree: float
    lowest: float
    highest: float

    def limit(self, t: float) -> float:
        return self.fixed + self.per_degree * abs(t)


CLASSES = {
    "AA": ToleranceClass(0.10, 0.0017, -50, 250),
    "A": ToleranceClass(0.15, 0.002, -100, 450),
    "B": ToleranceClass(0.30, 0.005, -196, 600),
    "C": ToleranceClass(0.60, 0.01, -196, 600),
}


def cold_term(t: Any) -> Any:
    """What C multiplies: (t − 100)·t³ below 0 °C, and nothing above."""
    cold = np.minimum(t, 0.0)
    return (cold - 100) * cold * cold * cold


def _rise(t: Any, a: Any, b: Any, c: Any) -> Any:
    return (a + b * t) * t + c * cold_term(t)


def _in_range(t: Any, answer: Any) -> Any:
    return np.where((t >= LOWEST - _SLACK) & (t <= HIGHEST + _SLACK), answer, np.nan)[()]


def rtd_resistance(t: Any, r0: Any, a: Any = A, b: Any = B, c: Any = C) -> Any:
    """R0·[1 + At + Bt² + C(t − 100)t³].

    >>> round(float(rtd_resistance(100.0, 100.0)), 4)
    138.5055
    """
    return _in_range(t, r0 * (1 + _rise(t, a, b, c)))


def rtd_slope(t: Any, r0: Any, a: Any = A, b: Any = B, c: Any = C) -> Any:
    """dR/dt."""
    cold = np.minimum(t, 0.0)
    return r0 * (a + 2 * b * t + c * (4 * cold - 300) * cold * cold)


def rtd_temperature(r: Any, r0: Any, a: Any = A, b: Any = B, c: Any = C) -> Any:
    """The inverse of `rtd_resistance`.

    >>> round(float(rtd_temperature(60.2558, 100.0)), 3)
    -100.0
    """
    with np.errstate(all="ignore"):
        rise = np.subtract(r, r0) / r0
        t = 2 * rise / (a + np.sqrt(a * a + 4 * b * rise))  # the quadratic's root, in the form that does not cancel
        if np.any(t < 0):
            for _ in range(4):  # Newton's method, from at most 2.5 K away
                t = t - (_rise(t, a, b, c) - rise) / rtd_slope(t, 1.0, a, b, c)
            t = np.where(np.abs(_rise(t, a, b, c) - rise) < 1e-9, t, np.nan)
        return _in_range(t, t)
