"""The replay of a run folder."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from daq import wiring
from daq.config import load_config, parse_config
from daq.errors import DaqError
from daq.recording.layout import MANIFEST
from daq.recording.reader import RunFolder
from daq.replays.base import Replay, ReplayOptions
from instruments.block import Block
from instruments.setup import from_callable
from pipelines.notice import Notice
from pipelines.uncertainty.budget import Budget


class FolderReplay(Replay):
    def __init__(self, path: Path, options: ReplayOptions, stop: threading.Event) -> None:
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
