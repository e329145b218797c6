"""Runs `daq run` against a simulator with every fault on, and compares its record with what the simulator sent.

python benchmarks/soak.py [--driver 34465a|34401a] [--readings N]

It passes if the readings that left the simulator whole and in time are exactly the recorded ones, and if the run's
memory in its last third is within 10 % of that in its second. Needs psutil (the `dev` or `bench` extra).
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from array import array
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import psutil

from instruments.setup import configure
from instruments.simulators import build_simulator
from instruments.simulators.server import TcpServer

# A streaming meter sends hundreds of readings in a reply, so more of its replies must fail to give as many faults.
SIMULATIONS = {"34465a": {"rate": 20_000, "fault_rate": 0.1}, "34401a": {"fault_rate": 2e-4}}
ALLOWED_GROWTH = 1.10
CONFIG = """
[measurand]
name = "V"
unit = "V"

[instruments.dmm]
driver = "{driver}"
port = "{port}"
range = 10
timeout = 0.5

[inputs.V]
unit = "V"
source = "dmm"
"""


def readings_in(reply: str) -> list[float]:
    """Kept apart from the drivers' parsers, which are under test."""
    data = reply[2 + int(reply[1]) :] if reply.startswith("#") else reply
    return [float(text) for text in data.split(",")]


def run_and_watch(config: Path, readings: int) -> list[float]:
    """The run's resident memory in MB, four times a second."""
    command = [sys.executable, "-m", "daq", "run", config, "--count", str(readings), "--out", config.parent, "--json"]
    megabytes = []
    with psutil.Popen(command, stdout=subprocess.DEVNULL) as process:
        while process.poll() is None:
            # On Windows a virtual environment's python is a launcher, and the run is its child.
            family = [process, *process.children()]
            megabytes.append(sum(member.memory_info().rss for member in family) / 1e6)
            time.sleep(0.25)
    if process.returncode:
        sys.exit(f"daq run ended with status {process.returncode}.")
    return megabytes


def soak(driver: str, readings: int, folder: Path) -> bool:
    simulation = {"value": 5, "noise": 1e-3, "faults": "all"} | SIMULATIONS[driver]
    simulator = build_simulator(configure("dmm", {"driver": driver}).new_driver(), simulation, seed=1)
    sent, began = array("d"), time.perf_counter()
    with TcpServer(simulator) as server:
        server.on_delivered = lambda reply: sent.extend(readings_in(reply))
        (config := folder / "soak.toml").write_text(CONFIG.format(driver=driver, port=server.port))
        megabytes = run_and_watch(config, readings)
    seconds = time.perf_counter() - began

    [record] = folder.glob("*/dmm.csv")
    table = pd.read_csv(record, dtype=str)  # float() is exact, which not every pandas parser is
    recorded = np.array([float(text) for text in table["value"][table["status"] == "ok"]])
    delivered = np.array(sent)
    delivered = delivered[np.abs(delivered) < 9e37][:readings]  # the run ends at its count
    events: Counter[str] = Counter()
    for line in record.with_name("events.jsonl").read_text(encoding="utf-8").splitlines():
        event = json.loads(line)
        events[event["kind"]] += event.get("count", 1)
    _, middle, last = (float(third.max()) for third in np.array_split(megabytes, 3))

    checks = {
        "every kind of fault happened": set(simulator.injected) == set(simulator.possible_faults),
        "recorded equals delivered": len(recorded) == readings and np.array_equal(recorded, delivered),
        "time never runs backwards": pd.to_datetime(table["time"]).is_monotonic_increasing,
        "memory is flat": last <= ALLOWED_GROWTH * middle,
    }
    print(f"{driver}: {len(recorded):,} valid and {len(table) - len(recorded):,} invalid readings in {seconds:.0f} s")
    print(f"injected: {dict(sorted(simulator.injected.items()))}")
    print(f"events:   {dict(sorted(events.items()))}")
    print(f"memory:   {middle:.1f} MB in the second third, {last:.1f} MB in the last")
    for claim, holds in checks.items():
        print(f"{'pass' if holds else 'FAIL'}  {claim}")
    return all(checks.values())


def main() -> None:
    parser = argparse.ArgumentParser(description="Compare a run's record with what a faulty simulator sent.")
    parser.add_argument("--driver", choices=SIMULATIONS, default="34465a")
    parser.add_argument("--readings", type=int, default=1_000_000)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        sys.exit(0 if soak(options.driver, options.readings, Path(folder)) else 1)


if __name__ == "__main__":
    main()
