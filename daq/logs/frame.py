"""A whole log as a DataFrame."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

import numpy as np

from daq.logs.log import open_log
from daq.logs.options import LogOptions
from instruments.block import Block, Status

if TYPE_CHECKING:
    import pandas as pd


def read_log(path: str | os.PathLike[str], **options: Any) -> pd.DataFrame:
    """The table that `daq replay` reads, with NaN for each invalid or blank reading.

    The keywords are those of `LogOptions`. The column that the time came from holds datetimes where the log has dates,
    and otherwise seconds. `attrs` has `units`, `metadata`, `description` and `warnings`.
    """
    import pandas as pd

    with open_log(path, LogOptions(**options)) as log:
        clock = log.time_columns[0] if log.time_columns else None
        numeric = [column for column in log.columns if column != clock and log.holds_numbers(column)]
        worded = [column for column in log.columns if column not in numeric and column != clock]
        texts: dict[str, list[str]] = {column.name: [] for column in worded}
        blocks = []
        for batch in log.batches(numeric):
            blocks.append(batch.block)
            for column, cells in zip(worded, batch.texts(worded) if worded else [], strict=True):
                texts[column.name] += cells
        size, names = (0, len(numeric)), tuple(column.name for column in numeric)
        whole = Block.join(blocks or [Block(log.name, names, np.empty(0), np.empty(size), np.empty(size, np.uint8))])
        values = np.where(whole.status == Status.OK, whole.values, np.nan)
        data: dict[str, Any] = texts | dict(zip(whole.channels, values.T, strict=True))
        units = {column.name: column.unit for column in log.columns if column.unit and column != clock}
        if clock and log.dated:
            # Whole microseconds: a float holds no more of a date, and the digits beyond would be noise.
            data[clock.name] = pd.to_datetime(np.round(whole.time * 1e6), unit="us", errors="coerce")
        elif clock:
            data[clock.name], units[clock.name] = whole.time, "s"
        frame = pd.DataFrame({column.name: data[column.name] for column in log.columns})
        frame.attrs = {
            "units": units,
            "metadata": log.metadata,
            "description": log.describe(),
            "warnings": [notice.message for notice in log.notices],
        }
        return frame
