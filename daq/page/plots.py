"""The Bokeh figures. Each is built once, and then only its data changes."""

from __future__ import annotations

import math
import re
from collections import defaultdict
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from bokeh.models import ColumnDataSource, CustomJSTickFormatter, FixedTicker, Label, Range1d, Span
from bokeh.plotting import figure

from daq.page.curves import Columns, Curves, columns
from daq.page.studies import Study
from instruments.block import Floats
from pipelines.uncertainty.result import Result
from pipelines.units import unit_symbol

# Okabe and Ito's palette, which colour-blind readers can tell apart. Lines also differ in their dashes.
BLUE, SKY, ORANGE, RED, GREEN, PURPLE, GREY = "#0072B2", "#56B4E9", "#E69F00", "#D55E00", "#009E73", "#CC79A7", "#555"
# Kurtosis and shape coefficient. Measured normal noise is bounded, and so shows 1.1.
MARKS = {
    "two-point": (1, 0.51),
    "U-shaped": (1.5, 0.72),
    "rectangular": (1.8, 0.85),
    "triangular": (2.4, 0.98),
    "normal": (3, 1.1),
}
# As many digits as tell one tick from the next: 10.000001 V must not show as 1.000e+1.
TICKS = """
const step = ticks.length > 1 ? Math.abs(ticks[1] - ticks[0]) : Math.abs(tick) || 1
const place = Math.floor(Math.log10(step * 1.001)), top = Math.max(...ticks.map(Math.abs), step)
if (top >= 1e-3 && top < 1e9) return tick.toFixed(Math.min(Math.max(-place, 0), 20))
const digits = Math.min(Math.max(Math.floor(Math.log10(top)) - place, 0), 16)
return Math.abs(tick) < step / 2 ? "0" : tick.toExponential(digits)
"""
LOG_TICKS = "const t = Number(tick.toPrecision(3)); return t >= 1e-3 && t < 1e6 ? String(t) : t.toExponential()"


def labelled(name: str, unit: str | None) -> str:
    """An axis label. A zero-width space keeps Bokeh from taking users' $$ or \\( for TeX."""
    return re.sub(r"([$\\])", "\\1\u200b", f"{name} ({unit_symbol(unit)})" if unit else name)


