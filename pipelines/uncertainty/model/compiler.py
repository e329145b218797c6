"""Checks the units of a model's tree, and writes it to a tape with every conversion folded into constants."""

from __future__ import annotations

import difflib
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pipelines.notice import Notice
from pipelines.uncertainty.model import temperature
from pipelines.uncertainty.model.dimensions import VOLTAGE, described, times
from pipelines.uncertainty.model.functions import FUNCTIONS
from pipelines.uncertainty.model.syntax import Node, model_error
from pipelines.uncertainty.model.tape import DIVIDE, MULTIPLY, POWER, Operation, raised_to, weighted_sum
from pipelines.uncertainty.model.temperature import Addend
from pipelines.units import ICE_POINT, TEMPERATURE, Dimension, tidy


@dataclass(frozen=True)
class Quantity:
    """Part of a model. Its SI value is `scale` times the number in `slot`; with no slot, `scale` itself."""

    slot: int | None
    scale: float = 1.0
    dimension: Dimension = ()
    addends: tuple[Addend, ...] = ()  # where the dimension is temperature
    per_degree: bool = False  # it comes from a unit such as mV/°C

    @property
    def is_coefficient(self) -> bool:
        """Whether it is made to multiply degrees as they stand, as in 1 + alpha·t."""
        is_inverse = dict(self.dimension).get("temperature", 0) < 0
        return is_inverse and (self.per_degree or len(self.dimension) == 1)


def suggestion(word: str, known: Sequence[str]) -> str:
    close = [name for name in known if name.lower() == word.lower()] or difflib.get_close_matches(word, known, 1)
    return f" (did you mean `{close[0]}`?)" if close else ""


