"""The one thing that flows through the product: some readings of one source."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

# SCPI sends ±9.9e37 for an overload and 9.91e37 for not-a-number; the HP 3458A sends ±1e38.
OVERLOAD = 9e37


class Status(IntEnum):
    """Why a reading is or is not used. All but OK and BLANK count as invalid."""

    OK = 0
    BLANK = 1
    OVERLOAD = 2
    NAN = 3
    UNREADABLE = 4
    COMPLIANCE = 5
    SENSOR_FAULT = 6
    UNSTABLE = 7

    @property
    def word(self) -> str:
        """The spelling in run folders and messages.

        >>> Status.SENSOR_FAULT.word
        'sensor-fault'
        """
        return self.name.lower().replace("_", "-")


STATUS_BY_WORD = {status.word: status for status in Status}


def status_of(values: Floats) -> NDArray[np.uint8]:
    """The status that the numbers themselves show: OK, OVERLOAD or NAN."""
    status = np.zeros(values.shape, np.uint8)
    if values.size and not (values.min() > -OVERLOAD and values.max() < OVERLOAD):
        status[np.abs(values) >= OVERLOAD] = Status.OVERLOAD
        status[np.isnan(values)] = Status.NAN
    return status


@dataclass(frozen=True)
class Block:
    """Rows of readings taken together, one column a channel. Nobody writes to its arrays once it is made."""

    source: str
    channels: tuple[str, ...]
    time: Floats  # (rows,) seconds: since 1970 UTC, or elapsed where a log has no date; NaN where unknown
    values: Floats  # (rows, channels); meaningless unless the status is OK
    status: NDArray[np.uint8]  # (rows, channels) of Status

    @classmethod
    def of(
        cls, values: ArrayLike, time: ArrayLike | None = None, source: str = "", channels: Sequence[str] = ("value",)
    ) -> Block:
        """A block of plain numbers, with overloads and NaN marked.

        >>> Block.of([1.5, 9.9e37]).status.ravel().tolist()
        [0, 2]
        """
        if hasattr(values, "filled"):  # a masked array
            values = np.ma.asarray(values, np.float64).filled(np.nan)
        table = np.asarray(values, np.float64).reshape(-1, len(channels))
        times = np.full(len(table), np.nan) if time is None else np.asarray(time, np.float64).reshape(len(table))
        return cls(source, tuple(channels), times, table, status_of(table))

    @classmethod
    def join(cls, blocks: Sequence[Block]) -> Block:
        """Consecutive blocks of one source, as one."""
        if len(blocks) == 1:
            return blocks[0]
        return replace(
            blocks[0],
            time=np.concatenate([block.time for block in blocks]),
            values=np.concatenate([block.values for block in blocks]),
            status=np.concatenate([block.status for block in blocks]),
        )

    def __len__(self) -> int:
        return len(self.time)

    def rows(self, which: slice | NDArray[np.bool_] | NDArray[np.intp]) -> Block:
        return replace(self, time=self.time[which], values=self.values[which], status=self.status[which])
