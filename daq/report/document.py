"""Builds the report's HTML."""

from __future__ import annotations

import hashlib
import json
import shlex
import time
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from bokeh.embed import file_html
from bokeh.resources import INLINE

from daq import figures
from daq.monitor import Monitor
from daq.page.curves import Curves, channels
from daq.page.panels import SHELL, shell_variables
from daq.page.plots import Plot, Plots
from daq.page.studies import study
from daq.recording.writer import iso_time
from daq.report.assumptions import assumptions
from daq.verdicts import conformity_line, reference_line
from daq.version import __version__
from pipelines.stats.evidence import Evidence
from pipelines.uncertainty.budget import Budget
from pipelines.uncertainty.result import Result
from pipelines.units import unit_symbol

if TYPE_CHECKING:
    from daq.config import Config

MAX_DRAWN = 6
FIRST_SERIES = ("whole", "latest", "progress", "allan", "histogram", "kurtosis", "coefficient")
LATER_SERIES = ("whole", "allan", "histogram", "coefficient")
NOT_SHOWN = ("file", "channels")


def report_of_budget(config: Config, budget: Budget, result: Result) -> str:
    name = Path(config.origin).name
    return _html(Path(name).stem, result, config, budget, (), None, [], {"provenance": _commands(["budget", name])})


def report_of_run(monitor: Monitor) -> str:
    view, shown, drawn = monitor.current(), [], {}
    for number, name in enumerate(list(channels(view.readings))[:MAX_DRAWN]):
        plots, curves = Plots(on_paper=True, budget=False), Curves(view, name, monitor.target)
        plots.show_traces(curves)
        plots.show_statistics(curves)
        chosen = [plot for plot in plots.all if plot.figure.name in (LATER_SERIES if number else FIRST_SERIES)]
        for plot in chosen:
            plot.figure.name += str(number)
        shown += chosen
        drawn[name] = [plot.figure.name for plot in chosen]
    events = list(monitor.events)
    context = {
        "drawn": drawn,
        "unfinished": monitor.running,
        "instruments": {
            name: {key: value for key, value in about.items() if key not in NOT_SHOWN}
            for name, about in monitor.instruments.items()
        },
        "events": events,
        "events_left_out": monitor.events_logged - len(events),
        "data": [_fingerprint(path) for path in monitor.data_files],
        "provenance": _commands(monitor.replay_arguments()) | {"data": monitor.describe(), "seed": monitor.seed},
    }
    evidence = view.readings.evidence
    return _html(monitor.title, view.result, monitor.config, monitor.budget, evidence, monitor.seed, shown, context)


def _html(
    title: str,
    result: Result,
    config: Config | None,
    budget: Budget | None,
    evidence: tuple[Evidence, ...],
    seed: int | None,
    plots: list[Plot],
    of_run: Mapping[str, object],
) -> str:
    studied, density = study(budget, result, evidence, seed), Plots(on_paper=True, readings=False)
    density.show_density(studied, result)
    context = {
        "title": title,
        "version": __version__,
        "written": f"{iso_time(time.time())[:16].replace('T', ' ')} UTC",
        "result": result,
        "result_json": json.dumps(result.to_dict(), indent=1, ensure_ascii=False),
        "outcome": _outcome(result),
        "study": studied,
        "assumptions": list(assumptions(result)),
        "model": budget and budget.model_text,
        "metadata": config and config.metadata,
        "config_text": config and config.text,
        "unfinished": False,
        **dict.fromkeys(("drawn", "instruments", "events", "data"), {}),  # noqa: RUF024
        **of_run,
    }
    plots = [*plots, *density.all] if result.budget else plots
    variables, models = shell_variables("report.html", plots, lambda: context), [plot.figure for plot in plots]
    return str(file_html(models, INLINE, f"Measurement report: {title}", template=SHELL, template_variables=variables))


def _outcome(result: Result) -> dict[str, str]:
    unit, scatter, facts = unit_symbol(result.unit), result.standard_uncertainty, {}
    if result.interval:
        low, high = (figures.level(end, scatter) for end in result.interval)
        facts["coverage interval"] = f"{low} to {high} {unit} ({result.interval_kind})"
    if result.reference:
        facts["reference"] = reference_line(result.reference, unit)
    if result.conformity:
        facts["tolerance"] = conformity_line(result.conformity, unit)
    return facts


def _commands(arguments: list[str]) -> dict[str, object]:
    return {"command": shlex.join(["daq", *arguments]), "product": f"gum-daq {__version__}"}


def _fingerprint(path: Path) -> dict[str, object]:
    try:
        with path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256").hexdigest()
            return {"name": path.name, "size": file.tell(), "sha256": digest}
    except OSError as error:
        return {"name": path.name, "size": "?", "sha256": f"unknown: {error.strerror}"}
