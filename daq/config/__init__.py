"""Reads a config. All that can be checked without readings is checked on loading."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from daq.config.building import build_budget
from daq.config.keys import InputKeys, MeasurandKeys, check_keys
from daq.config.series import RunKeys
from daq.config.sources import settle_inputs
from daq.config.text import parse_toml, read_text
from daq.errors import ConfigError
from instruments.errors import SettingsError
from pipelines.errors import BudgetError
from pipelines.uncertainty.budget import Budget

if TYPE_CHECKING:
    from instruments.setup import Instrument

__all__ = ["Config", "InputKeys", "load_budget", "load_config", "parse_config"]


@dataclass(frozen=True)
class Config:
    text: str
    origin: str  # the file, for messages
    measurand: MeasurandKeys
    inputs: dict[str, InputKeys]
    instruments: dict[str, Instrument]
    run: RunKeys
    log: dict[str, Any]
    metadata: dict[str, Any]
    _budget: Budget = field(repr=False)

    def budget(self) -> Budget:
        return self._budget


def parse_config(text: str, origin: str = "config", sources: Mapping[str, Instrument] | None = None) -> Config:
    """`sources` are instruments made in Python, which stand in for any table of the same name."""
    try:
        keys = check_keys(parse_toml(text, origin))
        instruments = _instruments(keys.instruments, sources or {})
        inputs = settle_inputs(keys, instruments)
        budget = build_budget(keys, inputs, instruments)
        metadata = json.loads(json.dumps(keys.metadata, default=lambda moment: moment.isoformat()), parse_constant=str)
    except (BudgetError, SettingsError) as error:
        raise ConfigError(f"{origin}: {error}") from None
    except RecursionError:
        raise ConfigError(f"{origin}: its tables, or the brackets of measurand.model, are nested too deeply.") from None
    return Config(text, origin, keys.measurand, inputs, instruments, keys.run, keys.log, metadata, budget)


def load_config(path: str | os.PathLike[str], sources: Mapping[str, Instrument] | None = None) -> Config:
    return parse_config(read_text(Path(path)), os.fspath(path), sources)


def load_budget(path: str | os.PathLike[str]) -> Budget:
    """The uncertainty budget of a config file, ready to `evaluate()`."""
    return load_config(path).budget()


def _instruments(tables: Mapping[str, Mapping[str, Any]], sources: Mapping[str, Instrument]) -> dict[str, Instrument]:
    if not tables:
        return dict(sources)
    from instruments.setup import configure

    return {name: configure(name, table) for name, table in tables.items() if name not in sources} | dict(sources)
