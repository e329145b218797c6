"""The functions that a model may call. A new one is a line in FUNCTIONS."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from pipelines.sensors import rtd, thermocouple
from pipelines.uncertainty.model.dimensions import RESISTANCE, VOLTAGE, per_kelvin
from pipelines.uncertainty.model.tape import Operation
from pipelines.units import TEMPERATURE, Dimension


@dataclass(frozen=True)
class Function:
    """Arguments and answer are in SI units, but temperatures in °C. None is any dimension, the same throughout."""

    operation: Operation
    takes: tuple[Dimension | None, ...] = ((),)
    gives: Dimension | None = ()
    counts: tuple[int, ...] = (1,)  # how many arguments it may have


def _of_number(function: Callable[[Any], Any], derivative: Callable[[Any, Any], Any]) -> Function:
    return Function(Operation(function, lambda y, x: (derivative(x, y),)))


def _resistance_partials(r: Any, t: Any, r0: Any, *coefficients: Any) -> list[Any]:
    by_coefficient = [r0 * t, r0 * t * t, r0 * rtd.cold_term(t)]
    return [rtd.rtd_slope(t, r0, *coefficients), r / r0, *by_coefficient[: len(coefficients)]]


def _temperature_partials(t: Any, r: Any, *sensor: Any) -> list[Any]:
    slope, *others = _resistance_partials(r, t, *sensor)  # by the implicit function theorem
    return [1 / slope, *(-other / slope for other in others)]


def _thermocouple(letter: str) -> Function:
    def partials(t: Any, _: Any, reference: Any) -> tuple[Any, Any]:
        slope = np.float64(thermocouple.seebeck(letter, t))
        return 1 / slope, thermocouple.seebeck(letter, reference) / slope

    operation = Operation(partial(thermocouple.thermocouple_temperature, letter), partials)
    return Function(operation, (VOLTAGE, TEMPERATURE), TEMPERATURE, (2,))


_SENSOR = (RESISTANCE, per_kelvin(1), per_kelvin(2), per_kelvin(4))

FUNCTIONS: dict[str, Function] = {
    "exp": _of_number(np.exp, lambda _, y: y),
    "log": _of_number(np.log, lambda x, _: 1 / x),
    "log10": _of_number(np.log10, lambda x, _: 1 / (x * math.log(10))),
    "log2": _of_number(np.log2, lambda x, _: 1 / (x * math.log(2))),
    "sin": _of_number(np.sin, lambda x, _: np.cos(x)),
    "cos": _of_number(np.cos, lambda x, _: -np.sin(x)),
    "tan": _of_number(np.tan, lambda _, y: 1 + y * y),
    "asin": _of_number(np.arcsin, lambda x, _: 1 / np.sqrt(1 - x * x)),
    "acos": _of_number(np.arccos, lambda x, _: -1 / np.sqrt(1 - x * x)),
    "atan": _of_number(np.arctan, lambda x, _: 1 / (1 + x * x)),
    "sinh": _of_number(np.sinh, lambda x, _: np.cosh(x)),
    "cosh": _of_number(np.cosh, lambda x, _: np.sinh(x)),
    "tanh": _of_number(np.tanh, lambda _, y: 1 - y * y),
    "asinh": _of_number(np.arcsinh, lambda x, _: 1 / np.hypot(x, 1)),
    "acosh": _of_number(np.arccosh, lambda x, _: 1 / np.sqrt(x * x - 1)),
    "atanh": _of_number(np.arctanh, lambda x, _: 1 / (1 - x * x)),
    "abs": Function(Operation(np.abs, lambda _, x: (np.sign(x),)), (None,), None),
    "hypot": Function(Operation(np.hypot, lambda h, a, b: (a / h, b / h)), (None, None), None, (2,)),
    "atan2": Function(
        Operation(np.arctan2, lambda _, y, x: (x / (x * x + y * y), -y / (x * x + y * y))), (None, None), (), (2,)
    ),
    "rtd": Function(
        Operation(rtd.rtd_temperature, _temperature_partials), (RESISTANCE, *_SENSOR), TEMPERATURE, (2, 4, 5)
    ),
    "rtd_resistance": Function(
        Operation(rtd.rtd_resistance, _resistance_partials), (TEMPERATURE, *_SENSOR), RESISTANCE, (2, 4, 5)
    ),
    **{f"thermocouple_{letter.lower()}": _thermocouple(letter) for letter in thermocouple.LETTERS},
}
FUNCTIONS |= {"ln": FUNCTIONS["log"], **{f"arc{name}": FUNCTIONS[f"a{name}"] for name in ("sin", "cos", "tan", "tan2")}}
