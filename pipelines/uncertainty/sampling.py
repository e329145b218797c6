"""Draws the inputs of a budget, and puts them through the model (JCGM 101:2008, 7.3 and 7.4)."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from instruments.block import Floats
from pipelines.uncertainty import copula
from pipelines.uncertainty.distributions.base import Distribution, generator
from pipelines.uncertainty.distributions.unbounded import Normal, Student
from pipelines.uncertainty.linearised import Linearised
from pipelines.uncertainty.terms import Term

DEFAULT_SEED = 101


class Sampler:
    """`as_normal` draws every term from a normal distribution of its standard uncertainty."""

    def __init__(self, budget: Linearised, seed: int, as_normal: bool = False) -> None:
        self._budget, self._rng, self._as_normal = budget, generator(seed), as_normal
        matched = [copula.matched_root([*map(self._shape, group.terms)], group.matrix) for group in budget.groups]
        self._roots = [root for root, _ in matched]
        self.correlation_missed = max((missed for _, missed in matched), default=0.0)
        arrays = len(budget.estimates) + len(budget.model.tape.steps)
        self.chunk = min(max(8_000_000 // arrays, 256), 20_000)  # small enough for the cache, or at least for memory

    def _shape(self, term: Term) -> Distribution:
        return Normal() if self._as_normal else term.shape

    def _draws(self, count: int) -> Iterator[tuple[int, Floats]]:
        for term in self._budget.uncorrelated:
            shape = self._shape(term)
            if term.spread is not None:
                draws = term.stretch * term.spread @ self._rng.standard_normal((len(term.slots), count))
                if isinstance(shape, Student):
                    draws *= np.sqrt(shape.dof / self._rng.chisquare(shape.dof, count))
                yield from zip(term.slots, draws, strict=True)
            elif term.u:
                draws = shape.sample(self._rng, count)
                draws *= term.u * term.stretch
                yield term.slots[0], draws
        for group, root in zip(self._budget.groups, self._roots, strict=True):
            for term, scores in zip(group.terms, root @ self._rng.standard_normal((len(root), count)), strict=True):
                yield term.slots[0], term.u * term.stretch * copula.from_normal(self._shape(term), scores)

    def deviations(self, count: int) -> dict[int, Floats]:
        """Of each uncertain input from its estimate, by slot."""
        moved: dict[int, Floats] = {}
        for slot, draws in self._draws(count):
            if slot in moved:
                moved[slot] += draws
            else:
                moved[slot] = draws
        return moved

    def response(self, deviations: dict[int, Floats]) -> Any:
        """How far the model's value moves."""
        estimates = enumerate(map(np.float64, self._budget.estimates))
        inputs = [deviations[slot] + x if slot in deviations else x for slot, x in estimates]
        return self._budget.model.tape.values(inputs) - self._budget.value

    def linear_response(self, deviations: dict[int, Floats]) -> Any:
        return sum(self._budget.gradient[slot] * moved for slot, moved in deviations.items())

    def trials(self, count: int) -> Floats:
        """Of the measurand, less its first-order value. Those outside the model's domain are not finite."""
        respond = self.linear_response if self._budget.model.is_linear else self.response
        trials = np.empty(count)
        for start in range(0, count, self.chunk):
            trials[start : start + self.chunk] = respond(self.deviations(min(self.chunk, count - start)))
        return trials


def curvature(budget: Linearised) -> float:
    """The fraction by which the model's curvature over the inputs' spread changes u_c.

    Each normal draw is used with both signs. The even part of the response is then the second-order term and the odd
    part holds the third-order one (JCGM 100:2008, 5.1.2, note), with no first-order noise in either. The cost is
    linear in the number of inputs, and kinks and edges of the domain show too, as they would not in derivatives.
    """
    if budget.model.is_linear:
        return 0.0
    if not math.isfinite(budget.u):
        return math.inf
    sampler = Sampler(budget, DEFAULT_SEED, as_normal=True)
    moved = sampler.deviations(min(sampler.chunk, 4096))
    if not moved:
        return 0.0
    ahead, behind = sampler.response(moved), sampler.response({slot: -each for slot, each in moved.items()})
    with np.errstate(all="ignore"):
        linear = sampler.linear_response(moved)
        even, odd = (ahead + behind) / 2, (ahead - behind) / 2
        if np.max(np.abs(even) + np.abs(odd - linear)) <= 1e-14 * abs(budget.value):  # only rounding
            return 0.0
        scale = np.float64(budget.u)
        added = np.var(even / scale) + abs(np.mean((odd / scale) ** 2) / np.mean((linear / scale) ** 2) - 1)
    return math.sqrt(1 + added) - 1 if np.isfinite(added) else math.inf
