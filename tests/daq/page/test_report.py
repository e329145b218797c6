import hashlib
import json
import shlex

import numpy as np
import pytest
from playwright.sync_api import expect

import daq
from daq.shipped import configs_folder
from tests.daq.support import complaint, document, meter_config, only_run, write_log

HOSTILE = "</script><script>alert(1)</script>"


def open_report(page, path):
    page.context.set_offline(True)
    page.goto(path.as_uri())
    page.wait_for_function("window.Bokeh?.documents[0]?.is_idle")
    return page.locator("main").inner_text()


def test_a_runs_report_has_what_an_auditor_needs_and_fits_a4(tmp_path, daq_cli, page):
    config = meter_config(
        tmp_path,
        connection='certificate = "CAL-77"',
        simulation="drift = 1e-3\nfaults = ['overload']",
        input=f'accuracy = "1y"\n[metadata]\noperator = "{HOSTILE}"',
    )
    result = document(daq_cli("run", config, "--simulate", "--count", 400, "--seed", 1, "--json"))
    folder = only_run(tmp_path)
    assert daq_cli("report", folder, "--out", "out.html").returncode == 0
    text = open_report(page, tmp_path / "out.html")
    assert "not settled" in result["statement"]
    assert page.locator("#statement").text_content() == result["statement"]
    digest = hashlib.sha256((folder / "dmm.csv").read_bytes()).hexdigest()
    for needed in (HOSTILE, "CAL-77", "34401A", "Simulated", "overload", digest, daq.__version__, config.read_text()):
        assert needed.strip() in text
    for name in ("whole0", "allan0", "histogram0", "density"):
        expect(page.locator(f"#plot-{name} svg path").nth(10)).to_be_attached()
    page.emulate_media(media="print")
    assert page.evaluate("document.querySelector('main').scrollWidth") <= (210 - 24) / 25.4 * 96


def test_a_logs_report_recomputes_from_its_own_command(tmp_path, daq_cli, page):
    write_log(tmp_path / "my log.csv", other=np.arange(60.0) ** 2, **{HOSTILE: np.sin(np.arange(60))})
    assert daq_cli("report", "my log.csv", "--column", HOSTILE, "--skip", 10).returncode == 0
    assert HOSTILE in open_report(page, tmp_path / "my log-report.html")
    command = page.locator("tr:has(th:text-is('command')) td").inner_text()
    stored = json.loads(page.locator("#result-json").text_content())
    assert stored["value"] == pytest.approx(np.sin(np.arange(10, 60)).mean())
    assert document(daq_cli(*shlex.split(command)[1:], "--json"))["statement"] == stored["statement"]


def test_a_budgets_report(tmp_path, daq_cli, page):
    assert daq_cli("report", configs_folder() / "budgets" / "micrometer.toml").returncode == 0
    text = open_report(page, tmp_path / "micrometer-report.html")
    assert "e = (0.8 ± 1.2) µm" in text
    assert "l + dl - lw - dlt" in text


@pytest.mark.parametrize("readings", [[1.5] * 30, [1.5, 2.25]], ids=["constant", "two readings"])
def test_a_report_with_little_to_draw(tmp_path, daq_cli, page, readings):
    write_log(tmp_path / "log.csv", volt=readings)
    assert daq_cli("report", "log.csv").returncode == 0
    assert "volt = " in open_report(page, tmp_path / "log-report.html")


def test_a_report_never_overwrites_data(tmp_path, daq_cli):
    before = write_log(tmp_path / "log.csv", volt=[1.5, 2.25, 3.5]).read_bytes()
    assert "not overwritten" in complaint(daq_cli("report", "log.csv", "--out", "log.csv"))
    assert (tmp_path / "log.csv").read_bytes() == before
