from pathlib import Path
from typing import Annotated

import typer

from daq.cli import options
from daq.cli.output import JsonFlag


def command(
    config: Annotated[Path, typer.Argument(help="A TOML file; `daq init` writes one.")],
    simulate: Annotated[bool, typer.Option("--simulate", help="Use simulators, and open no instrument.")] = False,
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
    """Measure, record, and show the uncertainty live."""
    from daq.cli.acquire import Limits, acquire
    from daq.cli.serving import Page
    from daq.session import Session

    session = Session.from_config(config, simulate, seed=seed, out=out, skip=skip, window=window)
    limits = Limits(count, duration, until_u, min_duration)
    raise typer.Exit(acquire(session, limits, Page(dashboard, host, port), as_json))
