"""Which readings an input takes, and how they become its quantity."""

from __future__ import annotations

from dataclasses import dataclass

from pipelines.stats.screened import Series


@dataclass(frozen=True)
class Feed:
    series: Series
    source: str
    channel: int
    scale: float = 1.0  # from the channel's unit to the input's
    offset: float = 0.0
    transform: str | None = None
    polarity: int | None = None  # the channel that shows the source's polarity
    level: float | None = None  # take only rows where that channel has this magnitude
    window: tuple[float, float] | None = None  # seconds since heating began; the end is excluded
    heating_start: float = 0.0
    alone: bool = False  # keep its readings in rows where the source's other channels have none
