"""A log or a run folder, put through the same graph as a live run."""

from __future__ import annotations

import contextlib
import math
import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from daq import wiring
from daq.errors import ConfigError, DaqError, LogError
from daq.logs import Column, LogOptions, open_log
from daq.monitor import Monitor
from daq.recording.layout import MANIFEST
from instruments.block import Block
from pipelines.feed import Feed
from pipelines.measurement import Measurement
from pipelines.notice import Notice
from pipelines.stats.screened import Series
from pipelines.stats.window import Window
from pipelines.uncertainty.budget import Budget
from pipelines.uncertainty.result import Result

if TYPE_CHECKING:
    from daq.config import Config

PACE_SECONDS = 0.05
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


def replay(
    path: PathLike,
    config: PathLike | None = None,
    column: str | int | None = None,
    *,
    skip: float | None = None,
    window: int | str | None = None,
    **log_options: Any,
) -> Result:
    """The result of a log or a run folder. Other keywords override what is guessed of a log, as in `read_log`."""
    with open_replay(path, ReplayOptions(config, column, skip, window, log=LogOptions(**log_options))) as opened:
        return opened.read_all()


def open_replay(path: PathLike, options: ReplayOptions, stop: threading.Event | None = None) -> Replay:
    """`stop` also ends the wait for a followed log's first lines."""
    place, stop = Path(path), stop or threading.Event()
    if place.name == MANIFEST:
        place = place.parent
    return FolderReplay(place, options, stop) if place.is_dir() else LogReplay(path, options, stop)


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
            blocks = _paced(blocks, self.options.speed, self._stopping.wait)
        for block in blocks:
            self._push_in_pieces(block)
            if self._stopping.is_set() and not self.options.follow:
                self._notices.append(Notice("interrupted", "The replay was stopped, and may not have read everything."))
                break

    def _conclude(self) -> Result:
        result = self._refresh(final=True)
        if shortfall := too_few(result):
            skipped = " after --skip" if self.options.skip else ""
            raise LogError(f"{self.path}: {shortfall[0]}{skipped}{shortfall[1]}")
        return result


def too_few(result: Result) -> tuple[str, str] | None:
    """Why a finished result has no uncertainty, in two halves of a sentence."""
    if result.standard_uncertainty is not None or (result.name is None and any(one.n > 1 for one in result.series)):
        return None
    if empty_window := [notice.message for notice in result.warnings if notice.code == "empty-window"]:
        return empty_window[0].rstrip("."), "."
    series = min(result.series, key=lambda one: one.n)
    count = "only one valid reading" if series.n == 1 else "no valid reading"
    left_out = f" ({series.invalid} invalid, {series.blank} blank)" if series.invalid or series.blank else ""
    return f"{series.name} has {count}", f"{left_out}, and an uncertainty needs at least two."


class LogReplay(Replay):
    def __init__(self, path: PathLike, options: ReplayOptions, stop: threading.Event) -> None:
        config = _load(options.config)
        with contextlib.ExitStack() as opened:
            self.log = log = opened.enter_context(open_log(path, _log_options(options, config), options.follow, stop))
            if config is not None:
                budget: Budget | None = config.budget()
                feeds, self._columns = wiring.to_log(config, config.budget(), log, options.column)
            else:
                self._columns = list(log.data_columns) if options.column is None else [log.column(options.column)]
                if not self._columns:
                    raise LogError(
                        f"{path} has no column of readings beside its time or index: name one with --column."
                    )
                feeds = [Feed(Series(one.name, one.unit), "", i, alone=True) for i, one in enumerate(self._columns)]
                first = self._columns[0]
                budget = Budget.for_series(first.name, first.unit, first.standard_unit) if len(feeds) == 1 else None
            super().__init__(path, options, config, budget, feeds, stop)
            self._opened = opened.pop_all()
        self._notices = list(_unconverted(feeds, self._columns))
        self.data_files = [] if path == "-" else [Path(path)]

    @property
    def fraction_read(self) -> float | None:
        return self.log.progress

    def describe(self) -> str:
        return self.log.describe()

    def close(self) -> None:
        super().close()
        self._opened.close()

    def _source_blocks(self) -> Iterator[Block]:
        return (replace(block, source="") for block in self.log.blocks(self._columns))

    def notices(self) -> list[Notice]:
        return [*self.log.notices, *super().notices()]


