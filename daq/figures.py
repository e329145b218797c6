"""The figures of a series as text, the same in the terminal, the dashboard and the report."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from daq.tables import figure
from pipelines.stats.findings import averaging_time, duration
from pipelines.stats.summary import SeriesSummary

NONE = "-"


def short(value: float | None) -> str:
    return figure(value) or NONE


def level(value: float | None, scatter: float | None) -> str:
    """With the digits that the scatter leaves meaningful.

    >>> level(10.00000123456, 2.5e-7)
    '10.00000123'
    """
    if value is None:
        return NONE
    if not (scatter and value):
        return f"{value:.12g}"
    digits = math.floor(math.log10(abs(value))) - math.floor(math.log10(scatter)) + 2
    return f"{value:#.{min(max(digits, 2), 16)}g}".rstrip(".")


def series_figures(series: SeriesSummary) -> dict[str, str]:
    floor = series.allan_floor
    return {
        "unit": series.unit or NONE,
        "n": f"{series.n:,}",
        "invalid": f"{series.invalid:,}" + (f" (+{series.blank:,} blank)" if series.blank else ""),
        "mean": level(series.mean, series.type_a),
        "standard deviation": short(series.sd),
        "Type A": short(series.type_a),
        "classical s/√n": short(series.type_a_classical),
        "effective n": short(series.n_effective)
        if not 100 < (series.n_effective or 0) < 1e9
        else f"{series.n_effective:,.0f}",
        "lag-1": short(series.lag1),
        "kurtosis": short(series.kurtosis),
        "shape coefficient": short(series.shape_coefficient),
        "stability": series.stability,
        "outliers": f"{series.outliers:,}",
        "Allan floor": f"{short(floor.deviation)} at {averaging_time(floor)}" if floor else NONE,
        "duration": NONE if series.duration_s is None else duration(series.duration_s),
    }


def with_windows(series: Iterable[SeriesSummary]) -> Iterator[tuple[str, SeriesSummary]]:
    """Each series by name, followed by its window where it has one."""
    for one in series:
        yield one.name, one
        if one.window:
            yield f"{one.name}, latest", one.window


def stabilities(series: Iterable[SeriesSummary]) -> set[str]:
    """The verdicts that bear on the result, which those of raw signals do not."""
    return {one.stability for one in series if not one.name.endswith(".raw")}
