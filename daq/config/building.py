"""From a config's checked keys to its Budget. Every unit is converted here, once."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from daq.config.keys import ConfigKeys, CorrelationKeys, InputKeys, ReferenceKeys, ToleranceKeys, at_key, did_you_mean
from daq.config.sizes import Setting, amount
from daq.config.type_b import type_b_terms
from instruments.block import OVERLOAD
from pipelines.errors import BudgetError
from pipelines.stats.evidence import Evidence
from pipelines.uncertainty.budget import Budget
from pipelines.uncertainty.correlation import MAX_GROUP, group_inputs
from pipelines.uncertainty.distributions import distribution_named
from pipelines.uncertainty.distributions.unbounded import student_factor
from pipelines.uncertainty.inputs import EnteredTypeA, Input, Measurand, Reference, Tolerance
from pipelines.uncertainty.limits import error_shape
from pipelines.uncertainty.methods import method_named
from pipelines.uncertainty.model import Model, Variable
from pipelines.uncertainty.model.temperature import is_named_as_difference
from pipelines.units import TEMPERATURE, magnitude, parse_unit, split_quantity, unit_symbol

if TYPE_CHECKING:
    from instruments.setup import Instrument


def build_budget(keys: ConfigKeys, inputs: Mapping[str, InputKeys], instruments: Mapping[str, Instrument]) -> Budget:
    values = {name: _value(name, given) for name, given in inputs.items()}
    typed = tuple(_typed_readings(inputs, _simultaneous(keys.measurand.simultaneous, inputs)))
    known = values | {name: float(x) for each in typed for name, x in zip(each.names, each.means, strict=True)}
    model = _model(
        keys, [Variable(name, each.unit, known[name], bool(each.transform)) for name, each in inputs.items()]
    )
    followed = None if model.is_difference else model.unit
    built = tuple(
        _input(name, Setting(f"inputs.{name}", given, values[name], instruments, followed))
        for name, given in inputs.items()
    )
    correlated = group_inputs(_pairs(keys.correlations, inputs))
    return Budget(_measurand(keys, model), model, built, typed, correlated)


def _value(name: str, given: InputKeys) -> float | None:
    with at_key(f"inputs.{name}.value"):
        return None if given.value is None else _in_own_unit(name, given.value, given.unit)


def _in_own_unit(name: str, quantity: float | str, unit: str | None) -> float:
    if isinstance(quantity, float):
        return quantity
    number, own = split_quantity(quantity)
    return magnitude(quantity, unit, parse_unit(own).dimension == TEMPERATURE and is_named_as_difference(name, number))


def _model(keys: ConfigKeys, variables: Sequence[Variable]) -> Model:
    text, unit = (keys.measurand.model or "").strip(), (keys.measurand.unit or "").strip() or None
    left, equals, right = text.partition("=")
    text = right.strip() if equals and left.strip() == keys.measurand.name else text
    with at_key("measurand.unit"):
        parse_unit(unit)
    if not text and len(variables) > 1:
        example = f"{variables[0].name} + {variables[1].name}"
        raise BudgetError(f'measurand.model: it is missing; several inputs need one, such as model = "{example}".')
    if len(variables) == 1 and text in ("", variables[0].name):
        return Model.direct(variables[0], unit)
    return Model.compile(text, variables, unit)


def _input(name: str, setting: Setting) -> Input:
    given, type_a, shape = setting.keys, None, None
    if given.type_a is not None and given.n is not None and setting.value is not None:
        u = amount(f"{setting.key}.type_a", given.type_a, given.unit, setting.value)(setting.value)
        type_a = EnteredTypeA(u, given.n)
    if given.readings_distribution is not None:
        with at_key(f"{setting.key}.readings_distribution"):
            shape = error_shape(distribution_named(given.readings_distribution))
    terms = type_b_terms(setting)
    return Input(name, given.unit, setting.value, type_a, terms, given.series_options(), shape, given.transform)


def _check_names(key: str, names: Sequence[str], inputs: Mapping[str, InputKeys]) -> None:
    for name in names:
        if name not in inputs:
            raise BudgetError(f"{key}: `{name[:60]}` is not an input; {did_you_mean(name, list(inputs))}")
    if len(set(names)) < max(len(names), 2):
        raise BudgetError(f"{key}: it should name two or more different inputs.")


def _simultaneous(names: Sequence[str], inputs: Mapping[str, InputKeys]) -> Sequence[str]:
    """Those that are typed in. Live ones are paired as they arrive."""
    key = "measurand.simultaneous"
    if not names:
        return ()
    _check_names(key, names, inputs)
    if constant := [name for name in names if inputs[name].value is not None]:
        raise BudgetError(f"{key}: `{constant[0]}` has a `value`, and no readings to pair with the others'.")
    counts = {name: len(inputs[name].readings or ()) for name in names}
    if len(set(counts.values())) > 1:
        found = ", ".join(f"{name} {f'has {count}' if count else 'is live'}" for name, count in counts.items())
        raise BudgetError(f"{key}: readings taken in sets must be equal in number, or all live, but {found}.")
    if len({inputs[name].transform for name in names} - {None}) > 1:
        raise BudgetError(f"{key}: inputs that are read together cannot have different transforms.")
    return [name for name in inputs if counts.get(name)]


def _typed_readings(inputs: Mapping[str, InputKeys], together: Sequence[str]) -> Iterator[Evidence]:
    alone = [[name] for name, given in inputs.items() if given.readings and name not in together]
    for names in filter(None, [list(together), *alone]):
        from pipelines.stats.typed import typed_evidence

        members = [inputs[name] for name in names]
        evidence = typed_evidence(
            names,
            [_readings(name, inputs[name]) for name in names],
            [given.unit for given in members],
            [given.series_options() for given in members],
            [given.transform for given in members],
        )
        if evidence.n < 2:
            raise BudgetError(f"inputs.{names[0]}.readings: they are too few to give two results of the transform.")
        yield evidence


def _readings(name: str, given: InputKeys) -> list[float]:
    with at_key(f"inputs.{name}.readings"):
        readings = [_in_own_unit(name, x, given.unit) for x in given.readings or ()]
        if overloads := [x for x in readings if abs(x) >= OVERLOAD]:
            raise BudgetError(f"{overloads[0]:g} is a meter's sign for an overload, not a reading; remove it")
    return readings


def _pairs(correlations: Sequence[CorrelationKeys], inputs: Mapping[str, InputKeys]) -> dict[tuple[str, str], float]:
    pairs: dict[tuple[str, str], float] = {}
    for place, correlation in enumerate(correlations, 1):
        key = f"correlations[{place}].inputs"
        _check_names(key, correlation.inputs, inputs)
        if len(correlation.inputs) > MAX_GROUP:
            raise BudgetError(f"{key}: it names {len(correlation.inputs)} inputs, and the limit is {MAX_GROUP}.")
        for pair in itertools.combinations(sorted(correlation.inputs), 2):
            if pairs.setdefault(pair, correlation.r) != correlation.r:
                raise BudgetError(f"{key}: {pair[0]} and {pair[1]} already have r = {pairs[pair]:g}; keep one.")
    return pairs


def _measurand(keys: ConfigKeys, model: Model) -> Measurand:
    given, method = keys.measurand, method_named(keys.measurand.method)
    return Measurand(
        name=given.name or (model.text if model.text in keys.inputs else "y"),
        symbol=unit_symbol(model.unit),
        probability=given.probability,
        method="gum" if given.k and method == "auto" else method,
        k=given.k,
        interval=given.interval,
        of=given.of,
        simultaneous=given.simultaneous,
        reference=_reference(keys.reference, model, given.probability) if keys.reference else None,
        tolerance=_tolerance(keys.tolerance, model) if keys.tolerance else None,
    )


def _as_measurand(key: str, given: float | str, model: Model) -> float:
    with at_key(key):
        return magnitude(given, model.unit, model.is_difference)


def _reference(given: ReferenceKeys, model: Model, probability: float) -> Reference:
    value = _as_measurand("reference.value", given.value, model)
    if given.standard is not None and given.expanded is not None:
        raise BudgetError("reference: it has two sizes, `standard` and `expanded`; keep one.")
    if given.expanded is not None:
        return Reference(value, amount("reference.expanded", given.expanded, model.unit, value)(value))
    if given.standard is not None:
        u = amount("reference.standard", given.standard, model.unit, value)(value)
        return Reference(value, (given.k or student_factor(probability)) * u)
    if given.k is not None:
        raise BudgetError("reference.expanded: it is missing, though `k` is given.")
    return Reference(value)


def _tolerance(given: ToleranceKeys, model: Model) -> Tolerance:
    lower = None if given.lower is None else _as_measurand("tolerance.lower", given.lower, model)
    upper = None if given.upper is None else _as_measurand("tolerance.upper", given.upper, model)
    if lower is None and upper is None:
        raise BudgetError("tolerance: it needs `lower`, `upper` or both.")
    if (-math.inf if lower is None else lower) >= (math.inf if upper is None else upper):
        raise BudgetError(f"tolerance.lower: it is {lower:g}, but should be below `upper`, which is {upper:g}.")
    return Tolerance(lower, upper, given.guard_band)
