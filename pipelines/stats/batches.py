"""The whole record as at most 1023 batch sums, whose size doubles as the record grows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from instruments.block import Floats

MAX_BATCHES = 1023


@dataclass(frozen=True)
class Batches:
    n: int
    size: int
    sums: Floats  # channels by batches
    partial: Floats  # the sum of the last n % size readings

    @classmethod
    def empty(cls, channels: int) -> Batches:
        return cls(0, 1, np.zeros((channels, 0)), np.zeros(channels))

    @property
    def means(self) -> Floats:
        return self.sums / self.size

    def add(self, readings: Floats) -> Batches:
        n = self.n + readings.shape[1]
        size, sums, partial = self.size, self.sums, self.partial
        while n // size > MAX_BATCHES:
            if sums.shape[1] % 2:
                sums, partial = sums[:, :-1], partial + sums[:, -1]
            size, sums = 2 * size, sums[:, 0::2] + sums[:, 1::2]
        missing = size - self.n % size
        partial = partial + readings[:, :missing].sum(axis=1)
        if readings.shape[1] < missing:
            return Batches(n, size, sums, partial)
        rest = readings[:, missing:]
        whole = rest.shape[1] // size
        filled = rest[:, : whole * size].reshape(len(rest), whole, size).sum(axis=2)
        return Batches(n, size, np.hstack([sums, partial[:, None], filled]), rest[:, whole * size :].sum(axis=1))
