"""An uncertainty budget: built once, then evaluated as often as the readings change."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from instruments.block import Floats
from pipelines.errors import BudgetError
from pipelines.notice import Notice
from pipelines.stats.evidence import Evidence, SeriesOptions
from pipelines.stats.summary import SeriesSummary
from pipelines.uncertainty import sampling
from pipelines.uncertainty.assessment import compare_with
from pipelines.uncertainty.correlation import CorrelatedInputs, group_terms, listed
from pipelines.uncertainty.inputs import Input, Measurand
from pipelines.uncertainty.linearised import Linearised, MethodError
from pipelines.uncertainty.methods import METHODS, auto, method_named
from pipelines.uncertainty.methods.coverage import Coverage, Trials
from pipelines.uncertainty.model import Model
from pipelines.uncertainty.reporting import Remarks, report, too_few
from pipelines.uncertainty.result import Result
from pipelines.uncertainty.terms import Term, evidence_terms, stated_terms
from pipelines.units import unit_symbol

MIN_TRIALS, MAX_TRIALS = 100, 100_000_000


@dataclass(frozen=True, eq=False)
class Budget:
    """It never changes, so threads may share it. Inputs are in the model's order; `typed` holds typed-in readings."""

    measurand: Measurand
    model: Model
    inputs: tuple[Input, ...]
    typed: tuple[Evidence, ...] = ()
    correlated: tuple[CorrelatedInputs, ...] = ()

    @classmethod
    def for_series(cls, name: str, unit_label: str | None = None, standard_unit: str | None = None) -> Budget:
        """The mean of one live series. Name and label may be any text; only a `standard_unit` takes an SI prefix."""
        symbol = unit_symbol(standard_unit) if standard_unit else unit_label or ""
        only = Input(name, unit_label)
        return cls(Measurand(name, symbol, bool(standard_unit)), Model.identity(name, unit_label), (only,))

    @property
    def name(self) -> str:
        return self.measurand.name

    @property
    def unit(self) -> str | None:
        return self.model.unit

    @property
    def model_text(self) -> str:
        return self.model.text

    @property
    def simultaneous(self) -> tuple[str, ...]:
        return self.measurand.simultaneous

    @cached_property
    def live_inputs(self) -> tuple[str, ...]:
        typed = {name for evidence in self.typed for name in evidence.names}
        return tuple(each.name for each in self.inputs if each.value is None and each.name not in typed)

    @cached_property
    def _slots(self) -> dict[str, int]:
        return {each.name: slot for slot, each in enumerate(self.inputs)}

    def input_unit(self, name: str) -> str | None:
        return self.inputs[self._slots[name]].unit

    def series_options(self, name: str) -> SeriesOptions:
        return self.inputs[self._slots[name]].options

    def transform(self, name: str) -> str | None:
        return self.inputs[self._slots[name]].transform

    def evaluate(
        self,
        method: str | None = None,
        trials: int | None = None,
        seed: int | None = None,
        *,
        evidence: Sequence[Evidence] = (),
        notices: Sequence[Notice] = (),
    ) -> Result:
        """By the config's method unless another is named. With no seed a fixed one is used, so results repeat."""
        return self._evaluate(self._method(method), _trials(trials, seed), evidence, notices)

    def _evaluate(self, method: str, trials: Trials, evidence: Sequence[Evidence], notices: Sequence[Notice]) -> Result:
        budget, value = self._linearise(evidence)
        if budget is None:
            remarks = Remarks(self._series(evidence), (*self.model.notices, *notices))
            return too_few(self.measurand, self.unit, value, remarks)
        method, coverage, curvature, reason = _cover(budget, method, trials)
        remarks = self._remarks(budget, coverage, evidence, notices)
        return report(budget, self.inputs, method, coverage, remarks, curvature, reason)

    def compare(
        self, trials: int | None = None, seed: int | None = None, *, evidence: Sequence[Evidence] = ()
    ) -> list[Result]:
        """Every method that can serve, each with its `comparison` to the one that `auto` chooses."""
        settings = replace(_trials(trials, seed), aim=0.2)  # or the trials' noise would decide (JCGM 101:2008, 8.2)
        best = self._evaluate("auto", settings, evidence, ())
        if best.method is None:
            return [best]
        results = []
        for method in METHODS:
            with contextlib.suppress(MethodError):
                result = best if method == best.method else self._evaluate(method, settings, evidence, ())
                results.append(replace(result, comparison=compare_with(result, best)))
        return results

    def output_density(
        self, result_method: str | None = None, seed: int | None = None, *, evidence: Sequence[Evidence] = ()
    ) -> tuple[Floats, Floats]:
        """Values of the measurand and their probability density, for a plot. Empty where there is no spread."""
        budget, _ = self._linearise(evidence)
        coverage = _cover(budget, self._method(result_method), _trials(None, seed))[1] if budget else None
        if budget is None or coverage is None or coverage.high <= coverage.low:
            return np.empty(0), np.empty(0)
        margin = 0.45 * (coverage.high - coverage.low)
        edges = np.linspace(coverage.low - margin, coverage.high + margin, 242)
        return budget.value + (edges[1:] + edges[:-1]) / 2, np.diff(coverage.below(edges)) / np.diff(edges)

    def _method(self, asked: str | None) -> str:
        return self.measurand.method if asked is None else method_named(asked)

    def _linearise(self, evidence: Sequence[Evidence]) -> tuple[Linearised | None, float]:
        """The budget, or None while the readings are too few; and the value, or NaN."""
        estimates = self._estimates(evidence)
        value, gradient = self.model.tape.value_and_gradient(estimates)
        if any(each.n < 2 for each in evidence) or not all(map(math.isfinite, estimates)):
            return None, value
        if not math.isfinite(value):
            values = listed([f"{each.name} = {x:.6g}" for each, x in zip(self.inputs, estimates, strict=True)])
            raise BudgetError(
                f"measurand.model: it is undefined at the estimate ({values}); look for a division by zero, the root "
                "or logarithm of a negative number, or a sensor outside its range."
            )
        terms = sorted(self._terms(evidence, estimates, gradient, value), key=lambda term: term.slots[0])
        if any(term.type == "A" and math.isnan(term.u) for term in terms):
            return None, value
        groups = group_terms(self.correlated, terms)
        return Linearised(self.measurand, self.model, estimates, gradient, value, terms, groups), value

    def _estimates(self, evidence: Sequence[Evidence]) -> list[float]:
        given = [name for each in evidence for name in each.names]
        if missing := [name for name in self.live_inputs if name not in given]:
            raise BudgetError(
                f"inputs.{missing[0]}: it has no `value` or `readings`, so it is measured live; give it one of them, "
                "or use this config with `daq run` or `daq replay --config`."
            )
        if len(given) != len(self.live_inputs):
            raise BudgetError(f"There are readings of {listed(given)}, but the live inputs are {self.live_inputs}.")
        means: dict[str, float] = {}
        for each in (*self.typed, *evidence):
            means.update(zip(each.names, map(float, each.means), strict=True))
        return [means[each.name] if each.value is None else each.value for each in self.inputs]

    def _terms(
        self, evidence: Sequence[Evidence], estimates: Sequence[float], gradient: Sequence[float], value: float
    ) -> Iterator[Term]:
        for term in self._typed_terms:
            yield term._replace(sensitivity=gradient[term.slots[0]])
        for each in (*(sets for sets in self.typed if len(sets.names) > 1), *evidence):
            yield from self._evidence_terms(each, gradient)
        for slot, source in enumerate(self.inputs):
            yield from stated_terms(source, slot, estimates[slot], gradient[slot], value, self.measurand)

    def _evidence_terms(self, evidence: Evidence, gradient: Sequence[float]) -> Iterator[Term]:
        slots = [self._slots[name] for name in evidence.names]
        weights = np.array([gradient[slot] for slot in slots])
        return evidence_terms(evidence, [self.inputs[slot] for slot in slots], slots, weights, self.measurand)

    @cached_property
    def _typed_terms(self) -> list[Term]:
        """The Type A evaluation of a typed-in series depends on nothing else, so it is made once."""
        ones = [1.0] * len(self.inputs)
        return [term for each in self.typed if len(each.names) == 1 for term in self._evidence_terms(each, ones)]

    def _series(self, evidence: Sequence[Evidence]) -> tuple[SeriesSummary, ...]:
        def place(summary: SeriesSummary) -> tuple[int, bool]:
            is_raw = summary.name not in self._slots
            return self._slots.get(summary.name.removesuffix(".raw") if is_raw else summary.name, 0), is_raw

        return tuple(sorted((summary for each in (*self.typed, *evidence) for summary in each.series), key=place))

    def _remarks(
        self, budget: Linearised, coverage: Coverage, evidence: Sequence[Evidence], notices: Sequence[Notice]
    ) -> Remarks:
        notices = [*self.model.notices, *notices, *self._cautions(budget), *_idle_correlations(budget, self.correlated)]
        with_resolution = {each.name for each in self.inputs if any(term.is_resolution for term in each.type_b)}
        combined = budget.u if 0 < budget.u < math.inf else coverage.u
        caveats, waiting_for = [], None
        for each in (*self.typed, *evidence):
            weights = [budget.gradient[self._slots[name]] for name in each.names]
            found = each.findings(
                np.array([w if math.isfinite(w) else 0.0 for w in weights]), combined, with_resolution
            )
            notices += found.notices
            caveats += [found.caveat] if found.caveat else []
            waiting_for = waiting_for or (found.waiting_for if each.names[0] in self.live_inputs else None)
        return Remarks(
            self._series(evidence), tuple(dict.fromkeys(notices)), tuple(dict.fromkeys(caveats)), waiting_for
        )

    def _cautions(self, budget: Linearised) -> Iterator[Notice]:
        for source, estimate in zip(self.inputs, budget.estimates, strict=True):
            for term in source.type_b:
                for caution in term.cautions(budget.value if term.follows_measurand else estimate):
                    yield Notice("specification", f"{source.name}: {caution}")


