"""The transient line source: the slope of temperature against ln t, from which λ = q / (4π · slope)."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from instruments.block import Block, Floats
from pipelines.notice import Notice
from pipelines.stats import drift, type_a
from pipelines.stats.evidence import Allowance, Findings, Profile, TypeA
from pipelines.stats.findings import housekeeping, stop_rule_needs
from pipelines.stats.running import GroupStats
from pipelines.stats.screened import Series
from pipelines.stats.snapshot import Snapshot
from pipelines.stats.summary import SeriesSummary

MIN_POINTS = 5


class SlopeStats:
    """Takes the rows inside the window, with time counted from the start of heating."""

    def __init__(self, series: Series) -> None:
        self._series = series
        self._fit = GroupStats([Series("ln t"), Series("1/t"), Series("T")])
        self._raw = GroupStats([series.raw()])

    def add(self, block: Block) -> None:
        self._raw.add(block)
        values = np.column_stack([np.log(block.time), 1 / block.time, block.values[:, 0]])
        self._fit.add(replace(block, values=values, status=block.status.repeat(3, axis=1)))

    def snapshot(self) -> Slope:
        return Slope(self._series, self._fit.snapshot(), self._raw.snapshot())


@dataclass(frozen=True, eq=False)
class Slope:
    """The `Evidence` of a fitted slope."""

    of: Series
    fit: Snapshot
    raw: Snapshot

    @property
    def names(self) -> tuple[str, ...]:
        return (self.of.name,)

    @property
    def n(self) -> int:
        return self.fit.n if self.fit.n >= MIN_POINTS and self._products[0, 0] > 0 else 0

    @property
    def means(self) -> Floats:
        return np.array([self._products[0, 2] / self._products[0, 0] if self.n else math.nan])

    @property
    def covariance(self) -> Floats:
        return np.array([[self._slope_type_a.sd**2]])

    @cached_property
    def series(self) -> tuple[SeriesSummary, ...]:
        raw, found = self.raw.summary(), self._slope_type_a
        summary = SeriesSummary(self.of.name, self.of.unit, raw.n, raw.invalid, raw.blank, duration_s=raw.duration_s)
        if self.n:
            summary = replace(
                summary,
                mean=float(self.means[0]),
                type_a=found.u,
                type_a_classical=found.sd / math.sqrt(found.n),
                dof=found.dof,
                n_effective=found.n_effective,
                stability=found.stability,
            )
        return summary, raw

    @cached_property
    def allowances(self) -> tuple[Allowance, ...]:
        """How much the slope depends on the window, which the fit's own standard error does not show."""
        if not self.n:
            return ()
        slope, products = float(self.means[0]), self._products
        # E1(r²/4at) = ln t + const + r²/4at + …, so a fit with 1/t shows the bias of starting too early.
        # It is left uncorrected, so all of it counts as a standard uncertainty, with what the noise could hide of it.
        inverse = np.linalg.pinv(products[:2, :2])
        bias = float(inverse[0] @ products[:2, 2]) - slope
        noise = self.fit.record.type_a(np.array([*(-inverse @ products[:2, 2]), 1.0]))
        variance = self.n * noise.u**2 * noise.dof / (noise.dof - 2)  # the fit took two of the residuals' cosines
        hidden = variance * max(inverse[0, 0] - 1 / products[0, 0], 0.0)
        moves = [math.sqrt(3 * (bias**2 + hidden))]
        ln_t, _, temperature = self.fit.record.batches.means
        early = ln_t <= (ln_t.min() + ln_t.max()) / 2
        moves += [abs(drift.slope(ln_t[half], temperature[half]) - slope) for half in (early, ~early) if half.sum() > 2]
        return (Allowance(self.of.name, "choice of window", float(np.nanmax(moves))),)

    def type_a(self, weights: Floats) -> TypeA:
        found, scale = self._slope_type_a, abs(float(weights[0]))
        return replace(found, u=scale * found.u, sd=scale * found.sd)

    def profile(self, index: int) -> Profile:
        return Profile(3.0, math.inf, np.empty(0), np.empty(0))

    def findings(self, weights: Floats, combined: float, with_resolution: Collection[str]) -> Findings:
        name, found = self.of.name, self._slope_type_a
        # A rising temperature is no gross error, and a logarithmic schedule is no uneven spacing.
        notices = [notice for notice in housekeeping(self.raw) if notice.code == "invalid-readings"]
        if not self.n:
            message = f"{name}: {self.fit.n} readings lie in the window, and a slope needs {MIN_POINTS}."
            notices.append(Notice("empty-window", f"{message} Check window, time_column and heating_start."))
        elif found.stability == "not-settled":
            message = f"{name}: the temperature is not straight against ln t in this window, and the budget allows for"
            notices.append(Notice("curved-fit", f"{message} that. A later start or an earlier end may narrow it."))
        elif found.n_effective < 0.9 * found.n:
            ratio = math.sqrt(found.n / found.n_effective)
            message = f"{name}: the residuals are correlated, so Type A is {ratio:.3g} times the fit's standard error."
            notices.append(Notice("correlated", message))
        return Findings(tuple(notices), waiting_for=stop_rule_needs(self.type_a(weights), combined, True, name))

    @property
    def _products(self) -> Floats:
        return self.fit.record.moments.products

    @cached_property
    def _slope_type_a(self) -> TypeA:
        """`sd` is set so that sd/√n is the ordinary standard error."""
        n, record = self.n, self.fit.record
        if not n:
            return type_a.classical(0, math.nan, "too-few")
        residuals = record.type_a(np.array([-self.means[0], 0.0, 1.0]))
        per_sd = math.sqrt(n / self._products[0, 0])
        sd = residuals.sd * math.sqrt((n - 1) / (n - 2)) * per_sd
        ordinary = TypeA(sd / math.sqrt(n), n - 2.0, n, sd, residuals.stability)
        if self.of.options.independent or residuals.dof == n - 1:
            return ordinary
        # ln t is slow, so the slope's variance follows the residuals' lowest cosines, less the one that the fit took.
        dof = residuals.dof - 1
        return replace(ordinary, u=max(residuals.u * math.sqrt(residuals.dof / dof) * per_sd, ordinary.u), dof=dof)
