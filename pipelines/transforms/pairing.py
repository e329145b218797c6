"""Pairs the readings of two instruments by nearest time. Each must be the other's nearest, so none is used twice."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from instruments.block import Block, Floats

MAX_WAITING = 262_144  # rows kept of one instrument while the other is silent


class Pairing:
    def __init__(self) -> None:
        self._held: list[Block | None] = [None, None]
        self._decided_before = -math.inf

    def push(self, side: int, block: Block) -> Block | None:
        """The pairs that no later reading can change, with side 0's channels first."""
        held = self._held[side]
        if len(block):
            self._held[side] = (block if held is None else Block.join([held, block])).rows(slice(-MAX_WAITING, None))
        return self._pairs(min(-math.inf if held is None else float(held.time[-1]) for held in self._held))

    def finish(self) -> Block | None:
        """The remaining pairs, as if no more readings will come."""
        return self._pairs(math.inf)

    def _pairs(self, horizon: float) -> Block | None:
        first, second = self._held
        if first is None or second is None:
            return None
        partner = _nearest(second.time, first.time, prefer_earlier=True)
        mutual = _nearest(first.time, second.time, prefer_earlier=False)[partner] == np.arange(len(first))
        complete = np.maximum(first.time, second.time[partner])
        chosen = mutual & (complete >= self._decided_before) & (complete < horizon)
        # The last reading before the horizon stays, as a rival to those after it.
        self._held = [
            held.rows(slice(max(int(np.searchsorted(held.time, horizon)) - 1, 0), None)) for held in (first, second)
        ]
        self._decided_before = horizon
        first, second = first.rows(chosen), second.rows(partner[chosen])
        values, status = np.hstack([first.values, second.values]), np.hstack([first.status, second.status])
        return Block(first.source, first.channels + second.channels, first.time, values, status)


def _nearest(among: Floats, to: Floats, prefer_earlier: bool) -> NDArray[np.intp]:
    """Of several readings with one time stamp, the last stands for all."""
    after = np.searchsorted(among, to, side="right")
    before = np.maximum(after - 1, 0)
    after = np.searchsorted(among, among[np.minimum(after, len(among) - 1)], side="right") - 1
    back, forward = np.abs(to - among[before]), np.abs(among[after] - to)
    return np.where((to >= among[0]) & (back <= forward if prefer_earlier else back < forward), before, after)
