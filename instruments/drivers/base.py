"""What every driver is: a config's settings, and the steps of a conversation with one instrument."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass
from time import perf_counter, sleep
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from instruments.accuracy.limits import Accuracy, no_figures
from instruments.block import Floats, Status, status_of
from instruments.errors import InstrumentError
from instruments.link import Link
from instruments.mishaps import Cancelled, Garbled, NoReply
from instruments.settings import Settings
from instruments.transports.base import Framing

ENDINGS = {"lf": "\n", "cr": "\r", "crlf": "\r\n"}
_TIME_TO_CLEAR = 0.1  # seconds
_TIME_TO_IDENTIFY = 2.0
_MOST_OWED = 100
_SHARES_OF_PATIENCE = (0.25, 0.5)  # a query is tried twice, so that one lost reply does not cost a check for good
_SOME_IDENTITY = re.compile(r"[A-Za-z][ -~]*(,[ -~]*){3}")


@dataclass(frozen=True)
class Channel:
    name: str
    unit: str | None


@dataclass(frozen=True)
class Readings:
    """What one exchange gave. The reader adds the times."""

    values: Floats  # (rows, channels)
    status: NDArray[np.uint8]
    reason: str = ""  # why some are invalid, where the instrument says more than the status does
    gap: str = ""  # why readings are missing before these
    dropped: tuple[Garbled, ...] = ()

    @classmethod
    def of(cls, values: ArrayLike, channels: int = 1) -> Readings:
        table = np.asarray(values, np.float64).reshape(-1, channels)
        return cls(table, status_of(table))

    @classmethod
    def invalid(cls, values: ArrayLike, status: Status, reason: str) -> Readings:
        row = np.asarray(values, np.float64).reshape(1, -1)
        return cls(row, np.full(row.shape, status, np.uint8), reason)


class Driver:
    """The reader calls identify, configure, start, read (many times), switch_off, finish and release, in that order.

    A step raises NoReply or Garbled for a lost reading; the reader then calls `recover`. `__init__` does no I/O.
    """

    name: ClassVar[str]
    title: str
    model = ""  # a regular expression that its identity must contain
    identity_query = "*IDN?"
    factory_framing = Framing()
    factory_ending = "lf"
    clear_byte = b""  # stops whatever it is doing, on RS-232

    channels: tuple[Channel, ...] = (Channel("value", None),)
    period = 0.0  # seconds that one reading takes, about
    shortest_interval = 0.0  # asked more often, it would repeat a value, and repeats shrink Type A
    message_gap = 0.0  # seconds of quiet that it needs after each message
    is_source = False
    streams = False  # it goes on reading between our questions

    def __init__(self, settings: Settings) -> None:
        self.path = settings.path
        self.interval = settings.number("interval", 0.0, "s", (0, 1e6))
        self._timeout = settings.number("timeout", None, "s", (0.001, 1e6))
        self.notes: tuple[str, ...] = ()  # what the instrument lacks, and the run goes on without
        self._knows: Mapping[str, bool] = {}  # by query; replaced, never changed, since copies of a driver share it
        self._tries = 0  # to identify it; an earlier one may still be answered
        self.ending = ENDINGS[settings.choice("line_ending", self.factory_ending, ENDINGS)]

    @property
    def timeout(self) -> float:
        return self._timeout or 2.0 + self.period

    def describe(self) -> dict[str, object]:
        """The settings in use, for the record."""
        return {"interval": self.interval, "timeout": self.timeout}

    def accuracy(self, channel: Channel, period: str) -> Accuracy:
        raise no_figures(self.path, f'the driver "{self.name}"')

    def identify(self, link: Link) -> str:
        """Believes an identity once it has come twice: the first may have the remains of an old reply before it."""
        heard, began, asked = "", perf_counter(), 0.0
        # Half a command left in the instrument spoils the first try.
        for seconds in (_TIME_TO_IDENTIFY, link.patience if self._timeout else _TIME_TO_IDENTIFY):
            self.interrupt(link)
            link.discard()
            self.greet(link)
            link.send(self.identity_query)
            self._tries += 1
            deadline = perf_counter() + seconds
            candidate = None
            while (line := link.next_line(deadline)) is not None:
                heard = line.decode("latin-1").strip() if isinstance(line, bytes) else "..."
                if heard == candidate:
                    if self._tries > 1:
                        _let_pass(link, heard, 1.5 * (perf_counter() - asked))
                    return heard
                if self.recognises(heard):
                    if candidate is None:
                        link.lag = perf_counter() - began
                        deadline = perf_counter() + link.patience
                    candidate, asked = heard, perf_counter()
                    link.send(self.identity_query)
                elif _SOME_IDENTITY.fullmatch(heard):
                    raise self.wrong_model(heard)
        raise NoReply(
            (f"It answers {self.identity_query} with {heard[:60]!r}. " if heard else "Nothing answers. ")
            + "Check that it is switched on, and that driver, baud_rate, framing and line_ending match it."
        )

    def interrupt(self, link: Link) -> None:
        """Have it drop a reading under way, where the link has a means to."""
        link.transport.clear()
        if self.clear_byte and link.transport.is_rs232:
            link.transport.send(self.clear_byte)
            sleep(_TIME_TO_CLEAR)

    def recognises(self, identity: str) -> bool:
        return identity.isascii() and identity.isprintable() and bool(re.search(self.model, identity, re.I))

    def wrong_model(self, identity: str) -> InstrumentError:
        return InstrumentError(
            f'It says that it is "{identity}", and not the {self.title} of the config. '
            f"Check the address, or change {self.path}.driver."
        )

    def note(self, message: str) -> None:
        if message not in self.notes:
            self.notes += (message,)

    def ask_if_known(self, link: Link, query: str, without: str, form: str = ".*") -> str | None:
        """The answer to a query that not every firmware has, or None, with a note that ends in `without`.

        The first asking settles it: silence, or an answer not of the `form`, means that it does not know the query.
        """
        if query not in self._knows:
            reply = self._first_answer(link, query)
            self._knows = {**self._knows, query: reply is not None and bool(re.fullmatch(form, reply))}
            if self._knows[query]:
                return reply
            self.note(f"It does not know {query}, so {without}.")
        if not self._knows[query]:
            return None
        if not re.fullmatch(form, reply := link.ask(query, max(link.patience, link.timeout))):
            raise Garbled.reply(reply, f"is no answer to {query}")
        return reply

    def _first_answer(self, link: Link, query: str) -> str | None:
        for share in _SHARES_OF_PATIENCE:
            try:
                return link.ask(query, link.patience * share)
            except (NoReply, Cancelled):  # an output is checked while stopping
                if link.catch_up(self.identity_query):  # it is only slow
                    return link.ask(query, link.patience)
        return None

    def read(self, link: Link) -> Readings:
        """Wait for the next reading, or for as many as it holds."""
        raise NotImplementedError

    def sample(self, link: Link) -> Readings | None:
        """One reading without `start`, or None if it would take an output switched on."""
        return self.read(link)

    def recover(self, link: Link) -> None:
        """Get back in step. A lost reply may mean a restart, after which a meter reads something else."""
        self.greet(link)
        link.catch_up(self.identity_query)
        self.configure(link)
        self.start(link)

    # The remaining steps are optional.

    def greet(self, link: Link) -> None:
        """Send what it needs before it will say who it is."""

    def rejoin(self, link: Link) -> Readings | None:
        """On a new connection, before `configure`: whatever it read while we were away."""
        return None

    def configure(self, link: Link) -> None:
        """Set it up. Never switches an output on."""

    def start(self, link: Link) -> None:
        """Begin to read, with the output on if the config asks for that."""

    def switch_off(self, link: Link) -> None:
        """Switch a source's output off, and raise InstrumentError unless it confirms that."""

    def finish(self, link: Link) -> Readings | None:
        """End what `start` began, and return the readings that it still holds."""
        return None

    def release(self, link: Link) -> None:
        """Give the front panel back."""


def _let_pass(link: Link, identity: str, seconds: float) -> None:
    """Wait out identities still owed: a later `catch_up` would stop at one, ahead of the late reply that it is for."""
    for _ in range(_MOST_OWED):
        deadline = perf_counter() + seconds
        while (line := link.next_line(deadline)) is not None:
            if isinstance(line, bytes) and line.decode("latin-1").strip() == identity:
                break
        else:
            return
