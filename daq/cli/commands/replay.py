from enum import StrEnum
from typing import Annotated

import typer

from daq.cli import options
from daq.cli.output import JsonFlag


class Format(StrEnum):
    TABLE = "table"
    CSV = "csv"
    JSON = "json"


def command(
    paths: Annotated[list[str], typer.Argument(help="Logs, run folders, patterns such as logs/*.csv, or - for stdin.")],
    config: options.Config = None,
    column: options.Column = None,
    skip: options.Skip = None,
    window: options.Window = None,
    follow: Annotated[bool, typer.Option("--follow", help="Keep reading as the file grows, until Ctrl-C.")] = False,
    speed: Annotated[float | None, typer.Option(metavar="X", help="Replay at X times the recorded pace.")] = None,
    time_column: options.TimeColumn = None,
    pattern: options.Pattern = None,
    encoding: options.Encoding = None,
    separator: options.Separator = None,
    decimal: options.Decimal = None,
    header_line: options.HeaderLine = None,
    date_order: options.DateOrder = None,
    time_unit: options.TimeUnit = None,
    unit: options.Unit = None,
    sheet: options.Sheet = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
    form: Annotated[Format, typer.Option("--format", help="csv gives one row a file.")] = Format.TABLE,
    dashboard: options.Dashboard = False,
    port: options.Port = options.DEFAULT_PORT,
    host: options.Host = options.DEFAULT_HOST,
    as_json: JsonFlag = False,
) -> None:
    """Give the result of a log or a run folder."""
    from daq.archive import is_pattern
    from daq.cli import replaying
    from daq.cli.serving import Page
    from daq.errors import DaqError
    from daq.logs import LogOptions
    from daq.replays import ReplayOptions

    layout = LogOptions(
        encoding=encoding,
        separator=separator,
        decimal=decimal,
        header_line=header_line,
        date_order=date_order,
        time_column=time_column,
        time_unit=time_unit,
        unit=unit,
        pattern=pattern,
        sheet=sheet,
    )
    how = ReplayOptions(config, column, skip, window, follow, speed, layout)
    form = Format.JSON if as_json else form
    if len(paths) == 1 and not (is_pattern(paths[0]) or scheduler or form == Format.CSV):
        raise typer.Exit(replaying.one(paths[0], how, Page(dashboard, host, port), form == Format.JSON))
    if follow or speed or dashboard:
        raise DaqError("--follow, --speed and --dashboard take one path, and neither --scheduler nor --format csv.")
    raise typer.Exit(replaying.many(paths, how, scheduler, form))
