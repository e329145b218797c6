"""What a method is given beside the budget, and what it gives back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from pipelines.notice import Notice
from pipelines.uncertainty.distributions.unbounded import NORMAL_DOF, student_factor
from pipelines.uncertainty.inputs import IntervalKind
from pipelines.uncertainty.linearised import Linearised


@dataclass(frozen=True)
class Trials:
    """How to sample. With no `count` the method decides."""

    seed: int
    count: int | None = None
    aim: float = 1.0  # the noise to aim for, as a fraction of the numerical tolerance


@dataclass(frozen=True)
class Coverage:
    """`low`, `high`, `shift` and the argument of `below` are counted from the first-order value."""

    low: float
    high: float
    u: float
    probability: float
    below: Callable[[Any], Any]  # the distribution function
    kind: IntervalKind = "symmetric"
    shift: float = 0.0  # of the value that is reported
    trials: Trials | None = None
    notices: tuple[Notice, ...] = ()


def plus_or_minus(budget: Linearised, expanded: float, u: float) -> Coverage:
    """For a method that gives only U: the distribution is taken as the t(ν_eff) that has this interval."""
    probability = budget.measurand.probability

    def below(x: Any) -> Any:
        if not expanded:
            return np.greater_equal(x, 0) * 1.0
        return special.stdtr(min(budget.dof, NORMAL_DOF), x * student_factor(probability, budget.dof) / expanded)

    return Coverage(-expanded, expanded, u, probability, below)
