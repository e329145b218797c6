"""An open log: plain comma-separated tables."""

import csv
import os
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path

from daq.errors import LogError
from daq.logs.column import Column, find_column
from daq.logs.options import LogOptions
from daq.logs.units import split_heading, standard_unit
from instruments.block import Block
from pipelines.notice import Notice


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return float("nan")


class Log:
    def __init__(self, path: Path) -> None:
        self.name = str(path)
        try:
            rows = [row for row in csv.reader(path.read_text("utf-8-sig").splitlines()) if row]
        except (OSError, ValueError) as error:
            raise LogError(f"{path} cannot be read: {error}.") from None
        headed = _number(rows[0][-1]) != _number(rows[0][-1])
        names = rows.pop(0) if headed else [f"column {n + 1}" for n in range(len(rows[0]))]
        self._rows = rows
        self.dated = ":" in rows[0][0]
        units = [split_heading(name)[1] for name in names]
        self.columns = tuple(
            Column(name, n + 1, "time" if "time" in name.lower() else "number", unit, unit and standard_unit(unit))
            for n, (name, unit) in enumerate(zip(names, units, strict=True))
        )
        self.data_columns = tuple(column for column in self.columns if column.kind == "number")
        self.progress: float | None = None
        self.notices: list[Notice] = []
        self.metadata: dict[str, str] = {}

    def column(self, key: str | int) -> Column:
        return find_column(self.columns, key, self.name)

    def describe(self) -> str:
        return f"{self.name}: {len(self._rows)} rows"

    def blocks(self, columns: Sequence[Column]) -> Iterator[Block]:
        values = [[_number(row[column.number - 1]) for column in columns] for row in self._rows]
        read = (lambda cell: datetime.fromisoformat(cell).timestamp()) if self.dated else _number
        times = [read(row[0]) for row in self._rows] if self.columns[0].kind == "time" else None
        yield Block.of(values, times, self.name, [column.name for column in columns])


@contextmanager
def open_log(
    path: str | os.PathLike[str],
    options: LogOptions | None = None,
    follow: bool = False,
    stop: threading.Event | None = None,
) -> Iterator[Log]:
    yield Log(Path(path))
