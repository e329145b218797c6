"""Gives readings their times and holds them, with the events between them, until they are handed on."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable

import numpy as np

from instruments.block import Block, Floats, Status
from instruments.drivers import Readings
from instruments.events import Event, Throttle
from instruments.setup import Instrument


class Outbox:
    def __init__(self, instrument: Instrument) -> None:
        self._source = instrument.name
        self._channels = tuple(channel.name for channel in instrument.channels)
        # The wall clock is read once, so that no later setting of it can turn time back.
        self._epoch = time.time() - time.perf_counter()
        self._items: deque[Block | Event] = deque()
        self._throttle = Throttle()
        self._since = self.now()
        self._spacing = np.inf
        self._after_gap = False
        self._invalid = ""

    def now(self) -> float:
        return self._epoch + time.perf_counter()

    def begin(self) -> None:
        """The instrument starts to read now."""
        self._since = self.now()

    def note(self, kind: str, message: str) -> None:
        self._after_gap = self._after_gap or kind in ("gap", "timeout")
        if event := self._throttle.admit(Event(self.now(), self._source, kind, message)):
            self._items.append(event)

    def add(self, readings: Readings | None) -> None:
        if readings is None:
            return
        for dropped in readings.dropped:
            self.note(dropped.kind, str(dropped))
        if readings.gap:
            self.note("gap", readings.gap)
        if len(readings.values):
            self._items.append(self.block(readings))
            worst = Status(readings.status.max())
            invalid = (readings.reason or f"A reading is invalid: {worst.word}.") if worst else ""
            if invalid and invalid != self._invalid:  # once a spell; the rows themselves keep the count
                self.note("invalid", invalid)
            self._invalid = invalid

    def block(self, readings: Readings) -> Block:
        return Block(self._source, self._channels, self._times(len(readings.values)), readings.values, readings.status)

    def close(self) -> None:
        self._items.extend(self._throttle.release())

    def hand_on(self, emit: Callable[[Block | Event], None]) -> None:
        while self._items:
            emit(self._items.popleft())

    def _times(self, count: int) -> Floats:
        """Evenly since the last readings; after a gap, back from now at the pace that there was before it."""
        now = self.now()
        spacing = (now - self._since) / count
        self._spacing = min(spacing, self._spacing) if self._after_gap else spacing
        self._since, self._after_gap = now, False
        return now - self._spacing * np.arange(count - 1.0, -1.0, -1.0)
