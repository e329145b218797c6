"""Puts a method's answer, the budget table and the warnings together into a Result."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pipelines.notice import Notice
from pipelines.stats.summary import SeriesSummary
from pipelines.uncertainty import statement
from pipelines.uncertainty.assessment import check_reference, judge_conformity, undecided
from pipelines.uncertainty.correlation import listed
from pipelines.uncertainty.inputs import Input, Measurand
from pipelines.uncertainty.linearised import Linearised
from pipelines.uncertainty.methods.auto import CURVATURE_LIMIT
from pipelines.uncertainty.methods.coverage import Coverage
from pipelines.uncertainty.methods.simplified import NEGLIGIBLE
from pipelines.uncertainty.result import BudgetRow, Conformity, Relative, Result, defined
from pipelines.uncertainty.shape_coefficient import combined_shape_coefficient

_LOPSIDED = 0.05  # sides of the interval that differ by more than this have no common U


@dataclass(frozen=True)
class Remarks:
    """What is to be said beside the figures, whatever the method."""

    series: tuple[SeriesSummary, ...]
    notices: tuple[Notice, ...]
    caveats: tuple[str, ...] = ()
    waiting_for: str | None = None


def too_few(measurand: Measurand, unit: str | None, value: float, remarks: Remarks) -> Result:
    start = statement.bare_value(measurand, value) if math.isfinite(value) else f"{measurand.name} has no value yet"
    notice = Notice("too-few", "There are too few valid readings to evaluate an uncertainty: it takes at least two.")
    return Result(
        name=measurand.name,
        unit=unit,
        value=defined(value),
        probability=measurand.probability,
        statement=f"{start}: too few readings to state an uncertainty",
        conformity=undecided(measurand.tolerance) if measurand.tolerance else None,
        series=remarks.series,
        warnings=(*remarks.notices, notice),
        waiting_for="more readings",
    )


def report(
    budget: Linearised,
    inputs: Sequence[Input],
    method: str,
    coverage: Coverage,
    remarks: Remarks,
    curvature: float,
    reason: str | None = None,
) -> Result:
    measurand, value = budget.measurand, budget.value + coverage.shift
    sides = coverage.shift - coverage.low, coverage.high - coverage.shift
    expanded = k = None
    if abs(sides[0] - sides[1]) <= _LOPSIDED * max(sides):
        expanded = (coverage.high - coverage.low) / 2
        k = expanded / coverage.u if 0 < coverage.u < math.inf else None
        sides = expanded, expanded
    type_a, type_b = budget.of_type("A"), budget.of_type("B")
    relative = Relative(*(defined(u / abs(value)) for u in (type_a, type_b, coverage.u))) if value else Relative()
    curved = () if method == "monte-carlo" else tuple(_curvature_notices(budget, curvature))
    return Result(
        name=measurand.name,
        unit=budget.model.unit,
        value=value,
        standard_uncertainty=defined(coverage.u),
        dof=defined(budget.dof),
        method=method,
        probability=coverage.probability,
        coverage_factor=k,
        expanded_uncertainty=expanded,
        interval=(budget.value + coverage.low, budget.value + coverage.high),
        interval_kind=coverage.kind,
        shape_coefficient=combined_shape_coefficient(budget),
        statement="; ".join([_statement(budget, coverage, expanded, k, bool(curved)), *remarks.caveats]),
        relative=relative,
        reference=check_reference(measurand.reference, value, sides, relative.type_a) if measurand.reference else None,
        conformity=_conformity(budget, coverage, sides),
        budget=tuple(_rows(budget, inputs)),
        series=remarks.series,
        warnings=(*remarks.notices, *curved, *coverage.notices, *_method_notices(budget, method)),
        type_a_uncertainty=defined(type_a),
        type_b_uncertainty=defined(type_b),
        type_a_classical=defined(math.hypot(*(term.classical for term in budget.terms if term.type == "A"))),
        method_reason=reason,
        seed=coverage.trials.seed if coverage.trials else None,
        trials=coverage.trials.count if coverage.trials else None,
        waiting_for=remarks.waiting_for,
    )


def _conformity(budget: Linearised, coverage: Coverage, sides: tuple[float, float]) -> Conformity | None:
    tolerance = budget.measurand.tolerance
    if tolerance is None:
        return None
    if budget.terms and not any(sides):  # as for constant readings: U is unknown, not zero
        return undecided(tolerance)
    return judge_conformity(tolerance, budget.value + coverage.shift, sides, coverage)


def _statement(budget: Linearised, coverage: Coverage, expanded: float | None, k: float | None, is_curved: bool) -> str:
    measurand, value = budget.measurand, budget.value + coverage.shift
    scope = ", for one reading" if measurand.of == "reading" else ""
    if expanded is None:
        low, high = budget.value + coverage.low, budget.value + coverage.high
        return statement.interval_statement(measurand, value, low, high, coverage.kind, coverage.probability) + scope
    if expanded:
        return statement.symmetric_statement(measurand, value, expanded, k, coverage.probability) + scope
    if is_curved:
        why = "first-order propagation finds none here, so use Monte Carlo"
    elif any(term.type == "A" and term.spread is None and not term.u for term in budget.terms):
        why = "the readings are constant, so their resolution needs a Type B term"
    else:
        why = "no term of the budget contributes any"
    return f"{statement.bare_value(measurand, value)}, with no uncertainty to state: {why}"


def _rows(budget: Linearised, inputs: Sequence[Input]) -> Iterator[BudgetRow]:
    least = NEGLIGIBLE * max((term.contribution for term in budget.terms), default=0.0)
    has_shares = 0 < budget.u < math.inf
    for term in budget.terms:
        is_set = term.spread is not None
        yield BudgetRow(
            term.input,
            term.name,
            term.type,
            term.shape.name,
            None if is_set else budget.estimates[term.slots[0]],
            budget.model.unit if is_set else inputs[term.slots[0]].unit,
            defined(term.u),
            defined(term.sensitivity),
            defined(term.contribution),
            defined(term.dof),
            (term.signed / budget.u) ** 2 if has_shares else None,
            has_shares and term.contribution < least,
        )
    if budget.groups:
        names = listed(list(dict.fromkeys(term.input for group in budget.groups for term in group.terms)))
        share = 1 - math.fsum((term.signed / budget.u) ** 2 for term in budget.terms) if has_shares else None
        yield BudgetRow(names, "correlation", "B", None, None, None, None, None, None, None, share, False)


def _curvature_notices(budget: Linearised, curvature: float) -> Iterator[Notice]:
    if curvature < CURVATURE_LIMIT:
        return
    advice = 'a first-order method leaves that out. Use Monte Carlo (method "monte-carlo" or "auto").'
    if flat := list(dict.fromkeys(term.input for term in budget.terms if term.u and not term.sensitivity)):
        message = f"The sensitivity to {listed(flat)} is zero at the estimate, but the model is curved there, and"
        yield Notice("zero-sensitivity", f"{message} {advice}")
    else:
        amount = f"by about {curvature * 100:.0f} %" if curvature < 1 else "greatly"
        yield Notice("nonlinear", f"The model's curvature changes the standard uncertainty {amount}, and {advice}")


def _method_notices(budget: Linearised, method: str) -> Iterator[Notice]:
    if budget.measurand.k and method != "gum":
        yield Notice("unused-k", f'`k` fixes the factor of "gum" only; "{method}" finds its own.')
    needed = math.ceil(round(5 / (1 - budget.measurand.probability), 6))
    for term in budget.terms if method in ("convolution", "monte-carlo") else ():
        if term.shape.name == "histogram" and term.n and term.n < needed:
            message = f"The {term.n} readings of {term.input} show too little of their tails; it takes about {needed}."
            yield Notice("short-histogram", message)
