"""The bounded queue between the instruments' threads and the graph, and the limit on how many readings it passes."""

from __future__ import annotations

import queue
from collections import Counter
from collections.abc import Collection, Mapping

import numpy as np

from daq.recording.writer import to_microseconds
from instruments.block import Block, Status
from instruments.reader import Event

QUEUED_ITEMS = 20_000


class Intake:
    def __init__(self, counted: Mapping[str, list[int]], count: int | None, paired: Collection[str]) -> None:
        """`counted` has each source's channels that must be valid for a row to count. A `paired` source goes on
        past its count until all have theirs, or its partner's later readings would find nothing to pair with."""
        self._queue: queue.Queue[Block | Event] = queue.Queue(QUEUED_ITEMS)
        self._counted, self._count, self._paired = counted, count, paired
        self._valid: Counter[str] = Counter()
        self.put = self._queue.put

    @property
    def complete(self) -> bool:
        return self._count is not None and all(self._valid[source] >= self._count for source in self._counted)

    def drain(self) -> tuple[list[Block], list[Event]]:
        """What has come, as one block a source."""
        arrived: dict[str, list[Block]] = {}
        events = []
        for _ in range(self._queue.qsize()):
            item = self._queue.get_nowait()
            if isinstance(item, Block):
                arrived.setdefault(item.source, []).append(item)
            else:
                events.append(item)
        blocks = [self._within_count(to_microseconds(Block.join(blocks))) for blocks in arrived.values()]
        return [block for block in blocks if len(block)], events

    def _within_count(self, block: Block) -> Block:
        if self._count is None or block.source not in self._counted:
            return block
        valid = (block.status[:, self._counted[block.source]] == Status.OK).all(axis=1)
        before = self._valid[block.source] + np.cumsum(valid) - valid
        self._valid[block.source] += int(valid.sum())
        return block if block.source in self._paired else block.rows(before < self._count)
