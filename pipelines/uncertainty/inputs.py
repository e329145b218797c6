"""What a budget is made from, in plain numbers. Each figure is in the unit of its input, or of the measurand."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

from pipelines.stats.evidence import SeriesOptions
from pipelines.uncertainty.distributions.base import Distribution

IntervalKind = Literal["symmetric", "shortest"]


@dataclass(frozen=True)
class TypeB:
    """`size` gives the standard uncertainty at a reading, so that a term can follow the live mean."""

    name: str
    shape: Distribution
    size: Callable[[float], float]
    dof: float = math.inf
    is_resolution: bool = False
    follows_measurand: bool = False  # the reading is the measurand's value, not the input's
    cautions: Callable[[float], tuple[str, ...]] = lambda _: ()


@dataclass(frozen=True)
class EnteredTypeA:
    """The standard uncertainty of a mean of n readings, evaluated elsewhere."""

    u: float
    n: int


@dataclass(frozen=True)
class Input:
    """Without a `value`, its estimate is the mean of readings."""

    name: str
    unit: str | None = None
    value: float | None = None
    type_a: EnteredTypeA | None = None
    type_b: tuple[TypeB, ...] = ()
    options: SeriesOptions = field(default_factory=SeriesOptions)
    readings_shape: Distribution | None = None
    transform: str | None = None


@dataclass(frozen=True)
class Reference:
    value: float
    expanded: float = 0.0


@dataclass(frozen=True)
class Tolerance:
    lower: float | None = None
    upper: float | None = None
    guard_band: float = 1.0  # a multiple of U


@dataclass(frozen=True)
class Measurand:
    """What is to be stated, and how."""

    name: str
    symbol: str = ""  # of the unit, in the statement
    takes_prefix: bool = True
    probability: float = 0.95
    method: str = "auto"
    k: float | None = None
    interval: IntervalKind = "symmetric"
    of: Literal["mean", "reading"] = "mean"
    simultaneous: tuple[str, ...] = ()
    reference: Reference | None = None
    tolerance: Tolerance | None = None
