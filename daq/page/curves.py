"""The numbers behind each plot, from a view of a run. None has more than about two thousand points."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from daq.monitor import View
from daq.target import half_length
from instruments.block import Floats
from pipelines.measurement import Readings
from pipelines.stats import trace
from pipelines.stats.snapshot import Snapshot
from pipelines.stats.summary import SeriesSummary
from pipelines.uncertainty.distributions.unbounded import student_factor
from pipelines.uncertainty.result import Result

Columns = dict[str, Floats]
TIME_UNITS = (("days", 86400), ("h", 3600), ("min", 60), ("s", 1))
SHOWN_BINS = 48


def channels(readings: Readings) -> dict[str, tuple[Snapshot, int]]:
    """The series that can be drawn, by name. A fitted slope has no readings of its own, only raw ones."""
    snapshots = [one for group in readings.evidence for one in (group, group.raw) if isinstance(one, Snapshot)]
    return {name: (one, index) for one in snapshots for index, name in enumerate(one.names)}


def columns(**named: ArrayLike) -> Columns:
    return {name: np.asarray(values, np.float64) for name, values in named.items()}


@dataclass(frozen=True, eq=False)
class Curves:
    view: View
    name: str
    target: float | None = None

    @cached_property
    def _channel(self) -> tuple[Snapshot, int]:
        return channels(self.view.readings)[self.name]

    @property
    def series(self) -> SeriesSummary:
        snapshot, index = self._channel
        return snapshot.series[index]

    @cached_property
    def clock(self) -> tuple[str, float]:
        """The label of the time axis, and how many seconds (or readings) make one of its units."""
        timing = self._channel[0].record.timing
        if timing.spacing is None:
            return "reading", 1
        unit, size = next((u, size) for u, size in TIME_UNITS if timing.last - timing.first >= 3 * size or size == 1)
        return f"time ({unit})", size

    @cached_property
    def whole(self) -> dict[str, Columns]:
        band = [(self._place(one), one.mean, self._expanded(one)) for one, _ in self._history() if one.type_a]
        x, mean, half = np.array(band, np.float64).reshape(-1, 3).T
        drawn = self._trace(trace.whole_run(*self._channel))
        return drawn | {"band": columns(x=x / self.clock[1], low=mean - half, high=mean + half)}

    @cached_property
    def latest(self) -> dict[str, Columns]:
        drawn = self._trace(trace.latest(*self._channel))
        return drawn | {"band": columns(x=[], low=[], high=[])}

    @cached_property
    def progress(self) -> dict[str, Columns]:
        """The parts are expanded too, to add to U in quadrature. Type B takes the latest k, so that it stays level."""
        now, rows = self.view.result, []
        k = (half_length(now) or 0) / (now.standard_uncertainty or 1)
        for series, result in self._history():
            if result.name is None and series.type_a and series.type_a_classical:
                expanded = self._expanded(series)
                parts = [expanded, expanded, None, expanded * series.type_a_classical / series.type_a]
            elif (total := half_length(result)) and result.standard_uncertainty:
                factor = total / result.standard_uncertainty
                type_a, plain = result.type_a_uncertainty or 0, result.type_a_classical or 0
                parts = [total, factor * type_a, k * (result.type_b_uncertainty or 0), factor * plain]
            else:
                continue
            rows.append([self._place(series) / self.clock[1], *parts, self.target])
        table = np.array(rows, np.float64).reshape(-1, 6)
        table[table <= 0] = math.nan
        names = ("x", "total", "type_a", "type_b", "classical", "target")
        return {"lines": dict(zip(names, table.T, strict=True))}

    @cached_property
    def allan(self) -> dict[str, Columns]:
        points = [point for point in self.series.allan if point.deviation > 0]
        x = np.array([point.tau_s or point.readings for point in points], np.float64)
        y = np.array([point.deviation for point in points])
        floor = [position for position, point in enumerate(points) if point == self.series.allan_floor]
        return {"curve": columns(x=x, y=y, white=y[:1] * np.sqrt(x[:1] / x)), "floor": columns(x=x[floor], y=y[floor])}

    @cached_property
    def histogram(self) -> dict[str, Columns]:
        (snapshot, index), series = self._channel, self.series
        if not series.sd or series.mean is None:
            return {"bars": columns(left=[], right=[], count=[]), "normal": columns(x=[], y=[])}
        profile, step = snapshot.profile(index), snapshot.record.step[index]
        centres = series.mean + (profile.edges[:-1] + profile.edges[1:]) / 2
        span, fine = profile.edges[-1] - profile.edges[0], snapshot.record.histograms[index].width
        width = fine * math.ceil(len(centres) / min(SHOWN_BINS, max(5, 2 * math.isqrt(series.n))))
        start = series.mean + profile.edges[0]
        if span / 200 < step < span / 2.5:  # whole steps, or a quantised signal would show a comb
            width, start = step * max(round(width / step), 1), snapshot.record.low[index] - step / 2
        counts = np.bincount(np.maximum((centres - start) // width, 0).astype(np.intp), profile.counts)
        left = start + width * np.arange(len(counts))
        z = np.linspace(-4, 4, 81)
        height = series.n * width / series.sd * np.exp(-(z**2) / 2) / math.sqrt(2 * math.pi)
        return {
            "bars": columns(left=left, right=left + width, count=counts),
            "normal": columns(x=series.mean + series.sd * z, y=height),
        }

    @cached_property
    def shape(self) -> dict[str, Columns]:
        rows = [(self._place(one), one.kurtosis, one.shape_coefficient) for one, _ in self._history() if one.n >= 8]
        x, kurtosis, coefficient = np.array(rows, np.float64).reshape(-1, 3).T
        x = x / self.clock[1]
        return {"kurtosis": columns(x=x, y=kurtosis), "coefficient": columns(x=x, y=coefficient)}

    def _history(self) -> Iterator[tuple[SeriesSummary, Result]]:
        for result in (*self.view.history, self.view.result):
            yield from ((series, result) for series in result.series if series.name == self.name)

    def _place(self, series: SeriesSummary) -> float:
        return series.n if self.clock[0] == "reading" else series.duration_s or 0.0

    def _expanded(self, series: SeriesSummary) -> float:
        return student_factor(self.view.result.probability or 0.95, series.dof or math.inf) * (series.type_a or 0)

    def _trace(self, thinned: trace.Trace) -> dict[str, Columns]:
        (snapshot, index), size = self._channel, self.clock[1]
        gaps = np.array(thinned.gaps()).reshape(-1, 2) / size
        x, y = thinned.position / size, thinned.low
        if (thinned.high != thinned.low).any():
            x, y = x.repeat(2), np.column_stack([thinned.low, thinned.high]).ravel()
        breaks = np.searchsorted(x, gaps[:, 0], side="right")
        first = snapshot.record.timing.first
        flagged = [
            (one.time - first if thinned.timed else one.number, one.value) for one in snapshot.screened.listed[index]
        ]
        place, value = np.array(flagged, np.float64).reshape(-1, 2).T
        shown = place / size >= (x[0] if len(x) and thinned.partial else -math.inf)
        return {
            "readings": columns(x=np.insert(x, breaks, math.nan), y=np.insert(y, breaks, math.nan)),
            "mean": columns(x=thinned.position / size, y=thinned.mean),
            "gaps": columns(left=gaps[:, 0], right=gaps[:, 1]),
            "outliers": columns(x=place[shown] / size, y=value[shown]),
        }
