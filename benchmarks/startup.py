"""How long a command takes to start."""

import json
import subprocess
import sys
from collections.abc import Iterator
from functools import partial

from benchmarks.timing import DAQ, Row, best_times, faster, require, seconds
from daq.shipped import configs_folder


def rows() -> Iterator[Row]:
    commands = [
        [*DAQ, "--help"],
        [sys.executable, "-c", "import numpy"],
        [*DAQ, "budget", configs_folder() / "budgets" / "micrometer.toml"],
        [sys.executable, "-c", "import suncal"],
    ]
    run = partial(subprocess.run, capture_output=True, check=True)
    require(json.loads(run([*commands[2], "--json"]).stdout)["expanded_uncertainty"], 1.196, 1e-3, "gum-daq")
    helping, numpy, budget, suncal = best_times(*(partial(run, command) for command in commands), rounds=7)
    measured = f"{helping / numpy:.3g} × the time of `import numpy` ({seconds(helping)} against {seconds(numpy)})"
    yield Row("`daq --help`", measured, "at most 3 ×", helping <= 3 * numpy)
    yield faster("`daq budget` on the micrometer", "`import suncal`", budget, suncal, 1)
