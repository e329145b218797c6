"""An output is on only when the config asks, and off after every exit."""

import subprocess
import sys
import threading

import numpy as np
import pytest

from instruments.block import Status
from instruments.reader import Reader, probe
from instruments.setup import configure
from tests.instruments.bench import SOURCING, collect, reading, serving, until

SMU = {"driver": "keithley2400"} | SOURCING
both = pytest.mark.parametrize("table", [SMU, SMU | {"driver": "keithley6221", "delay": 0}], ids=["2400", "6221"])


def switched_on(server):
    return [line for line in server.heard if line in (":OUTP ON", "INIT:IMM")]


@both
def test_checking_never_switches_it_on(table):
    with serving(table) as server:
        description, block = probe(configure("dut", table | {"port": server.port}))
    assert (block, switched_on(server)) == (None, [])
    assert description["settings"]["compliance"] == 10


@both
def test_without_being_asked_it_stays_off_and_says_so(table):
    with serving(table) as server, reading(table | {"port": server.port, "output": False}) as got:
        until(lambda: got.reader.state == "failed")
    assert "output = true" in str(got.reader.failure)
    assert switched_on(server) == []


@both
def test_it_goes_on_after_its_compliance_is_set_and_off_at_the_end(table):
    with serving(table) as server:
        with reading(table | {"port": server.port}) as got:
            until(lambda: switched_on(server))
        assert not server.simulator.state["output"]
    limit = next(number for number, line in enumerate(server.heard) if "PROT" in line or "COMP" in line)
    assert limit < server.heard.index(switched_on(server)[0])
    assert got.events == []


def started(server, emit, table=SMU):
    reader = Reader(configure("dut", table | {"port": server.port}), emit)
    reader.start()
    return reader


def test_an_exception_downstream_switches_it_off():
    with serving(SMU) as server:
        reader = started(server, lambda item: 1 / 0)
        until(lambda: reader.state == "failed")
        assert switched_on(server)
        assert not server.simulator.state["output"]
    assert "ZeroDivisionError" in str(reader.failure)


def test_a_blocked_consumer_cannot_keep_it_on():
    blocked, free = threading.Event(), threading.Event()
    with serving(SMU) as server:
        reader = started(server, lambda item: (blocked.set(), free.wait()))
        until(blocked.is_set)
        stopper = threading.Thread(target=reader.stop)
        stopper.start()
        until(lambda: not server.simulator.state["output"])
        assert stopper.is_alive()
        free.set()
        stopper.join()


def test_a_script_that_ends_without_stopping_switches_it_off():
    with serving(SMU) as server:
        script = (
            "import threading; from instruments.reader import Reader; from instruments.setup import configure;"
            f"came = threading.Event(); table = {SMU | {'port': server.port}};"
            "Reader(configure('smu', table), lambda item: came.set()).start(); came.wait(30); raise SystemExit"
        )
        subprocess.run([sys.executable, "-c", script], check=True, timeout=60)
        assert switched_on(server)
        assert not server.simulator.state["output"]


def test_it_is_switched_off_in_the_middle_of_a_reading_that_never_comes():
    faults = {1: "silence"}
    with serving(SMU, faults=faults) as server:
        with reading(SMU | {"port": server.port, "timeout": 3600}) as got:
            until(lambda: not faults)
        assert not server.simulator.state["output"]
    assert got.events == []


def test_an_output_that_cannot_be_reached_is_reported():
    with serving(SMU) as server, reading(SMU | {"port": server.port}) as got:
        until(lambda: got.rows)
        server.close()
        until(lambda: got.reader.state == "reconnecting")
    assert got.kinds[-1] == "output-on"


def test_an_output_switched_off_by_hand_stays_off():
    with serving(SMU) as server, reading(SMU | {"port": server.port, "timeout": 0.3}) as got:
        until(lambda: got.rows)
        server.simulator.state["output"] = False
        until(lambda: got.reader.state == "failed")
    assert "left off" in str(got.reader.failure)
    assert len(switched_on(server)) == 1


def test_the_cycle_of_currents_keeps_its_order_across_lost_readings():
    levels = [1e-3, -1e-3, 1.414e-3, -1.414e-3]
    table = SMU | {"source_current": levels, "timeout": 0.3}
    with serving(table, faults={2: "late", 5: "garbage", 9: "restart"}, resistance=100, noise=0) as server:
        block = collect(table | {"port": server.port}, 16).block
    assert block.values[:16, 1].tolist() == levels * 4
    assert block.values[:, 0] == pytest.approx(100 * block.values[:, 1])


def test_an_open_circuit_is_in_compliance():
    got = collect(SMU | {"simulation": {"resistance": 1e9}}, 3, simulate=True)
    assert np.all(got.block.status == Status.COMPLIANCE)
    assert "compliance" in got.events[0].message


def test_a_6221_that_stops_at_compliance_is_not_started_again():
    table = SMU | {"driver": "keithley6221", "timeout": 0.2, "simulation": {"resistance": 1e9}}
    with reading(table, simulate=True) as got:
        until(lambda: got.reader.state == "failed")
    assert "compliance" in str(got.reader.failure)
    assert got.rows == 0


def test_a_generic_source_is_started_by_a_run_only_and_always_stopped():
    table = {"driver": "scpi", "setup": "VOLT:PROT 2", "start": "OUTP ON", "stop": "OUTP OFF"}
    with serving(table) as server:
        assert probe(configure("dut", table | {"port": server.port}))[1] is None
        assert "OUTP ON" not in server.heard
        collect(table | {"port": server.port}, 2)
    assert [line for line in server.heard if line.startswith("OUTP")] == ["OUTP ON", "OUTP OFF"]
