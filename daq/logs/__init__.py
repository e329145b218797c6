"""Reads logs as people and instruments save them."""

from daq.logs.column import Column
from daq.logs.frame import read_log
from daq.logs.log import Log, open_log
from daq.logs.options import LogOptions

__all__ = ["Column", "Log", "LogOptions", "open_log", "read_log"]
