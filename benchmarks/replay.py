"""`daq replay` of a long log, as a whole process, beside a pandas script."""

import json
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.timing import DAQ, Row, faster, linear, require, whole_process

PANDAS = """
import sys, pandas
volts = pandas.read_csv(sys.argv[1], parse_dates=["time"], date_format="ISO8601")["volts"]
print(volts.mean(), volts.std(), volts.skew(), volts.kurt())
"""
CHUNK = 500_000


def _write(path: Path, count: int) -> tuple[float, float]:
    """Returns the mean and the standard deviation."""
    volts = np.random.default_rng(1).normal(10, 1e-3, count).round(7)
    with path.open("w") as file:
        file.write("time,volts\n")
        for start in range(0, count, CHUNK):
            stamps = np.datetime64("2026-01-01") + np.arange(start, start + CHUNK) * np.timedelta64(20, "ms")
            pairs = zip(np.datetime_as_string(stamps).tolist(), volts[start : start + CHUNK].tolist(), strict=True)
            file.writelines(f"{stamp},{value:.7f}\n" for stamp, value in pairs)
    return volts.mean(), volts.std(ddof=1)


def rows() -> Iterator[Row]:
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "log.csv"
        for count in (2_000_000, 20_000_000):
            mean, sd = _write(path, count)
            output, *figures = min(
                (whole_process(*DAQ, "replay", path, "--json") for _ in range(2)), key=lambda r: r[1]
            )
            [series] = json.loads(output)["series"]
            for found, right in ((series["mean"], mean), (series["sd"], sd), (series["duration_s"], (count - 1) / 50)):
                require(found, right, 1e-9, "gum-daq")
            runs.append(figures)
        output, theirs, their_peak = whole_process(sys.executable, "-c", PANDAS, path)
        require(float(output.split()[1]), sd, 1e-9, "pandas")
    (short, short_peak), (ours, peak) = runs
    yield faster("`daq replay`, 2e7 rows with ISO times", "a pandas script", ours, theirs, 1)
    yield Row("Its peak memory", f"{peak:.0f} MB (pandas: {their_peak:.0f} MB)", "under 400 MB", peak < 400)
    yield Row("Against that at 2e6 rows", f"{peak / short_peak:.2f} ×", "at most 1.2 ×", peak <= 1.2 * short_peak)
    yield linear("2e7 rows against 2e6", short, ours)