class Compiler:
    def __init__(self, inputs: Mapping[str, Quantity]) -> None:
        self._inputs = inputs
        self.steps: list[tuple[Operation, tuple[int, ...]]] = []
        self.used: set[str] = set()
        self.notices: list[Notice] = []

    def compile(self, node: Node) -> Quantity:
        match node.kind:
            case "number":
                quantity = Quantity(None, float(node.word))
            case "name":
                quantity = self._name(node.word)
            case "sum":
                quantity = self._sum(node)
            case "product":
                quantity = self._product(node)
            case "power":
                quantity = self._power(node, self.compile(node.operands[0]), self.compile(node.operands[1]))
            case "call":
                quantity = self._call(node)
        return _finished(quantity, node)

    def slot_of(self, quantity: Quantity, scale: float = 1.0, shift: float = 0.0) -> int:
        """The slot that holds (SI value + shift) / scale."""
        if quantity.slot is None:
            return self.emit(weighted_sum((), (quantity.scale + shift) / scale))
        if quantity.scale == scale and not shift:
            return quantity.slot
        return self.emit(weighted_sum((tidy(quantity.scale / scale),), tidy(shift / scale)), quantity.slot)

    def emit(self, operation: Operation, *arguments: int) -> int:
        self.steps.append((operation, arguments))
        return len(self._inputs) + len(self.steps) - 1

    def _shifted(self, quantity: Quantity, shift: float) -> Quantity:
        return replace(quantity, slot=self.slot_of(quantity, shift=shift), scale=1.0) if shift else quantity

    def _name(self, name: str) -> Quantity:
        if name in self._inputs:
            self.used.add(name)
            return self._inputs[name]
        if name in ("pi", "π"):
            return Quantity(None, math.pi)
        name = name[:60]
        raise model_error(f"`{name}` is not an input{suggestion(name, list(self._inputs))}; add [inputs.{name}]")

    def _sum(self, node: Node) -> Quantity:
        parts = [self.compile(operand) for operand in node.operands]
        for part, operand in zip(parts, node.operands, strict=True):
            if part.dimension != parts[0].dimension:
                is_bare = part.slot is None or parts[0].slot is None
                raise model_error(
                    f"the units do not agree: `{node.operands[0].text}` is {described(parts[0].dimension)} but "
                    f"`{operand.text}` is {described(part.dimension)}; "
                    + ("make the number an input with a value and a unit" if is_bare else "check each input's `unit`")
                )
        signed = [(-1.0 if minus else 1.0, part) for minus, part in zip(node.inverted, parts, strict=True)]
        constant = sum(sign * part.scale for sign, part in signed if part.slot is None)
        varying = [(sign * part.scale, part.slot) for sign, part in signed if part.slot is not None]
        if not varying:
            return Quantity(None, constant)
        scale = 1.0 if constant else abs(varying[0][0]) or 1.0
        operation = weighted_sum([tidy(weight / scale) for weight, _ in varying], constant)
        addends = tuple(replace(each, weight=sign * each.weight) for sign, part in signed for each in part.addends)
        slot = self.emit(operation, *(slot for _, slot in varying))
        return Quantity(slot, scale, parts[0].dimension, addends, any(part.per_degree for part in parts))

    def _product(self, node: Node) -> Quantity:
        # Bases come first, since a coefficient such as B in B*t**2 decides how a temperature is raised to a power.
        parts = [self.compile(each.operands[0] if each.kind == "power" else each) for each in node.operands]
        has_coefficient = any(part.is_coefficient for part in parts)
        for place, each in enumerate(node.operands):
            if each.kind == "power":
                raised = self._power(each, parts[place], self.compile(each.operands[1]), has_coefficient)
                parts[place] = _finished(raised, each)
        factors = list(zip(parts, node.inverted, node.operands, strict=True))
        constant = 1.0
        for part, divides, operand in factors:
            if part.slot is None and divides and part.scale == 0:
                raise model_error(f"it divides by `{operand.text}`, which is zero")
            if part.slot is None:
                constant = constant / part.scale if divides else constant * part.scale
        varying = [factor for factor in factors if factor[0].slot is not None]
        if not varying:
            return Quantity(None, constant)
        if len(varying) == 1 and not varying[0][1]:
            only = varying[0][0]
            addends = tuple(replace(each, weight=each.weight * constant) for each in only.addends)
            return replace(only, scale=only.scale * constant, addends=addends)
        product = self._multiply(varying, has_coefficient)
        return replace(product, scale=product.scale * constant)

    def _multiply(self, factors: Sequence[tuple[Quantity, bool, Node]], has_coefficient: bool) -> Quantity:
        dimension: Dimension = ()
        for part, divides, _ in factors:
            dimension = times(dimension, part.dimension, -1 if divides else 1)
        slot, scale = None, 1.0
        for part, divides, operand in factors:
            part = self._as_factor(part, operand, has_coefficient, may_be_absolute=dimension != TEMPERATURE)
            kept = part.scale if part.scale and 1e-50 < abs(scale) < 1e50 else 1.0
            scale = scale / kept if divides else scale * kept
            own = self.slot_of(part, kept)
            if slot is None:
                slot = self.emit(raised_to(-1.0), own) if divides else own
            else:
                slot = self.emit(DIVIDE if divides else MULTIPLY, slot, own)
        per_degree = any(part.per_degree for part, _, _ in factors)
        addends: tuple[Addend, ...] = ()
        if dimension == TEMPERATURE:
            addends = _product_addends([part for part, divides, _ in factors if not divides], per_degree)
        return Quantity(slot, scale, dimension, addends, per_degree)

    def _as_factor(self, part: Quantity, node: Node, has_coefficient: bool, may_be_absolute: bool = True) -> Quantity:
        if part.dimension != TEMPERATURE:
            return part
        if has_coefficient:
            shift, is_absolute = temperature.shift_as_difference(part.addends, node.text), False
        else:
            shift, is_absolute = temperature.shift_as_factor(part.addends, node.text)
        if is_absolute and not may_be_absolute:  # gain·T is meant in degrees, and T·p2/p1 in kelvin
            raise temperature.ambiguous(node.text)
        if is_absolute:
            message = (
                f"The model counts `{node.text}` from absolute zero, in kelvin. Write temperature({node.text}) to "
                f"confirm that, or difference({node.text}) if its degrees should be taken as they stand."
            )
            self.notices.append(Notice("absolute-temperature", message))
        has_degrees = any(each.zero for each in part.addends)
        return replace(self._shifted(part, shift), addends=(Addend("difference"),) if has_degrees else part.addends)

    def _power(self, node: Node, base: Quantity, exponent: Quantity, has_coefficient: bool = False) -> Quantity:
        base = self._as_factor(base, node.operands[0], has_coefficient)
        if exponent.dimension:
            raise model_error(f"the exponent in `{node.text}` is {described(exponent.dimension)}, not a pure number")
        if exponent.slot is not None:
            if base.dimension:
                raise model_error(f"the base in `{node.text}` has a unit, so its exponent must be written as a number")
            return Quantity(self.emit(POWER, self.slot_of(base), self.slot_of(exponent)))
        with np.errstate(all="ignore"):
            scale = float(np.power(base.scale, exponent.scale))
        if base.slot is None:
            return Quantity(None, scale)
        if base.dimension and abs(exponent.scale) > 1000:
            raise model_error(f"`{node.text}` is too large to compute")
        is_kept = base.scale > 0 and 1e-50 < scale < 1e50
        slot = self.emit(raised_to(exponent.scale), base.slot if is_kept else self.slot_of(base))
        dimension = times((), base.dimension, exponent.scale)
        return Quantity(slot, scale if is_kept else 1.0, dimension, per_degree=base.per_degree)

    def _call(self, node: Node) -> Quantity:
        name = node.word.lower()
        known = [*FUNCTIONS, "sqrt", "temperature", "difference"]
        if name not in known:
            raise model_error(
                f"`{node.word[:60]}` is not a function that a model may use{suggestion(name[:60], known)}"
            )
        counts = FUNCTIONS[name].counts if name in FUNCTIONS else (1,)
        if len(node.operands) not in counts:
            allowed = " or ".join(map(str, counts))
            raise model_error(f"`{node.text}` should have {allowed} argument{'s' * (counts != (1,))}")
        if name == "sqrt":
            return self._power(node, self.compile(node.operands[0]), Quantity(None, 0.5))
        if name in FUNCTIONS:
            return self._function(name, node)
        return self._declared(name, node.operands[0])

    def _declared(self, role: str, node: Node) -> Quantity:
        """temperature(x) and difference(x) settle what x is."""
        part = self.compile(node)
        if part.dimension != TEMPERATURE:
            raise model_error(f"{role}() needs kelvin or degrees, but `{node.text}` is {described(part.dimension)}")
        if role == "temperature":
            shift, addend = temperature.shift_as_temperature(part.addends, node.text), Addend("temperature")
        else:
            shift, addend = temperature.shift_as_difference(part.addends, node.text), Addend("difference")
        return replace(self._shifted(part, shift), addends=(addend,), per_degree=False)

    def _function(self, name: str, node: Node) -> Quantity:
        function = FUNCTIONS[name]
        parts = [self.compile(operand) for operand in node.operands]
        free = parts[0].dimension
        for index, (wanted, part, operand) in enumerate(zip(function.takes, parts, node.operands, strict=False)):
            # A bare number is in ohms, °C or 1/K. Only a voltage is as likely meant in mV as in V.
            is_understood = not part.dimension and wanted not in (None, VOLTAGE)
            needed = free if wanted is None else wanted
            if part.dimension != needed and not is_understood:
                raise model_error(
                    f"the units do not agree: `{operand.text}` is {described(part.dimension)}, but what {name}() "
                    f"takes there is {described(needed)}"
                )
            if part.dimension == TEMPERATURE and wanted is None:
                parts[index] = self._shifted(part, temperature.shift_as_difference(part.addends, operand.text))
            elif part.dimension == TEMPERATURE:
                shift = temperature.shift_as_temperature(part.addends, operand.text)
                parts[index] = self._shifted(part, shift - ICE_POINT)
        if function.gives in ((), None) and all(part.slot is None for part in parts):
            with np.errstate(all="ignore"):
                return Quantity(None, float(function.operation.apply(*(part.scale for part in parts))))
        slot = self.emit(function.operation, *map(self.slot_of, parts))
        if function.gives == TEMPERATURE:
            return Quantity(slot, 1.0, TEMPERATURE, (Addend("temperature", ICE_POINT, is_evident=True),))
        dimension = free if function.gives is None else function.gives
        return Quantity(slot, 1.0, dimension, (Addend("difference"),) if dimension == TEMPERATURE else ())


def _finished(quantity: Quantity, node: Node) -> Quantity:
    if not math.isfinite(quantity.scale):
        raise model_error(f"`{node.text}` is undefined or too large to compute")
    if quantity.dimension == TEMPERATURE and not quantity.addends:
        return replace(quantity, addends=(Addend("doubtful", is_computed=True),))
    return quantity


def _product_addends(numerator: Sequence[Quantity], per_degree: bool) -> tuple[Addend, ...]:
    """What a product in kelvin is. Empty where only its company can tell, as for 1/(a + b·log(R/R0))."""
    carriers = [part for part in numerator if dict(part.dimension).get("temperature", 0) > 0]
    found = [meaning for part in carriers if part.addends for meaning in temperature.meanings(part.addends)]
    if per_degree and not carriers:  # as in (R/R0 − 1)/alpha: a difference, or degrees Celsius
        return (Addend("doubtful", ICE_POINT, is_computed=True),)
    if per_degree or (found and not any(meaning.is_temperature for meaning in found)):
        return (Addend("difference"),)
    if carriers and not found:  # a thermal resistance times a power
        return (Addend("difference", is_computed=True),)
    return ()
