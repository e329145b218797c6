"""Checks the units of a model's tree, and writes it to a tape with every conversion folded into constants."""

from __future__ import annotations

import difflib
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from pipelines.notice import Notice
from pipelines.uncertainty.model import temperature
from pipelines.uncertainty.model.dimensions import RESISTANCE, VOLTAGE, described, per_kelvin, times
from pipelines.uncertainty.model.functions import FUNCTIONS
from pipelines.uncertainty.model.literals import WrittenUnits, has_factor
from pipelines.uncertainty.model.quantity import Quantity, finished, product_addends, with_gain
from pipelines.uncertainty.model.syntax import Node, model_error
from pipelines.uncertainty.model.tape import DIVIDE, MULTIPLY, POWER, Operation, raised_to, weighted_sum
from pipelines.uncertainty.model.temperature import Addend
from pipelines.units import ICE_POINT, TEMPERATURE, Dimension, parse_unit, tidy, unit_symbol

_POWERS_OF_DEGREES = [per_kelvin(-power) for power in range(1, 10)]


def suggestion(word: str, known: Sequence[str]) -> str:
    close = [name for name in known if name.lower() == word.lower()] or difflib.get_close_matches(word, known, 1)
    return f" (did you mean `{close[0]}`?)" if close else ""


class Compiler:
    def __init__(self, inputs: Mapping[str, Quantity], units: WrittenUnits) -> None:
        self._inputs, self._units = inputs, units
        self.steps: list[tuple[Operation, tuple[int, ...]]] = []
        self.used: set[str] = set()
        self.notices: list[Notice] = []
        self._terms: set[int] = set()  # by id, the nodes that add up to the whole model
        self._per_degree: set[int] = set()  # and those known to have a coefficient, or nested ones would take 2**depth
        self.is_converted = False  # to a measurand's unit such as %, by a number in the model

    def measurand(self, tree: Node) -> Quantity:
        """The whole model."""
        self._terms = set(map(id, tree.operands if tree.kind == "sum" else [tree]))
        if tree.kind == "sum":
            return finished(self._sum(tree, is_whole=True), tree)
        (result,) = self._converted_by_hand(tree, [self.compile(tree)])
        target, numbers = parse_unit(self._units.measurand), result.numbers
        constant = math.prod(numbers)
        if result.dimension and result.dimension == target.dimension and constant:
            conversion = abs(result.scale / target.scale / constant)
            if numbers and not math.isclose(conversion, 1) and has_factor(numbers, conversion):
                message = (
                    f"The units give a factor of {conversion:g}, and the model has that number too. If it is there to "
                    "convert units, remove it."
                )
                self.notices.append(Notice("converted-twice", message))
        return result

    def _converted_by_hand(self, tree: Node, terms: list[Quantity]) -> list[Quantity]:
        """In 100·a/b with the result in %, the 100 is the conversion, and the terms are in % already."""
        target = parse_unit(self._units.measurand)
        if target.dimension or target.scale == 1 or not any(has_factor(t.numbers, 1 / target.scale) for t in terms):
            return terms
        self._converted_once(tree, f"to {self._units.measurand}")
        self.is_converted = True
        return [t if self._units.fraction(t.scale) else replace(t, scale=t.scale * target.scale) for t in terms]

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
        return finished(quantity, node)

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

    def _sum(self, node: Node, is_whole: bool = False) -> Quantity:
        has_one = any(operand.kind == "number" and float(operand.word) == 1 for operand in node.operands)
        parts = [self._beside_one(operand) if has_one else self.compile(operand) for operand in node.operands]
        fraction = None if has_one else self._common_fraction(node, parts, is_whole)
        if not has_one:  # in 1 + x, x is meant to be a pure number
            parts = self._numbers_in_units(node, parts, fraction)
        for part, operand in zip(parts, node.operands, strict=True):
            if part.dimension != parts[0].dimension:
                is_bare = not has_one and (part.slot is None or parts[0].slot is None)
                raise model_error(
                    f"the units do not agree: `{node.operands[0].text}` is {described(parts[0].dimension)} but "
                    f"`{operand.text}` is {described(part.dimension)}; "
                    + ("make the number an input with a value and a unit" if is_bare else "check each input's `unit`")
                )
        parts = self._converted_by_hand(node, parts) if is_whole else parts
        signed = [(-1.0 if minus else 1.0, part) for minus, part in zip(node.inverted, parts, strict=True)]
        constant = sum(sign * part.scale for sign, part in signed if part.slot is None)
        varying = [(sign * part.scale, part.slot) for sign, part in signed if part.slot is not None]
        if not varying:
            return Quantity(None, constant)
        scale = 1.0 if constant and not fraction else abs(varying[0][0]) or 1.0
        operation = weighted_sum([tidy(weight / scale) for weight, _ in varying], tidy(constant / scale))
        addends = tuple(replace(each, weight=sign * each.weight) for sign, part in signed for each in part.addends)
        if temperature.is_written_in_kelvin(addends, constant):
            addends = (Addend("temperature", is_evident=True),)
        slot = self.emit(operation, *(slot for _, slot in varying))
        numbers = parts[0].numbers if len(parts) == 1 else ()
        return Quantity(slot, scale, parts[0].dimension, addends, any(part.per_degree for part in parts), numbers)

    def _common_fraction(self, node: Node, parts: list[Quantity], is_whole: bool) -> str | None:
        """The unit, such as %, of the numbers in 100 − moisture and 90 − angle, and beside a result in that unit."""
        varying = [(part, operand) for part, operand in zip(parts, node.operands, strict=True) if part.slot is not None]
        units = [None if part.dimension else self._units.fraction(part.scale) for part, _ in varying]
        if not (unit := next(filter(None, units), None)):
            return None
        scale = parse_unit(unit).scale
        is_result = is_whole and scale == parse_unit(self._units.measurand).scale
        for part, operand in varying if is_result else ():
            if operand.kind == "name" and part.scale == 1 and not part.dimension:
                self._assume(f"`{operand.text}` has no unit, so 1 of it is {1 / scale:g} {unit}.")
        numbers = [float(operand.word) for operand in node.operands if operand.kind == "number"]
        if len(set(units)) > 1 or not numbers or len(numbers) + len(varying) < len(parts):
            return None
        return unit if is_result or has_factor(numbers, 1 / scale) or unit_symbol(unit) == "°" else None

    def _numbers_in_units(self, node: Node, parts: list[Quantity], fraction: str | None) -> list[Quantity]:
        """A number that is added to a quantity is in the unit that the config uses for such quantities."""
        dimension = next((part.dimension for part in parts if part.slot is not None), ())
        if not (dimension or fraction) or all(part.slot is not None for part in parts):
            return parts
        addends = [addend for part in parts for addend in part.addends]
        zeros, own = temperature.scales(addends), WrittenUnits(temperature.units(addends))
        text = fraction or (own if own.inputs else self._units).of(dimension)
        if text is None or len(zeros) > 1:
            return parts

        def in_unit(part: Quantity, operand: Node) -> Quantity:
            size = part.scale * parse_unit(text).scale
            self._assume(f"`{operand.text}` in `{node.text}` is taken to be in {unit_symbol(text)}.")
            addend = Addend("temperature", min(zeros), size=size) if zeros else Addend("difference")
            return Quantity(None, size, dimension, (addend,) if dimension == TEMPERATURE else ())

        pairs = zip(parts, node.operands, strict=True)
        return [in_unit(part, operand) if part.slot is None else part for part, operand in pairs]

    def _beside_one(self, node: Node) -> Quantity:
        """In 1 + 11.5e-6·(t − 20), the number is a coefficient per degree."""
        text = self._units.of(TEMPERATURE)
        if id(node) not in self._per_degree:
            steps, notices = len(self.steps), len(self.notices)
            part = self.compile(node)
            if not (text and node.kind == "product" and part.numbers and part.dimension in _POWERS_OF_DEGREES):
                return part
            del self.steps[steps:], self.notices[notices:]
            self._per_degree.add(id(node))
        part = self._product(node, has_coefficient=True)
        self._assume(f"The number in `{node.text}` is taken to be a coefficient for degrees in {unit_symbol(text)}.")
        return Quantity(part.slot, part.scale / parse_unit(text).scale ** part.dimension[0][1])

    def _assume(self, message: str) -> None:
        self.notices.append(Notice("unit-assumed", message))

    def _converted_once(self, node: Node, direction: str) -> None:
        self._assume(f"The number in `{node.text}` is taken as the conversion {direction}, which is made only once.")

    def _product(self, node: Node, has_coefficient: bool = False) -> Quantity:
        # Bases come first, since a coefficient such as B in B*t**2 decides how a temperature is raised to a power.
        parts = [self.compile(each.operands[0] if each.kind == "power" else each) for each in node.operands]
        has_coefficient = has_coefficient or any(part.is_coefficient for part in parts)
        for place, each in enumerate(node.operands):
            if each.kind == "power":
                raised = self._power(each, parts[place], self.compile(each.operands[1]), has_coefficient)
                parts[place] = finished(raised, each)
        factors = list(zip(parts, node.inverted, node.operands, strict=True))
        constant, numbers = 1.0, []
        for part, divides, operand in factors:
            if part.slot is None and divides and part.scale == 0:
                raise model_error(f"it divides by `{operand.text}`, which is zero")
            if part.slot is None:
                constant = constant / part.scale if divides else constant * part.scale
                numbers.append(1 / part.scale if divides else part.scale)
        varying = [factor for factor in factors if factor[0].slot is not None]
        if not varying:
            return Quantity(None, constant)
        for part, divides, _ in varying if numbers else ():  # as in error/100, angle·pi/180 and (t − 32)·5/9
            degrees = [text for text in temperature.units(part.addends) if parse_unit(text).zero]
            unit = degrees[0] if degrees else self._units.fraction(part.scale, part.dimension)
            step = parse_unit(unit).scale
            if id(node) in self._terms and parse_unit(unit) == parse_unit(self._units.measurand):
                continue  # humidity/100 with the result in % is a hundredth of it
            if step != 1 and has_factor(numbers, 1 / step if divides else step):
                self._converted_once(node, f"from {unit}")
                constant, numbers = constant * step if divides else constant / step, []
        inner = [number for part, divides, _ in varying if not divides for number in part.numbers]
        if len(varying) == 1 and not varying[0][1]:
            only = varying[0][0]
            addends = tuple(replace(each, weight=each.weight * constant) for each in only.addends)
            return replace(only, scale=only.scale * constant, addends=addends, numbers=(*inner, *numbers))
        product = self._multiply(varying, has_coefficient)
        return replace(product, scale=product.scale * constant, numbers=(*inner, *numbers))

    def _multiply(self, factors: Sequence[tuple[Quantity, bool, Node]], has_coefficient: bool) -> Quantity:
        dimension: Dimension = ()
        for part, divides, _ in factors:
            dimension = times(dimension, part.dimension, -1 if divides else 1)
        gained = with_gain(factors)
        if gained:
            self._assume(
                f"`{gained[1].text}` is multiplied in its degrees as they stand. Write temperature({gained[1].text}) "
                "to count it from absolute zero."
            )
        slot, scale = None, 1.0
        for part, divides, operand in factors:
            if not gained:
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
        if gained:
            addends = gained[0].addends
        elif dimension == TEMPERATURE:
            addends = product_addends(factors, per_degree)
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
            is_understood = not part.dimension and wanted is not None  # a bare number is in ohms, volts, °C or 1/K
            if is_understood and wanted == VOLTAGE:
                self._assume(f"`{operand.text}` in `{node.text}` is taken to be in volts.")
            if name in ("log", "ln") and part.dimension == RESISTANCE:  # Steinhart and Hart write it so
                is_understood = parse_unit(self._units.of(RESISTANCE) or "kohm").scale == 1
                self._assume(f"`{node.text}` is taken to be of the number of ohms.")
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
