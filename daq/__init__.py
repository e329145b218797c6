"""Read a bench instrument or a log, and state the result with its uncertainty.

Names load when first used, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from daq.errors import DaqError
from daq.version import __version__

if TYPE_CHECKING:
    from daq.config import load_budget
    from daq.logs import read_log
    from daq.replays import replay
    from daq.session import Session
    from instruments.errors import InstrumentError
    from instruments.setup import from_callable
    from pipelines.errors import BudgetError
    from pipelines.stats.running import RunningStats
    from pipelines.uncertainty.budget import Budget
    from pipelines.uncertainty.result import Result

__all__ = [
    "Budget",
    "BudgetError",
    "DaqError",
    "InstrumentError",
    "Result",
    "RunningStats",
    "Session",
    "__version__",
    "from_callable",
    "load_budget",
    "read_log",
    "replay",
]

_HOMES = {
    "Budget": "pipelines.uncertainty.budget",
    "BudgetError": "pipelines.errors",
    "InstrumentError": "instruments.errors",
    "Result": "pipelines.uncertainty.result",
    "RunningStats": "pipelines.stats.running",
    "Session": "daq.session",
    "from_callable": "instruments.setup",
    "load_budget": "daq.config",
    "read_log": "daq.logs",
    "replay": "daq.replays",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'daq' has no attribute {name!r}")
    from daq.clash import refuse_other_instruments_package

    refuse_other_instruments_package()
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
