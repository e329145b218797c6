"""streamz nodes. They are synchronous, take arrays, and emit frozen values, so they start no thread of their own.

>>> from streamz import Stream
>>> source = Stream()
>>> seen = source.running_stats().sink_to_list()
>>> _ = source.emit([1.0, 2.0]), source.emit(6.0)
>>> [readings.mean for readings in seen]
[1.5, 3.0]
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from streamz import Stream

from instruments.block import Block
from pipelines.errors import BudgetError
from pipelines.feed import Feed
from pipelines.measurement import Measurement, Readings
from pipelines.stats.evidence import SeriesOptions
from pipelines.stats.screened import Series
from pipelines.stats.window import Window

if TYPE_CHECKING:
    from pipelines.uncertainty.budget import Budget


def as_block(element: Any, name: str) -> Block:
    """A Block, a number, an array of numbers, or named columns of them (a dict or a DataFrame)."""
    if isinstance(element, Block):
        return element
    if isinstance(element, Mapping) or hasattr(element, "columns"):
        names = list(element)
        return Block.of(np.column_stack([element[key] for key in names]), channels=[str(key) for key in names])
    if np.squeeze(element).ndim > 1:
        raise ValueError("running_stats takes one series as an array; give several as a dict of named columns.")
    return Block.of(element, channels=[name])


@Stream.register_api()  # type: ignore[untyped-decorator, unused-ignore]
class running_stats(Stream):  # type: ignore[misc]
    """Emits the statistics of everything so far after each element."""

    def __init__(
        self,
        upstream: Stream,
        name: str = "value",
        unit: str | None = None,
        *,
        independent: bool = False,
        window: int | str | None = None,
        measurement: Measurement | None = None,
    ) -> None:
        self._series = Series(name, unit, SeriesOptions(independent))
        self._window = None if window is None else Window.parse(window)
        self._measurement, self._given = measurement, measurement is not None
        self._channels: tuple[str, ...] = ()
        self._budget: Budget | None = None
        super().__init__(upstream)

    def serve(self, budget: Budget) -> None:
        """Treat the readings as this budget's inputs ask."""
        if self._given or self._budget is budget:
            return
        if self._measurement or self._budget:
            raise BudgetError("Give each budget a running_stats() of its own, before the first reading is emitted.")
        self._budget = budget

    def update(self, x: Any, who: Stream | None = None, metadata: Any = None) -> Any:
        block = as_block(x, self._series.name)
        if self._measurement is None:
            self._channels = block.channels
            self._measurement = Measurement(self._feeds(block.channels), window=self._window)
        if not self._given:
            block = self._in_order(block)
        self._measurement.add(block)
        return self._emit(self._measurement.snapshot(), metadata=metadata)

    def _in_order(self, block: Block) -> Block:
        if set(block.channels) != set(self._channels):
            raise ValueError(f"running_stats began with {list(self._channels)}, but now got {list(block.channels)}.")
        order = [block.channels.index(name) for name in self._channels]
        return Block("", self._channels, block.time, block.values[:, order], block.status[:, order])

    def _feeds(self, channels: tuple[str, ...]) -> list[Feed]:
        if self._budget is None:
            return [Feed(replace(self._series, name=name), "", i, alone=True) for i, name in enumerate(channels)]
        budget, inputs = self._budget, self._budget.live_inputs
        if len(inputs) == len(channels) == 1:
            channels = inputs
        if not inputs or not set(inputs) <= set(channels):
            raise BudgetError(
                f"The budget's live inputs are {list(inputs)}, but the stream carries {list(channels)}: emit a dict "
                "with one entry an input. An input is live when it has no value or readings."
            )
        feeds = []
        for name in inputs:
            if budget.transform(name) == "log-slope":
                raise BudgetError(f'inputs.{name}.transform: "log-slope" needs times, so use a Session or daq.replay.')
            options = budget.series_options(name)
            options = replace(options, independent=options.independent or self._series.options.independent)
            series = Series(name, budget.input_unit(name), options)
            feeds.append(Feed(series, "", channels.index(name), transform=budget.transform(name)))
        return feeds


@Stream.register_api()  # type: ignore[untyped-decorator, unused-ignore]
class uncertainty(Stream):  # type: ignore[misc]
    """Emits the budget's Result for each element from `running_stats`. Readings are in their inputs' units."""

    def __init__(self, upstream: Stream, budget: Budget, method: str | None = None, seed: int | None = None) -> None:
        self._budget, self._method, self._seed = budget, method, seed
        node = upstream
        while node is not None and not isinstance(node, running_stats):
            node = node.upstream
        if node is not None:
            node.serve(budget)
        super().__init__(upstream)

    def update(self, x: Readings, who: Stream | None = None, metadata: Any = None) -> Any:
        result = self._budget.evaluate(self._method, seed=self._seed, evidence=x.evidence, notices=x.notices)
        return self._emit(result, metadata=metadata)
