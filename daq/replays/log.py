"""The replay of someone's log."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import TYPE_CHECKING

from daq import wiring
from daq.errors import ConfigError, LogError
from daq.logs import Column, LogOptions, open_log
from daq.replays.base import PathLike, Replay, ReplayOptions
from instruments.block import Block
from pipelines.feed import Feed
from pipelines.notice import Notice
from pipelines.stats.screened import Series
from pipelines.uncertainty.budget import Budget

if TYPE_CHECKING:
    from daq.config import Config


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
