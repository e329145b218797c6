"""Reads one instrument on a thread of its own, through time-outs, noise and pulled cables."""

from __future__ import annotations

import atexit
import math
import threading
from collections.abc import Callable
from time import perf_counter

from instruments.block import Block
from instruments.connection import Connection
from instruments.errors import InstrumentError
from instruments.events import Event
from instruments.mishaps import Cancelled, Halt, LinkLost, Mishap, NoReply
from instruments.outbox import Outbox
from instruments.setup import Instrument

__all__ = ["Event", "Reader", "probe"]

_FIRST_BACK_OFF = 0.05  # seconds
_LONGEST_BACK_OFF = 5.0
_FREE_RETRIES = 3
_CALLABLE_GRACE = 2.0
# An instrument that has given no first reading after so many tries, and seconds, is wrongly set up.
_FIRST_TRIES = 5
_FIRST_SECONDS = 10.0


def _back_off(failures: int) -> float:
    return min(_FIRST_BACK_OFF * 2.0 ** min(failures - 1, 20), _LONGEST_BACK_OFF) if failures > 0 else 0.0


class Reader:
    """Hands each Block and Event to `emit`, in order. `emit` may block: the link is never held meanwhile.

    `state` is "connecting", "reading", "waiting", "reconnecting", "stopped" or "failed". `failure` says why it failed.
    """

    def __init__(
        self,
        instrument: Instrument,
        emit: Callable[[Block | Event], None],
        simulate: bool = False,
        seed: int | None = None,
    ) -> None:
        self.instrument = instrument
        self.state = "connecting"
        self.failure: InstrumentError | None = None
        self.connection = Connection(instrument, simulate, seed)
        self._emit = emit
        self._outbox = Outbox(instrument)
        self._lock = threading.Lock()  # guards the connection
        self._thread = threading.Thread(target=self._run, name=f"reader-{instrument.name}", daemon=True)
        self._description: dict[str, object] | None = None
        self._closed = False
        self._failures = 0  # in a row
        self._due = 0.0
        self._lost_at = 0.0
        self._obstacle = ""
        self._notes_reported = 0
        self._waiting_since: float | None = None  # for the first reading; infinite once that has come

    def open(self) -> dict[str, object]:
        """Connect, identify and configure, with any output still off. Returns what it found, fit for JSON."""
        if self._description is None:
            try:
                with self._lock:
                    if self._closed:
                        raise Cancelled
                    self._description = self.connection.open()
            except BaseException as error:
                self.failure = error if isinstance(error, InstrumentError) else None
                self._shut_down()
                if isinstance(error, Cancelled):
                    raise self.connection.named(InstrumentError("The reader was stopped.")) from None
                raise
        return self._description

    def start(self) -> None:
        self.open()
        atexit.register(self._shut_down)  # for a script that ends without stop()
        self._thread.start()

    def stop(self) -> None:
        """Switch the output off, hand on the last readings and close. Safe at any time, and more than once."""
        if not self._shut_down():
            return
        if self._thread.is_alive() and self._thread is not threading.current_thread():
            self._thread.join()

    def _run(self) -> None:
        step = self._begin
        try:
            while not self.connection.stopping.is_set():
                with self._lock:
                    if not self._closed:
                        self._attempt(step)
                        self._report_notes()
                self._outbox.hand_on(self._emit)
                step = self._read if self.connection.is_open else self._reconnect
        except Cancelled:
            pass
        except BaseException as error:
            self._fail(error)
        try:
            self._shut_down()
            self._outbox.hand_on(self._emit)
        except Exception as error:
            self._fail(error)
            self.state = "failed"

    def _fail(self, error: BaseException) -> None:
        if self.failure is None:
            known = isinstance(error, InstrumentError)
            self.failure = self.connection.named(error if known else Exception(f"{type(error).__name__}: {error}"))
            self.failure.__cause__ = error

    def _attempt(self, step: Callable[[], None]) -> None:
        try:
            step()
        except Mishap as mishap:
            driver, message = self.connection.driver, str(mishap)
            if isinstance(mishap, NoReply) and driver.timeout < driver.period and not driver.streams:
                message += f" A reading takes about {driver.period:g} s, so raise {driver.path}.timeout."
            self._outbox.note(mishap.kind, message)
            if self._will_never_read():
                raise Halt(f"It has not given one reading. {message} Check it, and {driver.path}.") from mishap
            self.state = "waiting"
            self._recover()
        except LinkLost as error:
            self._lose_link(error)

    def _will_never_read(self) -> bool:
        self._waiting_since = self._waiting_since or perf_counter()
        overdue = self._failures >= _FIRST_TRIES - 1 and perf_counter() - self._waiting_since >= _FIRST_SECONDS
        # A callable, or a device that prints unasked and so has no identity, may rightly begin much later.
        return overdue and bool(self.instrument.address and self.connection.link.identity)

    def _report_notes(self) -> None:
        for note in self.connection.driver.notes[self._notes_reported :]:
            self._outbox.note("unsupported", note)
            self._notes_reported += 1

    def _begin(self) -> None:
        self.state = "waiting"
        self.connection.start()
        self._outbox.begin()

    def _read(self) -> None:
        driver, link = self.connection.driver, self.connection.link
        if not driver.streams:
            link.pause(self._due - perf_counter())
            now = perf_counter()
            on_time = now - self._due < driver.interval  # keep to the grid, but never hurry to catch up with it
            shortest = 0.0 if link.simulated else driver.shortest_interval
            self._due = max((self._due if on_time else now) + driver.interval, now + shortest)
        readings = driver.read(link)
        self._outbox.add(readings)
        if len(readings.values):
            self.state, self._failures, self._waiting_since = "reading", 0, math.inf
        else:
            self.state = "waiting"

    def _recover(self) -> None:
        self._failures += 1
        driver, link = self.connection.driver, self.connection.link
        try:
            if not driver.streams:
                link.pause(_back_off(self._failures - _FREE_RETRIES))
            driver.recover(link)
        except Halt:
            raise
        except InstrumentError as error:
            self._lose_link(error)

    def _lose_link(self, error: InstrumentError) -> None:
        self.connection.disconnect()
        self._outbox.note("gap", f"{error} Reconnecting.")
        self.state, self._lost_at, self._obstacle = "reconnecting", perf_counter(), ""

    def _reconnect(self) -> None:
        connection = self.connection
        connection.link.pause(_back_off(self._failures))
        self._failures += 1
        try:
            connection.connect()
            self._outbox.add(connection.driver.rejoin(connection.link))
            connection.driver.configure(connection.link)
            self._begin()
        except Halt:
            raise
        except InstrumentError as error:
            connection.disconnect()
            self.state = "reconnecting"
            if str(error) != self._obstacle:
                self._obstacle = str(error)
                self._outbox.note("reconnecting", self._obstacle)
        else:
            self._outbox.note(
                "reconnected", f"Connected and set up again after {perf_counter() - self._lost_at:.1f} s."
            )

    def _shut_down(self) -> bool:
        """Run by whichever thread comes first, so that a blocked `emit` cannot keep an output on."""
        self.connection.stopping.set()
        # Every wait on a link ends by itself, but nothing can interrupt a callable.
        if not self._lock.acquire(timeout=-1 if self.instrument.address else _CALLABLE_GRACE):
            self._emit, self.state = lambda item: None, "stopped"
            atexit.unregister(self._shut_down)
            return False
        try:
            if not self._closed:
                self._close()
        finally:
            self._lock.release()
        return True

    def _close(self) -> None:
        if reason := self.connection.switch_off():
            self._outbox.note("output-on", f"The output may still be on: switch it off at the instrument. {reason}")
        try:
            self._outbox.add(self.connection.last_readings())
        except (InstrumentError, Cancelled) as error:
            self._outbox.note("gap", f"Its last readings could not be fetched. {error}".strip())
        finally:
            self._closed = True
            self._report_notes()
            self.connection.close()
            self._outbox.close()
            self.state = "failed" if self.failure else "stopped"
            atexit.unregister(self._shut_down)


def probe(
    instrument: Instrument, simulate: bool = False, seed: int | None = None
) -> tuple[dict[str, object], Block | None]:
    """Connect, identify and take one reading; None in its place if that would need an output switched on."""
    connection = Connection(instrument, simulate, seed)
    try:
        description = connection.open()
        outbox = Outbox(instrument)
        try:
            readings = connection.retrying(connection.driver.sample)
        except InstrumentError as error:
            raise connection.named(error) from error
        description["notes"] = list(connection.driver.notes)
        return description, None if readings is None else outbox.block(readings).rows(slice(-1, None))
    finally:
        connection.close()
