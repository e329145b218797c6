"""The dashboard's part in a command."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

from daq.cli.output import say

if TYPE_CHECKING:
    from daq.monitor import Monitor


@dataclass(frozen=True)
class Page:
    wanted: bool
    host: str
    port: int

    @contextlib.contextmanager
    def serving(self, monitor: Monitor, ended: threading.Event) -> Iterator[Callable[[], None]]:
        """Yields a function that keeps the page up until `ended`."""
        if not self.wanted:
            yield lambda: None
            return
        from daq.dashboard.server import Dashboard

        with Dashboard(monitor, self.host, self.port) as dashboard:
            say(f"Dashboard: {dashboard.url}")
            yield lambda: self.stay_up(ended)

    def stay_up(self, ended: threading.Event) -> None:
        if not ended.is_set():
            say("The dashboard stays up until Ctrl-C.")
        while not ended.wait(0.2):  # Windows runs no signal handler during an endless wait
            pass
