"""The terms of a budget at one moment: each source of uncertainty with its size, shape and sensitivity."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from instruments.block import Floats
from pipelines.stats.evidence import Evidence, TypeA
from pipelines.stats.shape import BOUNDED_KAPPA
from pipelines.uncertainty.distributions.base import Distribution
from pipelines.uncertainty.distributions.bounded import Rectangular
from pipelines.uncertainty.distributions.histogram import Histogram
from pipelines.uncertainty.distributions.unbounded import Normal, Student, student_or_normal
from pipelines.uncertainty.inputs import Input, Measurand
from pipelines.uncertainty.limits import coverage_ratio

HISTOGRAM_FROM = 100  # readings


class Outline(NamedTuple):
    """What the shape coefficient needs to know of a term."""

    kurtosis: float
    half_width: float  # A/u
    kappa: float


class Term(NamedTuple):
    """It moves the input in `slots[0]` by u times a variable of its `shape`.

    Readings taken in sets move several inputs, by `spread` times a multivariate t variable. Their u is already in the
    measurand's unit.
    """

    input: str
    name: str
    type: Literal["A", "B"]
    shape: Distribution
    u: float
    sensitivity: float = 1.0
    dof: float = math.inf
    slots: tuple[int, ...] = ()
    spread: Floats | None = None
    n: int | None = None
    measured: Outline | None = None
    over_classical: float = 1.0  # a Type A term's u over that from s/√n
    stretch: float = 1.0  # of its coverage, for a few readings that are known not to be normal

    @property
    def signed(self) -> float:
        """c·u. An exact term contributes nothing, even where the model has no derivative."""
        return self.sensitivity * self.u if self.u else 0.0

    @property
    def contribution(self) -> float:
        return abs(self.signed)

    @property
    def classical(self) -> float:
        return self.contribution / self.over_classical

    @property
    def is_gaussian(self) -> bool:
        """Normal, with its standard deviation known or estimated."""
        return isinstance(self.shape, Normal | Student)

    @property
    def outline(self) -> Outline:
        kappa = 1.0 if self.is_gaussian else BOUNDED_KAPPA
        return self.measured or Outline(self.shape.kurtosis, self.shape.half_width, kappa)


def stated_terms(
    source: Input, slot: int, estimate: float, sensitivity: float, value: float, measurand: Measurand
) -> Iterator[Term]:
    """The terms that the config states for one input. `value` is the measurand's."""
    if entered := source.type_a:
        u = entered.u * (math.sqrt(entered.n + 1) if measurand.of == "reading" else 1.0)
        dof, stretch = entered.n - 1, _stretch(source, entered.n, measurand)
        yield Term(source.name, "type A", "A", Student(dof), u, sensitivity, dof, (slot,), n=entered.n, stretch=stretch)
    for term in source.type_b:
        u = term.size(value if term.follows_measurand else estimate)
        yield Term(source.name, term.name, "B", term.shape, u, sensitivity, term.dof, (slot,))


def _stretch(source: Input, n: int, measurand: Measurand) -> float:
    if source.readings_shape is None or measurand.of == "reading":
        return 1.0
    return coverage_ratio(source.readings_shape, n, measurand.probability)


def evidence_terms(
    evidence: Evidence, inputs: Sequence[Input], slots: Sequence[int], weights: Floats, measurand: Measurand
) -> Iterator[Term]:
    """One Type A term for the readings, and the Type B terms that they call for."""
    if len(slots) == 1:
        yield _series_term(evidence, inputs[0], slots[0], float(weights[0]), measurand)
    else:
        yield _set_term(evidence, inputs, tuple(slots), weights, measurand)
    for allowance in evidence.allowances:
        index, shape = evidence.names.index(allowance.input), Rectangular()
        u = allowance.half_width / shape.half_width
        yield Term(allowance.input, allowance.name, "B", shape, u, float(weights[index]), slots=(slots[index],))


