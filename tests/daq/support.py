"""Small configs, logs and background processes for the tests of the application."""

import contextlib
import json
import os
import queue
import re
import signal
import subprocess
import sys
import threading
import time

import numpy as np
import pytest

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals or limits")

METER = """
[measurand]
name = "U"
unit = "V"
{measurand}

[instruments.dmm]
driver = "34401a"
range = 10
{connection}

[instruments.dmm.simulation]
value = 5.0
noise = 1e-4
{simulation}

[inputs.V]
unit = "V"
source = "dmm"
{input}
"""


def meter_config(folder, measurand="", connection='port = "NEVER-OPENED"', simulation="", input=""):
    path = folder / "meter.toml"
    text = METER.format(measurand=measurand, connection=connection, simulation=simulation, input=input)
    path.write_text(text, encoding="utf-8")
    return path


def write_log(path, step=1.0, **columns):
    table = np.column_stack([step * np.arange(len(next(iter(columns.values())))), *columns.values()])
    lines = [",".join(["Time (s)", *columns]), *(",".join(map(repr, row)) for row in table.tolist())]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def only_run(parent):
    [folder] = (parent / "runs").iterdir()
    return folder


def document(finished, status=0):
    assert finished.returncode == status, finished.stderr
    return json.loads(finished.stdout)


def complaint(finished, status=2):
    """The one sentence of a command that failed."""
    assert finished.returncode == status, finished.stderr
    assert "Traceback" not in finished.stderr
    [line] = [line for line in finished.stderr.splitlines() if line.startswith("Error: ")]
    return line


def eventually(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (outcome := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return outcome


class Background:
    """The command in a process of its own, whose stderr can be waited on."""

    def __init__(self, folder, arguments):
        self.process = subprocess.Popen(
            [sys.executable, "-m", "daq", *map(str, arguments)],
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            env=os.environ | {"PYTHONUTF8": "1"},
        )
        self.said, self._lines = [], queue.Queue()
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self):
        for line in self.process.stderr:
            self.said.append(line)
            self._lines.put(line)
        self._lines.put(None)

    def wait_for(self, pattern):
        while line := self._lines.get(timeout=60):
            if found := re.search(pattern, line):
                return found
        raise AssertionError(f"{pattern} was never said in:\n{''.join(self.said)}")

    def end(self, request=signal.SIGINT):
        if request:
            self.process.send_signal(request)
        stdout = self.process.stdout.read()
        self._listener.join(60)
        return subprocess.CompletedProcess(self.process.args, self.process.wait(60), stdout, "".join(self.said))


@contextlib.contextmanager
def background(folder, *arguments):
    running = Background(folder, arguments)
    with running.process:
        try:
            yield running
        finally:
            running.process.kill()
