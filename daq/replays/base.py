"""What replays of logs and of run folders share."""

from __future__ import annotations

import math
import os
import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from daq.errors import DaqError, LogError
from daq.logs import LogOptions
from daq.monitor import Monitor, shortfall
from instruments.block import Block
from pipelines.feed import Feed
from pipelines.measurement import Measurement
from pipelines.notice import Notice
from pipelines.stats.window import Window
from pipelines.uncertainty.budget import Budget
from pipelines.uncertainty.result import Result

if TYPE_CHECKING:
    from daq.config import Config

from daq.replays.pacing import paced

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class ReplayOptions:
    config: PathLike | None = None
    column: str | int | None = None
    skip: float | None = None
    window: int | str | None = None
    follow: bool = False
    speed: float | None = None
    log: LogOptions = field(default_factory=LogOptions)

    def __post_init__(self) -> None:
        if self.speed is not None and not 0 < self.speed < math.inf:
            raise DaqError(f"--speed must be above zero, and is {self.speed}.")
        if self.skip is not None and not 0 <= self.skip < math.inf:
            raise DaqError(f"--skip must be a number of seconds, and is {self.skip}.")


class Replay(Monitor):
    def __init__(
        self,
        path: PathLike,
        options: ReplayOptions,
        config: Config | None,
        budget: Budget | None,
        feeds: Sequence[Feed],
        stop: threading.Event,
        seed: int | None = None,
        from_rows: dict[str, int] | None = None,
    ) -> None:
        skip = options.skip if options.skip is not None or config is None else config.run.skip
        window = options.window or (config.run.window if config else None)
        simultaneous = budget.simultaneous if budget else ()
        measurement = Measurement(feeds, simultaneous, Window.parse(window) if window else None, skip or 0, from_rows)
        super().__init__("standard input" if path == "-" else Path(path).name, config, budget, measurement, seed)
        self.path, self.options = path, replace(options, skip=skip, window=window)
        self._stopping = stop

    @property
    def fraction_read(self) -> float | None:
        raise NotImplementedError

    def replay_arguments(self) -> list[str]:
        how = self.options
        named = {"config": how.config and Path(how.config).name, "column": how.column, "skip": how.skip}
        named |= {option.name.replace("_", "-"): getattr(how.log, option.name) for option in fields(LogOptions)}
        flags = [f"--{name}={value}" for name, value in named.items() if value is not None]
        return ["replay", "-" if self.path == "-" else self.title, *flags]

    def _source_blocks(self) -> Iterator[Block]:
        raise NotImplementedError

    def read_all(self) -> Result:
        """On this thread, with no results along the way."""
        self._read()
        return self._conclude()

    def run(self) -> Result:
        """With `results` emitted along the way."""
        self._watch(self._read)
        return self._conclude()

    def _read(self) -> None:
        blocks = self._source_blocks()
        if self.options.speed:
            blocks = paced(blocks, self.options.speed, self._stopping.wait)
        for block in blocks:
            self._push_in_pieces(block)
            if self._stopping.is_set() and not self.options.follow:
                self._notices.append(Notice("interrupted", "The replay was stopped, and may not have read everything."))
                break

    def _conclude(self) -> Result:
        result = self._refresh(final=True)
        if reason := shortfall(result):
            raise LogError(f"{self.path}{', after --skip' if self.options.skip else ''}: {reason}")
        return result
