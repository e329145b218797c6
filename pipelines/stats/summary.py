"""What is known about one series of readings: a `series` entry of the result."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Stability = Literal["too-few", "constant", "settled", "not-settled"]


@dataclass(frozen=True)
class AllanPoint:
    readings: int  # in one average
    tau_s: float | None
    deviation: float
    averages: int


@dataclass(frozen=True)
class SeriesSummary:
    """Figures are in the series' own unit, and None where undefined."""

    name: str
    unit: str | None
    n: int
    invalid: int = 0
    blank: int = 0
    mean: float | None = None
    sd: float | None = None
    min: float | None = None
    max: float | None = None
    skewness: float | None = None
    kurtosis: float | None = None
    lag1: float | None = None
    type_a: float | None = None
    type_a_classical: float | None = None
    dof: float | None = None
    n_effective: float | None = None
    shape_coefficient: float | None = None
    stability: Stability = "too-few"
    outliers: int = 0
    duration_s: float | None = None
    drift_per_s: float | None = None
    warm_up_s: float | None = None  # where skipping this much would settle the series
    allan: tuple[AllanPoint, ...] = ()
    allan_floor: AllanPoint | None = None  # beyond this, more readings stop helping
    window: SeriesSummary | None = None  # the same figures for the latest readings
