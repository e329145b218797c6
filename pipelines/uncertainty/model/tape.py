"""A model as a flat list of operations on plain numbers, with exact derivatives by reverse accumulation."""

from __future__ import annotations

import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Operation:
    """`apply` takes numbers or arrays. `partials` takes the answer and then the arguments, all of them numbers."""

    apply: Callable[..., Any]
    partials: Callable[..., Sequence[Any]]
    is_linear: bool = False


MULTIPLY = Operation(operator.mul, lambda _, a, b: (b, a))
DIVIDE = Operation(operator.truediv, lambda y, _, b: (1 / b, -y / b))
POWER = Operation(np.power, lambda y, a, b: (b * np.power(a, b - 1), y * np.log(a) if y != 0 else 0.0))


def raised_to(exponent: float) -> Operation:
    return Operation(lambda x: x**exponent, lambda _, x: (exponent * x ** (exponent - 1) if exponent else 0.0,))


def weighted_sum(weights: Sequence[float], constant: float = 0.0) -> Operation:
    def apply(*operands: Any) -> Any:
        total: Any = np.float64(0.0)
        for weight, operand in zip(weights, operands, strict=True):
            if weight == -1:
                total -= operand
            else:
                total += operand if weight == 1 else weight * operand
        return total + constant if constant else total

    return Operation(apply, lambda *_: weights, is_linear=True)


@dataclass(frozen=True)
class Tape:
    """Slots hold the inputs and then each step's answer. The last slot is the model's value."""

    steps: tuple[tuple[Operation, tuple[int, ...]], ...]

    def _slots(self, inputs: Sequence[Any]) -> list[Any]:
        slots = list(inputs)
        for operation, arguments in self.steps:
            answer = operation.apply(*[slots[slot] for slot in arguments])
            slots.append(np.float64(answer) if type(answer) is float else answer)  # Python's floats would raise
        return slots

    def values(self, inputs: Sequence[Any]) -> Any:
        """Inputs are numpy numbers or arrays. Outside the model's domain the value is NaN or infinite."""
        with np.errstate(all="ignore"):
            return self._slots(inputs)[-1]

    def value_and_gradient(self, inputs: Sequence[float]) -> tuple[float, list[float]]:
        """The value is NaN if any step is undefined, even where a later one would hide it, as in 1/(1/0)."""
        with np.errstate(all="ignore"):
            slots = self._slots([np.float64(x) for x in inputs])
            adjoints = [0.0] * (len(slots) - 1) + [1.0]
            for slot, (operation, arguments) in zip(range(len(slots) - 1, -1, -1), reversed(self.steps), strict=False):
                partials = operation.partials(slots[slot], *[slots[argument] for argument in arguments])
                for argument, partial in zip(arguments, partials, strict=True):
                    adjoints[argument] += adjoints[slot] * float(partial)
        return float(slots[-1]) if np.isfinite(slots).all() else np.nan, adjoints[: len(inputs)]
