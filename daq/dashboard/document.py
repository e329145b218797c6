"""One open page: its controls, and the refresh that keeps it current."""

from __future__ import annotations

import contextlib
import time

from bokeh.document import Document
from bokeh.layouts import row
from bokeh.models import Button, ColumnDataSource, CustomJS, Select, TextInput

from daq.dashboard.scene import Scene
from daq.errors import RecordingError
from daq.monitor import View
from daq.page.curves import channels
from daq.page.panels import SHELL, shell_variables
from daq.page.plots import Plots
from daq.page.studies import Study

POLL_MS = 50
SLOW_SECONDS = 1.0  # between heartbeats, and between redraws of the plots that change slowly
NOTE_LENGTH = 2000
SHOW_AND_ACKNOWLEDGE = """
const {name, html} = cb_obj.data
window.showPanels(name, html)
requestAnimationFrame(() => setTimeout(() => { cb_obj.tags = [Number(html[0])] }))
"""


class LivePage:
    def __init__(self, scene: Scene, document: Document) -> None:
        self._scene, self._monitor = scene, scene.monitor
        monitor, names = scene.monitor, list(channels(scene.monitor.current().readings))
        self._plots = Plots(on_paper=False, budget=monitor.budget is not None)
        self._shown: View | None = None
        self._statistics_of: View | None = None
        self._study: Study | None = None
        self._slow_due = self._heartbeat_due = 0.0
        self._sent = 0

        self._channel = Select(value=names[0], options=names, max_width=260, description=None)
        self._channel.on_change("value", lambda attr, old, new: self._redraw())
        self._note = TextInput(placeholder="A note for the event log", width=260, max_length=NOTE_LENGTH)
        add = Button(label="Add note")
        add.on_click(self._add_note)
        self._note.on_event("value_submit", self._add_note)
        self._restart = Button(label="Restart statistics from now")
        self._restart.on_click(self._restart_statistics)
        self._panels = ColumnDataSource({"name": [], "html": []}, name="panels", tags=[0])
        self._panels.js_on_change("data", CustomJS(code=SHOW_AND_ACKNOWLEDGE))

        document.title = f"{monitor.title} · gum-daq"
        document.template = SHELL
        document.template_variables.update(shell_variables("dashboard.html", self._plots.all, self._context))
        controls = row(self._channel, self._note, add, self._restart, name="controls")
        for root in (controls, self._panels, *(plot.figure for plot in self._plots.all)):
            document.add_root(root)
        self.refresh()
        self._panels.tags = [self._sent]  # the page is built with this view
        document.add_periodic_callback(self.refresh, POLL_MS)

    def refresh(self) -> None:
        """Plots are sent only once the page has drawn the last ones, so a slow browser skips views and never lags."""
        view, now = self._monitor.current(), time.monotonic()
        ready = self._panels.tags == [self._sent]
        if ready and self._draw(view, now):
            self._sent += 1
        elif now < self._heartbeat_due:
            return
        self._heartbeat_due = now + SLOW_SECONDS
        self._restart.disabled = not self._monitor.running
        # The time makes each sending differ, so that it reaches the page.
        panels = {"sent": str(self._sent), "heartbeat": str(now)} | self._scene.panels(view)
        self._panels.data = {"name": list(panels), "html": list(panels.values())}

    def _draw(self, view: View, now: float) -> bool:
        """Whether there was anything new."""
        self._scene.study_if_due(view)
        if self._channel.value not in channels(view.readings):
            return False
        curves, before = self._scene.curves(view, self._channel.value), (self._shown, self._statistics_of, self._study)
        if view is not self._shown:
            self._shown = view
            self._plots.show_traces(curves)
        if now >= self._slow_due and view is not self._statistics_of:
            self._statistics_of, self._slow_due = view, now + SLOW_SECONDS
            self._plots.show_statistics(curves)
        if self._monitor.budget and self._study is not self._scene.study:
            self._study = self._scene.study
            self._plots.show_density(self._study, view.result)
        return before != (self._shown, self._statistics_of, self._study)

    def _redraw(self) -> None:
        self._shown = self._statistics_of = None
        self._slow_due = self._heartbeat_due = 0.0

    def _add_note(self) -> None:
        if text := self._note.value.strip()[:NOTE_LENGTH]:
            with contextlib.suppress(RecordingError):  # the run itself stops on it, and says why
                self._monitor.note(text)
            self._note.value = ""
            self._redraw()

    def _restart_statistics(self) -> None:
        if self._monitor.running:
            with contextlib.suppress(RecordingError):
                self._monitor.restart_statistics()
            self._redraw()

    def _context(self) -> dict[str, object]:
        panels = self._scene.panels(self._monitor.current())
        return {"title": self._monitor.title, "has_budget": self._monitor.budget is not None, "panels": panels}
