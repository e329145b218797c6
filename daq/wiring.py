"""Connects a config's live inputs to the channels of instruments, or to the columns of a log."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from daq.errors import ConfigError, LogError
from pipelines.errors import BudgetError
from pipelines.feed import Feed
from pipelines.stats.screened import Series
from pipelines.uncertainty.model.temperature import is_named_as_difference
from pipelines.units import conversion

if TYPE_CHECKING:
    from daq.config import Config, InputKeys
    from daq.logs import Column, Log
    from pipelines.uncertainty.budget import Budget

Channels = Sequence[tuple[str, str | None]]  # names and units, the main one first


def to_instruments(config: Config, budget: Budget, instruments: Mapping[str, Channels]) -> list[Feed]:
    """For a live run or a run folder."""
    if not budget.live_inputs:
        raise ConfigError(f'{config.origin} has no live input: give one a source = "...", or use `daq budget`.')
    feeds = []
    for name in budget.live_inputs:
        keys = config.inputs[name]
        where = f"{config.origin}: inputs.{name}"
        source, channel = _source(keys, name, instruments, len(budget.live_inputs) == 1)
        if source not in instruments:
            raise ConfigError(
                f"{where} has no value or readings, so its source must name the instrument that reads it. "
                + (f"There is: {', '.join(instruments)}." if instruments else "Add an [instruments.NAME] table.")
            )
        channels = instruments[source]
        position = _position(channel, channels, f"{where}.source") if channel else 0
        polarity = None
        if keys.polarity is not None:
            polarity = _position(str(keys.polarity).removeprefix(f"{source}."), channels, f"{where}.polarity")
        feeds.append(_feed(config, budget, name, source, position, channels[position][1], polarity))
    return feeds


def to_log(config: Config, budget: Budget, log: Log, column: str | int | None) -> tuple[list[Feed], list[Column]]:
    """The feeds, and the columns to read in the order that they count them."""
    inputs = budget.live_inputs
    if not inputs:
        raise ConfigError(f'{config.origin} has no input to read from the log: give one a column = "...".')
    if column is not None and len(inputs) > 1:
        raise ConfigError(f'{config.origin} reads {len(inputs)} columns: give each input its column = "...".')
    columns: list[Column] = []

    def position(found: Column) -> int:
        if found not in columns:
            columns.append(found)
        return columns.index(found)

    feeds = []
    for name in inputs:
        keys = config.inputs[name]
        named = keys.column if column is None else column
        found = log.column(named) if named is not None else _default_column(log, name, keys.source, len(inputs) == 1)
        channel = position(found)
        polarity = None if keys.polarity is None else position(log.column(keys.polarity))
        feeds.append(_feed(config, budget, name, "", channel, found.standard_unit, polarity))
    return feeds, columns


def _source(keys: InputKeys, name: str, instruments: Mapping[str, Channels], only_input: bool) -> tuple[str, str]:
    """The instrument and its channel, which is empty for the main one."""
    source = keys.source or name
    if source in instruments:
        return source, ""
    if keys.source is None and len(instruments) == 1:
        [(lone, channels)] = instruments.items()
        if (wanted := str(keys.column or name)) in dict(channels):
            return lone, wanted
        if only_input and len(channels) == 1:
            return lone, ""
    instrument, _, channel = source.partition(".")
    return instrument, channel


def _position(channel: str, channels: Channels, key: str) -> int:
    names = [name.casefold() for name, _ in channels]
    if channel.casefold() not in names:
        raise ConfigError(f'{key} names no channel "{channel}". There is: {", ".join(dict(channels))}.')
    return names.index(channel.casefold())


def _default_column(log: Log, name: str, source: str | None, only_input: bool) -> Column:
    for candidate in [source, source.partition(".")[2] or "value", name] if source else [name]:
        try:
            return log.column(candidate)
        except LogError as error:
            failure = error
    if only_input and len(log.data_columns) == 1:
        return log.data_columns[0]
    raise LogError(f'{failure} Say which one inputs.{name} is, with column = "..." or --column.')


def _feed(
    config: Config, budget: Budget, name: str, source: str, channel: int, unit: str | None, polarity: int | None
) -> Feed:
    keys, wanted = config.inputs[name], budget.input_unit(name)
    if keys.level is not None and polarity is None:
        raise ConfigError(f'{config.origin}: inputs.{name}.level needs polarity = "...", the channel that has it.')
    if keys.transform == "log-slope" and keys.window is None:
        raise ConfigError(f"{config.origin}: inputs.{name} needs window = [from, to], in seconds since heating began.")
    try:
        is_difference = keys.transform is not None or is_named_as_difference(name, math.inf)
        scale, offset = conversion(unit, wanted, is_difference)
    except BudgetError as error:
        raise ConfigError(
            f"{config.origin}: inputs.{name}.unit is {wanted}, but its readings are in {unit}."
        ) from error
    series = Series(name, wanted, keys.series_options())
    return Feed(
        series, source, channel, scale, offset, keys.transform, polarity, keys.level, keys.window, keys.heating_start
    )


def to_recorded_channel(column: str | int, instruments: Mapping[str, Channels], origin: str) -> Feed:
    """One channel of a run folder, as it was read: "dmm", "smu.current", or just "current"."""
    feeds = {
        source if len(channels) == 1 else f"{source}.{name}": (source, position, name, unit)
        for source, channels in instruments.items()
        for position, (name, unit) in enumerate(channels)
    }
    wanted = str(column).strip().casefold()
    matches = [full for full, (_, _, name, _) in feeds.items() if wanted in (full.casefold(), name.casefold())]
    if len(matches) != 1:
        raise LogError(f'{origin} has no single channel "{column}". Choose from: {", ".join(feeds)}.')
    source, position, _, unit = feeds[matches[0]]
    return Feed(Series(matches[0], unit), source, position)
