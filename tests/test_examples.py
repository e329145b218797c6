"""Every shipped config, and every example in the README and the Python page, runs."""

import re
import shlex
import shutil
import tomllib

import numpy as np
import pytest

import daq
from daq.config import load_config
from tests.conftest import ROOT
from tests.daq.support import document, write_log

CONFIGS = sorted((ROOT / "configs").rglob("*.toml"))
TRUE_VALUES = {
    "rtd": 25,
    "pt100_34401a": 25,
    "rtd_self_heating": 25,
    "thermocouple": 250,
    "conductivity": 0.119,
    "line_source": 0.6,
    "heat_flow": 0.04,
    "heat_flow_comparative": 7.2,
}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(encoding="utf-8"), re.DOTALL)


def test_every_measurement_has_a_true_value():
    assert {path.stem for path in (ROOT / "configs").glob("*.toml")} == set(TRUE_VALUES)


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_config(path, tmp_path, daq_cli):
    config = load_config(path)
    if config.instruments:
        limit = {"line_source": [], "rtd_self_heating": ["--count", 2000]}.get(path.stem, ["--count", 40])
        finished = daq_cli("run", path, "--simulate", "--seed", 1, "--json", *limit)
    elif live := config.budget().live_inputs:
        columns = {str(config.inputs[name].column or name): 1 + 1e-6 * np.sin(np.arange(50)) for name in live}
        finished = daq_cli("replay", write_log(tmp_path / "log.csv", **columns), "--config", path, "--json")
    else:
        finished = daq_cli("budget", path, "--json")
    result = document(finished, int('"verdict": "' in finished.stdout and '"pass"' not in finished.stdout))
    assert result["standard_uncertainty"] > 0
    if path.parent.name == "configs":
        assert result["interval"][0] <= TRUE_VALUES[path.stem] <= result["interval"][1]


def test_pulsed_dc_shows_the_two_level_shape_and_zero_power_removes_the_heating(daq_cli):
    demodulated, raw = document(daq_cli("demo", "--count", 100, "--json"))["series"]
    assert (raw["name"], raw["shape_coefficient"]) == ("V.raw", pytest.approx(0.51, abs=0.01))
    assert demodulated["n"] == 50
    config = ROOT / "configs" / "rtd_self_heating.toml"
    result = document(daq_cli("run", config, "--simulate", "--count", 2000, "--json"))
    heated = (result["series"][0]["mean"] / 1e-3 - 109.734656) / 0.38794  # K above 25 °C at 1 mA
    assert heated > 3 * result["expanded_uncertainty"] > 3 * abs(result["value"] - 25)


@pytest.fixture
def examples_folder(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    (tmp_path / "logs").mkdir()
    for name in ("log.csv", "logs/a.csv", "logs/b.csv"):
        write_log(tmp_path / name, Reading=5 + 1e-4 * np.random.default_rng(1).standard_normal(200))
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", ["README.md", "docs/first-measurement.md"])
def test_commands(page, examples_folder, daq_cli, monkeypatch):
    monkeypatch.setattr("daq.cli.serving.Page.stay_up", lambda *arguments: None)
    for number, text in enumerate(blocks(page, "toml")):
        assert "measurand" in tomllib.loads(text), f"example {number} is no whole config"
        (examples_folder / text.split()[1]).write_text(text, encoding="utf-8")
    lines = [line for text in blocks(page, "sh") for line in text.splitlines() if line.startswith("daq ")]
    assert lines
    for line in lines:
        _, *arguments = shlex.split(line, comments=True)
        if "RUN" in "".join(arguments):
            arguments = [word.replace("RUN", max((examples_folder / "runs").iterdir()).name) for word in arguments]
        arguments += ["--count", 60] * (arguments[0] in ("run", "demo")) + ["--port", 0] * ("--dashboard" in arguments)
        arguments += ["--simulate"] * (arguments[0] in ("run", "check"))
        assert daq_cli(*arguments).returncode == 0, line


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_python(page, examples_folder, capsys):
    for text in blocks(page, "python"):
        exec(text, {"daq": daq})
    assert "±" in capsys.readouterr().out
