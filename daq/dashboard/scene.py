"""What every open page shares, so that five pages cost little more than one."""

from __future__ import annotations

import threading
import time
from functools import lru_cache

from daq.monitor import Monitor, View
from daq.page.curves import Curves
from daq.page.panels import panel
from daq.page.studies import Study, study

EVENTS_SHOWN = 20
LIVE_TRIALS = 200_000
STUDY_SECONDS = 2.0


class Scene:
    """Used on the server's thread only. The slow studies are made on a thread of their own."""

    def __init__(self, monitor: Monitor) -> None:
        self.monitor = monitor
        self.study = Study()
        self._studied: View | None = None
        self._study_due = 0.0
        self.curves = lru_cache(8)(lambda view, name: Curves(view, name, monitor.target))
        self._of_view = lru_cache(1)(self._render)

    def panels(self, view: View) -> dict[str, str]:
        events = list(self.monitor.events)[: -EVENTS_SHOWN - 1 : -1]
        return self._of_view(view) | {
            "sources": panel("sources", self.monitor.sources()),
            "methods": panel("methods", self.study),
            "events": panel("events", events),
        }

    def study_if_due(self, view: View) -> None:
        if view is not self._studied and time.monotonic() >= self._study_due:
            self._studied, self._study_due = view, float("inf")
            threading.Thread(target=self._make_study, args=[view], name="daq-study", daemon=True).start()

    def _make_study(self, view: View) -> None:
        began, monitor = time.monotonic(), self.monitor
        try:
            trials = LIVE_TRIALS if monitor.running else None
            self.study = study(monitor.budget, view.result, view.readings.evidence, monitor.seed, trials)
        finally:
            pause = max(STUDY_SECONDS, 10 * (time.monotonic() - began)) if self.study.methods else 0
            self._study_due = time.monotonic() + pause

    def _render(self, view: View) -> dict[str, str]:
        panels = {name: panel(name, view.result) for name in ("warnings", "series", "bars", "budget")}
        return panels | {"headline": panel("headline", view.result, self.monitor.instruments)}
