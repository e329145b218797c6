"""The tables and keys of a config, and the sentence for each way to get them wrong."""

from __future__ import annotations

import difflib
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, ValidationError

from daq.config.series import RunKeys, SeriesKeys
from pipelines.errors import BudgetError


def _number(given: object) -> object:
    if isinstance(given, bool):
        raise ValueError("should be a number")
    return given


def _quantity(given: object) -> float | str:
    if isinstance(given, str):
        return given
    if isinstance(given, bool) or not isinstance(given, int | float) or not abs(given) < 1e300:
        raise ValueError('should be a finite number, or a number and a unit in quotes like "2 mV"')
    return float(given)


def _fraction(given: object) -> object:
    if isinstance(given, str) and (match := re.fullmatch(r"\s*(\d+\.?\d*)\s*%\s*", given)):
        given = float(match[1] + "e-2")
    if isinstance(given, bool) or not isinstance(given, int | float) or not 0.01 <= given <= 0.999999:
        raise ValueError("should be a fraction from 0.01 to 0.999999, such as 0.95")
    return given


def _dof(given: object) -> float:
    if isinstance(given, str) and given.strip().lower() in ("inf", "infinite", "infinity", "∞"):
        return math.inf
    if isinstance(given, bool) or not isinstance(given, int | float) or not given >= 1:
        raise ValueError("should be a number of 1 or more")
    return float(given) if given < 1e300 else math.inf


def _word(given: object) -> object:
    return given.strip().lower() if isinstance(given, str) else given


def _as_list(given: object) -> object:
    """[table] for [[table]] is an easy slip, and means one entry."""
    return [given] if isinstance(given, dict) else given


Number = Annotated[float, BeforeValidator(_number)]
Quantity = Annotated[float | str, PlainValidator(_quantity)]
AnyCase = BeforeValidator(_word)


class Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True)


class MeasurandKeys(Keys):
    name: str | None = None
    unit: str | None = None
    model: str | None = None
    probability: Annotated[float, BeforeValidator(_fraction)] = 0.95
    method: str = "auto"
    k: Number | None = Field(None, gt=0, le=1000)
    interval: Annotated[Literal["symmetric", "shortest"], AnyCase] = "symmetric"
    of: Annotated[Literal["mean", "reading"], AnyCase] = "mean"
    simultaneous: tuple[str, ...] = ()


class TermKeys(Keys):
    """One Type B term."""

    name: str | None = None
    distribution: str | None = None
    standard: Quantity | None = None
    half_width: Quantity | None = None
    expanded: Quantity | None = None
    k: Number | None = Field(None, gt=0)
    resolution: Quantity | None = None
    percent_of_reading: Number | None = Field(None, ge=0)
    percent_of_range: Number | None = Field(None, ge=0)
    ppm_of_reading: Number | None = Field(None, ge=0)
    ppm_of_range: Number | None = Field(None, ge=0)
    range: Quantity | None = None
    accuracy: Annotated[Literal["24h", "90d", "1y"] | None, AnyCase] = None
    rtd_class: Annotated[Literal["aa", "a", "b", "c"] | None, AnyCase] = None
    r0: Quantity | None = None
    dof: Annotated[float, PlainValidator(_dof)] = math.inf
    beta: Number | None = Field(None, ge=0, le=1)
    d: Quantity | None = None
    order: Annotated[int, BeforeValidator(_number)] | None = Field(None, ge=0, le=20)


class InputKeys(TermKeys, SeriesKeys):
    """`[inputs.NAME]`. A single Type B term may stand on the input itself."""

    unit: str | None = None
    value: Quantity | None = None
    readings: tuple[Quantity, ...] | None = None
    readings_distribution: str | None = None
    type_a: Quantity | None = None
    n: int | None = Field(None, ge=2, le=10**15)
    type_b: Annotated[tuple[TermKeys, ...], BeforeValidator(_as_list)] = ()

    @property
    def is_live(self) -> bool:
        return self.value is None and self.readings is None


class CorrelationKeys(Keys):
    inputs: tuple[str, ...]
    r: Number = Field(ge=-1, le=1)


class ReferenceKeys(Keys):
    value: Quantity
    standard: Quantity | None = None
    expanded: Quantity | None = None
    k: Number | None = Field(None, gt=0)


