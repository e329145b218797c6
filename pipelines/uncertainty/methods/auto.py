"""Chooses the exact method where it holds, and Monte Carlo where it does not."""

import contextlib

from pipelines.uncertainty.linearised import Linearised, MethodError
from pipelines.uncertainty.methods import convolution, monte_carlo
from pipelines.uncertainty.methods.coverage import Coverage, Trials

CURVATURE_LIMIT = 0.01  # of u_c


def choose(budget: Linearised, trials: Trials, curvature: float) -> tuple[str, Coverage, str]:
    """The method, its answer, and why it was chosen."""
    if curvature >= CURVATURE_LIMIT:
        return "monte-carlo", monte_carlo.cover(budget, trials), "the model is curved over the inputs' spread"
    with contextlib.suppress(MethodError):
        reason = "the model is linear" + ("" if budget.model.is_linear else " enough over the inputs' spread")
        return "convolution", convolution.cover(budget, trials), reason
    return "monte-carlo", monte_carlo.cover(budget, trials), "correlated terms are not all normal"
