"""A log or a run folder, put through the same graph as a live run."""

from __future__ import annotations

import threading
from pathlib import Path
from typing import Any

from daq.logs import LogOptions
from daq.recording.layout import MANIFEST
from daq.replays.base import PathLike, Replay, ReplayOptions
from daq.replays.log import LogReplay
from pipelines.uncertainty.result import Result

__all__ = ["Replay", "ReplayOptions", "open_replay", "replay"]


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
    if place.is_dir():
        from daq.replays.folder import FolderReplay  # it imports the config reader, which a plain log does without

        return FolderReplay(place, options, stop)
    return LogReplay(path, options, stop)
