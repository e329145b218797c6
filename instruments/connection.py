"""One instrument's link, from opening to closing, and the simulator that may stand at its far end."""

from __future__ import annotations

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, TypeVar

from instruments.drivers import Readings
from instruments.errors import InstrumentError
from instruments.link import Link
from instruments.mishaps import Cancelled, Mishap
from instruments.setup import Instrument
from instruments.simulators import build_simulator
from instruments.transports import connect
from instruments.transports.base import Address, NoTransport

if TYPE_CHECKING:
    from instruments.simulators.server import Server

_CLOSING_GRACE = 1.5  # seconds for each of the last answers

T = TypeVar("T")


class Connection:
    """Not safe across threads: whoever uses it holds the reader's lock."""

    def __init__(self, instrument: Instrument, simulate: bool, seed: int | None) -> None:
        self.instrument = instrument
        self.driver = instrument.new_driver()
        self.simulated = simulate and instrument.address is not None
        self.stopping = threading.Event()
        self.server: Server | None = None
        self.is_open = False
        self.link = Link(NoTransport(), self.driver.timeout)
        self._seed = seed
        self._address = instrument.address
        self._identity: str | None = None
        self._started = False

    def open(self) -> dict[str, object]:
        """Connect, identify and configure. Any output stays off."""
        if self.simulated:
            self._start_simulator()
        try:
            self.connect()
            self.retrying(self.driver.configure)
        except InstrumentError as error:
            raise self.named(error) from error
        return {
            "driver": self.driver.name,
            "resource": str(self._address) if self._address else None,
            "identity": self._identity,
            "settings": self.driver.describe(),
            "simulated": self.simulated,
        }

    def named(self, error: BaseException) -> InstrumentError:
        where = f" at {self._address}" if self._address and str(self._address) not in str(error) else ""
        return InstrumentError(f"{self.driver.path} ({self.driver.name}{where}): {error}")

    def connect(self) -> None:
        self.disconnect()
        link = Link(connect(self._address) if self._address else NoTransport(), self.driver.timeout, self.driver.ending)
        link.stopping, link.simulated, link.grace = self.stopping, self.simulated, self.link.grace
        link.message_gap = self.driver.message_gap
        self.link = link
        link.identity = self.driver.identify(link)
        if self._identity not in (None, link.identity):
            raise InstrumentError(f'Another instrument answers now: "{link.identity}", not "{self._identity}".')
        self._identity = link.identity
        self.is_open = True

    def start(self) -> None:
        self._started = True  # first, so that a start that fails half-way is undone as well
        self.driver.start(self.link)

    def disconnect(self) -> None:
        self.is_open = False
        self.link.transport.close()

    def switch_off(self) -> str | None:
        """Switch a source off, by a new connection if need be. Returns the reason if that cannot be confirmed."""
        self.link.grace = _CLOSING_GRACE
        if not (self._started and self.driver.is_source):
            return None
        if self.is_open:
            with suppress(InstrumentError, Cancelled):
                self.driver.interrupt(self.link)
                self.driver.switch_off(self.link)
                return None
        try:
            self.connect()
            self.driver.switch_off(self.link)
        except (InstrumentError, Cancelled) as error:
            return str(error) or "It does not answer."
        return None

    def last_readings(self) -> Readings | None:
        return self.driver.finish(self.link) if self.is_open and self._started else None

    def close(self) -> None:
        try:
            if self.is_open:
                with suppress(InstrumentError, Cancelled):
                    self.driver.interrupt(self.link)
                    self.driver.release(self.link)
        finally:
            self.disconnect()
            if self.server:
                self.server.close()

    def retrying(self, step: Callable[[Link], T]) -> T:
        """One lost reply does not mean that the instrument is absent."""
        try:
            return step(self.link)
        except Mishap:
            if not self.link.identity or not self._address:
                raise  # there is no way to get back in step
        self.link.catch_up(self.driver.identity_query)
        return step(self.link)

    def _start_simulator(self) -> None:
        from instruments.simulators.server import TcpServer

        simulator = build_simulator(self.instrument.new_driver(), self.instrument.simulation, self._seed)
        simulator.attend()
        if simulator.rate:  # the default time-out allows for the time that a reading takes
            self.driver.period = max(self.driver.period, 1 / simulator.rate)
        self.server = TcpServer(simulator)
        self._address = Address(self.driver.path, port=self.server.port)
