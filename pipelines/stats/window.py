"""The latest readings, for people who watch a process."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from instruments.block import Floats
from pipelines.errors import BudgetError

MAX_READINGS = 50_000  # keeps a series' state under 1 MB
_SECONDS = {"s": 1, "min": 60, "h": 3600}


@dataclass(frozen=True)
class Window:
    readings: int = MAX_READINGS
    seconds: float = math.inf

    @classmethod
    def parse(cls, size: int | str) -> Window:
        """A count of readings, or a time.

        >>> Window.parse("2 min").seconds
        120.0
        """
        text = str(size).strip()
        if re.fullmatch(r"[0-9]{1,9}", text) and 2 <= int(text) <= MAX_READINGS:
            return cls(readings=int(text))
        if (time := re.fullmatch(r"(\d+\.?\d*) *(s|min|h)", text)) and float(time[1]) > 0:
            return cls(seconds=float(time[1]) * _SECONDS[time[2]])
        raise BudgetError(f'The window "{size}" must be 2 to {MAX_READINGS} readings, or a time such as 30s or 10min.')

    def latest(self, table: Floats) -> Floats:
        """The end of a table whose first row is time and whose others are channels."""
        table = table[:, -self.readings :]
        if table.shape[1] and self.seconds < math.inf:
            too_old = np.flatnonzero(table[0] <= table[0, -1] - self.seconds)
            table = table[:, too_old[-1] + 1 :] if len(too_old) else table
        return table
