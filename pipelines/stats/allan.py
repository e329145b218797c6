"""Non-overlapping Allan deviation at octave averaging times. Each octave feeds its pair means to the next."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from instruments.block import Floats
from pipelines.stats.moments import cross_products
from pipelines.stats.summary import AllanPoint

# Below this many averages a point is too noisy to be called the floor.
MIN_AVERAGES = 8


@dataclass(frozen=True)
class Octave:
    averages: int
    last: Floats
    products: Floats  # Σ of products of successive differences, channels by channels


@dataclass(frozen=True)
class Allan:
    octaves: tuple[Octave, ...] = ()

    def add(self, readings: Floats) -> Allan:
        octaves = list(self.octaves)
        sums, level = readings, 0  # sums stand in for means; `curve` divides
        while count := sums.shape[1]:
            if level == len(octaves):
                octaves.append(Octave(0, sums[:, 0], np.zeros((len(sums), len(sums)))))
            before = octaves[level]
            across = sums[:, 0] - before.last
            products = before.products + across[:, None] * across + cross_products(sums[:, 1:] - sums[:, :-1])
            octaves[level] = Octave(before.averages + count, sums[:, -1].copy(), products)
            if before.averages % 2:
                sums = np.concatenate([before.last[:, None], sums], axis=1)
            sums, level = sums[:, :-1:2] + sums[:, 1::2], level + 1
        return Allan(tuple(octaves))

    def curve(self, weights: Floats, spacing: float | None) -> tuple[AllanPoint, ...]:
        """Of Σ weight · reading, for readings `spacing` seconds apart."""
        points = []
        for level, octave in enumerate(self.octaves):
            if octave.averages > 1:
                size = 2**level
                variance = max(float(weights @ octave.products @ weights), 0.0) / (2 * (octave.averages - 1))
                tau = None if spacing is None else size * spacing
                points.append(AllanPoint(size, tau, math.sqrt(variance) / size, octave.averages))
        return tuple(points)


def lowest(curve: tuple[AllanPoint, ...]) -> AllanPoint | None:
    """The lowest point that rests on enough averages."""
    trusted = [point for point in curve if point.averages >= MIN_AVERAGES]
    return min(trusted, key=lambda point: point.deviation, default=None)


def floor(curve: tuple[AllanPoint, ...]) -> AllanPoint | None:
    """The point beyond which averaging stops helping, or None while the curve may still be falling as 1/√τ."""
    best = lowest(curve)
    if best is None:
        return None
    for later in curve:
        if later.readings > best.readings and later.averages >= 4:
            if_white = best.deviation * math.sqrt(best.readings / later.readings)
            scatter = math.sqrt(1 / (2 * degrees_of_freedom(best)) + 1 / (2 * degrees_of_freedom(later)))
            if later.deviation > if_white * math.exp(2.5 * scatter):
                return best
    return None


def degrees_of_freedom(point: AllanPoint) -> float:
    """For white noise, where neighbouring differences correlate by −1/2."""
    return 2 * (point.averages - 1) ** 2 / (3 * point.averages - 4)
