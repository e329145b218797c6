"""Part of a model with its unit, and what a product of such parts means for a temperature."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pipelines.uncertainty.model import temperature
from pipelines.uncertainty.model.dimensions import per_kelvin
from pipelines.uncertainty.model.syntax import Node, model_error
from pipelines.uncertainty.model.temperature import Addend
from pipelines.units import ICE_POINT, TEMPERATURE, Dimension


@dataclass(frozen=True)
class Quantity:
    """Part of a model. Its SI value is `scale` times the number in `slot`; with no slot, `scale` itself."""

    slot: int | None
    scale: float = 1.0
    dimension: Dimension = ()
    addends: tuple[Addend, ...] = ()  # where the dimension is temperature
    per_degree: bool = False  # it comes from a unit such as mV/°C
    numbers: tuple[float, ...] = ()  # the constant factors of a product

    @property
    def is_coefficient(self) -> bool:
        """Whether it is made to multiply degrees as they stand, as in 1 + alpha·t."""
        is_inverse = dict(self.dimension).get("temperature", 0) < 0
        return is_inverse and (self.per_degree or len(self.dimension) == 1)


def finished(quantity: Quantity, node: Node) -> Quantity:
    if not math.isfinite(quantity.scale):
        raise model_error(f"`{node.text}` is undefined or too large to compute")
    if quantity.dimension == TEMPERATURE and not quantity.addends:
        return replace(quantity, addends=(Addend("doubtful", is_computed=True),))
    return quantity


def with_gain(factors: Sequence[tuple[Quantity, bool, Node]]) -> tuple[Quantity, Node] | None:
    """The temperature in degrees of gain·T or T·(1 + error). T·p2/p1 and T·ratio**n are physics, not a calibration."""
    dimensioned = [factor for factor in factors if factor[0].dimension or factor[2].kind not in ("name", "sum")]
    if len(dimensioned) != 1:
        return None
    part, divides, node = dimensioned[0]
    found = temperature.meanings(part.addends) if part.addends and not divides else []
    is_in_degrees = len(temperature.scales(part.addends)) == 1 and all(
        each.is_temperature and each.shift for each in found
    )
    return (part, node) if found and is_in_degrees else None


def product_addends(factors: Sequence[tuple[Quantity, bool, Node]], per_degree: bool) -> tuple[Addend, ...]:
    """What a product in kelvin is. Empty where only its company can tell, as for p·V/(n·R)."""
    carriers = [part for part, divides, _ in factors if not divides and dict(part.dimension).get("temperature", 0) > 0]
    found = [meaning for part in carriers if part.addends for meaning in temperature.meanings(part.addends)]
    if per_degree and not carriers:  # as in (R/R0 − 1)/alpha: a difference, or degrees Celsius
        return (Addend("doubtful", ICE_POINT, is_computed=True),)
    if per_degree or (found and not any(meaning.is_temperature for meaning in found)):
        return (Addend("difference"),)
    if carriers and not found:  # a thermal resistance times a power
        return (Addend("difference", is_computed=True),)
    divisors = [node.kind for part, divides, node in factors if divides and part.dimension == per_kelvin(1)]
    if not carriers and divisors == ["name"]:  # (R/R0 − 1)/alpha again, with alpha in 1/K
        return (Addend("difference"),)
    if len(factors) == 1 and divisors == ["sum"]:  # a thermistor's 1/(a + b·log(R/R0))
        return (Addend("temperature", is_evident=True),)
    return ()
