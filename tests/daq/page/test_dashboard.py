import csv
import http.client
import json
import re
import signal
import socket
import time
from types import SimpleNamespace
from urllib.parse import urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

import daq
from daq.dashboard import access
from daq.dashboard.server import Dashboard
from daq.replays import ReplayOptions, open_replay
from tests.daq.support import background, complaint, document, meter_config, only_run, posix_only, write_log

HOSTILE = "<script>alert(1)</script>"
PLOTS = ("whole", "latest", "progress", "allan", "histogram", "kurtosis", "coefficient", "density")
# Counts the pixels that are blue, which neither axes nor grids are.
BLUE_PIXELS = """canvases => canvases.reduce((sum, canvas) => {
  const data = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data
  for (let i = 0; i < data.length; i += 4) sum += data[i + 3] > 100 && data[i + 2] > data[i] + 60
  return sum
}, 0)"""
Y_LABEL = "Bokeh.documents[0].get_model_by_name('whole').left[0].axis_label"


def address(running):
    return running.wait_for(r"Dashboard: (\S+)")[1]


def fetch(url, path, **headers):
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=30)
    connection.request("GET", path, headers={name.replace("_", "-"): value for name, value in headers.items()})
    response = connection.getresponse()
    body = response.read().decode() if response.status != 101 else ""
    connection.close()
    return response.status, body


def assert_drawn(page, name):
    for _ in range(150):
        if page.locator(f"#plot-{name} canvas").evaluate_all(BLUE_PIXELS) > 50:
            return
        page.wait_for_timeout(200)
    raise AssertionError(f"the plot {name} stayed empty")


def wait_for_more_rows(table, more):
    wanted, deadline = table.read_bytes().count(b"\n") + more, time.monotonic() + 30
    while table.read_bytes().count(b"\n") < wanted:
        assert time.monotonic() < deadline, f"{table.name} stopped growing"
        time.sleep(0.1)


@posix_only
def test_a_live_run_changes_draws_and_obeys_its_controls(tmp_path, page):
    with background(tmp_path, "demo", "--duration", 200, "--dashboard", "--port", 0, "--json") as run:
        page.goto(address(run))
        expect(page.locator("#statement")).to_contain_text(re.compile(r"T = \(2[45]\.\d+ ± 0\.0\d+\) °C, k = "))
        expect(page.locator("#series")).not_to_have_text(page.locator("#series").text_content())
        expect(page.locator("#methods")).to_contain_text("monte-carlo")
        for name in PLOTS:
            assert_drawn(page, name)
        assert page.evaluate("document.documentElement.scrollWidth") <= 1366
        whole = page.locator("#plot-whole").bounding_box()
        assert whole["y"] + whole["height"] <= 768

        page.locator("select").select_option("V.raw")
        page.wait_for_function(f"{Y_LABEL} == 'V.raw (V)'")
        page.get_by_placeholder("A note").fill(HOSTILE)
        page.get_by_role("button", name="Add note").click()
        expect(page.locator("#events")).to_contain_text(HOSTILE)

        with page.expect_download() as budget:
            page.get_by_text("Download the budget").click()
        with budget.value.path().open(encoding="utf-8-sig") as file:
            assert "gain of V/I" in [row["name"] for row in csv.DictReader(file)]
        with page.expect_download() as report:
            page.get_by_text("Download the report").click()
        assert "still going" in report.value.path().read_text(encoding="utf-8")

        page.get_by_role("button", name="Restart statistics").click()
        expect(page.locator("#events")).to_contain_text("restarted")
        wait_for_more_rows(only_run(tmp_path) / "smu.csv", 20)  # until then there is rightly no result
        expect(page.locator("#lost")).to_be_hidden()
        page.goto("about:blank")
        live = document(run.end())
    assert "Traceback" not in "".join(run.said)
    rows = len((only_run(tmp_path) / "smu.csv").read_text().splitlines()) - 1
    assert daq.replay(only_run(tmp_path)).series[1].n == live["series"][1]["n"] < rows


