"""The one graph that live runs and replays share.

    blocks ─ recorder (first, so a reading is written before it is processed)
           └ running_stats ─ latest snapshot ┄ a few times a second, on another thread ┄ uncertainty ─ results

Blocks flow on a worker thread. The caller's thread evaluates and displays, so a slow display holds up no reading.
"""

from __future__ import annotations

import threading
import time
from collections import Counter, defaultdict, deque
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from streamz import Stream

from daq.activity import Activity, SourceState
from daq.history import History
from daq.recording.layout import RESTART
from daq.recording.writer import iso_time
from instruments.block import Block
from pipelines.errors import BudgetError
from pipelines.measurement import Measurement, Readings
from pipelines.notice import Notice
from pipelines.operators import running_stats
from pipelines.uncertainty.budget import Budget
from pipelines.uncertainty.result import Result

if TYPE_CHECKING:
    from daq.config import Config

REFRESH_SECONDS = 0.2
EVENTS_KEPT = 1000
FAULTS = ("timeout", "garbled", "gap", "reconnected", "error")  # kinds of event that a warning counts
QUOTED = ("output-on", "unsupported")  # and those that are warnings in themselves


@dataclass(frozen=True, eq=False)
class View:
    """What a display needs, all of one moment."""

    result: Result
    readings: Readings
    history: tuple[Result, ...] = ()


def shortfall(result: Result) -> str | None:
    """Why a finished result has no uncertainty, if it has none."""
    if result.method is not None or (result.name is None and any(one.n > 1 for one in result.series)):
        return None
    if empty_window := [notice.message for notice in result.warnings if notice.code == "empty-window"]:
        return empty_window[0]
    series = min(result.series, key=lambda one: one.n)
    count = "only one valid reading" if series.n == 1 else "no valid reading"
    left_out = f" ({series.invalid} invalid, {series.blank} blank)" if series.invalid or series.blank else ""
    return f"{series.name} has {count}{left_out}, and an uncertainty needs at least two."


