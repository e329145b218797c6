from pathlib import Path
from typing import Annotated

import typer

from daq.cli import options
from daq.cli.output import JsonFlag, print_json, say


def command(
    path: Annotated[Path, typer.Argument(help="A run folder, a log, or a budget's TOML file.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Where to write it; NAME-report.html.")] = None,
    config: options.Config = None,
    column: options.Column = None,
    skip: options.Skip = None,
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
    as_json: JsonFlag = False,
) -> None:
    """Write one HTML file that opens offline and prints on A4."""
    from daq.cli.result_view import exit_status
    from daq.logs import LogOptions
    from daq.replays import ReplayOptions
    from daq.report.sources import write_report

    layout = LogOptions(
        encoding, separator, decimal, header_line, date_order, time_column, time_unit, unit, pattern, sheet
    )
    written, result = write_report(path, out, ReplayOptions(config, column, skip, log=layout))
    say(f"Wrote {written}")
    if as_json:
        print_json(result.to_dict())
    raise typer.Exit(exit_status(result))
