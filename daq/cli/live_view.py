"""The figures as they change, on stderr: redrawn in a terminal, and a line now and then elsewhere."""

from __future__ import annotations

import contextlib
import threading
import time
from collections.abc import Callable, Iterator

from rich.console import Group, RenderableType
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.table import Table
from rich.text import Text

from daq.cli.output import console, printable, say
from daq.cli.series_view import series_table
from daq.figures import series_figures, short
from daq.monitor import Monitor
from pipelines.uncertainty.result import Result

Bar = Callable[[], tuple[float, str] | None]  # the fraction done, and a caption
IN_A_LINE = ("n", "invalid", "mean", "standard deviation", "kurtosis", "shape coefficient", "Type A")


@contextlib.contextmanager
def showing(monitor: Monitor, bar: Bar) -> Iterator[None]:
    terminal = console(stderr=True)
    with contextlib.ExitStack() as stack:
        if terminal.is_terminal:
            live = stack.enter_context(Live(console=terminal, auto_refresh=False, transient=True))

            def show(result: Result) -> None:
                live.update(_panel(monitor, result, bar), refresh=True)
        else:
            show = _Lines(monitor, bar)

        stack.enter_context(_on_own_thread(monitor, show))
        yield


@contextlib.contextmanager
def _on_own_thread(monitor: Monitor, show: Callable[[Result], None]) -> Iterator[None]:
    """A click in a Windows console blocks all writing to it, which must not stop the dashboard or the stop rule."""
    fresh, ended = threading.Event(), threading.Event()

    def keep_showing() -> None:
        with contextlib.suppress(OSError):  # a closed terminal must not end the recording
            while fresh.wait() and not ended.is_set():
                fresh.clear()
                show(monitor.current().result)
                if ended.is_set():
                    break

    thread = threading.Thread(target=keep_showing, name="daq-terminal", daemon=True)
    sink = monitor.results.sink(lambda result: fresh.set())
    thread.start()
    try:
        yield
    finally:
        sink.destroy()
        ended.set()
        fresh.set()
        thread.join()


def _panel(monitor: Monitor, result: Result, bar: Bar) -> RenderableType:
    parts: list[RenderableType] = [Text(printable(result.statement or ""), "bold")]
    parts += [Text(printable(str(state)), "bold red" if state.silent_for else "") for state in monitor.sources()]
    if done := bar():
        line = Table.grid(padding=(0, 1))
        line.add_row(ProgressBar(total=1, completed=done[0], width=20), Text(printable(done[1])))
        parts.append(line)
    parts.append(series_table(result.series))
    parts += [Text(printable(notice.message), "dim") for notice in result.warnings[:3]]
    return Group(*parts)


class _Lines:
    """Ever less often, so that a weekend's log stays short, but at once when a source falls silent or returns."""

    def __init__(self, monitor: Monitor, bar: Bar) -> None:
        self._monitor, self._bar = monitor, bar
        self._pause, self._due = 1.0, time.monotonic() + 1
        self._troubled: list[str] = []

    def __call__(self, result: Result) -> None:
        troubled = [state for state in self._monitor.sources() if state.silent_for or state.state == "reconnecting"]
        names = [f"{state.name} {bool(state.silent_for)}" for state in troubled]
        if time.monotonic() < self._due and names == self._troubled:
            return
        self._pause = min(1.1 * self._pause, 60)
        self._due, self._troubled = time.monotonic() + self._pause, names
        figures = series_figures(result.series[0])
        words = [f"{label} {figures[label]}" for label in IN_A_LINE] + [f"U {short(result.expanded_uncertainty)}"]
        done = self._bar()
        say(
            "; ".join(
                [f"{result.series[0].name}: {', '.join(words)}", *map(str, troubled), *(done[1:] if done else ())]
            )
        )
