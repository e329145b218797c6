import json
import subprocess
import sys
import tomllib
from contextlib import contextmanager
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
import pyvisa

from daq.shipped import configs_folder
from instruments.drivers import DRIVERS
from tests.instruments.bench import collect, needs_pty

EXAMPLES = sorted((configs_folder() / "instruments").glob("*.toml"))
TRUE_VALUES = {"keithley2000": 470, "keithley2400": 1000, "keithley6221": 0.1, "lakeshore336": 2.85, "line": 23.41}
TRUE_VALUES |= {"34401a": 5, "34465a": 5, "8846a": 5, "3458a": 10.0000123, "dmm6500": 0.5, "mt-sics": 100.0002}
TRUE_VALUES |= {"rigol-dm3058": 1.5, "siglent-sdm3055": 5}


@pytest.fixture
def visa(monkeypatch):
    """No test may search for real: that broadcasts."""
    monkeypatch.setattr(pyvisa, "ResourceManager", manager := MagicMock())
    port = SimpleNamespace(device="COM7", description="USB Serial Port")
    monkeypatch.setattr("serial.tools.list_ports.comports", lambda: [port])
    manager.return_value.list_resources.return_value = ("GPIB0::22::INSTR",)
    return manager


def test_instruments_lists_drivers_and_ports_without_searching(daq_cli, visa):
    shown = daq_cli("instruments").stdout
    assert all(word in shown for word in (*DRIVERS, "COM7", "57600 7O1"))
    assert json.loads(daq_cli("instruments", "--json").stdout)["resources"] is None
    visa.assert_not_called()


def test_scan_searches(daq_cli, visa):
    assert json.loads(daq_cli("instruments", "--scan", "--json").stdout)["resources"] == ["GPIB0::22::INSTR"]


@contextmanager
def simulating(*arguments):
    command = [sys.executable, "-m", "daq", "simulate", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


@pytest.mark.parametrize("where", [["--tcp", "0"], pytest.param(["--pty"], marks=needs_pty)], ids=["tcp", "pty"])
def test_simulate_prints_a_resource_that_can_be_read(where):
    options = ["--value", "-2.5", "--noise", "0", "--fault", "garbage,overload", "--fault-rate", "0.3", "--seed", "1"]
    with simulating("34401a", *where, *options) as resource:
        got = collect({"driver": "34401a", "resource": resource, "visa_library": "@py"}, 20)
    assert set(got.values) == {-2.5}
    assert {"garbled", "invalid"} <= set(got.kinds)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["34401"], 'The driver cannot be "34401". Did you mean "34401a"?'),
        (["34401a", "--fault", "lat"], '--fault cannot have "lat". Did you mean "late"?'),
        (["34401a", "--noise", "-1"], "--noise cannot be negative."),
        (["34401a", "--tcp", "0", "--pty"], "not both"),
    ],
)
def test_simulate_refuses_in_a_sentence(daq_cli, arguments, message):
    ended = daq_cli("simulate", *arguments)
    assert (ended.returncode, ended.stdout) == (2, "")
    assert message in ended.stderr


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_each_example_recovers_its_true_value(daq_cli, path):
    ended = daq_cli("run", path, "--simulate", "--count", 100, "--seed", 1, "--json")
    assert ended.returncode == 0, ended.stderr
    result = json.loads(ended.stdout)
    assert abs(result["value"] - TRUE_VALUES[path.stem]) < result["expanded_uncertainty"]


def test_every_family_of_drivers_has_an_example():
    tables = [tomllib.loads(path.read_text(encoding="utf-8"))["instruments"] for path in EXAMPLES]
    assert {one["driver"] for table in tables for one in table.values()} == DRIVERS.keys() - {"34461a", "34470a"}
