"""A result beside a reference value, a tolerance, or another method's result."""

from __future__ import annotations

import math

from pipelines.uncertainty.inputs import Reference, Tolerance
from pipelines.uncertainty.methods.coverage import Coverage
from pipelines.uncertainty.result import Comparison, Conformity, ReferenceCheck, Result, Verdict
from pipelines.uncertainty.statement import numerical_tolerance


def check_reference(
    reference: Reference, value: float, sides: tuple[float, float], relative_type_a: float | None
) -> ReferenceCheck:
    """`sides` are how far the interval reaches below and above the value. En takes the one towards the reference."""
    expanded = math.hypot(sides[reference.value > value], reference.expanded)
    en = (value - reference.value) / expanded if expanded else None
    difference = abs(reference.value - value) / abs(reference.value) if reference.value else None
    if difference is None or relative_type_a is None:
        return ReferenceCheck(difference, None, en, reference.value, "a value of zero has no relative figures")
    if difference < relative_type_a:
        return ReferenceCheck(difference, None, en, reference.value, "Type A alone explains the difference")
    implied = math.sqrt((difference - relative_type_a) * (difference + relative_type_a))
    return ReferenceCheck(difference, implied, en, reference.value)


def undecided(tolerance: Tolerance) -> Conformity:
    """Where there is no uncertainty to judge by."""
    return Conformity("undecided", None, tolerance.lower, tolerance.upper, tolerance.guard_band)


def judge_conformity(tolerance: Tolerance, value: float, sides: tuple[float, float], coverage: Coverage) -> Conformity:
    """Guarded acceptance and rejection, and the probability of conformity (JCGM 106:2012, 7 and 8.3)."""
    lower = -math.inf if tolerance.lower is None else tolerance.lower
    upper = math.inf if tolerance.upper is None else tolerance.upper
    least, most = value - tolerance.guard_band * sides[0], value + tolerance.guard_band * sides[1]
    verdict: Verdict = "undecided"
    if lower <= least and most <= upper:
        verdict = "pass"
    elif most < lower or least > upper:
        verdict = "fail"
    origin = value - coverage.shift
    below_upper = 1.0 if tolerance.upper is None else float(coverage.below(upper - origin))
    below_lower = 0.0 if tolerance.lower is None else float(coverage.below(math.nextafter(lower - origin, -math.inf)))
    probability = min(max(below_upper - below_lower, 0.0), 1.0)
    return Conformity(verdict, probability, tolerance.lower, tolerance.upper, tolerance.guard_band)


def compare_with(result: Result, best: Result) -> Comparison | None:
    """Validated where both ends agree to two significant digits of u (JCGM 101:2008, 8.2)."""
    if result.interval is None or best.interval is None or best.method is None:
        return None
    (low, high), (best_low, best_high) = result.interval, best.interval
    difference = (high - low) / (best_high - best_low) - 1 if best_high > best_low else None
    tolerance = numerical_tolerance(best.standard_uncertainty or (best_high - best_low) / 2)
    ends = abs(low - best_low), abs(high - best_high)
    return Comparison(best.method, difference, *ends, tolerance, max(ends) <= tolerance)
