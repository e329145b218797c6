"""A live run: instruments, recording and results."""

from __future__ import annotations

import contextlib
import math
import os
import secrets
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from datetime import date
from pathlib import Path
from typing import Any, Self

from daq import target, wiring
from daq.config import Config, load_config
from daq.errors import DaqError, RecordingError
from daq.intake import Intake
from daq.monitor import Monitor
from daq.recording.writer import Recorder, iso_time
from instruments.block import Block
from instruments.errors import InstrumentError
from instruments.reader import Event, Reader
from instruments.setup import Instrument, from_callable
from pipelines.measurement import Measurement
from pipelines.notice import Notice
from pipelines.stats.window import Window
from pipelines.uncertainty.result import Result

DRAIN_SECONDS = 0.02
LOST_SECONDS = 1.5  # a shorter outage at the very end might still have been recovered from
TARGET_LIMIT_SECONDS = 3600.0  # a target may never be met, so a run without a limit of its own gets this one


class Session(Monitor):
    """Use it in a `with` block. `results` is a streamz Stream of Results, a few a second while it runs."""

    def __init__(
        self,
        config: Config,
        *,
        simulate: bool = False,
        seed: int | None = None,
        out: str | os.PathLike[str] | None = "runs",
        skip: float | None = None,
        window: int | str | None = None,
    ) -> None:
        budget = config.budget()
        channels = {name: [(c.name, c.unit) for c in one.channels] for name, one in config.instruments.items()}
        feeds = wiring.to_instruments(config, budget, channels)
        skip, window = config.run.skip if skip is None else skip, window or config.run.window
        measurement = Measurement(feeds, budget.simultaneous, Window.parse(window) if window else None, skip or 0.0)
        seed = secrets.randbelow(2**31) if seed is None else seed
        super().__init__(Path(config.origin).stem, config, budget, measurement, seed)
        self.folder: Path | None = None
        self.progress: target.Progress | None = None  # toward `until_u`
        self._config, self._simulate, self._out, self._seed = config, simulate, out, seed
        self._options = {"skip": skip, "window": window}
        self._notices = list(_overdue(config.instruments))
        self._readers: dict[str, Reader] = {}
        self._connections = 0
        self._recorder: Recorder | None = None
        self._intake = Intake({}, None, ())
        self._accepting = True

    @classmethod
    def from_config(
        cls,
        path: str | os.PathLike[str],
        simulate: bool = False,
        *,
        seed: int | None = None,
        out: str | os.PathLike[str] | None = "runs",
        skip: float | None = None,
        window: int | str | None = None,
        sources: Mapping[str, Callable[[], object] | Instrument] | None = None,
    ) -> Self:
        """`out` is the parent of the new run folder, or None to record nothing. `sources` adds or replaces
        instruments by name with functions that return a reading."""
        given = {
            name: one if isinstance(one, Instrument) else from_callable(name, one)
            for name, one in (sources or {}).items()
        }
        return cls(load_config(path, given), simulate=simulate, seed=seed, out=out, skip=skip, window=window)

    def connect(self) -> None:
        """Open and identify the instruments, and make the run folder. `run` does this if it has not been done."""
        if self._readers:
            return
        described = {}
        try:
            for name, instrument in self._config.instruments.items():
                # Each simulator has its own noise, and does not repeat it in a second run.
                seed, self._connections = self._seed + self._connections * 2**32, self._connections + 1
                reader = self._readers[name] = Reader(instrument, self._receive, self._simulate, seed)
                described[name] = {**reader.open(), **_describe(instrument)}
            self.instruments = described
            if self._out is not None and self._recorder is None:
                self._start_recording(Path(self._out))
        except BaseException:
            self._disconnect()
            raise

    def run(
        self,
        count: int | None = None,
        duration: float | None = None,
        until_u: float | None = None,
        min_duration: float = 0.0,
    ) -> Result:
        """Measure until `count` valid readings, `duration` seconds or the target `until_u`, whichever comes first,
        or until `stop` or Ctrl-C. Running again adds to the same statistics and folder."""
        count, duration = self.limits(count, duration, until_u, min_duration)
        self.target, self.progress = until_u, None if until_u is None else target.Progress()
        self._intake, self._accepting = self._new_intake(count), True
        self.connect()
        began = time.monotonic()
        try:
            self._watch(
                lambda: self._pump(began + (duration or math.inf)),
                lambda result: self._pursue(result, time.monotonic() - began, min_duration),
            )
        except Exception:
            with contextlib.suppress(Exception):  # the first failure is the one to tell
                self._conclude()
            raise
        result = self._conclude()
        if self.progress and not self.progress.met:
            self._pursue(result, time.monotonic() - began, min_duration)
        self._stopping.clear()
        return result

    def limits(
        self, count: int | None, duration: float | None, until_u: float | None, min_duration: float
    ) -> tuple[int | None, float | None]:
        """The count and duration that would end a run with these arguments."""
        for name, limit in (("count", count), ("duration", duration), ("until_u", until_u)):
            if limit is not None and not 0 < limit < math.inf:
                raise DaqError(f"{name} must be above zero, and is {limit}.")
        if count is None and duration is None:
            count, duration = self._config.run.count, self._config.run.duration
            if until_u is not None and (duration or count is None):
                duration = max(duration or TARGET_LIMIT_SECONDS, 2 * min_duration)
        return count, duration

    def describe(self) -> str:
        return f"Recorded in {self.folder}." if self.folder else "Not recorded."

    def replay_arguments(self) -> list[str]:
        return ["replay", self.folder.name if self.folder else "RUN-FOLDER"]

    def close(self) -> None:
        super().close()
        self._disconnect()
        with self._lock:
            recorder, self._recorder, self._out = self._recorder, None, None
            if recorder:
                recorder.close()

    def _start_recording(self, parent: Path) -> None:
        about = {
            "config_name": Path(self._config.origin).name,
            "config": self._config.text,
            "seed": self._seed,
            "options": self._options,
            "warnings": [asdict(notice) for notice in self._notices],
        }
        self._recorder = recorder = Recorder(parent, self.title, about, self.instruments)
        self.folder = recorder.folder
        self.data_files = recorder.data_files
        for event in self.events:
            recorder.event(event)

    def _new_intake(self, count: int | None) -> Intake:
        counted: dict[str, list[int]] = {}
        for feed in self._measurement.feeds:
            counted.setdefault(feed.source, []).append(feed.channel)
        return Intake(counted, count, self._measurement.paired_sources)

    def _receive(self, item: Block | Event) -> None:
        self._intake.put(item)

    def _pump(self, deadline: float) -> None:
        readers = list(self._readers.values())
        stopper = threading.Thread(target=self._disconnect, name="daq-stop")
        try:
            for name, reader in self._readers.items():
                self._activity[name].restart_clock()
                reader.start()
            while not (self._stopping.wait(DRAIN_SECONDS) or time.monotonic() >= deadline or self._intake.complete):
                self._drain()
                if any(reader.failure for reader in readers):
                    break
            if time.monotonic() >= deadline:
                self._require_connections()
        except RecordingError:
            self._accepting = False
            raise
        finally:
            # A reader hands over its last readings as it stops, so the queue must keep moving meanwhile.
            stopper.start()
            self._drain_until_stopped(stopper)
        for reader in readers:
            if reader.failure:
                raise reader.failure

    def _require_connections(self) -> None:
        for name, reader in self._readers.items():
            if reader.state == "reconnecting" and (waited := self._activity[name].waited) > LOST_SECONDS:
                raise InstrumentError(
                    f"{name} was lost {waited:.0f} s before the end and did not come back: check its cable. "
                    "The readings until then are kept."
                )

    def _drain_until_stopped(self, stopper: threading.Thread) -> None:
        failure, stopped = None, False
        while not stopped:
            stopper.join(DRAIN_SECONDS)
            stopped = not stopper.is_alive()
            try:
                self._drain()
            except RecordingError as error:
                failure, self._accepting = error, False
        if failure:
            raise failure

    def _drain(self) -> None:
        blocks, events = self._intake.drain()
        with self._lock:
            for block in blocks if self._accepting else ():
                self._push(block)
            for event in events:
                self._log({**asdict(event), "time": iso_time(event.time)})
            if self._recorder:
                self._recorder.sync()

    def _disconnect(self) -> None:
        # All at once, so that one slow instrument does not keep another's output on.
        stoppers = [threading.Thread(target=reader.stop) for reader in self._readers.values()]
        for stopper in stoppers:
            stopper.start()
        for stopper in stoppers:
            stopper.join()
        self._readers = {}

    def _pursue(self, result: Result, elapsed: float, min_duration: float) -> None:
        if self.target is None or self.budget is None or (self.progress and self.progress.met):
            return
        floor = target.floor_of(self.budget, self.current().readings.evidence, self.seed) if result.interval else 0.0
        self.progress = target.progress(result, floor, self.target, elapsed, min_duration)
        if self.progress.met and self.running:
            # Readings have come since. Decide again with the flow held, so that the final result is the one judged.
            with self._lock:
                self.progress = target.progress(self._evaluate(self._latest), floor, self.target, elapsed, min_duration)
                self._accepting = self._accepting and not self.progress.met
        if self.progress.met or self.progress.hopeless:
            self.stop()

    def _conclude(self) -> Result:
        result = self._refresh(final=True)
        with self._lock:
            if self._recorder:
                self._recorder.sync(now=True)
                self._recorder.result(result.to_dict())
        return result

    def _state(self, source: str) -> str:
        reader = self._readers.get(source)
        return reader.state if reader else "finished"

    def _record(self, block: Block) -> None:
        if self._recorder:
            self._recorder.write(block)
        super()._record(block)

    def _log(self, event: Mapping[str, Any]) -> None:
        with self._lock:
            super()._log(event)
            if self._recorder:
                self._recorder.event(event)


def _describe(instrument: Instrument) -> dict[str, Any]:
    return {
        "channels": [{"name": channel.name, "unit": channel.unit} for channel in instrument.channels],
        "certificate": instrument.certificate,
        "calibration_due": instrument.calibration_due and instrument.calibration_due.isoformat(),
    }


def _overdue(instruments: Mapping[str, Instrument]) -> Iterator[Notice]:
    for name, instrument in instruments.items():
        if instrument.calibration_due and instrument.calibration_due < date.today():
            yield Notice("calibration-overdue", f"{name}: its calibration was due on {instrument.calibration_due}.")
