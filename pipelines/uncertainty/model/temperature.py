"""Tells temperatures from temperature differences.

A model computes with each quantity's number on its own scale, in kelvin-sized steps. A sum of them is a temperature
when the weights of its temperatures add up to 1, and a difference when they add up to 0. Which addends are
temperatures is not always written down, so each plausible meaning is worked out. Where two of them would give
different numbers, the model is refused.
"""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from pipelines.errors import BudgetError
from pipelines.uncertainty.model.syntax import model_error
from pipelines.units import Unit

Role = Literal["temperature", "difference", "doubtful"]

_NAME_OF_A_DIFFERENCE = re.compile(r"(?:[dδΔ]|[Dd]elta)_?[tT]")
_NAME_THAT_MAY_BE_ONE = re.compile(
    r"^(?:D_?T|d[A-Z_]|[δΔ])|(?<![a-z])(?i:delta|diff|corr|err|offset|rise|drop|drift|dev(?:iation)?(?![a-z]))"
)
_NAME_OF_A_TEMPERATURE = re.compile(r"T|t(?:$|[_\d]|emp)|.*_temp")
_NAME_OF_A_FIXED_POINT = re.compile(r"[Tt]_?(?:\d+|ref|ice|cold|hot|cj|amb|ambient|bath)")  # even where it is 0 °C


@dataclass(frozen=True)
class Addend:
    """One quantity in a sum of temperatures and differences."""

    role: Role
    zero: float = 0.0  # of its scale, in K
    weight: float = 1.0
    size: float | None = None  # in K from that zero, of an input whose role is not stated; NaN where it is no guide
    is_computed: bool = False  # by a product, such as P·R_th
    is_evident: bool = False  # a temperature by its name, or by the function that gave it
    unit: str | None = None  # of an input


@dataclass(frozen=True)
class Meaning:
    """The sum plus `shift` is a temperature in K, or a difference."""

    is_temperature: bool
    shift: float


def input_addend(name: str, unit: Unit, value: float | None, is_difference: bool) -> Addend:
    """`value` is None for a live input."""
    size = math.nan if value is None else value * unit.scale
    if is_difference or unit.is_difference or _NAME_OF_A_DIFFERENCE.match(name) or (not unit.zero and size <= 0):
        return Addend("difference")
    if _NAME_THAT_MAY_BE_ONE.search(name):
        return Addend("doubtful", unit.zero, size=size, is_computed=not unit.zero)
    size = math.nan if unit.zero and _NAME_OF_A_FIXED_POINT.fullmatch(name) else size
    return Addend("temperature", unit.zero, size=size, is_evident=bool(_NAME_OF_A_TEMPERATURE.match(name)))


def is_named_as_difference(name: str, number: float) -> bool:
    """Whether an input of this name and this many degrees is a difference, and so converts without an offset."""
    return bool(_NAME_OF_A_DIFFERENCE.match(name) or (_NAME_THAT_MAY_BE_ONE.search(name) and abs(number) < 10))


def _is_small(addend: Addend) -> bool:
    return addend.size is not None and abs(addend.size) < 10


def _in_company(addends: Sequence[Addend]) -> list[Addend]:
    """In a sum, a small value may be a correction. Beside an everyday temperature, a few kelvin surely are."""
    if len(addends) == 1:
        return list(addends)
    has_degrees = any(addend.zero for addend in addends)
    is_everyday = has_degrees or any((addend.size or 0) >= 200 for addend in addends)
    has_evident = any(addend.is_evident for addend in addends)
    has_plain = any(addend.role == "temperature" and not _is_small(addend) for addend in addends)

    def role(addend: Addend) -> Role:
        if addend.size is None or addend.size >= 200:
            return addend.role
        if is_everyday and not addend.zero:
            return "difference" if addend.size < (50 if has_degrees else 1) else "doubtful"
        if addend.role == "doubtful" and has_plain and _is_small(addend):  # named like `drift`, and small
            return "difference"
        return "doubtful" if abs(addend.size) < (10 if has_evident and not addend.is_evident else 1) else addend.role

    return [replace(addend, role=role(addend)) for addend in addends]


def _meaning(temperatures: Sequence[Addend]) -> Meaning | None:
    weight = math.fsum(addend.weight for addend in temperatures)
    if min(abs(weight), abs(weight - 1)) > 1e-9:
        return None
    return Meaning(weight > 0.5, round(math.fsum(addend.weight * addend.zero for addend in temperatures), 10))


