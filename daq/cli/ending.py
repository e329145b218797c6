"""Ctrl-C, and every other request to end that can be caught, ends a run cleanly and with its result."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGBREAK")


@contextlib.contextmanager
def on_request_to_end(stop: Callable[[], None]) -> Iterator[threading.Event]:
    """Yields an event that is set once such a request has come."""
    asked = threading.Event()

    def pass_on() -> None:
        asked.set()
        stop()

    def handle(*_: object) -> None:
        # On a thread, since the interrupted code may hold the lock inside an Event.
        threading.Thread(target=pass_on, daemon=True).start()

    numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
    # Under nohup the hang-up is ignored on purpose.
    kept = [n for n in numbers if n == getattr(signal, "SIGHUP", None) and signal.getsignal(n) == signal.SIG_IGN]
    previous = {number: signal.signal(number, handle) for number in numbers if number not in kept}
    try:
        yield asked
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