@posix_only
def test_a_replay_stays_up_with_hostile_names_as_text_and_shows_a_lost_server(tmp_path, page):
    readings = 10.000001 + 1e-7 * np.random.default_rng(1).standard_normal(500)
    write_log(tmp_path / "log.csv", **{HOSTILE: readings, r"$$\href{x}{y}$$": readings})
    with background(tmp_path, "replay", "log.csv", "--dashboard", "--port", 0) as replay:
        page.goto(address(replay))
        replay.wait_for("stays up until Ctrl-C")
        expect(page.locator("#series")).to_contain_text(HOSTILE)
        expect(page.get_by_role("button", name="Restart statistics")).to_be_disabled()
        page.locator("select").select_option(index=1)
        page.wait_for_function(f"{Y_LABEL}.includes('href')")
        assert_drawn(page, "whole")
        formatter = "Bokeh.documents[0].get_model_by_name('whole').left[0].formatter"
        assert page.evaluate(f"{formatter}.doFormat([10.000001, 10.0000012], {{}})") == ["10.0000010", "10.0000012"]
        assert page.troubles == []
        replay.end(signal.SIGKILL)
        expect(page.locator("#lost")).to_be_visible()
    page.goto("about:blank")
    page.troubles.clear()  # the browser's own complaints about the lost socket


@posix_only
def test_stale_data_looks_stale(tmp_path, page):
    with background(tmp_path, "simulate", "34401a", "--tcp", 0, "--rate", 50) as simulator:
        config = meter_config(tmp_path, connection=f'resource = "{simulator.process.stdout.readline().strip()}"')
        with background(tmp_path, "run", config, "--dashboard", "--port", 0) as run:
            page.goto(address(run))
            expect(page.locator("#statement")).to_contain_text("±")
            expect(page.locator("#statement")).to_have_css("opacity", "1")
            simulator.process.send_signal(signal.SIGSTOP)
            expect(page.locator("#sources")).to_contain_text("NO READING")
            expect(page.locator("#statement")).to_have_css("opacity", "0.4")
            run.wait_for("NO READING")
            page.goto("about:blank")


@pytest.fixture
def replayed(tmp_path):
    log = write_log(tmp_path / "log.csv", **{'"a""b\\c (V)"': [1.5, 2.5, 5.0]})
    with open_replay(log, ReplayOptions()) as replay:
        replay.read_all()
        yield replay


def test_the_result_as_json_and_for_prometheus(replayed):
    with Dashboard(replayed, "127.0.0.1", 0) as served:
        result, metrics = json.loads(fetch(served.url, "/api/result")[1]), fetch(served.url, "/metrics")[1]
    assert result == replayed.current().result.to_dict()
    assert 'daq_value{name="a\\"b\\\\c (V)",unit="V"} 3.0\n' in metrics
    sample = r'daq_\w+\{(\w+="([^"\\\n]|\\.)*",?)*\} [-+.\de]+'
    assert all(re.fullmatch(f"# (HELP|TYPE) daq_.+|{sample}", line) for line in metrics.splitlines())


@pytest.mark.parametrize("path", ["/", "/api/result", "/metrics", "/ws", "/static/js/bokeh.min.js"])
def test_other_host_names_and_origins_are_refused(replayed, path):
    with Dashboard(replayed, "127.0.0.1", 0) as served:
        assert fetch(served.url, path)[0] != 403
        assert fetch(served.url, path, Host="rebound.example")[0] == 403
        assert fetch(served.url, path, Origin="http://other.example")[0] == 403
        assert fetch(served.url, path, Origin="http://127.0.0.1:1")[0] == 403


def test_beyond_loopback_the_token_is_needed(replayed, page, monkeypatch):
    # The server listens on loopback still; only the check takes it for a network address.
    monkeypatch.setattr(access, "is_loopback", lambda host: False)
    with Dashboard(replayed, "127.0.0.1", 0) as served:
        token = urlsplit(served.url).query.removeprefix("token=")
        assert [fetch(served.url, path)[0] for path in ("/", "/metrics?token=guess", "/report.html")] == [403] * 3
        assert fetch(served.url, "/metrics", Authorization=f"Bearer {token}")[0] == 200
        page.goto(served.url)
        assert_drawn(page, "whole")
        page.goto("about:blank")


@pytest.mark.parametrize(("host", "token"), [("0.0.0.0", True), ("", True), ("localhost", False), ("::1", False)])
def test_which_hosts_need_a_token(host, token):
    request = SimpleNamespace(headers={"Host": "localhost:5006"}, cookies={}, query_arguments={})
    assert (access.Access(host, 5006).refusal(request) is not None) == token


def test_a_port_in_use_says_what_to_do(daq_cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port 0" in complaint(daq_cli("demo", "--dashboard", "--port", taken.getsockname()[1]))
