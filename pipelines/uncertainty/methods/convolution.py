"""The exact coverage interval of the linearised budget."""

from dataclasses import replace

from pipelines.uncertainty.distributions.unbounded import Normal
from pipelines.uncertainty.fourier import convolve
from pipelines.uncertainty.linearised import Linearised
from pipelines.uncertainty.methods.coverage import Coverage, Trials, plus_or_minus


def cover(budget: Linearised, _: Trials) -> Coverage:
    budget.require_derivatives("convolution")
    budget.require_mergeable("convolution", lambda term: isinstance(term.shape, Normal))
    probability, kind = budget.measurand.probability, budget.measurand.interval
    if not budget.u:
        return replace(plus_or_minus(budget, 0.0, 0.0), kind=kind)
    terms = [(part.shape, part.signed * part.stretch) for part in budget.parts]
    (low, high), table = convolve(terms, probability, kind)
    if all(shape.is_symmetric for shape, _ in terms) and abs(low + high) < 1e-6 * high:
        low = -high
    return Coverage(low, high, budget.u, probability, table.below, kind)
