"""The ways to say how large a Type B term is. Each becomes a function of the reading, in the input's unit."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from daq.config.keys import InputKeys, TermKeys, at_key
from daq.config.sources import source_of
from instruments.errors import SettingsError
from pipelines.errors import BudgetError
from pipelines.sensors import rtd
from pipelines.uncertainty.model.dimensions import RESISTANCE
from pipelines.units import TEMPERATURE, conversion, magnitude, parse_unit, spelling, split_quantity, unit_symbol

if TYPE_CHECKING:
    from instruments.setup import Instrument

_FRACTIONS = {"%": 1e-2, "percent": 1e-2, "‰": 1e-3, "ppm": 1e-6, "ppb": 1e-9}


@dataclass(frozen=True)
class Setting:
    """The input that a term belongs to."""

    key: str
    keys: InputKeys
    value: float | None  # None where it is the mean of readings
    instruments: Mapping[str, Instrument]
    measurand_unit: str | None  # None where the measurand is a difference


@dataclass(frozen=True)
class Size:
    """A limit, unless `k` says how many standard uncertainties it is."""

    at: Callable[[float], float]
    k: float | None = None
    follows_measurand: bool = False
    cautions: Callable[[float], tuple[str, ...]] = lambda _: ()


def amount(key: str, given: float | str, unit: str | None, value: float | None) -> Callable[[float], float]:
    """A size such as 0.2, "0.2 uA" or "5 %". A fraction is of the value, or of the reading where that is None."""
    with at_key(key):
        number, own = split_quantity(given)
        if number < 0:
            raise BudgetError(f"it is {given}, but a size cannot be negative")
        if own not in _FRACTIONS:
            fixed = magnitude(given, unit, difference=True)
            return lambda _: fixed
        fraction, symbol = number * _FRACTIONS[own], unit_symbol(unit)
        if spelling(unit or "") in _FRACTIONS or parse_unit(unit).zero:
            relative = f"`percent_of_reading = {fraction * 100:g}`" if key.startswith("inputs") else "work it out"
            raise BudgetError(
                f'"{given}" is ambiguous on a quantity in {symbol}; write a plain number for a size in {symbol}, or '
                f"{relative} for a fraction of the value"
            )
        if value == 0 and unit is None:  # a relative correction, as in x·(1 + drift)
            return lambda _: fraction
        if value == 0 and fraction:
            raise BudgetError(f'"{given}" is relative to the value, which is 0; give the size as a plain number')
        return lambda reading: fraction * abs(reading)


def _stated(name: str, scale: float = 1.0, k: float | None = None) -> Callable[[str, TermKeys, Setting], Size]:
    def size(key: str, term: TermKeys, setting: Setting) -> Size:
        at = amount(f"{key}.{name}", getattr(term, name), setting.keys.unit, setting.value)
        return Size(lambda reading: scale * at(reading), k)

    return size


def _specification(key: str, term: TermKeys, setting: Setting) -> Size:
    """A data sheet's ±(% of reading + % of range)."""
    of_reading = (term.percent_of_reading or 0.0) * 1e-2 + (term.ppm_of_reading or 0.0) * 1e-6
    of_range = (term.percent_of_range or 0.0) * 1e-2 + (term.ppm_of_range or 0.0) * 1e-6
    if of_range and term.range is None:
        raise BudgetError(f"{key}.range: it is missing; a part of the range needs the range, such as range = 10.")
    with at_key(f"{key}.range"):
        span = magnitude(term.range or 0.0, setting.keys.unit, difference=True)
        if term.range is not None and span <= 0:
            raise BudgetError("it should be greater than 0")
    return Size(lambda reading: of_reading * abs(reading) + of_range * span)


def _accuracy(key: str, term: TermKeys, setting: Setting) -> Size:
    if setting.keys.source is None:
        raise BudgetError(f"{key}.accuracy: it comes from an instrument's data sheet, so the input needs a `source`.")
    if setting.keys.transform == "log-slope":
        raise BudgetError(
            f"{key}.accuracy: a data sheet's limit is for a reading, not a slope; use percent_of_reading."
        )
    instrument, channel = source_of(setting.key, setting.keys.source, setting.instruments)
    try:
        accuracy = instrument.accuracy(channel.name, term.accuracy or "")
    except SettingsError as error:
        raise BudgetError(f"{key}.accuracy: {error}") from None
    scale, offset = conversion(setting.keys.unit, channel.unit, difference=bool(setting.keys.transform))
    return Size(
        lambda reading: accuracy.limit(scale * reading + offset) / scale,
        accuracy.k,
        cautions=lambda reading: accuracy.cautions(scale * reading + offset),
    )


def _rtd_class(key: str, term: TermKeys, setting: Setting) -> Size:
    """IEC 60751's tolerance, on the sensor's resistance, on its temperature, or on a correction whose value is 0."""
    name, unit = (term.rtd_class or "").upper(), parse_unit(setting.keys.unit)
    tolerance, follows_measurand = rtd.CLASSES[name], unit.dimension == TEMPERATURE and setting.value == 0
    if unit.dimension == TEMPERATURE and term.r0 is None:
        followed = setting.measurand_unit if follows_measurand else setting.keys.unit
        if parse_unit(followed).dimension != TEMPERATURE:
            raise BudgetError(
                f"{key}.rtd_class: on a correction it follows the measurand, which is not a temperature here; put it "
                "on the sensor's resistance or temperature."
            )
        scale, offset = conversion(followed, "degC")
        r0 = None
    elif unit.dimension in (RESISTANCE, ()) and term.r0 is not None:
        with at_key(f"{key}.r0"):
            r0 = magnitude(term.r0, setting.keys.unit)
            if r0 <= 0:
                raise BudgetError("it should be greater than 0")
    else:
        raise BudgetError(f"{key}.rtd_class: it goes on a resistance, with `r0` such as r0 = 100, or on a temperature.")

    def celsius(reading: float) -> float:
        t = scale * reading + offset if r0 is None else float(rtd.rtd_temperature(reading, r0))
        if r0 is not None and not rtd.LOWEST - 1 < t < rtd.HIGHEST + 1:
            raise BudgetError(f"{key}.rtd_class: {reading:g} is outside the range of a sensor with r0 = {r0:g}.")
        return t

    def limit(reading: float) -> float:
        t = celsius(reading)
        return tolerance.limit(t) * (1 / unit.scale if r0 is None else float(rtd.rtd_slope(t, r0)))

    def cautions(reading: float) -> tuple[str, ...]:
        if tolerance.lowest <= celsius(reading) <= tolerance.highest:
            return ()
        return (f"class {name} is defined only from {tolerance.lowest:g} to {tolerance.highest:g} °C.",)

    return Size(limit, None, follows_measurand, cautions)


# The keys that together make one size, and how it is worked out.
SIZES: dict[tuple[str, ...], Callable[[str, TermKeys, Setting], Size]] = {
    ("standard",): _stated("standard", k=1.0),
    ("half_width",): _stated("half_width"),
    ("expanded",): _stated("expanded"),
    ("resolution",): _stated("resolution", scale=0.5),
    ("percent_of_reading", "percent_of_range", "ppm_of_reading", "ppm_of_range"): _specification,
    ("accuracy",): _accuracy,
    ("rtd_class",): _rtd_class,
}
