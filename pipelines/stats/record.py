"""All that is remembered of channels read together. Adding readings makes a new record, so old ones stay true."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from instruments.block import Floats
from pipelines.stats import type_a
from pipelines.stats.allan import Allan
from pipelines.stats.batches import Batches
from pipelines.stats.evidence import TypeA
from pipelines.stats.histogram import Histogram
from pipelines.stats.moments import Moments
from pipelines.stats.timing import Timing

_INFINITY_BITS = 0x7FF0_0000_0000_0000


@dataclass(frozen=True)
class Record:
    """The accumulators see each reading less the first: an 8½-digit signal is eight orders above its noise."""

    origin: Floats
    lows: Batches
    highs: Batches
    step: Floats  # the smallest change between successive readings; infinite until one changes
    moments: Moments
    batches: Batches
    allan: Allan
    histograms: tuple[Histogram, ...]
    timing: Timing
    batch_times: Batches  # of time less `timing.first`

    @classmethod
    def empty(cls, channels: int) -> Record:
        return cls(
            np.full(channels, np.nan),
            Batches.empty(channels, np.minimum),
            Batches.empty(channels, np.maximum),
            np.full(channels, np.inf),
            Moments.empty(channels),
            Batches.empty(channels),
            Allan(),
            (Histogram(),) * channels,
            Timing(),
            Batches.empty(1),
        )

    def add(self, readings: Floats, time: Floats | None) -> Record:
        """`readings` is channels by rows, all valid."""
        if not readings.shape[1]:
            return self
        origin = self.origin if self.n else readings[:, 0].copy()
        shifted = readings - origin[:, None]
        lows, highs = self.lows.add(readings), self.highs.add(readings)
        timing, batch_times = self.timing, self.batch_times
        if time is not None:
            timing = timing.add(time)
            batch_times = batch_times.add((time - timing.first)[None])
        bounds = zip(self.histograms, shifted, lows.overall - origin, highs.overall - origin, strict=True)
        return Record(
            origin,
            lows,
            highs,
            self._step_with(shifted),
            self.moments.add(shifted),
            self.batches.add(shifted),
            self.allan.add(shifted),
            tuple(histogram.add(*rest) for histogram, *rest in bounds),
            timing,
            batch_times,
        )

    def _step_with(self, shifted: Floats) -> Floats:
        if not self.n:
            return _smallest_change(shifted)
        if (self.step**2 < 1e-8 * self.moments.squares / self.n).all():
            return self.step  # already far too fine to matter
        across = np.column_stack([self.allan.octaves[0].last, shifted[:, 0]])
        return np.minimum(self.step, np.minimum(_smallest_change(across), _smallest_change(shifted)))

    @property
    def n(self) -> int:
        return self.moments.n

    @property
    def low(self) -> Floats:
        return self.lows.overall

    @property
    def high(self) -> Floats:
        return self.highs.overall

    @property
    def means(self) -> Floats:
        return self.origin + self.moments.mean

    @property
    def covariance(self) -> Floats:
        return self.moments.products / (self.n - 1 if self.n > 1 else math.nan)

    def type_a(self, weights: Floats) -> TypeA:
        """Of the mean of Σ weight · reading."""
        products = self.moments.products
        squares = float(weights @ products @ weights)
        if squares <= 1e-15 * float(np.abs(weights) @ np.abs(products) @ np.abs(weights)):
            squares = 0.0  # common noise that cancels to rounding
        mean = float(weights @ self.moments.mean)
        return type_a.estimate(
            self.n, mean, squares / max(self.n - 1, 1), weights @ self.batches.means, self.batches.size
        )

    def lag1(self, channel: int) -> float:
        """NIST's lag-1 autocorrelation, from the squared successive differences that the Allan variance keeps."""
        differences, mean = self.allan.octaves[0], self.moments.mean[channel]
        ends = mean**2 + (differences.last[channel] - mean) ** 2
        return float(1 - (differences.products[channel, channel] + ends) / (2 * self.moments.squares[channel]))

    def batch_seconds(self) -> Floats | None:
        """When the middle of each batch was read, counted from the first reading."""
        spacing = self.timing.spacing
        if spacing is None:
            return None
        if self.timing.n == self.n:
            seconds: Floats = self.batch_times.means[0]
            return seconds
        return (np.arange(self.batches.full.shape[1]) + 0.5) * self.batches.size * spacing


def _smallest_change(readings: Floats) -> Floats:
    # Positive doubles sort as their bits do, and subtracting one sends zero to the far end: no mask is needed.
    changes = readings[:, 1:] - readings[:, :-1]
    bits = np.abs(changes, out=changes).view(np.uint64)
    bits -= np.uint64(1)
    smallest: Floats = (bits.min(axis=1, initial=_INFINITY_BITS - 1) + np.uint64(1)).view(np.float64)
    return smallest
