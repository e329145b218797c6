"""What a record that has not settled is doing: how fast it drifts, how far it wanders, and when its warm-up ends."""

from __future__ import annotations

import math

import numpy as np

from instruments.block import Floats
from pipelines.stats import type_a


def slope(positions: Floats, values: Floats) -> float:
    """By least squares; NaN where the positions do not differ."""
    if len(positions) < 2 or np.ptp(positions) == 0:
        return math.nan
    centred = positions - positions.mean()
    return float(centred @ (values - values.mean()) / (centred @ centred))


def wander(batch_means: Floats) -> float:
    """The root mean square of the record's slow part."""
    powers = type_a.cosine_powers(batch_means)
    return math.sqrt(powers[: type_a.slow_band(len(batch_means))].sum() / len(batch_means))


def warm_up(batch_means: Floats) -> int | None:
    """How many batches to drop so that the rest has settled, or None if dropping up to half does not do it.

    The search starts where the rest has the least standard error (White's marginal standard error rule, "An effective
    truncation heuristic for bias reduction in simulation output", 1997).
    """
    m = len(batch_means)
    backwards = (batch_means - batch_means[-1])[::-1]
    left = np.arange(1, m + 1)
    error = (np.cumsum(backwards**2) - np.cumsum(backwards) ** 2 / left) / left**2
    start = max(1, int(error[::-1][: m // 2 + 1].argmin()))
    for dropped in range(start, m // 2, max(1, m // 16)):
        rest = batch_means[dropped:]
        if len(rest) < type_a.MIN_READINGS:
            break
        # A stricter limit than the verdict's, so that the advice holds when it is taken.
        if type_a.flatness(type_a.cosine_powers(rest), type_a.slow_band(len(rest))) < type_a.SLOW_OVERALL:
            return dropped
    return None
