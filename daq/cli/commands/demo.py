from enum import StrEnum
from typing import Annotated

import typer

from daq.cli import options
from daq.cli.commands import run
from daq.cli.output import JsonFlag
from daq.shipped import configs_folder


class Demo(StrEnum):
    RTD = "rtd"
    CONDUCTIVITY = "conductivity"


def command(
    which: Annotated[Demo, typer.Argument(help="What to measure.")] = Demo.RTD,
    simulate: Annotated[bool, typer.Option("--simulate", hidden=True)] = True,
    seed: options.Seed = None,
    duration: options.Duration = None,
    count: options.Count = None,
    until_u: options.UntilU = None,
    min_duration: options.MinDuration = 0,
    skip: options.Skip = None,
    window: options.Window = None,
    out: options.Out = options.DEFAULT_OUT,
    dashboard: options.Dashboard = False,
    port: options.Port = options.DEFAULT_PORT,
    host: options.Host = options.DEFAULT_HOST,
    as_json: JsonFlag = False,
) -> None:
    """Ten seconds on simulated instruments."""
    if duration is None and count is None and until_u is None:
        duration = 10
    config = configs_folder() / f"{which}.toml"
    run.command(
        config, True, seed, duration, count, until_u, min_duration, skip, window, out, dashboard, port, host, as_json
    )
