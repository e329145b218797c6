"""Running statistics at one moment. Taking a snapshot is cheap; its figures are worked out by whoever first asks."""

from __future__ import annotations

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from instruments.block import Block, Floats, Status
from pipelines.notice import Notice
from pipelines.stats import allan, drift
from pipelines.stats.evidence import Allowance, Findings, Profile, SeriesOptions, TypeA
from pipelines.stats.findings import judge
from pipelines.stats.record import Record
from pipelines.stats.screened import Screened
from pipelines.stats.shape import shape_coefficient
from pipelines.stats.summary import SeriesSummary
from pipelines.stats.type_a import classical


@dataclass(frozen=True)
class Tally:
    """Every row that came, valid or not."""

    statuses: NDArray[np.int64]  # channels by Status
    first_time: float = math.nan
    last_time: float = math.nan

    @classmethod
    def empty(cls, channels: int) -> Tally:
        return cls(np.zeros((channels, len(Status)), np.int64))

    def add(self, block: Block) -> Tally:
        statuses = self.statuses.copy()
        if block.status.any():
            statuses += [np.bincount(column, minlength=len(Status)) for column in block.status.T]
        else:
            statuses[:, Status.OK] += len(block)
        time = block.time
        if math.isnan(time[0] + time[-1]):
            time = time[~np.isnan(time)]
        if not len(time):
            return Tally(statuses, self.first_time, self.last_time)
        return Tally(statuses, float(time[0]) if math.isnan(self.first_time) else self.first_time, float(time[-1]))


@dataclass(frozen=True, eq=False)
class Snapshot:
    """The `Evidence` of channels read together."""

    before: Screened
    waiting: Floats
    tally: Tally
    recent: Floats | None = None  # the window's rows
    skipped: float = 0.0  # what --skip has dropped already, for advice that names a new value
    raw: Snapshot | None = None  # the signal before it was transformed
    notices: tuple[Notice, ...] = ()
    allowances: tuple[Allowance, ...] = ()

    @cached_property
    def screened(self) -> Screened:
        return self.before.finish(self.waiting)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(series.name for series in self.before.series)

    @property
    def record(self) -> Record:
        return self.screened.record

    @property
    def n(self) -> int:
        return self.record.n

    @property
    def means(self) -> Floats:
        return self.record.means

    @property
    def covariance(self) -> Floats:
        return self.record.covariance

    @cached_property
    def series(self) -> tuple[SeriesSummary, ...]:
        own = tuple(self._summarise(channel) for channel in range(len(self.names)))
        return own + self.raw.series if self.raw else own

    def summary(self) -> SeriesSummary:
        return self.series[0]

    def options(self, weights: Floats) -> SeriesOptions:
        """How a weighted sum is treated: as the most cautious of its channels, and in no time order if any is not."""
        options = [one.options for one, weight in zip(self.before.series, weights, strict=True) if weight]
        chosen = max(options, key=lambda o: ("mean", "allan-floor", "spread").index(o.type_a_from), default=None)
        return replace(chosen or SeriesOptions(), independent=any(o.independent for o in options))

    def type_a(self, weights: Floats) -> TypeA:
        options, found = self.options(weights), self.record.type_a(weights)
        if options.independent:
            found = classical(found.n, found.sd, found.stability)
        if options.type_a_from == "spread":
            return replace(found, u=found.sd)
        if options.type_a_from == "allan-floor":
            lowest = allan.lowest(self.record.allan.curve(weights, None))
            if lowest is None:
                return replace(found, u=found.sd)
            u = max(lowest.deviation, found.sd / math.sqrt(found.n))
            return replace(found, u=u, dof=allan.degrees_of_freedom(lowest))
        return found

    def profile(self, index: int) -> Profile:
        record, histogram = self.record, self.record.histograms[index]
        squares, mean = record.moments.squares[index], record.moments.mean[index]
        if not squares > 0:
            return Profile(math.nan, 0.0, np.empty(0), np.empty(0))
        low, high = record.low[index] - record.origin[index], record.high[index] - record.origin[index]
        kurtosis = record.n * record.moments.fourths[index] / squares / squares
        return Profile(float(kurtosis), float(max(high - mean, mean - low)), histogram.edges - mean, histogram.counts)

    def findings(self, weights: Floats, combined: float, with_resolution: Collection[str]) -> Findings:
        return judge(self, weights, combined, with_resolution)

    def warm_up(self, weights: Floats) -> float | None:
        """What --skip would settle the series: seconds, or readings where there is no clock."""
        record, seconds = self.record, self.record.batch_seconds()
        dropped = drift.warm_up(weights @ record.batches.means)
        if dropped is None:
            return None
        if seconds is None:
            return self.skipped + dropped * record.batches.size
        return self.skipped + float(seconds[dropped]) + record.timing.first - self.tally.first_time

    def _summarise(self, channel: int) -> SeriesSummary:
        record, series, statuses = self.record, self.before.series[channel], self.tally.statuses[channel]
        duration = self.tally.last_time - self.tally.first_time
        summary = SeriesSummary(
            series.name,
            series.unit,
            record.n,
            invalid=int(statuses.sum() - statuses[Status.OK] - statuses[Status.BLANK]),
            blank=int(statuses[Status.BLANK]),
            outliers=self.screened.flagged[channel],
            duration_s=duration if duration >= 0 else None,
            window=self._window.series[channel] if self._window else None,
        )
        if record.n:
            mean, low, high = (float(figures[channel]) for figures in (record.means, record.low, record.high))
            summary = replace(summary, mean=mean, min=low, max=high)
        if record.n > 1:
            summary = self._with_type_a(summary, np.eye(len(self.names))[channel])
        return self._with_shape(summary, channel) if summary.sd else summary

    def _with_type_a(self, summary: SeriesSummary, weights: Floats) -> SeriesSummary:
        record, found = self.record, self.type_a(weights)
        curve = record.allan.curve(weights, record.timing.spacing)
        seconds = record.batch_seconds()
        rate = math.nan if seconds is None else drift.slope(seconds, weights @ record.batches.means)
        warm_up = self.warm_up(weights) if seconds is not None and found.stability == "not-settled" else None
        return replace(
            summary,
            sd=found.sd,
            type_a=found.u,
            type_a_classical=found.sd / math.sqrt(found.n),
            dof=found.dof,
            n_effective=found.n_effective,
            stability=found.stability,
            drift_per_s=None if math.isnan(rate) else rate,
            warm_up_s=warm_up,
            allan=curve,
            allan_floor=allan.floor(curve),
        )

    def _with_shape(self, summary: SeriesSummary, channel: int) -> SeriesSummary:
        moments, profile = self.record.moments, self.profile(channel)
        sigma = math.sqrt(moments.squares[channel] / moments.n)
        return replace(
            summary,
            skewness=float(moments.cubes[channel] / moments.squares[channel] / sigma),
            kurtosis=profile.kurtosis,
            lag1=self.record.lag1(channel),
            shape_coefficient=shape_coefficient(profile.kurtosis, profile.half_range / sigma),
        )

    @cached_property
    def _window(self) -> Snapshot | None:
        if self.recent is None or not self.recent.shape[1]:
            return None
        tally = Tally.empty(len(self.names)).add(Block.of(self.recent[1:].T, self.recent[0], channels=self.names))
        return Snapshot(Screened.empty(self.before.series), self.recent, tally)
