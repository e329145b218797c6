import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=50, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
os.environ["DAQ_TRACEBACK"] = "1"  # or a crash would pass for a refusal


def absent(reason):
    """Skip for a stranger who lacks something; fail in CI, which must have everything."""
    if os.environ.get("CI") == "true":
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared():
    """The folder of other people's data, which is never copied into the project."""
    folder = ROOT.parent / "shared"
    if not (folder / "data").is_dir():
        absent("the reference data in ../shared is not here")
    return folder


@pytest.fixture
def daq_process(tmp_path):
    """Run the real command in a process of its own, in an empty folder."""

    def run(*arguments, **options):
        command = [sys.executable, "-m", "daq", *map(str, arguments)]
        options.setdefault("env", os.environ | {"PYTHONUTF8": "1"})
        return subprocess.run(command, cwd=tmp_path, capture_output=True, encoding="utf-8", timeout=120, **options)

    return run


@pytest.fixture
def daq_cli(tmp_path, monkeypatch, capsys):
    """Run the command inside the test's process, which is much quicker, in an empty folder."""
    from daq.cli import main

    def run(*arguments):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["daq", *map(str, arguments)])
        capsys.readouterr()
        with pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(sys.argv, ended.value.code or 0, *capsys.readouterr())

    return run
