"""Sorts feeds into groups that are read together, and takes each group's rows from the sources' blocks."""

from __future__ import annotations

import copy
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from instruments.block import Block
from pipelines.errors import BudgetError
from pipelines.feed import Feed
from pipelines.stats.running import GroupStats
from pipelines.stats.snapshot import Snapshot
from pipelines.stats.window import Window
from pipelines.transforms.log_slope import Slope, SlopeStats
from pipelines.transforms.pairing import Pairing
from pipelines.transforms.pulsed import PulsedStats

LEVEL_TOLERANCE = 0.05


def grouped(feeds: Sequence[Feed], simultaneous: Collection[str]) -> list[list[Feed]]:
    """Channels of one source go together, and so do sources with inputs in `simultaneous`."""
    joined = {feed.source for feed in feeds if feed.series.name in simultaneous}
    heated = {feed.source: feed for feed in feeds if feed.transform == "log-slope"}
    groups: dict[object, list[Feed]] = {}
    for position, feed in enumerate(feeds):
        if (fit := heated.get(feed.source)) and feed.transform != "log-slope":
            # The heater's voltage, say, belongs to the rows that were fitted.
            feed = replace(feed, window=fit.window, heating_start=fit.heating_start)
        alone = feed.alone or feed.transform == "log-slope"
        key = position if alone else (None if feed.source in joined else feed.source, feed.level)
        groups.setdefault(key, []).append(feed)
    return list(groups.values())


class Group:
    def __init__(self, feeds: Sequence[Feed], window: Window | None) -> None:
        self.sources = list(dict.fromkeys(feed.source for feed in feeds))
        self._feeds = sorted(feeds, key=lambda feed: self.sources.index(feed.source))
        self._guide = next((feed for feed in feeds if feed.polarity is not None), None)
        self._pairings = [Pairing() for _ in self.sources[1:]]
        self._stats = self._new_stats(window)

    def _new_stats(self, window: Window | None) -> GroupStats | PulsedStats | SlopeStats:
        series = [feed.series for feed in self._feeds]
        kinds = {feed.transform for feed in self._feeds if feed.transform}
        if len(kinds) > 1:
            names = ", ".join(f"inputs.{one.name}" for one in series)
            raise BudgetError(f"{names} are read together, so their transform must be the same.")
        if not kinds:
            return GroupStats(series, window)
        if kinds == {"log-slope"}:
            return SlopeStats(series[0])
        reversing = [bool(feed.transform) for feed in self._feeds]
        return PulsedStats(series, kinds.pop(), reversing, self._guide is not None, window)

    def add(self, block: Block, first_time: float) -> None:
        """`first_time` is that of the source's very first row."""
        position = self.sources.index(block.source)
        taken = self._take(block, first_time)
        if position:
            self._pass_on(position, self._pairings[position - 1].push(1, taken))
        else:
            self._pass_on(0, taken)

    def snapshot(self) -> Snapshot | Slope:
        if not self._pairings:
            return self._stats.snapshot()
        finished = copy.deepcopy(self)
        for stage, pairing in enumerate(finished._pairings, 1):
            finished._pass_on(stage, pairing.finish())
        return finished._stats.snapshot()

    def _take(self, block: Block, first_time: float) -> Block:
        feeds = [feed for feed in self._feeds if feed.source == block.source]
        lead, guide = feeds[0], self._guide
        if lead.window is not None:
            # A clock that starts beyond the window shows the date or the time of day, not the time since heating began.
            time = (
                block.time
                - lead.heating_start
                - (first_time if first_time >= lead.heating_start + lead.window[1] else 0)
            )
            block = replace(block, time=time).rows((time >= lead.window[0]) & (time < lead.window[1]) & (time > 0))
        channels = [feed.channel for feed in feeds]
        names = [feed.series.name for feed in feeds]
        if guide is not None and guide.source == block.source and guide.polarity is not None:
            channels, names = [*channels, guide.polarity], [*names, ""]
            if guide.level is not None:
                magnitude = np.abs(block.values[:, guide.polarity])
                block = block.rows(np.abs(magnitude / guide.level - 1) <= LEVEL_TOLERANCE)
        values = block.values[:, channels]
        for column, feed in enumerate(feeds):
            if (feed.scale, feed.offset) != (1, 0):
                values[:, column] = feed.scale * values[:, column] + feed.offset
        return Block(block.source, tuple(names), block.time, values, block.status[:, channels])

    def _pass_on(self, stage: int, block: Block | None) -> None:
        for pairing in self._pairings[stage:]:
            block = None if block is None else pairing.push(0, block)
        if block is None or not len(block):
            return
        if self._pairings and self._guide is not None:
            order = np.argsort([not name for name in block.channels], kind="stable")  # the polarity goes last
            block = replace(block, values=block.values[:, order], status=block.status[:, order])
        self._stats.add(block)
