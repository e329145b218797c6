"""What is said beside a result: against a reference, against a tolerance, and what it leaves out."""

from daq.tables import figure
from pipelines.uncertainty.result import Conformity, ReferenceCheck, Result

NO_TYPE_B = "There is no Type B term: the interval shows repeatability only, and none of the instrument's own error."


def lacks_type_b(result: Result) -> bool:
    terms = [row for row in result.budget if row.distribution]  # the row for correlation is no term
    return bool(terms) and all(row.type == "A" for row in terms)


def with_unit(number: float | None, unit: str, digits: int = 3) -> str:
    return f"{figure(number, digits)} {unit}".strip()


def as_percent(fraction: float) -> str:
    return f"{figure(100 * fraction)} %"


def reference_line(check: ReferenceCheck, unit: str) -> str:
    parts = [] if check.relative_difference is None else [f"difference {as_percent(check.relative_difference)}"]
    parts += [] if check.en is None else [f"En = {check.en:.2f}"]
    implied = check.implied_type_b
    parts.append(f"no implied Type B ({check.reason})" if implied is None else f"implied Type B {as_percent(implied)}")
    return f"Reference {with_unit(check.value, unit, 12)}: {', '.join(parts)}"


def conformity_line(conformity: Conformity, unit: str) -> str:
    limits = [("at least", conformity.lower), ("at most", conformity.upper)]
    span = " and ".join(f"{words} {with_unit(limit, unit, 12)}" for words, limit in limits if limit is not None)
    line = f"Conformity: {conformity.verdict} ({span}, guard band {conformity.guard_band:g} U)"
    if conformity.probability is None:
        return line
    percent = 100 * conformity.probability
    chance = "above 99.9" if percent > 99.9 else "below 0.1" if percent < 0.1 else f"{percent:.1f}"
    return f"{line}; probability of conformity {chance} %"