class ToleranceKeys(Keys):
    lower: Quantity | None = None
    upper: Quantity | None = None
    guard_band: Number = Field(1.0, ge=0)


class ConfigKeys(Keys):
    measurand: MeasurandKeys = MeasurandKeys.model_validate({})
    inputs: dict[str, InputKeys] = {}
    instruments: dict[str, dict[str, Any]] = {}
    correlations: Annotated[tuple[CorrelationKeys, ...], BeforeValidator(_as_list)] = ()
    reference: ReferenceKeys | None = None
    tolerance: ToleranceKeys | None = None
    run: RunKeys = RunKeys.model_validate({})
    log: dict[str, Any] = {}
    metadata: dict[str, Any] = {}


_TABLES: dict[str, type[BaseModel]] = {
    "measurand": MeasurandKeys,
    "inputs": InputKeys,
    "correlations": CorrelationKeys,
    "reference": ReferenceKeys,
    "tolerance": ToleranceKeys,
    "run": RunKeys,
}
_OTHER_WORDS = {
    **dict.fromkeys(("u", "uncertainty", "standard_uncertainty", "std", "sd", "sigma"), "standard"),
    **dict.fromkeys(("U", "expanded_uncertainty"), "expanded"),
    **dict.fromkeys(("p", "confidence", "coverage"), "probability"),
    **dict.fromkeys(("equation", "formula", "expression"), "model"),
    "coverage_factor": "k",
    "degrees_of_freedom": "dof",
    "min": "lower",
    "max": "upper",
    "values": "readings",
}
_PROBLEMS = {
    "missing": "is missing",
    "dict_type": "should be a table",
    "model_type": "should be a table",
    "tuple_type": "should be a list in square brackets",
    "string_type": "should be text in quotes",
    "float_parsing": "should be a plain number",
    "float_type": "should be a number",
    "int_from_float": "should be a whole number",
    "int_parsing": "should be a whole number",
    "bool_parsing": "should be true or false",
}


def did_you_mean(word: str, known: Sequence[str]) -> str:
    close = [name for name in known if name == _OTHER_WORDS.get(word) or name.lower() == word.lower()]
    close += difflib.get_close_matches(word.lower()[:60], known, 1)
    return f"did you mean `{close[0]}`?" if close else f"choose from {', '.join(known[:40]) or 'nothing so far'}."


@contextmanager
def at_key(key: str) -> Iterator[None]:
    """Name the key in any error of units or distributions."""
    try:
        yield
    except BudgetError as error:
        raise BudgetError(f"{key}: {error}.") from None


def check_keys(tables: Mapping[str, Any]) -> ConfigKeys:
    if "measurands" in tables:
        raise BudgetError("measurands: several results from one config are not supported yet; use one [measurand].")
    try:
        return ConfigKeys.model_validate(tables)
    except ValidationError as invalid:
        errors = invalid.errors()
        first = next((error for error in errors if error["type"] == "extra_forbidden"), errors[0])
        raise BudgetError(_sentence(first, tables)) from None


def _sentence(error: Mapping[str, Any], tables: Any) -> str:
    key = ""
    for step in error["loc"]:  # follow the config itself, since pydantic adds steps of its own for unions
        if isinstance(tables, list) and isinstance(step, int) and step < len(tables):
            key, tables = f"{key}[{step + 1}]", tables[step]
        elif isinstance(tables, dict) and isinstance(step, str):
            key, tables = f"{key}.{step[:60]}", tables.get(step)
    key = key.lstrip(".")
    if error["type"] == "extra_forbidden":
        return f"{key}: this key is not known here; {_advice(error['loc'])}"
    problem = _PROBLEMS.get(error["type"]) or re.sub(r"^(Value error, |Input |Tuple )", "", error["msg"])
    given = "" if error["type"] == "missing" else f", not {error['input']!r:.60}"
    return f"{key}: it {problem}{given}."


def _advice(place: Sequence[str | int]) -> str:
    word = str(place[-1])
    table = ConfigKeys if len(place) == 1 else TermKeys if "type_b" in place[2:-1] else _TABLES[str(place[0])]
    homes = [name for name, keys in _TABLES.items() if word in keys.model_fields]
    if homes:
        return f"it belongs under [{homes[0]}{'.NAME' * (homes[0] == 'inputs')}]."
    return did_you_mean(word, list(table.model_fields))
