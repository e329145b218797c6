"""Correlations that the config states between inputs (JCGM 100:2008, 5.2)."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from instruments.block import Floats
from pipelines.errors import BudgetError
from pipelines.uncertainty.distributions.unbounded import student_or_normal
from pipelines.uncertainty.terms import Term

MAX_GROUP = 2000  # inputs


@dataclass(frozen=True)
class CorrelatedInputs:
    """Inputs that correlations join, directly or through others."""

    names: tuple[str, ...]
    matrix: Floats


@dataclass(frozen=True)
class CorrelatedTerms:
    """The terms of such inputs, by their places in the budget, with the correlations between them."""

    places: tuple[int, ...]
    terms: tuple[Term, ...]
    matrix: Floats

    def combined(self, only: str | None = None) -> float:
        """The standard uncertainty of their sum, or of those of one type."""
        signed = np.array([term.signed if only in (None, term.type) else 0.0 for term in self.terms])
        scale = float(np.abs(signed).max())
        if not 0 < scale < math.inf:
            return scale
        variance = float((signed / scale) @ self.matrix @ (signed / scale))
        return scale * math.sqrt(variance) if variance > 1e-15 else 0.0

    def merged(self) -> Term:
        """The one term that they add up to. Its shape is right only where they are jointly normal."""
        u, dofs = self.combined(), np.array([term.dof for term in self.terms], np.float64)
        dof = float(dofs.min())  # equal degrees of freedom come from one experiment, as for readings in sets
        if dofs.max() > dof and 0 < u < math.inf:
            signed = np.array([term.signed for term in self.terms]) / u
            total = float(((signed * (self.matrix @ signed)) ** 2 / dofs).sum())
            dof = max(1 / total, 1.0) if total else math.inf
        names = listed(list(dict.fromkeys(term.input for term in self.terms)))
        return Term(names, "correlated", "B", student_or_normal(dof), u, dof=dof)


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:6]) + (f" and {len(names) - 6} more" if len(names) > 6 else "")


def group_inputs(pairs: Mapping[tuple[str, str], float]) -> tuple[CorrelatedInputs, ...]:
    """Gather the pairs into groups, and refuse coefficients that no quantities could have."""
    neighbours: dict[str, dict[str, float]] = {}
    for (first, second), r in pairs.items():
        if r:
            neighbours.setdefault(first, {})[second] = neighbours.setdefault(second, {})[first] = r
    groups, seen = [], set()
    for start in neighbours:
        if start in seen:
            continue
        names = [start]
        seen.add(start)
        for name in names:
            names += [other for other in neighbours[name] if other not in seen]
            seen.update(neighbours[name])
        groups.append(_checked(names, neighbours))
    return tuple(groups)


def _checked(names: Sequence[str], neighbours: Mapping[str, Mapping[str, float]]) -> CorrelatedInputs:
    if len(names) > MAX_GROUP:
        raise BudgetError(f"correlations: they join {len(names)} inputs, and the limit is {MAX_GROUP}.")
    places, matrix = {name: place for place, name in enumerate(names)}, np.eye(len(names))
    for name in names:
        matrix[places[name], [places[other] for other in neighbours[name]]] = list(neighbours[name].values())
    if np.linalg.eigvalsh(matrix)[0] < -1e-9:
        raise BudgetError(
            f"correlations: the values of r between {listed(names)} contradict each other (their matrix is not "
            "positive semi-definite); check them, and remember that a pair that is not listed has r = 0."
        )
    return CorrelatedInputs(tuple(names), matrix)


def group_terms(groups: Sequence[CorrelatedInputs], terms: Sequence[Term]) -> list[CorrelatedTerms]:
    """r holds between whole inputs, so it is shared among their terms in proportion to their sizes.

    Readings taken in sets stay out of it, since their correlation is measured.
    """
    places_of: dict[str, list[int]] = {name: [] for group in groups for name in group.names}
    for place, term in enumerate(terms if groups else ()):
        if term.input in places_of and term.spread is None and term.u > 0:
            places_of[term.input].append(place)
    found = []
    for group in groups:
        places = [place for name in group.names for place in places_of[name]]
        owners = [owner for owner, name in enumerate(group.names) for _ in places_of[name]]
        if len(set(owners)) > 1:
            totals = [math.hypot(*(terms[place].u for place in places_of[name])) for name in group.names]
            parts = np.array([terms[place].u / totals[owner] for place, owner in zip(places, owners, strict=True)])
            between = (group.matrix - np.eye(len(totals)))[np.ix_(owners, owners)] * np.outer(parts, parts)
            members = tuple(terms[place] for place in places)
            found.append(CorrelatedTerms(tuple(places), members, between + np.eye(len(places))))
    return found
