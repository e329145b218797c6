"""What SCPI instruments share: a queue of errors, which is the only place where they refuse a command."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from typing import ClassVar

from instruments.drivers.base import Driver
from instruments.errors import InstrumentError
from instruments.link import Link
from instruments.mishaps import Garbled

_ERROR = re.compile(r"([+-]?\d+)\s*(,.*)?")
_LONGEST_QUEUE = 100
_UNKNOWN_COMMAND = {-100, -113}
_NO_REMOTE_HERE = 514  # SYST:REM, sent through a socket that turns out to lead to GPIB

OWN_RANGE = {r":SENS:\w+:RANG .*": "it chooses its own range, and the accuracy of the config's may not apply"}


class ScpiDriver(Driver):
    error_query = "SYST:ERR?"
    needs_remote = False  # on RS-232, and so on a socket, which may be a serial bridge
    # Patterns of commands that it may lack, with what follows then. No reading or compliance limit depends on one.
    dispensable: ClassVar[Mapping[str, str]] = {r"\*RST": "it keeps any other setting that it had"}
    _refused_remote = False

    def greet(self, link: Link) -> None:
        if self._takes_remote(link):
            link.send("SYST:REM")

    def release(self, link: Link) -> None:
        if self._takes_remote(link):
            link.send("SYST:LOC")

    def errors(self, link: Link) -> dict[int, str]:
        """Empty the queue."""
        errors: dict[int, str] = {}
        for _ in range(_LONGEST_QUEUE):
            if (reply := self._next_error(link)) is None:
                break
            if not (match := _ERROR.fullmatch(reply)):
                raise Garbled.reply(reply, f"is no answer to {self.error_query}")
            if int(match[1]) == 0:
                break
            errors[int(match[1])] = reply
        return errors

    def apply(self, link: Link, commands: Iterable[str]) -> None:
        """Send commands one by one, so that a refusal names its command and a slow instrument is not flooded."""
        if _NO_REMOTE_HERE in self.errors(link):
            self._refused_remote = True
        for command in commands:
            link.send(command)
            if errors := self.errors(link):
                refusal = f"It refused {command} ({'; '.join(errors.values())})"
                results = [words for pattern, words in self.dispensable.items() if re.fullmatch(pattern, command)]
                if not results or errors.keys() - _UNKNOWN_COMMAND:
                    raise InstrumentError(f"{refusal}. Check {self.path}.")
                self.note(f"{refusal}, so {results[0]}.")

    def _next_error(self, link: Link) -> str | None:
        if self.is_source:  # nothing else confirms its compliance limit
            return link.ask(self.error_query, link.patience)
        return self.ask_if_known(link, self.error_query, "a setting that it refuses goes unnoticed")

    def _takes_remote(self, link: Link) -> bool:
        return self.needs_remote and not self._refused_remote and not link.transport.is_bus
