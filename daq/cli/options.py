"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Seed = Annotated[int | None, Option(min=0, metavar="N", help="Seed of the simulators and of Monte Carlo.")]
Duration = Annotated[float | None, Option(metavar="S", help="Stop after this many seconds.")]
Count = Annotated[int | None, Option(metavar="N", help="Stop after this many valid readings.")]
UntilU = Annotated[
    str | None, Option(metavar="U", help='Stop once the expanded uncertainty is this small: 0.002 or "2 mK".')
]
MinDuration = Annotated[float, Option(min=0, metavar="S", help="With --until-u, measure for at least this long.")]
Out = Annotated[Path, Option(metavar="DIR", help="The parent of the new run folder.")]
Skip = Annotated[float | None, Option(min=0, metavar="S", help="Leave the first S seconds out of the statistics.")]
Window = Annotated[str | None, Option(metavar="N|TIME", help="Also show the latest readings: 100, 30s or 10min.")]

Dashboard = Annotated[bool, Option("--dashboard", help="Serve a live page, which stays up until Ctrl-C.")]
Port = Annotated[int, Option(min=0, max=65535, metavar="N", help="The dashboard's port; 0 picks a free one.")]
Host = Annotated[str, Option(metavar="ADDRESS", help="Where the dashboard listens. Beyond loopback it needs a token.")]
DEFAULT_PORT = 5006
DEFAULT_HOST = "127.0.0.1"
DEFAULT_OUT = Path("runs")

Config = Annotated[Path | None, Option(metavar="FILE", help="The budget to put the readings into.")]
Column = Annotated[str | None, Option(metavar="NAME|NUMBER", help="The column to read, counted from 1.")]
TimeColumn = Annotated[str | None, Option(metavar="NAME|NUMBER", help='The column of times, or "none".')]
Pattern = Annotated[str | None, Option(metavar="REGEX", help="For free text: its group is the reading.")]
Encoding = Annotated[str | None, Option(metavar="NAME", help="Such as utf-8, utf-16 or cp1252.")]
Separator = Annotated[str | None, Option(metavar="SIGN", help="A character, or comma, semicolon, tab or space.")]
Decimal = Annotated[str | None, Option(metavar=".|,", help="The decimal mark.")]
HeaderLine = Annotated[int | None, Option(metavar="N", help="The line of column names; 0 for none.")]
DateOrder = Annotated[str | None, Option(metavar="dmy|mdy|ymd", help="The order of a date's parts.")]
TimeUnit = Annotated[str | None, Option(metavar="UNIT", help="The unit of a numeric time column.")]
Unit = Annotated[str | None, Option("--unit", metavar="UNIT", help="The unit of the readings.")]
Sheet = Annotated[str | None, Option(metavar="NAME|NUMBER", help="The sheet of an .xlsx file.")]
