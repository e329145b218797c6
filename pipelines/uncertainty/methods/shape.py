"""U = t(ν_eff)·C_Σ·u_c, after Pavlovčič and Nastran."""

from dataclasses import replace

from pipelines.notice import Notice
from pipelines.uncertainty.distributions.unbounded import student_factor
from pipelines.uncertainty.linearised import Linearised, MethodError
from pipelines.uncertainty.methods.coverage import Coverage, Trials, plus_or_minus
from pipelines.uncertainty.shape_coefficient import combined_shape_coefficient

_PROVISIONAL = Notice(
    "shape-provisional", "With fewer than 30 readings the shape coefficient is provisional: U may cover only 90 %."
)
_CONSERVATIVE = Notice(
    "shape-conservative",
    "For a mean, or a sum of many bounded terms, the shape coefficient tends to 1.1 and not to 1, so U is up to 10 % "
    'larger than it need be. "convolution" gives the exact interval.',
)


def cover(budget: Linearised, _: Trials) -> Coverage:
    budget.require_derivatives("shape")
    budget.require_mergeable("shape", lambda term: term.is_gaussian)
    if budget.measurand.probability != 0.95:
        raise MethodError("shape", f"is defined only for probability = 0.95, not {budget.measurand.probability:g}")
    coefficient = combined_shape_coefficient(budget) or 1.0
    coverage = plus_or_minus(
        budget, student_factor(0.95, budget.dof) * coefficient * budget.stretch * budget.u, budget.u
    )
    if budget.measurand.of == "reading" and any(part.n and part.n < 30 for part in budget.parts):
        return replace(coverage, notices=(_PROVISIONAL,))
    bounded = sum((part.signed / budget.u) ** 2 for part in budget.parts if part.outline.kappa > 1)
    if 1.05 < coefficient <= 1.11 and bounded > 0.5:
        return replace(coverage, notices=(_CONSERVATIVE,))
    return coverage