def meanings(addends: Sequence[Addend]) -> list[Meaning]:
    """The plausible meanings of a sum, the most literal first."""
    addends = _in_company(addends)
    firm = [addend for addend in addends if addend.role == "temperature"]
    doubtful = [addend for addend in addends if addend.role == "doubtful"]
    if not firm and any(addend.is_computed for addend in addends):  # p·V/(n·R) is a temperature, and P·R_th is not
        zeros = {addend.zero for addend in doubtful} or {0.0}
        return [Meaning(False, 0.0), *(Meaning(True, zero) for zero in sorted(zeros))]
    if len(firm) > 1 and all(map(_is_small, doubtful)) and (whole := _meaning(firm)):
        return [whole]  # as in T1 − T2 + correction
    choices = [firm + doubtful]
    if doubtful and (firm or not any(addend.is_evident for addend in doubtful)):
        choices.append(firm)
    found = [meaning for meaning in map(_meaning, choices) if meaning]
    if found:
        return found
    # Too many to be all temperatures, as in T + correction: the scale that they share is the sum's.
    candidates = firm or doubtful
    degrees = [addend for addend in candidates if addend.zero] or candidates
    if len({addend.zero for addend in degrees}) == 1 and all(addend.weight == 1 for addend in degrees):
        return [Meaning(True, degrees[0].zero)]
    return []


def ambiguous(text: str) -> BudgetError:
    return model_error(
        f"`{text}` could be a temperature or a temperature difference, and the numbers differ; write "
        f"temperature({text}) to count it from absolute zero, or difference({text}) to take its degrees as they stand"
    )


def _only(shifts: set[float], text: str) -> float:
    if not shifts or max(shifts) - min(shifts) > 1e-8:
        raise ambiguous(text)
    return shifts.pop()


def scales(addends: Sequence[Addend]) -> set[float]:
    """The zeros of those addends that may be temperatures."""
    return {addend.zero for addend in _in_company(addends) if addend.role != "difference"}


def units(addends: Sequence[Addend]) -> tuple[str, ...]:
    """The units of those that are inputs."""
    return tuple(addend.unit for addend in _in_company(addends) if addend.unit and addend.role != "difference")


def is_written_in_kelvin(addends: Sequence[Addend], constant: float) -> bool:
    """Whether a sum's constant moves its degrees to absolute zero, as in t + 273.15."""
    zeros = scales(addends) if constant > 0 else set()
    return len(zeros) == 1 and max(zeros) > 0 and abs(constant - max(zeros)) < 0.2


def shift_as_temperature(addends: Sequence[Addend], text: str) -> float:
    """What to add for the temperature in K, where the sum is known to be one."""
    shifts = {meaning.shift for meaning in meanings(addends) if meaning.is_temperature}
    if len(shifts) != 1:
        shifts = scales(addends) or {0.0}
    if len(shifts) != 1:
        raise model_error(f"`{text}` mixes temperature scales; wrap each part in temperature() or difference()")
    return shifts.pop()


def shift_as_difference(addends: Sequence[Addend], text: str) -> float:
    """What to add for the difference in K, where the sum is known to be one, if only from its scale's zero."""
    if len(scales(addends)) <= 1:
        return 0.0
    shifts = {meaning.shift for meaning in meanings(addends) if not meaning.is_temperature}
    if len(shifts) != 1:
        raise model_error(f"`{text}` mixes temperature scales; wrap each part in temperature() or difference()")
    return shifts.pop()


def shift_as_factor(addends: Sequence[Addend], text: str) -> tuple[float, bool]:
    """What to add before multiplying, and whether that counts a temperature in °C or °F from absolute zero."""
    if not any(addend.zero and not addend.is_computed for addend in addends):
        return 0.0, False
    if all(not addend.is_evident and addend.size is not None and abs(addend.size) < 1 for addend in addends):
        return shift_as_difference(addends, text), False  # a correction
    found = meanings(addends)
    shift = _only({meaning.shift for meaning in found}, text)
    weight = sum(addend.weight for addend in _in_company(addends) if addend.role == "temperature")
    is_formula = weight > 1.5 and any((addend.size or 0) >= 200 for addend in addends)  # as Magnus's 243.12 + t
    if found[0].is_temperature and (is_formula or not any(addend.is_evident for addend in addends)):
        raise ambiguous(text)
    return shift, found[0].is_temperature


def shift_as_result(addends: Sequence[Addend], unit: Unit, text: str) -> tuple[float, bool]:
    """What to add for the number on the measurand's scale, and whether the measurand is a difference."""
    if unit.is_difference:
        return shift_as_difference(addends, text), True
    found = meanings(addends)
    if not found and scales(addends) <= {unit.zero}:
        return 0.0, False
    shift = _only({meaning.shift - meaning.is_temperature * unit.zero for meaning in found}, text)
    if len({meaning.is_temperature for meaning in found}) > 1 and any(addend.is_computed for addend in addends):
        return shift, False
    return round(shift, 10), not found[0].is_temperature
