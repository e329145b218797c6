"""Propagation of distributions by Monte Carlo trials (JCGM 101:2008, 7)."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from instruments.block import Floats
from pipelines.errors import BudgetError
from pipelines.notice import Notice
from pipelines.uncertainty.correlation import listed
from pipelines.uncertainty.distributions.unbounded import Student
from pipelines.uncertainty.linearised import Linearised
from pipelines.uncertainty.methods.coverage import Coverage, Trials
from pipelines.uncertainty.sample_intervals import coverage_interval, fraction_below
from pipelines.uncertainty.sampling import Sampler
from pipelines.uncertainty.statement import numerical_tolerance
from pipelines.uncertainty.terms import Term

# Numbers of random draws. Two digits can seem stable by luck after a few batches, so a cheap budget gets more.
_LEAST_DRAWS, _MOST_DRAWS = 4_000_000, 400_000_000
_USUAL_TRIALS, _MOST_TRIALS = 1_000_000, 10_000_000
_WILD = Notice(
    "no-variance",
    "A few extreme trials, as where a divisor comes near zero, leave the result with no standard deviation. The value "
    "and the standard uncertainty are first-order ones; the interval is from the trials.",
)


def cover(budget: Linearised, trials: Trials) -> Coverage:
    sampler, measurand = Sampler(budget, trials.seed), budget.measurand
    without_variance = [
        term.input for term in budget.terms if isinstance(term.shape, Student) and term.shape.dof <= 2 and _moves(term)
    ]
    if trials.count:
        draws, is_stable = sampler.trials(trials.count), trials.count * (1 - measurand.probability) >= 100
    else:
        draws, is_stable = _adaptive(budget, sampler, trials.aim, has_moments=not without_variance)
    kept = _in_domain(draws)
    low, high = coverage_interval(kept, measurand.probability, measurand.interval)
    is_wild = not without_variance and _is_wild(budget, kept)
    shift, u = (0.0, budget.u) if without_variance or is_wild else _moments(kept)
    notices = _notices(len(draws), len(draws) - len(kept), is_stable, without_variance, sampler.correlation_missed)
    notices += [_WILD] * is_wild
    return Coverage(
        low,
        high,
        u,
        measurand.probability,
        partial(fraction_below, kept),
        measurand.interval,
        shift,
        Trials(trials.seed, len(draws)),
        tuple(notices),
    )


def _moves(term: Term) -> bool:
    return bool(term.u if term.spread is None else term.spread.any())


def _in_domain(draws: Floats) -> Floats:
    is_finite = np.isfinite(draws)
    kept = draws if is_finite.all() else draws[is_finite]
    if len(kept) < len(draws) / 10:
        raise BudgetError(
            f"measurand.model: it is undefined in {len(draws) - len(kept)} of {len(draws)} Monte Carlo trials; "
            "check the inputs' values and uncertainties."
        )
    return kept


def _moments(kept: Floats) -> tuple[float, float]:
    scale = max(-kept.min(), kept.max()) or 1.0  # so that squares neither overflow nor vanish
    scaled = kept / scale
    mean = float(scaled.mean())
    scaled -= mean
    return float(mean * scale), float(math.sqrt(np.einsum("i,i", scaled, scaled) / (len(scaled) - 1)) * scale)


def _is_wild(budget: Linearised, kept: Floats) -> bool:
    """Whether one trial of many carries much of the variance, as it does when the true variance is infinite."""
    if budget.model.is_linear or len(kept) < 10_000 or not 0 < budget.u < math.inf:
        return False
    mean, u = _moments(kept)
    return bool(max(kept.max() - mean, mean - kept.min()) > u * math.sqrt(0.15 * len(kept)))


def _adaptive(budget: Linearised, sampler: Sampler, aim: float, has_moments: bool) -> tuple[Floats, bool]:
    """Batches until the mean, u and both limits are stable to two significant digits of u (7.9.4)."""
    measurand, terms = budget.measurand, max(len(budget.terms), 1)
    size = min(max(math.ceil(100 / (1 - measurand.probability)), 10_000), _USUAL_TRIALS)
    least = max(min(_LEAST_DRAWS // terms, _USUAL_TRIALS) // size, 3)
    most = max(min(_MOST_DRAWS // terms, _MOST_TRIALS) // size, least)
    batches: list[Floats] = []
    checks = (least, 200, 400)
    figures, noise, tolerance = [], math.inf, 0.0
    while len(batches) < most and noise > aim * tolerance:
        batches.append(sampler.trials(size))
        kept = _in_domain(batches[-1])
        ends = coverage_interval(kept, measurand.probability, measurand.interval)
        figures.append((*ends, *_moments(kept)))
        if len(batches) >= least and (len(batches) < 100 or len(batches) % 10 == 0 or len(batches) == most):
            if has_moments and len(batches) in checks:
                has_moments = not _is_wild(budget, _in_domain(np.concatenate(batches)))
            table = np.array(figures)[:, : 4 if has_moments else 2]
            u = float(np.median(table[:, 3] if has_moments else (table[:, 1] - table[:, 0]) / 2))
            scatter = (table / (u or 1.0)).std(axis=0, ddof=1).max() * u / math.sqrt(len(table))
            noise, tolerance = 2 * float(scatter), numerical_tolerance(u)
    return np.concatenate(batches), noise <= tolerance and size * (1 - measurand.probability) > 99


def _notices(count: int, lost: int, is_stable: bool, without_variance: list[str], missed: float) -> list[Notice]:
    notices = []
    if lost:
        message = f"{lost} of {count} Monte Carlo trials fell outside the model's domain, and were left out."
        notices.append(Notice("outside-domain", message))
    if not is_stable:
        message = (
            f"After {count} Monte Carlo trials the result is not stable to two digits. Ask for more with --trials."
        )
        notices.append(Notice("trials-not-stable", message))
    if without_variance:
        message = (
            f"With 2 degrees of freedom or fewer, {listed(without_variance)} has no standard deviation. The value and "
            "the standard uncertainty are first-order ones; the interval is from the trials."
        )
        notices.append(Notice("no-variance", message))
    if missed > 0.02:
        message = f"Terms of these shapes cannot be correlated as stated: in the trials an r is off by {missed:.2f}."
        notices.append(Notice("correlation-not-attained", message))
    return notices
