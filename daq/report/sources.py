"""Writes the report of a run folder, a log or a budget."""

from __future__ import annotations

from pathlib import Path

from daq.config import load_config
from daq.errors import DaqError, RecordingError
from daq.replays import ReplayOptions, open_replay
from daq.report.document import report_of_budget, report_of_run
from pipelines.uncertainty.result import Result


def write_report(path: Path, out: Path | None, options: ReplayOptions) -> tuple[Path, Result]:
    out = out or Path(f"{path.resolve().name if path.is_dir() else path.stem}-report.html")
    if out.is_dir():
        raise DaqError(f"--out names the report's file, and {out} is a folder.")
    if out.exists() and out.suffix.lower() not in (".html", ".htm"):
        raise DaqError(f"{out} exists and is no report, so it is not overwritten: give --out a name ending in .html.")
    if path.suffix.lower() == ".toml":
        config = load_config(path)
        result = config.budget().evaluate()
        html = report_of_budget(config, config.budget(), result)
    else:
        with open_replay(path, options) as replay:
            replay.keep_history()
            result = replay.read_all()
            html = report_of_run(replay)
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(html, encoding="utf-8")
    except OSError as error:
        raise RecordingError(f"Cannot write {out} ({error.strerror}): choose another place with --out.") from error
    return out, result
