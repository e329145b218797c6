"""What every benchmark shares: a row of the table, and ways to time a call or a process."""

import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import psutil

DAQ = (sys.executable, "-m", "daq")


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    goal: str = ""
    met: bool | None = None

    def __str__(self) -> str:
        verdict = {None: "", True: "yes", False: "**no**"}[self.met]
        return f"| {self.work} | {self.measured} | {self.goal} | {verdict} |"


def seconds(value: float) -> str:
    return f"{value:.3g} s" if value >= 1 else f"{1e3 * value:.3g} ms"


def best_times(*calls: Callable[[], object], rounds: int = 5) -> list[float]:
    """The least time of each. They take turns, so that a busy spell slows them alike."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for place, call in enumerate(calls):
            began = time.perf_counter()
            call()
            best[place] = min(best[place], time.perf_counter() - began)
    return best


def faster(work: str, peer: str, ours: float, theirs: float, goal: float | None = None) -> Row:
    measured = f"{theirs / ours:.3g} × the speed of {peer} ({seconds(ours)} against {seconds(theirs)})"
    return Row(work, measured) if goal is None else Row(work, measured, f"{goal:.3g} ×", theirs / ours >= goal)


def linear(work: str, small: float, large: float) -> Row:
    return Row(
        work, f"{large / small:.3g} × the time ({seconds(small)}, {seconds(large)})", "about 10 ×", large < 13 * small
    )


def require(found: float, expected: float, relative: float, who: str) -> None:
    if not abs(found - expected) <= relative * abs(expected):
        raise SystemExit(f"{who} gave {found!r}, and the right answer is {expected!r}.")


def whole_process(*command: str | Path) -> tuple[str, float, float]:
    """Its stdout, its seconds, and its peak resident memory in MB, sampled every 10 ms."""
    began, peak = time.perf_counter(), 0
    with psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, encoding="utf-8") as process:
        while True:
            try:
                output = process.communicate(timeout=0.01)[0]
                break
            except subprocess.TimeoutExpired:
                peak = max(peak, process.memory_info().rss)
    if process.returncode:
        raise SystemExit(f"{command} ended with status {process.returncode}.")
    return output, time.perf_counter() - began, peak / 1e6