class FolderReplay(Replay):
    def __init__(self, path: Path, options: ReplayOptions, stop: threading.Event) -> None:
        from daq.config import load_config, parse_config
        from daq.recording.reader import RunFolder
        from instruments.setup import from_callable

        if options.follow:
            raise DaqError(f"--follow takes one log file, and {path} is a folder: name the CSV file in it.")
        self.folder = folder = RunFolder(path)
        channels = {one.name: list(zip(one.channels, one.units, strict=True)) for one in folder.instruments}
        # A config may name a source that only the folder describes, such as a Python function.
        stand_ins = {name: from_callable(name, float, channels=dict(listed)) for name, listed in channels.items()}
        config, budget = None, None
        if options.column is not None:
            if options.config is not None:
                raise DaqError(f'{path} is a run folder: name the channel in the config, as source = "...".')
            feeds = [wiring.to_recorded_channel(options.column, channels, str(path))]
            budget = Budget.for_series(feeds[0].series.name, feeds[0].series.unit, feeds[0].series.unit)
        else:
            if options.config is None:
                config = parse_config(folder.config_text, str(path / MANIFEST), fallback=stand_ins)
            else:
                config = load_config(options.config, fallback=stand_ins)
            budget = config.budget()
            feeds = wiring.to_instruments(config, budget, channels)
        recorded = folder.manifest.get("options", {})
        skip = recorded.get("skip") if options.skip is None else options.skip
        options = replace(options, skip=skip, window=options.window or recorded.get("window"))
        super().__init__(path.resolve(), options, config, budget, feeds, stop, folder.seed, folder.restart_rows)
        self.path, self.instruments = path, folder.manifest["instruments"]
        self.data_files = [one.path for one in folder.instruments]
        self._notices = [Notice(**notice) for notice in folder.manifest.get("warnings", [])]
        for event in folder.events:
            self._log(event)

    @property
    def fraction_read(self) -> float:
        return self.folder.progress

    def describe(self) -> str:
        rows = ", ".join(f"{state.readings:,} rows of {state.name}" for state in self.sources()) or "no rows"
        mark = ", statistics from the last restart mark" if self.folder.restart_rows else ""
        simulated = ", SIMULATED" if any(one.get("simulated") for one in self.instruments.values()) else ""
        return f"{self.path}: run folder started {self.folder.manifest.get('started')}{simulated}, {rows}{mark}."

    def _source_blocks(self) -> Iterator[Block]:
        return self.folder.blocks()

    def notices(self) -> list[Notice]:
        return [*self.folder.notices, *super().notices()]


def _unconverted(feeds: Sequence[Feed], columns: Sequence[Column]) -> Iterator[Notice]:
    for feed in feeds:
        column, wanted = columns[feed.channel], feed.series.unit
        if wanted and column.unit not in (None, wanted) and column.standard_unit is None:
            message = f'{column.name}: its unit "{column.unit}" is not known, so it is taken as {wanted}.'
            yield Notice("unknown-unit", f"{message} If that is wrong, give the right one with --unit.")


def _load(path: PathLike | None) -> Config | None:
    if path is None:
        return None
    from daq.config import load_config  # pydantic, which a plain replay does without

    return load_config(path, any_source=True)


def _log_options(options: ReplayOptions, config: Config | None) -> LogOptions:
    """The command line's, over the config's."""
    if config is None:
        return options.log
    known = [option.name for option in fields(LogOptions)]
    if unknown := set(config.log) - set(known):
        raise ConfigError(f"{config.origin}: log.{unknown.pop()} is not a key. Choose from: {', '.join(known)}.")
    chosen = dict(config.log)
    time_columns = {keys.time_column for keys in config.inputs.values()} - {None}
    if len(time_columns) > 1:
        raise ConfigError(f"{config.origin}: the inputs name different time_column values, but a log has one time.")
    if time_columns:
        chosen["time_column"] = time_columns.pop()
    chosen |= {name: value for name in known if (value := getattr(options.log, name)) is not None}
    return LogOptions(**chosen)


def _paced(blocks: Iterator[Block], speed: float, wait: Callable[[float], bool]) -> Iterator[Block]:
    """Each row when its recorded time comes. Rows with no time are taken as a second apart."""
    began, first, rows = time.monotonic(), math.nan, 0
    for block in blocks:
        if math.isnan(first) and not np.isnan(block.time).all():
            first = float(block.time[~np.isnan(block.time)][0])
        recorded = rows + np.arange(len(block)) if math.isnan(first) else np.nan_to_num(np.abs(block.time - first))
        due, sent = np.maximum.accumulate(recorded) / speed, 0
        rows += len(block)
        while sent < len(block):
            ready = int(np.searchsorted(due, time.monotonic() - began, side="right"))
            if ready > sent:
                yield block.rows(slice(sent, ready))
                sent = ready
            if sent < len(block) and wait(PACE_SECONDS):
                yield block.rows(slice(0))
                return
