"""How evenly readings were spaced."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from instruments.block import Floats


@dataclass(frozen=True)
class Timing:
    """Only steps forward count as steps, so a clock coarser than the readings does not look uneven."""

    n: int = 0
    first: float = math.nan
    last: float = math.nan
    steps: int = 0
    total: float = 0.0
    squares: float = 0.0
    longest: float = 0.0
    longest_from: float = math.nan

    def add(self, time: Floats) -> Timing:
        if np.isnan(time.min()):
            time = time[~np.isnan(time)]
            if not len(time):
                return self
        first, previous = (self.first, self.last) if self.n else (time[0], time[0])
        steps = np.maximum(np.diff(time, prepend=previous), 0)
        widest = int(steps.argmax())
        longest, longest_from = self.longest, self.longest_from
        if steps[widest] > longest:
            longest, longest_from = float(steps[widest]), float(time[widest - 1] if widest else previous)
        return Timing(
            self.n + len(time),
            float(first),
            float(time[-1]),
            self.steps + int(np.count_nonzero(steps)),
            self.total + float(steps.sum()),
            self.squares + float(np.einsum("n,n", steps, steps)),
            longest,
            longest_from,
        )

    @property
    def spacing(self) -> float | None:
        """The mean time between readings."""
        return (self.last - self.first) / (self.n - 1) if self.last > self.first else None

    @property
    def usual_step(self) -> float:
        """The mean step without the longest."""
        return (self.total - self.longest) / (self.steps - 1) if self.steps > 1 else math.nan

    @property
    def unevenness(self) -> float:
        """The standard deviation of the steps without the longest, over their mean."""
        if not self.usual_step > 0:
            return 0.0
        return math.sqrt(max((self.squares - self.longest**2) / (self.steps - 1) / self.usual_step**2 - 1, 0))