class Monitor:
    """A subclass supplies the blocks."""

    def __init__(
        self, title: str, config: Config | None, budget: Budget | None, measurement: Measurement, seed: int | None
    ) -> None:
        self.title, self.config, self.budget, self.seed = title, config, budget, seed
        self.instruments: Mapping[str, Mapping[str, Any]] = {}  # identities and settings, as in run.json
        self.data_files: Sequence[Path] = ()
        self.events: deque[Mapping[str, Any]] = deque(maxlen=EVENTS_KEPT)
        self.events_logged = 0
        self.target: float | None = None
        self.running = False
        self.view: View | None = None
        self.results = Stream()

        self._measurement = measurement
        self._lock = threading.RLock()  # held while blocks flow
        self._stopping = threading.Event()
        self._latest = measurement.snapshot()
        self._history: History | None = None
        self._activity: defaultdict[str, Activity] = defaultdict(Activity)
        self._faults: Counter[str] = Counter()
        self._notices: list[Notice] = []
        self._blocks = Stream()
        self._sinks = [
            self._blocks.sink(self._record),
            running_stats(self._blocks, measurement=measurement).sink(self._keep),
        ]

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def close(self) -> None:
        self.stop()
        while self._sinks:
            self._sinks.pop().destroy()  # streamz would hold them for ever

    def stop(self) -> None:
        """End the run with its result. Safe from any thread, and from a signal handler."""
        self._stopping.set()

    def keep_history(self) -> None:
        """Remember how the result grew, for a dashboard or report. Call it before running."""
        self._history = History()

    def note(self, text: str) -> None:
        """Put a remark into the event log."""
        self._log({"time": iso_time(time.time()), "source": None, "kind": "note", "message": text})

    def restart_statistics(self) -> None:
        """Count only the readings from now on. Recording goes on, and a replay honours the mark."""
        with self._lock:
            rows = self._measurement.restart()
            self._latest = self._measurement.snapshot()
            message = "The statistics were restarted."
            self._log(
                {"time": iso_time(time.time()), "source": None, "kind": RESTART, "message": message, "rows": rows}
            )

    def current(self) -> View:
        if self.view is None:
            self.view = View(self._evaluate(self._latest), self._latest)
        return self.view

    def describe(self) -> str:
        """One line on where the readings came from."""
        raise NotImplementedError

    def replay_arguments(self) -> list[str]:
        """What follows `daq` in a command that gives this result again."""
        raise NotImplementedError

    def sources(self) -> list[SourceState]:
        return [
            activity.state(name, self._state(name), self.running) for name, activity in list(self._activity.items())
        ]

    def _state(self, source: str) -> str:
        return "reading" if self.running else "finished"

    def _record(self, block: Block) -> None:
        self._activity[block.source or self.title].add(block)

    def _keep(self, readings: Readings) -> None:
        self._latest = readings

    def _push(self, block: Block) -> None:
        with self._lock:
            self._blocks.emit(block)
            if self._history:
                self._history.offer(self._latest)

    def _push_in_pieces(self, block: Block) -> None:
        for piece in self._history.cut(block) if self._history else [block]:
            self._push(piece)

    def _log(self, event: Mapping[str, Any]) -> None:
        with self._lock:
            self.events.append(event)
            self.events_logged += 1
            if event.get("kind") in FAULTS:
                self._faults[event["kind"]] += event.get("count", 1)
            elif event.get("kind") in QUOTED:
                notice = Notice(event["kind"], f"{event.get('source')}: {event.get('message')}")
                self._notices[:0] = [notice] * (notice not in self._notices)

    def notices(self) -> list[Notice]:
        notices = list(self._notices)
        if faults := dict(self._faults):
            counts = ", ".join(f"{count} × {kind}" for kind, count in faults.items())
            notices.append(Notice("instrument-faults", f"The event log has instrument faults: {counts}."))
        return notices

    def _evaluate(self, readings: Readings, method: str | None = None, strict: bool = False) -> Result:
        notices = [*self.notices(), *readings.notices]
        if self.budget is None:
            for group in readings.evidence:
                notices += group.findings(np.ones(1), 0.0, group.names).notices
            return Result.of_series(readings.series, notices)
        try:
            return self.budget.evaluate(method, seed=self.seed, evidence=readings.evidence, notices=notices)
        except BudgetError as error:
            if strict:
                raise
            # Early readings may put the model outside its domain. That must not end the recording.
            waiting = Result.of_series(readings.series, [*notices, Notice("no-result", str(error))])
            return replace(waiting, name=self.budget.name, statement=f"No result yet. {error}")

    def _refresh(self, final: bool = False) -> Result:
        readings = self._latest
        result = self._evaluate(readings, strict=final)
        if self._history:
            quick = "gum" if result.trials else None
            self._history.catch_up(lambda earlier: self._evaluate(earlier, quick), readings.restarts)
        self.view = View(result, readings, self._history.results if self._history else ())
        self.results.emit(result)
        return result

    def _watch(self, work: Callable[[], None], after_refresh: Callable[[Result], None] = lambda result: None) -> None:
        """Do `work` on a thread, which ends when asked to stop, and refresh meanwhile. Its exception is raised here."""
        failures: list[BaseException] = []
        done = threading.Event()

        def guarded() -> None:
            try:
                work()
            except BaseException as error:
                failures.append(error)
            finally:
                done.set()

        self.running = True
        threading.Thread(target=guarded, name="daq-blocks", daemon=True).start()
        try:
            pause = REFRESH_SECONDS / 2
            while not done.wait(pause):
                began = time.monotonic()
                after_refresh(self._refresh())
                spent = time.monotonic() - began
                pause = max(REFRESH_SECONDS - spent, min(spent, 1.0))  # a slow budget leaves time for the readings
        except KeyboardInterrupt:
            pass  # ends the run like `stop`
        finally:
            self.stop()
            done.wait()
            self.running = False
        if failures:
            raise failures[0]
