"""The measurement model: parsed and checked for units once, then evaluated on plain numbers."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from pipelines.errors import BudgetError
from pipelines.notice import Notice
from pipelines.uncertainty.model import temperature
from pipelines.uncertainty.model.compiler import Compiler
from pipelines.uncertainty.model.dimensions import described, si_unit
from pipelines.uncertainty.model.literals import WrittenUnits
from pipelines.uncertainty.model.quantity import Quantity
from pipelines.uncertainty.model.syntax import NAME, parse
from pipelines.uncertainty.model.tape import Tape, weighted_sum
from pipelines.units import TEMPERATURE, Unit, parse_unit, unit_hint


@dataclass(frozen=True)
class Variable:
    """What a model needs to know of an input. `value` is None where it is still to be measured."""

    name: str
    unit: str | None = None
    value: float | None = None
    is_difference: bool = False


@dataclass(frozen=True)
class Model:
    """The tape takes each input in its own unit, and gives the measurand in `unit`."""

    text: str
    unit: str | None
    tape: Tape
    is_linear: bool = True
    is_difference: bool = False  # of temperatures
    notices: tuple[Notice, ...] = ()

    @classmethod
    def identity(cls, name: str, unit: str | None) -> Model:
        """The only input, as it is. Its name and unit may be any text."""
        return cls(name, unit, Tape(()))

    @classmethod
    def direct(cls, variable: Variable, unit: str | None) -> Model:
        """The only input, converted to `unit`. Its name may be any text."""
        name = variable.name if NAME.fullmatch(variable.name) else "x"
        return replace(cls.compile(name, [replace(variable, name=name)], unit or variable.unit), text=variable.name)

    @classmethod
    def compile(cls, text: str, variables: Sequence[Variable], unit: str | None = None) -> Model:
        """With no `unit`, the model finds its own.

        >>> model = Model.compile("V / I", [Variable("V", "V"), Variable("I", "mA")])
        >>> model.unit, model.tape.value_and_gradient([1.0, 2.0])
        ('ohm', (500.0, [500.0, -250.0]))
        """
        units = WrittenUnits(tuple(dict.fromkeys(variable.unit for variable in variables if variable.unit)), unit)
        compiler = Compiler({each.name: _quantity(slot, each) for slot, each in enumerate(variables)}, units)
        result = compiler.measurand(parse(text))
        used = [variable for variable in variables if variable.name in compiler.used]
        unit = _natural_unit(result, used) if unit is None else unit
        target = _target(result, used, unit, compiler)
        shift, is_difference = 0.0, False
        if result.dimension == TEMPERATURE:
            shift, is_difference = temperature.shift_as_result(result.addends, target, text[:60])
        slot = compiler.slot_of(result, target.scale, shift)
        if slot != len(variables) + len(compiler.steps) - 1:
            compiler.emit(weighted_sum((1.0,)), slot)
        notices = [*dict.fromkeys(compiler.notices), *_unused(variables, compiler.used)]
        is_linear = all(operation.is_linear for operation, _ in compiler.steps)
        return cls(text, unit, Tape(tuple(compiler.steps)), is_linear, is_difference, tuple(notices))


def _quantity(slot: int, variable: Variable) -> Quantity:
    unit = parse_unit(variable.unit)
    if unit.dimension != TEMPERATURE:
        return Quantity(slot, unit.scale, unit.dimension, per_degree=unit.per_degree)
    addend = temperature.input_addend(variable.name, unit, variable.value, variable.is_difference)
    return Quantity(slot, unit.scale, TEMPERATURE, (replace(addend, unit=variable.unit),))


def _natural_unit(result: Quantity, used: Sequence[Variable]) -> str | None:
    """That of the first input of the same kind, or else the SI unit."""
    alike = [(each.unit, parse_unit(each.unit)) for each in used if parse_unit(each.unit).dimension == result.dimension]
    if not result.dimension:  # a sum of percentages is one, but the sine of an angle is no angle
        return next((text for text, unit in alike if unit.level or unit.scale == result.scale != 1), None)
    if any(addend.zero for addend in result.addends):
        return next((text for text, unit in alike if unit.zero), "degC")
    return alike[0][0] if alike else si_unit(result.dimension)


def _target(result: Quantity, used: Sequence[Variable], unit: str | None, compiler: Compiler) -> Unit:
    target = parse_unit(unit)
    levels = sorted({parse_unit(text).level or "" for text in [unit, *(each.unit for each in used)]} - {""})
    if len(levels) > 1:
        raise BudgetError(
            f"measurand.unit: no factor converts {levels[0]} to {levels[1]}; give all levels in one unit."
        )
    is_plain = not result.dimension and all(each.unit is None for each in used)
    if is_plain and target.dimension:  # plain numbers, and the unit is their label
        return Unit()
    if is_plain and target.scale != 1 and not compiler.is_converted:
        # A sum of terms is in the unit of its terms, but (a − b)/b and ratio − 1 are fractions.
        if all(step.is_linear and not step.apply(*[0.0] * len(slots)) for step, slots in compiler.steps):
            compiler.notices.append(Notice("unit-assumed", f"The inputs have no unit, and are taken to be in {unit}."))
            return Unit()
        message = (
            f"The inputs have no unit, so the model's value was multiplied by {1 / target.scale:g} to give {unit}."
        )
        compiler.notices.append(Notice("unit-scaled", message))
    if target.dimension != result.dimension:
        raise BudgetError(
            f'measurand.unit: the units do not agree: "{unit}" is asked for, but the model\'s value is '
            f"{described(result.dimension)}{unit_hint(unit, *(each.unit for each in used))}; "
            "check each input's `unit`, and make any number in the model that has a unit an input."
        )
    return target


def _unused(variables: Sequence[Variable], used: set[str]) -> list[Notice]:
    names = [variable.name for variable in variables if variable.name not in used]
    if not names:
        return []
    count = "1 input is" if len(names) == 1 else f"{len(names)} inputs are"
    listed = ", ".join(names[:10]) + (", …" if len(names) > 10 else "")
    return [Notice("unused-input", f"{count} not used by the model, and so not in the result: {listed}.")]