def _log_ticks(values: Floats) -> list[float]:
    powers = np.log10(values[values > 0])
    if not len(powers):
        return []
    span, decades = np.ptp(powers), range(math.floor(powers.min()) - 1, math.ceil(powers.max()) + 2)
    steps = (1,) if span > 2.5 else (1, 2, 5) if span > 0.7 else (1, 1.5, 2, 3, 4, 5, 7)
    return [step * 10.0**decade for decade in decades[:: 1 + int(span // 8)] for step in steps]


class KeyEntry(NamedTuple):
    label: str
    look: str
    colour: str


class Plot:
    def __init__(self, name: str, title: str, on_paper: bool, x_log: bool = False, y_log: bool = False) -> None:
        options: dict[str, Any] = {
            "x_axis_type": "log" if x_log else "linear",
            "y_axis_type": "log" if y_log else "linear",
            "tools": "" if on_paper else "pan,box_zoom,reset",
            "toolbar_location": None if on_paper else "right",
            "output_backend": "svg" if on_paper else "canvas",
        }
        options |= {"width": 340, "height": 200} if on_paper else {"sizing_mode": "stretch_width", "height": 240}
        self.figure: Any = figure(name=name, **options)
        self.figure.toolbar.update(logo=None, autohide=True)
        self.figure.grid.grid_line_color = "#eee"
        self.figure.axis.axis_label_text_font_style = "normal"
        self.figure.axis.minor_tick_line_color = None
        for axis, log in ((self.figure.xaxis, x_log), (self.figure.yaxis, y_log)):
            axis.formatter = CustomJSTickFormatter(code=LOG_TICKS if log else TICKS)
        self.figure.xaxis.ticker.desired_num_ticks = 4
        # Bokeh's own ticks on a short logarithmic axis are evenly spaced numbers, bunched at the top.
        self._log_ticks = {side: FixedTicker() for side, log in (("x", x_log), ("y", y_log)) if log}
        for side, ticker in self._log_ticks.items():
            getattr(self.figure, f"{side}axis").ticker = getattr(self.figure, f"{side}grid").ticker = ticker
        self._sources: dict[str, ColumnDataSource] = defaultdict(ColumnDataSource)
        # Title and key are HTML: Bokeh's own legend covers the data inside the frame, and breaks printing outside it.
        self.title, self._on_paper = title, on_paper
        self._key: list[tuple[KeyEntry, ColumnDataSource, str]] = []

    def draw(self, glyph: str, source: str, *fields: str, legend: str | None = None, **style: Any) -> Any:
        data = self._sources[source]
        data.data = {**data.data, **{field: np.empty(0) for field in fields}}
        renderer = getattr(self.figure, glyph)(*fields, source=data, **style)
        if legend:
            look = style.get("line_dash", "solid") if glyph == "line" else style.get("marker", "area")
            self._key.append((KeyEntry(legend, look, style["color"]), data, fields[-1]))
        return renderer

    @property
    def key(self) -> list[KeyEntry]:
        """On paper, only what is drawn."""
        drawn = [entry for entry, source, field in self._key if np.isfinite(source.data[field]).any()]
        return drawn if self._on_paper else [entry for entry, _, _ in self._key]

    def show(self, data: Mapping[str, Columns], x_label: str, y_label: str) -> None:
        for name, source in self._sources.items():
            if not all(np.array_equal(source.data[key], data[name][key], equal_nan=True) for key in source.data):
                source.data = {key: data[name][key] for key in source.data}
        for side, ticker in self._log_ticks.items():
            drawn = [
                one for s in self._sources.values() for key, one in s.data.items() if (key == "x") == (side == "x")
            ]
            ticker.ticks = _log_ticks(np.concatenate(drawn))
        self.figure.xaxis.axis_label, self.figure.yaxis.axis_label = x_label, y_label


def _trace(name: str, title: str, on_paper: bool, band: bool) -> Plot:
    plot = Plot(name, title, on_paper)
    plot.draw("vstrip", "gaps", "left", "right", color=GREY, alpha=0.15, legend="gap")
    readings = plot.draw("line", "readings", "x", "y", color=SKY)
    if band:
        plot.draw("varea", "band", "x", "low", "high", color=ORANGE, alpha=0.45, legend="Type A band")
    plot.draw("line", "mean", "x", "y", color="black", line_width=2, legend="mean")
    flagged = plot.draw("scatter", "outliers", "x", "y", marker="x", size=9, line_width=2, color=RED, legend="outlier")
    plot.figure.y_range.renderers = [readings, flagged]  # the first few readings' band would dwarf the rest
    plot.figure.x_range.update(renderers=[readings], range_padding=0.02)
    return plot


def _progress(on_paper: bool) -> Plot:
    plot = Plot("progress", "Expanded uncertainty and its parts", on_paper, x_log=True, y_log=True)
    plot.draw("line", "lines", "x", "total", color="black", line_width=3, legend="U")
    plot.draw("line", "lines", "x", "type_a", color=BLUE, line_width=2, legend="Type A")
    plot.draw("line", "lines", "x", "type_b", color=ORANGE, line_width=2, line_dash="dashed", legend="Type B")
    plot.draw("line", "lines", "x", "classical", color=PURPLE, line_width=2, line_dash="dotted", legend="s/√n")
    plot.draw("line", "lines", "x", "target", color=GREEN, line_width=2, line_dash="solid", legend="target")
    return plot


def _allan(on_paper: bool) -> Plot:
    plot = Plot("allan", "Allan deviation", on_paper, x_log=True, y_log=True)
    plot.draw("line", "curve", "x", "white", color=GREY, line_dash="dotted", line_width=2, legend="if independent")
    plot.draw("line", "curve", "x", "y", color=BLUE, line_width=2)
    plot.draw("scatter", "curve", "x", "y", color=BLUE, size=6)
    plot.draw("scatter", "floor", "x", "y", marker="diamond", color=RED, size=15, legend="averaging stops helping")
    return plot


def _histogram(on_paper: bool) -> Plot:
    plot = Plot("histogram", "Histogram", on_paper)
    plot.draw("quad", "bars", "left", "right", "count", bottom=0, color=SKY, line_color=BLUE, line_width=0.6)
    plot.draw("line", "normal", "x", "y", color="black", line_width=2, legend="normal")
    plot.figure.y_range.start = 0
    plot.figure.xaxis.ticker.desired_num_ticks = 3
    return plot


def _against_marks(name: str, title: str, on_paper: bool, which: int) -> Plot:
    plot = Plot(name, title, on_paper, x_log=True)
    for shape, marks in MARKS.items():
        plot.figure.add_layout(Span(location=marks[which], dimension="width", line_color=GREY, line_dash="dotted"))
        plot.figure.add_layout(
            Label(x=4, x_units="screen", y=marks[which], text=shape, text_font_size="11px", text_color=GREY)
        )
    plot.draw("line", name, "x", "y", color=BLUE, line_width=2)
    plot.figure.y_range = Range1d(0.85 * MARKS["two-point"][which], 1.2 * MARKS["normal"][which])
    return plot


def _density(on_paper: bool) -> Plot:
    plot = Plot("density", "Distribution of the result", on_paper)
    plot.draw("varea", "inside", "x", "zero", "y", color=SKY, alpha=0.6, legend="coverage interval")
    plot.draw("line", "curve", "x", "y", color=BLUE, line_width=2)
    plot.figure.y_range.start = 0
    plot.figure.yaxis.ticker = FixedTicker(ticks=[])
    plot.figure.xaxis.ticker.desired_num_ticks = 3
    return plot


class Plots:
    def __init__(self, on_paper: bool, readings: bool = True, budget: bool = True) -> None:
        made = [_density(on_paper)] if budget else []
        if readings:
            made += [
                _trace("whole", "The whole run", on_paper, band=True),
                _trace("latest", "The latest readings", on_paper, band=False),
                _progress(on_paper),
                _allan(on_paper),
                _histogram(on_paper),
                _against_marks("kurtosis", "Kurtosis", on_paper, 0),
                _against_marks("coefficient", "Shape coefficient", on_paper, 1),
            ]
        self._plots = {plot.figure.name: plot for plot in made}
        self.all = made

    def show_traces(self, curves: Curves) -> None:
        reading = labelled(curves.name, curves.series.unit)
        self._plots["whole"].show(curves.whole, curves.clock[0], reading)
        self._plots["latest"].show(curves.latest, curves.clock[0], reading)

    def show_statistics(self, curves: Curves) -> None:
        clock, unit, result = curves.clock[0], curves.series.unit, curves.view.result
        self._plots["progress"].show(
            curves.progress, clock, labelled("U", unit if result.name is None else result.unit)
        )
        averaged = "readings averaged" if clock == "reading" else "averaging time (s)"
        self._plots["allan"].show(curves.allan, averaged, labelled("deviation", unit))
        self._plots["histogram"].show(curves.histogram, labelled(curves.name, unit), "readings")
        for which, (name, label) in enumerate((("kurtosis", "kurtosis"), ("coefficient", "C"))):
            self._plots[name].show(curves.shape, clock, label)
            highest = np.nanmax(curves.shape[name]["y"][-20:], initial=MARKS["normal"][which] / 0.9)
            self._plots[name].figure.y_range.end = round(1.08 * highest, 1)

    def show_density(self, study: Study, result: Result) -> None:
        x, y = study.density
        low, high = study.interval or (0.0, 0.0)
        inside = np.concatenate([[low], x[(x > low) & (x < high)], [high]]) if len(x) else x
        heights = np.interp(inside, x, y) if len(x) else y
        data = {"curve": columns(x=x, y=y), "inside": columns(x=inside, zero=0 * inside, y=heights)}
        self._plots["density"].show(data, labelled(result.name or "", result.unit), "probability density")
