"""Where each input's value comes from, and the unit that it is in."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from daq.config.keys import ConfigKeys, InputKeys, at_key, did_you_mean
from daq.config.series import SeriesKeys
from pipelines.errors import BudgetError
from pipelines.uncertainty.model.syntax import NAME
from pipelines.units import conversion, parse_unit, spelling, split_quantity

if TYPE_CHECKING:
    from instruments.setup import Channel, Instrument

MAX_INPUTS = 20_000
_ONLY_LIVE = ("source", "column", "time_column", "polarity", "level", "window", "heating_start")
_SIZES_WITH_UNITS = ("standard", "half_width", "expanded", "resolution")
_TRANSFORM_KEYS = {"window": ("log-slope",), "heating_start": ("log-slope",), "polarity": ("reversal", "delta")}


def configured(keys: ConfigKeys, sources: Mapping[str, Instrument]) -> dict[str, Instrument]:
    """The instruments of the config's tables, with `sources` in place of any that have the same name."""
    tables = {name: table for name, table in keys.instruments.items() if name not in sources}
    if not tables:
        return dict(sources)
    from instruments.setup import configure

    return {name: configure(name, table) for name, table in tables.items()} | dict(sources)


def stand_ins(keys: ConfigKeys) -> dict[str, Instrument]:
    """An instrument for every source that the inputs name, with the channels and units that they expect."""
    channels: dict[str, dict[str, str | None]] = {}
    for given in keys.inputs.values():
        if given.source:
            name, _, channel = given.source.partition(".")
            channels.setdefault(name, {})[channel or "value"] = given.unit
    if not channels:
        return {}
    from instruments.setup import from_callable

    return {name: from_callable(name, float, channels=units) for name, units in channels.items()}


def source_of(key: str, source: str, instruments: Mapping[str, Instrument]) -> tuple[Instrument, Channel]:
    name, _, channel = (source, "", "") if source in instruments else source.partition(".")
    if name not in instruments:
        advice = did_you_mean(name, list(instruments)) if instruments else f"add a table [instruments.{name}]."
        raise BudgetError(f'{key}.source: there is no instrument "{name}"; {advice}')
    channels = [each.name for each in instruments[name].channels]
    if channel and channel not in channels:
        raise BudgetError(f'{key}.source: {name} has no channel "{channel}"; {did_you_mean(channel, channels)}')
    return instruments[name], instruments[name].channel(channel or None)


def settle_inputs(keys: ConfigKeys, instruments: Mapping[str, Instrument]) -> dict[str, InputKeys]:
    """The inputs, checked, and each with the unit that it states or implies."""
    if not keys.inputs:
        raise BudgetError("inputs: there is none; add a table such as [inputs.V], or start from `daq init`.")
    if len(keys.inputs) > MAX_INPUTS:
        raise BudgetError(f"inputs: there are {len(keys.inputs):,}, and the limit is {MAX_INPUTS:,}.")
    measurand = keys.measurand
    is_direct = len(keys.inputs) == 1 and (measurand.model or "").strip() in ("", *keys.inputs)
    stated = {name: _stated_unit(f"inputs.{name}", given) for name, given in keys.inputs.items()}
    # With no unit anywhere a model is plain numbers, and a channel's unit would change its meaning.
    takes_channel_units = is_direct or any(stated.values()) or bool(measurand.unit)
    settled = {}
    for name, given in keys.inputs.items():
        key, unit = f"inputs.{name}", stated[name]
        if measurand.model and not is_direct and not NAME.fullmatch(name):
            raise BudgetError(
                f"{key}: a model cannot use this name; use letters, digits and _, and start with a letter."
            )
        _check_origin(key, given)
        _check_transform(key, given)
        if given.source:
            channel = source_of(key, given.source, instruments)[1]
            unit = unit or (channel.unit if takes_channel_units else None)
            with at_key(f"{key}.unit, for the readings of {given.source}"):
                conversion(channel.unit, unit)
        unit = unit or (measurand.unit if is_direct else None) or _unit_of_size(key, given)
        settled[name] = given if unit == given.unit else given.model_copy(update={"unit": unit})
    return settled


def _stated_unit(key: str, given: InputKeys) -> str | None:
    """Its `unit`, or else the one written with its value or its first reading."""
    unit, first = given.unit and given.unit.strip(), given.readings[0] if given.readings else given.value
    place = "unit" if unit else "readings" if given.readings else "value"
    with at_key(f"{key}.{place}"):
        if not unit and first is not None:
            unit = split_quantity(first)[1]
        parse_unit(unit)
    return unit or None


def _unit_of_size(key: str, given: InputKeys) -> str | None:
    """A correction of 0 has the unit of its size, unless some size is a bare number and so needs one itself."""
    sizes = [(name, getattr(term, name)) for term in (given, *given.type_b) for name in _SIZES_WITH_UNITS]
    if given.value != 0 or any(isinstance(size, float) for _, size in sizes):
        return None
    for name, size in sizes:
        with at_key(f"{key}.{name}"):
            unit = parse_unit(text := split_quantity(size or 0.0)[1])
        if unit.dimension:
            return f"delta_{spelling(text or '')}" if unit.zero else text
    return None


def _check_origin(key: str, given: InputKeys) -> None:
    present = given.model_fields_set
    if given.value is not None and given.readings is not None:
        raise BudgetError(f"{key}: it has both `value` and `readings`; keep one.")
    origin = "value" if given.readings is None else "readings"
    allowed = () if given.value is not None else [name for name in SeriesKeys.model_fields if name not in _ONLY_LIVE]
    for name in () if given.is_live else SeriesKeys.model_fields:
        if name in present and name not in allowed:
            raise BudgetError(f"{key}.{name}: it does not go with `{origin}`; remove one of them.")
    if given.readings is not None and len(given.readings) < 2:
        raise BudgetError(f"{key}.readings: it takes at least two; give a single one as `value`.")
    if (given.type_a is None) != (given.n is None):
        raise BudgetError(f"{key}: `type_a` and `n`, the number of readings behind it, go together; give both.")
    if given.type_a is not None and given.value is None:
        raise BudgetError(f"{key}.type_a: it goes beside a `value`; the Type A of readings is worked out from them.")
    if given.readings_distribution and given.value is not None and given.type_a is None:
        raise BudgetError(f"{key}.readings_distribution: this input has no readings; did you mean `distribution`?")


def _check_transform(key: str, given: InputKeys) -> None:
    if given.transform == "log-slope" and not given.is_live:
        raise BudgetError(f'{key}.transform: "log-slope" needs readings with their times, from a `source` or a log.')
    for name, transforms in _TRANSFORM_KEYS.items():
        if name in given.model_fields_set and given.transform not in transforms:
            choices = " or ".join(f'"{transform}"' for transform in transforms)
            raise BudgetError(f"{key}.{name}: it goes only with transform = {choices}.")
    if given.window is not None and not 0 <= given.window[0] < given.window[1]:
        raise BudgetError(f"{key}.window: it should be [from, to] in seconds since heating began, with from before to.")
