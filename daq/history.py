"""How the result grew, for the plots. Points are a tenth apart in count, so a month's run has under 250."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator

from instruments.block import Block
from pipelines.measurement import Readings
from pipelines.uncertainty.result import Result


class History:
    """`cut` and `offer` run where blocks flow; `catch_up` runs where budgets are evaluated."""

    def __init__(self) -> None:
        self.results: tuple[Result, ...] = ()
        self._waiting: deque[Readings] = deque()
        self._cut = self._rows = self._restarts = self._shown_restarts = 0
        self._next = 2

    def cut(self, block: Block) -> Iterator[Block]:
        """The block in pieces that end where a point is due, since a whole log may come as one block."""
        while len(block):
            size = self._next - self._rows if self._rows else max(self._cut // 10, 2)  # none yet: --skip is at work
            self._cut += min(size, len(block))
            yield block.rows(slice(size))
            block = block.rows(slice(size, None))

    def offer(self, readings: Readings) -> None:
        if readings.restarts != self._restarts:
            self._restarts, self._next = readings.restarts, 2
        self._rows = readings.rows
        if self._rows >= self._next:
            self._next = math.ceil(1.1 * self._rows)
            self._waiting.append(readings)

    def catch_up(self, evaluate: Callable[[Readings], Result], restarts: int) -> None:
        if restarts != self._shown_restarts:
            self.results, self._shown_restarts = (), restarts
        while self._waiting and self._waiting[0].restarts <= restarts:
            readings = self._waiting.popleft()
            if readings.restarts == restarts:
                self.results += (evaluate(readings),)
