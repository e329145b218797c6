"""What `daq replay` does with one path, and with many."""

from __future__ import annotations

import csv
import sys
import threading
from collections.abc import Iterator, Sequence

from rich import box
from rich.table import Table

from daq import archive
from daq.cli.ending import on_request_to_end
from daq.cli.live_view import showing
from daq.cli.output import console, print_json, printable, say
from daq.cli.result_view import exit_status
from daq.cli.series_view import print_measured
from daq.cli.serving import Page
from daq.replays import Replay, ReplayOptions, open_replay
from daq.tables import spreadsheet_safe

HEADLINE = ("name", "unit", "value", "standard_uncertainty", "dof", "coverage_factor", "expanded_uncertainty")
OF_SERIES = ("n", "invalid", "mean", "sd", "type_a", "type_a_classical", "stability")


def one(path: str, options: ReplayOptions, page: Page, as_json: bool) -> int:
    """Returns the exit status."""
    stop = threading.Event()
    with (
        on_request_to_end(stop.set) as ended,
        open_replay(path, options, stop) as replay,
        page.serving(replay, ended) as linger,
    ):
        if options.follow:
            say(f"Following {path}. Ctrl-C ends with the result.")
        try:
            with showing(replay, lambda: _bar(replay)):
                result = replay.run()
        finally:
            say(replay.describe())
        print_measured(result, as_json)
        linger()
    return exit_status(result)


def many(paths: Sequence[str], options: ReplayOptions, scheduler: str | None, form: str) -> int:
    """Returns the worst exit status of any file."""
    if options.config:
        from daq.config import load_config

        load_config(options.config, any_source=True)  # one error for a bad config, not one a file
    paths = archive.expand(paths)
    coming = archive.rows_on_cluster(paths, options, scheduler) if scheduler else archive.rows_here(paths, options)
    if sys.stderr.isatty():
        from rich.progress import track

        coming = iter(track(coming, "Reading", len(paths), console=console(stderr=True), transient=True))
    rows = list(coming)
    if form == "json":
        print_json(rows)
    elif form == "csv":
        csv.writer(sys.stdout, lineterminator="\n").writerows(_csv_rows(rows))
    else:
        console().print(_table(rows))
    if failed := sum(row["error"] is not None for row in rows):
        say(f"{failed} of {len(rows)} could not be read.")
        return 2
    return int(any(row["conformity"] and row["conformity"]["verdict"] != "pass" for row in rows))


def _bar(replay: Replay) -> tuple[float, str] | None:
    fraction = None if replay.options.follow or replay.options.speed else replay.fraction_read
    return None if fraction is None else (fraction, f"{fraction:.0%} read")


def _summary(row: archive.Row) -> str:
    names = ", ".join(series["name"] for series in row["series"])
    return str(row["statement"] if row["name"] else f"Several columns, so choose one with --column: {names}")


def _table(rows: Sequence[archive.Row]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for heading in ("file", "n", "invalid", "result"):
        table.add_column(heading, justify="left" if heading in ("file", "result") else "right", overflow="fold")
    for row in rows:
        if row["error"]:
            table.add_row(printable(row["path"]), "", "", printable(f"Error: {row['error']}"))
        else:
            first, verdict = row["series"][0], f" ({row['conformity']['verdict']})" if row["conformity"] else ""
            table.add_row(
                printable(row["path"]), f"{first['n']:,}", f"{first['invalid']:,}", printable(_summary(row) + verdict)
            )
    return table


def _csv_rows(rows: Sequence[archive.Row]) -> Iterator[list[object]]:
    yield ["path", *HEADLINE, *OF_SERIES, "verdict", "statement", "warnings", "error"]
    for row in rows:
        series = row["series"][0] if row["name"] and row["series"] else {}
        cells = [
            row["path"],
            *(row[key] for key in HEADLINE),
            *(series.get(key) for key in OF_SERIES),
            row["conformity"] and row["conformity"]["verdict"],
            None if row["error"] else _summary(row),
            " ".join(warning["code"] for warning in row["warnings"]),
            row["error"],
        ]
        yield [spreadsheet_safe(cell) if isinstance(cell, str) else cell for cell in cells]
