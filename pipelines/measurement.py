"""From the blocks of every source to the evidence for a budget."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from instruments.block import Block
from pipelines.feed import Feed
from pipelines.groups import Group, grouped
from pipelines.notice import Notice
from pipelines.stats.snapshot import Snapshot
from pipelines.stats.summary import SeriesSummary
from pipelines.stats.window import Window
from pipelines.transforms.log_slope import Slope


@dataclass(frozen=True)
class Readings:
    """Everything known of the readings at one moment. With one series, its figures are also attributes."""

    evidence: tuple[Snapshot | Slope, ...]
    notices: tuple[Notice, ...] = ()
    rows: int = 0  # since the statistics began
    restarts: int = 0

    @property
    def series(self) -> tuple[SeriesSummary, ...]:
        return tuple(series for group in self.evidence for series in group.series)

    def summary(self) -> SeriesSummary:
        return self.evidence[0].series[0]

    def __repr__(self) -> str:
        figures = (f"{one.name}: n={one.n}, mean={one.mean}, type_a={one.type_a}" for one in self.series)
        return f"Readings({'; '.join(figures)})"

    def __getattr__(self, name: str) -> object:
        if name not in SeriesSummary.__dataclass_fields__:
            raise AttributeError(name)
        return getattr(self.summary(), name)


class Measurement:
    def __init__(
        self,
        feeds: Sequence[Feed],
        simultaneous: Collection[str] = (),
        window: Window | None = None,
        skip: float = 0.0,
        from_rows: Mapping[str, int] | None = None,
    ) -> None:
        """`skip` drops each source's first seconds; `from_rows` its first rows, as a recorded restart asks."""
        self.feeds = tuple(feeds)
        self._grouped, self._window, self._skip = grouped(feeds, simultaneous), window, skip
        self._from_rows = dict(from_rows or {})
        self._groups = [Group(feeds, window) for feeds in self._grouped]
        self._rows: Counter[str] = Counter()
        self._first_time: dict[str, float] = {}
        self._skipping = {feed.source for feed in feeds if skip}
        self._notices: dict[str, Notice] = {}
        self._used = self._restarts = 0

    @property
    def paired_sources(self) -> set[str]:
        return {source for group in self._groups if len(group.sources) > 1 for source in group.sources}

    def add(self, block: Block) -> None:
        source, seen = block.source, self._rows[block.source]
        self._rows[source] += len(block)
        if source not in self._first_time and not np.isnan(block.time).all():
            self._first_time[source] = float(block.time[~np.isnan(block.time)][0])
        start = max(self._skipped_rows(block, seen), self._from_rows.get(source, 0) - seen)
        if start >= len(block):
            return
        self._used += len(block) - start
        for group in self._groups:
            if source in group.sources:
                group.add(block.rows(slice(start, None)), self._first_time.get(source, math.nan))

    def restart(self) -> dict[str, int]:
        """Forget the statistics so far, and return the `from_rows` that would repeat this."""
        self._groups = [Group(feeds, self._window) for feeds in self._grouped]
        self._used, self._restarts = 0, self._restarts + 1
        return dict(self._rows)

    def snapshot(self) -> Readings:
        taken = (group.snapshot() for group in self._groups)
        evidence = tuple(
            replace(one, skipped=self._skip) if self._skip and isinstance(one, Snapshot) else one for one in taken
        )
        return Readings(evidence, tuple(self._notices.values()), self._used, self._restarts)

    def _skipped_rows(self, block: Block, seen: int) -> int:
        if block.source not in self._skipping:
            return 0
        if block.source in self._first_time:
            # Distance, since some logs run newest first.
            past = np.abs(block.time - self._first_time[block.source]) >= self._skip
        else:
            past = seen + np.arange(len(block)) >= self._skip
            message = f"The readings have no times, so the first {math.ceil(self._skip)} rows were skipped."
            self._notices["skip"] = Notice("skip-counts-rows", message)
        if not past.any():
            return len(block)
        self._skipping.remove(block.source)
        return int(past.argmax())
