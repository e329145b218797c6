"""From the keys of a Type B term to the term: one size, and a distribution."""

from __future__ import annotations

import math

from daq.config.keys import TermKeys, at_key
from daq.config.sizes import SIZES, Setting, Size, amount
from pipelines.errors import BudgetError
from pipelines.uncertainty.distributions import distribution_named
from pipelines.uncertainty.distributions.base import Distribution
from pipelines.uncertainty.distributions.bounded import CurvilinearTrapezoid, Polynomial, Rectangular, Trapezoidal
from pipelines.uncertainty.distributions.unbounded import Exponential, Normal, Student, student_or_normal
from pipelines.uncertainty.inputs import TypeB

_PARAMETERS = {"beta": Trapezoidal, "d": CurvilinearTrapezoid, "order": Polynomial}
_NAMES = {"resolution": "resolution", "accuracy": "data sheet", "rtd_class": "sensor class"}


def type_b_terms(setting: Setting) -> tuple[TypeB, ...]:
    """The term that stands on the input itself, if there is one, and then those of its `type_b` list."""
    keys = setting.keys
    own = [(setting.key, keys)] if keys.model_fields_set & TermKeys.model_fields.keys() - {"name"} else []
    listed = [(f"{setting.key}.type_b[{place}]", term) for place, term in enumerate(keys.type_b, 1)]
    return tuple(_term(key, term, setting) for key, term in (*own, *listed))


def _term(key: str, term: TermKeys, setting: Setting) -> TypeB:
    with at_key(f"{key}.distribution"):
        kind = distribution_named(term.distribution) if term.distribution is not None else None
    size_key, size = _size(key, term, setting, kind)
    _check_companions(key, term, size_key, size)
    k = size.k or term.k
    kind = kind or (Normal if k else Rectangular)
    if size_key == "resolution" and kind is not Rectangular:
        raise BudgetError(f"{key}.resolution: it is rectangular; for a {kind.name} term give `half_width` instead.")
    shape = _shape(key, term, setting, kind, size, k)
    if term.k and size_key != "expanded" and math.isfinite(shape.half_width):
        raise BudgetError(f"{key}.k: a {shape.name} term's `{size_key}` is its limit, and takes no k; remove it.")
    divisor = k or (shape.nominal_half_width if isinstance(shape, CurvilinearTrapezoid) else shape.half_width)
    if math.isinf(divisor):
        raise BudgetError(
            f"{key}.k: it is missing; a {shape.name} distribution has no limits, so `{size_key}` needs the coverage "
            "factor that it was stated with, such as k = 2."
        )
    name = term.name or _NAMES.get(size_key, "type B")
    is_resolution = size_key == "resolution" or "resolution" in name.lower()
    return TypeB(
        name, shape, lambda x: size.at(x) / divisor, term.dof, is_resolution, size.follows_measurand, size.cautions
    )


def _size(key: str, term: TermKeys, setting: Setting, kind: type[Distribution] | None) -> tuple[str, Size]:
    given = [(name, names) for names in SIZES for name in [n for n in names if getattr(term, n) is not None][:1]]
    if len(given) > 1:
        raise BudgetError(
            f"{key}: it has two sizes, `{given[0][0]}` and `{given[1][0]}`; keep one, or give each a "
            f"[[{setting.key}.type_b]] table of its own."
        )
    if given:
        return given[0][0], SIZES[given[0][1]](key, term, setting)
    if kind is Exponential:
        if setting.value is None or setting.value <= 0:
            raise BudgetError(f"{setting.key}.value: it is the exponential distribution's mean, so it must be above 0.")
        return "value", Size(abs, k=1.0)
    raise BudgetError(f"{key}: the term has no size; give one of {', '.join(names[0] for names in SIZES)}.")


def _check_companions(key: str, term: TermKeys, size_key: str, size: Size) -> None:
    if size_key == "expanded" and term.k is None:
        raise BudgetError(f"{key}.k: it is missing; `expanded` needs its coverage factor, such as k = 2.")
    if size.k and term.k:
        raise BudgetError(f"{key}.k: it does not go with `{size_key}`; remove it, or give the size as `expanded`.")
    if term.range is not None and "_of_" not in size_key:
        raise BudgetError(f"{key}.range: it goes only with `percent_of_range` or `ppm_of_range`.")
    if term.r0 is not None and size_key != "rtd_class":
        raise BudgetError(f"{key}.r0: it goes only with `rtd_class`.")


def _shape(
    key: str, term: TermKeys, setting: Setting, kind: type[Distribution], size: Size, k: float | None
) -> Distribution:
    for parameter, owner in _PARAMETERS.items():
        if getattr(term, parameter) is not None and kind is not owner:
            raise BudgetError(f'{key}.{parameter}: it goes only with distribution = "{owner.name}".')
        if getattr(term, parameter) is None and kind is owner:
            raise BudgetError(f"{key}.{parameter}: it is missing; the {owner.name} distribution needs it.")
    if kind is Student and "dof" not in term.model_fields_set:
        raise BudgetError(f"{key}.dof: it is missing; the student distribution needs its degrees of freedom.")
    if kind in (Normal, Student):
        return student_or_normal(term.dof)
    if term.beta is not None:
        return Trapezoidal(term.beta)
    if term.order is not None:
        return Polynomial(term.order)
    return kind() if term.d is None else _curvilinear(key, term.d, setting, size, k)


def _curvilinear(key: str, given: float | str, setting: Setting, size: Size, k: float | None) -> Distribution:
    d_at = amount(f"{key}.d", given, setting.keys.unit, setting.value)
    ratios = []
    for reading in (1.0, 2.0) if setting.value is None else (setting.value,):
        d, stated = d_at(reading), size.at(reading)
        half_width = math.sqrt(max(3 * (stated / k) ** 2 - d * d / 3, 0.0)) if k else stated
        if d > half_width:
            raise BudgetError(f"{key}.d: the uncertainty of the limit cannot be larger than the half-width itself.")
        ratios.append(d / half_width if d else 0.0)
    if not math.isclose(ratios[0], ratios[-1]):
        raise BudgetError(f"{key}.d: it and the size must both be fixed, or both be fractions of the reading.")
    return CurvilinearTrapezoid(ratios[0])
