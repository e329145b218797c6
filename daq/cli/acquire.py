"""What `daq run` and `daq demo` do."""

from __future__ import annotations

import contextlib
import gc
import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass

from daq.cli.ending import on_request_to_end
from daq.cli.live_view import showing
from daq.cli.output import instrument_line, say
from daq.cli.result_view import exit_status
from daq.cli.series_view import print_measured
from daq.cli.serving import Page
from daq.errors import DaqError, RecordingError
from daq.monitor import shortfall
from daq.session import Session
from instruments.errors import InstrumentError
from pipelines.errors import BudgetError
from pipelines.stats.findings import duration
from pipelines.uncertainty.result import Result
from pipelines.units import magnitude


@dataclass(frozen=True)
class Limits:
    count: int | None
    duration: float | None
    until_u: str | None
    min_duration: float


def acquire(session: Session, limits: Limits, page: Page, as_json: bool) -> int:
    """Returns the exit status."""
    target = _target(limits.until_u, session.budget.unit if session.budget else None)
    count, seconds = session.limits(limits.count, limits.duration, target, limits.min_duration)
    with on_request_to_end(session.stop) as ended, session, page.serving(session, ended) as linger:
        session.connect()
        for name, about in session.instruments.items():
            say(instrument_line(name, about))
        limit = f" It ends after {duration(seconds)} at the latest." if seconds else ""
        say(f"Recording to {session.folder}. Ctrl-C ends the run with its result.{limit}")
        began = time.monotonic()
        try:
            with _prompt_readers(), showing(session, lambda: _bar(session, count, seconds, time.monotonic() - began)):
                result = session.run(count, seconds, target, limits.min_duration)
        except (InstrumentError, RecordingError):
            if session.view:
                print_measured(session.view.result, as_json)
            raise
        status = _conclude(session, result, as_json)
        linger()
    return status


@contextlib.contextmanager
def _prompt_readers() -> Iterator[None]:
    """A fast meter's memory holds a second of readings, so its reader must not wait long for the interpreter."""
    interval = sys.getswitchinterval()
    sys.setswitchinterval(0.001)
    gc.freeze()  # or each full collection would stop every thread to look through all that was imported
    try:
        yield
    finally:
        gc.unfreeze()
        sys.setswitchinterval(interval)


def _target(text: str | None, unit: str | None) -> float | None:
    try:
        return None if text is None else float(text)
    except ValueError:
        try:
            return magnitude(str(text), unit, difference=True)
        except BudgetError as error:
            raise DaqError(f"--until-u: {error}") from error


def _bar(session: Session, count: int | None, seconds: float | None, elapsed: float) -> tuple[float, str] | None:
    if progress := session.progress:
        left = f", about {duration(progress.seconds_left)} left" if progress.seconds_left else ""
        return progress.fraction, f"waiting for {progress.waiting_for}{left}" if progress.waiting_for else "target met"
    fewest = min((state.readings - state.invalid for state in session.sources()), default=0)
    fraction = min(max(elapsed / seconds if seconds else 0, fewest / count if count else 0), 1)
    return (fraction, f"{fraction:.0%} done") if count or seconds else None


def _conclude(session: Session, result: Result, as_json: bool) -> int:
    print_measured(result, as_json)
    if reason := shortfall(result):
        silent = any(state.readings == state.invalid for state in session.sources())
        raise (InstrumentError if silent else DaqError)(f"{reason} See {session.folder}.")
    say(f'Saved in {session.folder}. For a report: daq report "{session.folder}"')
    if session.progress and not session.progress.met:
        say(
            session.progress.hopeless or f"The target was not met: the run still needed {session.progress.waiting_for}."
        )
        return 1
    return exit_status(result)
