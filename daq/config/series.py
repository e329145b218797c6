"""The config keys that say where readings come from, how they are treated, and how long a run lasts."""

from __future__ import annotations

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field

from pipelines.stats.evidence import SeriesOptions


class SeriesKeys(BaseModel):
    """The part of `[inputs.NAME]` that concerns its readings."""

    source: str | None = None  # "dmm", or "smu.voltage" for one of several channels
    column: str | int | None = None
    time_column: str | int | None = None
    transform: Literal["reversal", "delta", "log-slope"] | None = None
    polarity: str | int | None = None
    level: float | None = Field(None, gt=0)
    window: tuple[float, float] | None = None
    heating_start: float = 0.0
    independent: bool = False
    type_a_from: Literal["mean", "spread", "allan-floor"] = "mean"
    outliers: Literal["keep", "reject"] = "keep"

    def series_options(self) -> SeriesOptions:
        return SeriesOptions(self.independent, self.type_a_from, self.outliers)


class RunKeys(BaseModel):
    """`[run]`: defaults for the command line's options of the same names."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    duration: float | None = Field(None, gt=0)
    count: int | None = Field(None, gt=0)
    skip: float | None = Field(None, ge=0)
    window: int | str | None = None
