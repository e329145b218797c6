"""Gross errors. A suspect is tested against the mean and spread of its neighbours, which leave it and every worse
suspect out (Rubichev and Seydakhmetov, "Confidence limits of measurement results", 2014; the sequence of tests is
Rosner's, "Percentage points for a generalized ESD many-outlier procedure", 1983)."""

from __future__ import annotations

from decimal import Decimal

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

from instruments.block import Floats

SEGMENT = 1024
MAX_SUSPECTS = 64
LONGEST_BURST = 5  # more suspects in a row are a change of level, not gross errors
# The j-th segment may raise a false alarm with probability FALSE_ALARM / j^1.5: under 3 % in a run of any length.
FALSE_ALARM = 0.01


def in_segments(readings: Floats, segments_before: int) -> NDArray[np.intp]:
    """Positions of the gross errors in a whole number of segments."""
    segments = readings.reshape(-1, SEGMENT)
    squared = segments - segments.mean(axis=1, keepdims=True)
    squared *= squared
    variance = squared.mean(axis=1)
    numbers = segments_before + np.arange(len(segments))
    # Nearly every segment is cleared here. The kurtosis catches suspects so many that they mask each other.
    far = squared.max(axis=1) > 0.95 * ndtri(_tail(numbers, SEGMENT)) ** 2 * variance
    peaked = np.einsum("in,in->i", squared, squared) > 4 * SEGMENT * variance**2
    found = [i * SEGMENT + among(segments[i], numbers[i]) for i in np.flatnonzero(far | peaked)]
    return np.concatenate(found) if found else np.empty(0, np.intp)


def among(readings: Floats, segments_before: int = 0) -> NDArray[np.intp]:
    """Positions of the gross errors among some neighbouring readings.

    >>> among(np.array([10.1, 10.0, 10.2, 19.9, 10.1, 10.0])).tolist()
    [3]
    """
    count = len(readings)
    if count < 3 or readings.min() == readings.max():
        return np.empty(0, np.intp)
    deviations = readings - np.median(readings)
    order = np.argsort(np.abs(deviations), kind="stable")
    ranked = deviations[order]
    kept = count - np.arange(1, min(MAX_SUSPECTS, max(1, count // 5)) + 1)  # how many are milder than each suspect
    mean = np.cumsum(ranked)[kept - 1] / kept
    variance = np.maximum(np.cumsum(ranked**2)[kept - 1] - kept * mean**2, 0) / (kept - 1)
    spread = np.maximum(np.sqrt(variance), _step(readings) / 2) * np.sqrt(1 + 1 / kept)
    failed = np.abs(ranked[kept] - mean) > -stdtrit(kept - 1, _tail(segments_before, kept + 1)) * spread
    if not failed.any():
        return np.empty(0, np.intp)
    suspects = np.sort(order[kept[failed].min() :])
    burst = np.cumsum(np.diff(suspects, prepend=-2) > 1)
    isolated: NDArray[np.intp] = suspects[np.bincount(burst)[burst] <= LONGEST_BURST]
    return isolated


def _tail(segments_before: int | NDArray[np.intp], readings: int | NDArray[np.intp]) -> Floats:
    return np.asarray(FALSE_ALARM / (segments_before + 1.0) ** 1.5 / (2 * readings))


def _step(readings: Floats) -> float:
    """The readings' quantisation step, which bounds their spread from below so that flicker is never an error."""
    levels = np.unique(readings)
    step = float(np.diff(levels).min())
    if len(levels) == 2 and step > 0.1 * np.abs(levels).max():
        # 5.002 against 0 is a glitch, not flicker: the digits show a much finer step.
        last_digit = min(10.0 ** int(Decimal(f"{level:.15g}").as_tuple().exponent) for level in levels)
        if last_digit > 1e-7 * step:
            return min(step, 200 * last_digit)
    return step