def _idle_correlations(budget: Linearised, correlated: Sequence[CorrelatedInputs]) -> Iterator[Notice]:
    joined = {term.input for group in budget.groups for term in group.terms}
    if idle := [name for group in correlated for name in group.names if name not in joined]:
        message = (
            f"The stated correlation of {listed(idle)} has no effect: it needs an uncertainty on both inputs, other "
            "than that of readings taken in sets, whose correlation is measured."
        )
        yield Notice("unused-correlation", message)


def _trials(count: int | None, seed: int | None) -> Trials:
    if count is not None and not MIN_TRIALS <= count <= MAX_TRIALS:
        raise BudgetError(f"trials: the number must be from {MIN_TRIALS} to {MAX_TRIALS:,}, not {count}.")
    if seed is not None and seed < 0:
        raise BudgetError(f"seed: it must be zero or more, not {seed}.")
    return Trials(sampling.DEFAULT_SEED if seed is None else int(seed), None if count is None else int(count))


def _cover(budget: Linearised, method: str, trials: Trials) -> tuple[str, Coverage, float, str | None]:
    """The method that was used, its answer, the model's curvature, and the reason where `auto` chose."""
    curvature = 0.0 if method == "monte-carlo" else sampling.curvature(budget)
    if method == "auto":
        method, coverage, reason = auto.choose(budget, trials, curvature)
    else:
        coverage, reason = METHODS[method](budget, trials), None
    if not math.isfinite(coverage.high - coverage.low + budget.value):
        raise BudgetError(
            "measurand.model: the uncertainty is too large to compute; check the inputs' sizes and units."
        )
    return method, coverage, curvature, reason
