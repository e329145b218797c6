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
from daq.config.sources import configured, settle_inputs, stand_ins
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


def parse_config(
    text: str,
    origin: str = "config",
    sources: Mapping[str, Instrument] | None = None,
    *,
    fallback: Mapping[str, Instrument] | None = None,
    any_source: bool = False,
) -> Config:
    """`sources` replace the config's instruments of the same names, and `fallback` supplies those that it lacks.

    `any_source` checks a config whose instruments are not known yet.
    """
    try:
        keys = check_keys(parse_toml(text, origin))
        instruments = configured(keys, sources or {})
        for name, spare in ((stand_ins(keys) if any_source else {}) | dict(fallback or {})).items():
            instruments.setdefault(name, spare)
        inputs = settle_inputs(keys, instruments)
        budget = build_budget(keys, inputs, instruments)
        metadata = json.loads(json.dumps(keys.metadata, default=lambda moment: moment.isoformat()), parse_constant=str)
    except (BudgetError, SettingsError) as error:
        raise ConfigError(f"{origin}: {error}") from None
    except RecursionError:
        raise ConfigError(f"{origin}: its tables, or the brackets of measurand.model, are nested too deeply.") from None
    return Config(text, origin, keys.measurand, inputs, instruments, keys.run, keys.log, metadata, budget)


def load_config(
    path: str | os.PathLike[str],
    sources: Mapping[str, Instrument] | None = None,
    *,
    fallback: Mapping[str, Instrument] | None = None,
    any_source: bool = False,
) -> Config:
    """`parse_config` of a file, in any of the encodings that editors save."""
    return parse_config(read_text(Path(path)), os.fspath(path), sources, fallback=fallback, any_source=any_source)


def load_budget(path: str | os.PathLike[str]) -> Budget:
    """The uncertainty budget of a config file, ready to `evaluate()` or to take a stream's readings."""
    return load_config(path, any_source=True).budget()
