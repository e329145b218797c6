"""Readings typed into a config, put through the same statistics as live ones."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from instruments.block import Block
from pipelines.stats.evidence import Evidence, SeriesOptions
from pipelines.stats.running import GroupStats
from pipelines.stats.screened import Series
from pipelines.transforms.pulsed import PulsedStats


def typed_evidence(
    names: Sequence[str],
    columns: Sequence[Sequence[float]],
    units: Sequence[str | None],
    options: Sequence[SeriesOptions],
    transforms: Sequence[str | None] = (),
) -> Evidence:
    """Several columns are readings taken in sets. `transforms` has one entry a column, or none."""
    series = [Series(*described) for described in zip(names, units, options, strict=True)]
    kind = next(filter(None, transforms), None)
    stats = PulsedStats(series, kind, [bool(one) for one in transforms]) if kind else GroupStats(series)
    stats.add(Block.of(np.transpose(columns), channels=names))
    return stats.snapshot()
