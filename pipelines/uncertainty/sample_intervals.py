"""Coverage intervals from Monte Carlo trials (JCGM 101:2008, 7.7)."""

import math
from typing import Any

import numpy as np

from instruments.block import Floats
from pipelines.uncertainty.inputs import IntervalKind


def coverage_interval(trials: Floats, probability: float, kind: IntervalKind) -> tuple[float, float]:
    """It reorders the trials, as far as it has to.

    >>> coverage_interval(np.arange(101.0), 0.9, "symmetric")
    (5.0, 95.0)
    """
    span = round(probability * (len(trials) - 1))
    start = (len(trials) - span - 1) // 2
    if kind == "symmetric":
        trials.partition(start)  # one rank at a time is much quicker than both at once
        low = float(trials[start])
        trials[start:].partition(span)
        return low, float(trials[start + span])
    trials.sort()
    shortest = _shortest(trials[span:] - trials[: len(trials) - span])
    if not _is_central_as_good(trials, span, start, shortest):
        start = shortest
    return float(trials[start]), float(trials[start + span])


def fraction_below(trials: Floats, x: Any) -> Any:
    if np.ndim(x) == 0:
        return np.count_nonzero(trials <= x) / len(trials)
    return np.searchsorted(np.sort(trials), x, side="right") / len(trials)


def _shortest(lengths: Floats) -> int:
    """The least of many noisy lengths wanders about a flat minimum, so each is first averaged with its neighbours."""
    places = np.arange(len(lengths))
    reach = np.minimum(np.minimum(places, places[::-1]) // 3, len(lengths) // 8)
    sums = np.append(0.0, np.cumsum(np.minimum(lengths, 2 * lengths.min())))
    return int(np.argmin((sums[places + reach + 1] - sums[places - reach]) / (2 * reach + 1)))


def _is_central_as_good(ordered: Floats, span: int, central: int, shortest: int) -> bool:
    """Whether the trials are symmetric, and the central interval as short, as far as their noise can tell."""
    if central == shortest:
        return True
    low_moves, high_moves = (ordered[shortest + end] - ordered[central + end] for end in (0, span))
    if low_moves - high_moves > 4 * math.hypot(low_moves, high_moves) / math.sqrt(abs(shortest - central)):
        return False

    def noise(rank: int) -> float:
        ranks = math.ceil(math.sqrt(rank * (1 - rank / len(ordered))))
        return float(ordered[min(rank + ranks, len(ordered) - 1)] - ordered[max(rank - ranks, 0)]) / 2

    middle = len(ordered) // 2
    lopsidedness = abs(ordered[central] + ordered[central + span] - 2 * ordered[middle])
    return bool(lopsidedness <= 4 * math.hypot(noise(central), noise(central + span), 2 * noise(middle)))
