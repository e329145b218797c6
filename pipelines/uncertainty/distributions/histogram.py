"""The shape that a series of readings has shown."""

import math
from typing import Any

import numpy as np

from instruments.block import Floats
from pipelines.uncertainty.distributions.base import Distribution, sinc


class Histogram(Distribution):
    """Equal bins, each filled evenly, moved and scaled to a mean of 0 and a variance of 1."""

    name = "histogram"
    is_symmetric = False

    def __init__(self, counts: Floats) -> None:
        filled = np.trim_zeros(np.asarray(counts, np.float64))
        self._weights: Floats = filled / filled.sum()
        centres = np.arange(len(filled), dtype=np.float64)
        centres -= centres @ self._weights
        self._width = 1 / math.sqrt(centres**2 @ self._weights + 1 / 12)
        self._centres = centres * self._width

    @property
    def kurtosis(self) -> float:
        squares = self._centres**2
        return float((squares**2 + squares * self._width**2 / 2) @ self._weights) + self._width**4 / 80

    @property
    def half_width(self) -> float:
        return float(np.abs(self._centres).max()) + self._width / 2

    def characteristic(self, t: Floats) -> Any:
        bins = np.polynomial.polynomial.polyval(np.exp(1j * self._width * t), self._weights)
        return bins * np.exp(1j * self._centres[0] * t) * sinc(self._width * t / 2)

    def quantile(self, p: Floats) -> Floats:
        edges = np.append(self._centres - self._width / 2, self._centres[-1] + self._width / 2)
        return np.interp(p, np.append(0.0, self._weights.cumsum()), edges)