def _size(type_a: TypeA, measurand: Measurand) -> float:
    """For one reading, s·√(1 + 1/n_eff)."""
    return math.hypot(type_a.sd, type_a.u) if measurand.of == "reading" else type_a.u


def _over_classical(type_a: TypeA, measurand: Measurand) -> float:
    if not (type_a.u > 0 and type_a.sd > 0):
        return 1.0
    return _size(type_a, measurand) / _size(replace(type_a, u=type_a.sd / math.sqrt(type_a.n)), measurand)


def _series_term(evidence: Evidence, source: Input, slot: int, sensitivity: float, measurand: Measurand) -> Term:
    type_a = evidence.type_a(np.ones(1))
    u, shape = _size(type_a, measurand), student_or_normal(type_a.dof)
    term = Term(source.name, "readings", "A", shape, u, sensitivity, type_a.dof, (slot,), n=type_a.n)
    term = term._replace(over_classical=_over_classical(type_a, measurand))
    profile = evidence.profile(0)
    if not (u > 0 and profile.half_range > 0 and math.isfinite(profile.kurtosis)):
        return term
    if measurand.of == "mean":
        kurtosis = 3 + (profile.kurtosis - 3) / max(type_a.n_effective, 1.0)
        outline = Outline(kurtosis, profile.half_range / u, BOUNDED_KAPPA)
        return term._replace(measured=outline, stretch=_stretch(source, type_a.n, measurand))
    sigma = type_a.sd * math.sqrt(1 - 1 / type_a.n)
    if type_a.n >= HISTOGRAM_FROM and profile.counts.any():
        shape = Histogram(profile.counts)
    return term._replace(shape=shape, measured=Outline(profile.kurtosis, profile.half_range / sigma, BOUNDED_KAPPA))


def _set_term(
    evidence: Evidence, inputs: Sequence[Input], slots: tuple[int, ...], weights: Floats, measurand: Measurand
) -> Term:
    """Readings taken in sets are one term, with the sets' own degrees of freedom (JCGM 100:2008, H.2)."""
    covariance = evidence.covariance
    deviations = np.sqrt(np.maximum(covariance.diagonal(), 0.0))
    has_derivatives = bool(np.isfinite(weights).all())
    weights = weights if has_derivatives else np.zeros_like(weights)
    type_a = evidence.type_a(weights)
    u, dof, variance = _size(type_a, measurand), type_a.dof, float(weights @ covariance @ weights)
    if variance > 1e-12 * float(np.abs(weights) @ deviations) ** 2:
        factor = u / math.sqrt(variance)
    else:  # nothing is left at first order to scale by, so go by the input that averages down least
        each = [evidence.type_a(row) for row in np.eye(len(slots))]
        factor, dof = max(((_size(one, measurand) / one.sd, one.dof) for one in each if one.sd > 0), default=(0.0, dof))
    divisors = np.where(deviations > 0, deviations, 1.0)
    spread = factor * deviations[:, None] * matrix_root(covariance / np.outer(divisors, divisors))
    stretch = max(_stretch(source, type_a.n, measurand) for source in inputs)
    outline = Outline(3.0, math.inf, BOUNDED_KAPPA)
    u = u if has_derivatives else math.inf
    names, shape, ratio = ", ".join(evidence.names), student_or_normal(dof), _over_classical(type_a, measurand)
    return Term(names, "readings in sets", "A", shape, u, 1.0, dof, slots, spread, type_a.n, outline, ratio, stretch)


def matrix_root(matrix: Floats) -> Floats:
    """The symmetric root. Unlike Cholesky's it exists for r = ±1, and unlike eigenvectors it has no arbitrary sign."""
    values, vectors = np.linalg.eigh(matrix)
    return np.asarray((vectors * np.sqrt(np.where(values > 1e-14 * values[-1], values, 0.0))) @ vectors.T)
