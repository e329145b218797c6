"""Real instruments' files, against figures worked out in exact arithmetic."""

import json

import numpy as np
import pytest

from daq.errors import LogError
from instruments.block import Status
from tests.daq.logs.conftest import read_file


def options_for(entry):
    if "conductivity" in entry:
        return {"time_column": entry["conductivity"]["time_column"]}
    return {"pattern": r"Reading \d+/50: ([\d.]+)"} if "serial_monitor" in entry["file"] else {}


def test_every_log_in_the_manifest(shared):
    folder = shared / "data" / "logs"
    for entry in json.loads((folder / "manifest.json").read_text("utf-8")):
        found = read_file(folder / entry["file"], entry["column"], **options_for(entry))
        status, times = found.block.status, found.block.time[np.isfinite(found.block.time)]
        counts = (len(found.values), np.sum(status > Status.BLANK), np.sum(status == Status.BLANK))
        assert counts == (entry["n"], entry["invalid"], entry["blank"]), entry["file"]
        assert found.column.unit == entry["unit"], entry["file"]
        assert found.column in found.log.data_columns, entry["file"]
        assert np.mean(found.values) == pytest.approx(entry["mean"], rel=1e-12), entry["file"]
        assert np.std(found.values, ddof=1) == pytest.approx(entry["sd"], rel=1e-6), entry["file"]
        if entry["duration_s"] is None:
            assert not len(times) or "time-backwards" in found.notices, entry["file"]
        else:
            assert times[-1] - times[0] == pytest.approx(entry["duration_s"], abs=1e-6), entry["file"]
        assert set(found.notices) <= {"invalid-cells", "decimal-comma", "time-backwards", "ambiguous-dates"}


def test_reference_data_sets_under_their_prose_headers(shared):
    folder = shared / "data" / "strd"
    for name, certified in json.loads((folder / "certified.json").read_text()).items():
        found = read_file(folder / f"{name}.dat")
        assert len(found.block) == len(found.values) == certified["n"], name
        assert np.mean(found.values) == pytest.approx(certified["mean"], rel=1e-12), name
        assert (len(found.log.columns), found.notices) == (1, {}), name


def test_the_pattern_suggested_for_a_serial_capture_finds_its_readings(shared):
    folder = shared / "data" / "logs"
    entry = next(e for e in json.loads((folder / "manifest.json").read_text("utf-8")) if "serial" in e["file"])
    with pytest.raises(LogError, match="free text") as refusal:
        read_file(folder / entry["file"])
    found = read_file(folder / entry["file"], pattern=str(refusal.value).split('"')[1])
    assert np.mean(found.values) == pytest.approx(entry["mean"], rel=1e-12)
