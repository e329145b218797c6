"""Measuring until the expanded uncertainty meets a target."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

from instruments.block import Floats
from pipelines.stats.evidence import Evidence, TypeA
from pipelines.stats.findings import STOP_READINGS
from pipelines.stats.type_a import MIN_READINGS
from pipelines.uncertainty.budget import Budget
from pipelines.uncertainty.result import Result


def half_length(result: Result) -> float | None:
    """U, or what stands for it where the interval is lopsided."""
    if result.expanded_uncertainty is not None or result.interval is None:
        return result.expanded_uncertainty
    return (result.interval[1] - result.interval[0]) / 2


@dataclass(frozen=True)
class _AveragedForEver:
    evidence: Evidence
    allowances = ()  # they come from the readings, and shrink with them

    def type_a(self, weights: Floats) -> TypeA:
        return replace(self.evidence.type_a(weights), u=0.0, dof=math.inf)

    def __getattr__(self, name: str) -> Any:
        return getattr(self.evidence, name)


def floor_of(budget: Budget, evidence: Sequence[Evidence], seed: int | None) -> float:
    """The expanded uncertainty that would be left after measuring for ever."""
    endless = [cast(Evidence, _AveragedForEver(one)) for one in evidence]
    return half_length(budget.evaluate(seed=seed, evidence=endless)) or 0.0


@dataclass(frozen=True)
class Progress:
    fraction: float = 0.0
    seconds_left: float | None = None
    waiting_for: str | None = "readings"  # None once the target is met
    hopeless: str | None = None  # why no amount of measuring would meet it

    @property
    def met(self) -> bool:
        return self.waiting_for is None


def progress(result: Result, floor: float, target: float, elapsed: float, min_duration: float) -> Progress:
    expanded = half_length(result)
    if expanded is None:
        return Progress()
    fewest = min(series.n for series in result.series)
    if floor >= target:
        if fewest < MIN_READINGS and floor < 1.5 * target:  # a term that follows the mean is still unsure itself
            return Progress()
        fixed = [row for row in result.budget if row.type == "B" and row.contribution]
        worst = max(fixed or result.budget, key=lambda row: row.contribution or 0)
        unit = f" {result.unit}" if result.unit else ""
        reason = (
            f"The target U = {target:g}{unit} cannot be met by measuring for longer: Type B alone gives "
            f'{floor:.3g}{unit}, most of it from "{worst.name}" on {worst.input}.'
        )
        return Progress(waiting_for="a smaller Type B", hopeless=reason)

    # Type A's part of U² falls as 1/t.
    longer = max((expanded**2 - floor**2) / (target**2 - floor**2), STOP_READINGS / max(fewest, 1))
    needed = max(longer * elapsed, min_duration)
    waiting_for = result.waiting_for
    if waiting_for is None and expanded > target:
        waiting_for = "a smaller U"
    if waiting_for is None and elapsed < min_duration:
        waiting_for = "the minimum duration"
    if waiting_for is None:
        return Progress(1.0, 0.0, None)
    known = needed > elapsed and math.isfinite(needed)
    return Progress(min(elapsed / needed, 0.99) if needed else 0.0, needed - elapsed if known else None, waiting_for)
