"""What a budget gives. The names are those of the JSON document. What is undefined, or infinite, is None."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, is_dataclass
from typing import Any, Literal

from pipelines.notice import Notice
from pipelines.stats.summary import SeriesSummary

Verdict = Literal["pass", "fail", "undecided"]


@dataclass(frozen=True)
class BudgetRow:
    """`value` and `standard_uncertainty` are in the row's `unit`, and `contribution` in the measurand's."""

    input: str
    name: str
    type: Literal["A", "B"]
    distribution: str | None
    value: float | None
    unit: str | None
    standard_uncertainty: float | None
    sensitivity: float | None
    contribution: float | None
    dof: float | None
    share: float | None  # of the first-order u_c²; the correlation row's may be negative
    negligible: bool


@dataclass(frozen=True)
class Relative:
    type_a: float | None = None
    type_b: float | None = None
    combined: float | None = None


@dataclass(frozen=True)
class ReferenceCheck:
    relative_difference: float | None
    implied_type_b: float | None
    en: float | None
    value: float
    reason: str | None = None  # why there is no implied Type B


@dataclass(frozen=True)
class Conformity:
    verdict: Verdict
    probability: float | None
    lower: float | None
    upper: float | None
    guard_band: float  # a multiple of U


@dataclass(frozen=True)
class Comparison:
    """One method beside the one that `auto` chose (JCGM 101:2008, 8.2)."""

    against: str
    difference: float | None  # of the interval's length, as a fraction of the other's
    low_difference: float
    high_difference: float
    tolerance: float
    validated: bool


@dataclass(frozen=True, kw_only=True)
class Result:
    format: int = 1
    name: str | None = None
    unit: str | None = None
    value: float | None = None
    standard_uncertainty: float | None = None
    dof: float | None = None
    method: str | None = None
    probability: float | None = None
    coverage_factor: float | None = None
    expanded_uncertainty: float | None = None
    interval: tuple[float, float] | None = None
    interval_kind: str | None = None
    shape_coefficient: float | None = None
    statement: str | None = None
    relative: Relative = Relative()
    reference: ReferenceCheck | None = None
    conformity: Conformity | None = None
    budget: tuple[BudgetRow, ...] = ()
    series: tuple[SeriesSummary, ...] = ()
    warnings: tuple[Notice, ...] = ()
    type_a_uncertainty: float | None = None
    type_b_uncertainty: float | None = None
    type_a_classical: float | None = None  # what s/√n would have given
    method_reason: str | None = None  # where `auto` chose
    seed: int | None = None
    trials: int | None = None
    waiting_for: str | None = None  # what the stop rule still needs of the readings
    comparison: Comparison | None = None

    @classmethod
    def of_series(cls, series: Sequence[SeriesSummary], notices: Sequence[Notice] = ()) -> Result:
        """Several series, of which none is the result."""
        return cls(series=tuple(series), warnings=tuple(notices))

    def __str__(self) -> str:
        return self.statement or repr(self)

    def to_dict(self) -> dict[str, Any]:
        """Ready for `json.dumps`."""
        return {field.name: _plain(getattr(self, field.name)) for field in fields(self)}


def defined(number: float) -> float | None:
    return float(number) if math.isfinite(number) else None


def _plain(item: Any) -> Any:
    if item is None or isinstance(item, str | int):
        return item
    if isinstance(item, float):
        return defined(item)
    if is_dataclass(item):
        return {field.name: _plain(getattr(item, field.name)) for field in fields(item)}
    if isinstance(item, Mapping):
        return {key: _plain(each) for key, each in item.items()}
    if hasattr(item, "tolist"):  # a numpy number or array
        return _plain(item.tolist())
    return [_plain(each) for each in item]
