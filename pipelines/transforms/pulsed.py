"""Statistics of a pulsed signal: the demodulated quantity, with the raw two-level signal beside it."""

from __future__ import annotations

import copy
from collections.abc import Iterator, Sequence
from dataclasses import replace

from instruments.block import Block
from pipelines.notice import Notice
from pipelines.stats.running import GroupStats
from pipelines.stats.screened import Series
from pipelines.stats.snapshot import Snapshot
from pipelines.stats.window import Window
from pipelines.transforms.reversal import Demodulator


class PulsedStats:
    def __init__(
        self,
        series: Sequence[Series],
        kind: str,
        reversing: Sequence[bool],
        polarity_given: bool = False,
        window: Window | None = None,
    ) -> None:
        self._reversing = [channel for channel, reverses in enumerate(reversing) if reverses]
        self._demodulator = Demodulator(kind, reversing, polarity_given)
        self._demodulated = GroupStats(series, window)
        self._raw = GroupStats([series[channel].raw() for channel in self._reversing])
        self._no_rows: Block | None = None

    def add(self, block: Block) -> None:
        self._no_rows = block.rows(slice(0, 0))
        self._raw.add(replace(block, values=block.values[:, self._reversing], status=block.status[:, self._reversing]))
        self._demodulated.add(self._demodulator.push(block))

    def snapshot(self) -> Snapshot:
        demodulator, demodulated = self._demodulator, self._demodulated
        if demodulator.polarity is None and self._no_rows is not None:
            # Too few readings to choose the polarity rule for good, so choose it on a copy.
            demodulator, demodulated = copy.deepcopy((demodulator, demodulated))
            demodulated.add(demodulator.push(self._no_rows, last=True))
        snapshot = demodulated.snapshot()
        notices = tuple(_notices(demodulator, " and ".join(snapshot.names)))
        return replace(snapshot, raw=self._raw.snapshot(), notices=notices)


def _notices(demodulator: Demodulator, label: str) -> Iterator[Notice]:
    if demodulator.polarity and demodulator.polarity.rule == "alternation":
        yield Notice(
            "polarity-assumed",
            f"{label}: the two levels do not stand clear of the noise, so the readings are taken to alternate, and one "
            "lost without trace would reverse the sign of all that follow. Check that the source reverses, and name "
            'the channel or column that shows its polarity with polarity = "...".',
        )
    unused = demodulator.valid - demodulator.used
    if unused > 2 + 0.1 * demodulator.valid:
        yield Notice(
            "unpaired-readings",
            f"{label}: {unused} of {demodulator.valid} readings had no neighbour of opposite polarity, and were left "
            "out. The source should reverse after every reading.",
        )
