"""The promise is 5e-4 of U, for any mix of terms."""

import itertools
import math

import numpy as np
import pytest
from scipy import optimize, stats

from pipelines.errors import BudgetError
from pipelines.uncertainty.distributions.bounded import TwoPoint, UShaped
from pipelines.uncertainty.distributions.unbounded import Exponential, Normal, Student
from pipelines.uncertainty.fourier import convolve
from tests.pipelines.uncertainty.budgets import budget, correlated, shaped, summed
from tests.pipelines.uncertainty.oracle import lattice_interval, random_terms

PROMISE = 5e-4


@pytest.mark.parametrize(("dof", "expanded"), [(1, 13.018), (2, 5.4169), (3, 4.6733)])
def test_student_plus_rectangle(dof, expanded):
    result = summed(shaped("student", dof=dof), shaped("rectangular", 2)).evaluate("convolution")
    assert result.expanded_uncertainty == pytest.approx(expanded, rel=1e-4)


@pytest.mark.parametrize("probability", [0.2, 0.6827, 0.95, 0.9973, 0.9999])
@pytest.mark.parametrize("dof", [1, 1.2, 2, 5, 40, 199, 200, 1e5])
def test_one_student_term(dof, probability):
    (low, high), _ = convolve([(Student(dof), 3e-9)], probability)
    assert (low, high) == pytest.approx(stats.t(dof, scale=3e-9).interval(probability), rel=PROMISE, abs=0)


def test_hundreds_of_cauchy_terms_add_like_their_sizes():
    scales = np.geomspace(1e-6, 1, 300)
    (_, high), _ = convolve([(Student(1), scale) for scale in scales], 0.9973)
    assert high == pytest.approx(stats.cauchy(scale=scales.sum()).isf(0.00135), rel=PROMISE)


@pytest.mark.parametrize("scale", [1e-6, 1e-4, 1e-3, 1e-2, 0.3])
@pytest.mark.parametrize("small", [Normal(), Student(1)], ids=repr)
@pytest.mark.parametrize("probability", [0.95, 0.9973])
def test_a_dominant_two_point_term(small, scale, probability):
    tail = (stats.norm if small == Normal() else stats.cauchy)(scale=scale).sf
    exact = optimize.brentq(lambda x: tail(x - 1) + tail(x + 1) - (1 - probability), 0, 1000, xtol=1e-9)
    assert convolve([(TwoPoint(), 1.0), (small, scale)], probability)[0][1] == pytest.approx(exact, rel=PROMISE)


def test_a_comb_of_two_point_terms():
    scales = np.random.default_rng(5).uniform(0.3, 1, 11)
    sums = np.sort(np.array(list(itertools.product((-1, 1), repeat=len(scales)))) @ scales)
    exact = sums[math.ceil(0.975 * len(sums)) - 1]
    assert convolve([(TwoPoint(), scale) for scale in scales], 0.95)[0][1] == pytest.approx(exact, rel=PROMISE)


@pytest.mark.parametrize("count", [1, 3, 400])
@pytest.mark.parametrize("sign", [1, -1])
def test_exponential_terms_add_to_a_gamma_distribution(count, sign):
    exact = sorted(sign * (end - count) for end in stats.gamma(count).interval(0.99))
    found, _ = convolve([(Exponential(), float(sign))] * count, 0.99)
    assert found == pytest.approx(exact, abs=PROMISE * (exact[1] - exact[0]) / 2)


def test_the_shortest_interval_of_an_exponential_starts_at_zero():
    result = budget({"x": {"value": 2, "distribution": "exponential"}}, interval="shortest").evaluate()
    assert result.interval == pytest.approx((0, -2 * math.log(0.05)), abs=PROMISE * 3)
    assert (result.method, result.value, result.expanded_uncertainty) == ("convolution", 2, None)


def test_the_shortest_interval_is_central_for_a_rectangle_but_not_for_a_u():
    flat = summed(shaped("rectangular"), interval="shortest").evaluate()
    assert flat.interval == pytest.approx((-0.95 * math.sqrt(3), 0.95 * math.sqrt(3)), rel=1e-4)
    (low, high), _ = convolve([(UShaped(), math.sqrt(0.5))], 0.9, "shortest")
    assert high - low == pytest.approx(1 + math.cos(0.1 * math.pi), rel=PROMISE)


@pytest.mark.parametrize("seed", range(40))
def test_random_budgets_against_a_lattice(seed):
    rng = np.random.default_rng(seed)
    terms, probability = random_terms(rng), rng.choice([0.6827, 0.95, 0.99, 0.9973])
    kind = "shortest" if seed % 4 == 0 else "symmetric"
    (low, high), _ = convolve(terms, probability, kind)
    exact = lattice_interval(terms, probability, kind, 4 * max(-low, high), 30_000)
    assert high - low == pytest.approx(exact[1] - exact[0], rel=PROMISE)
    if kind == "symmetric":
        assert (low, high) == pytest.approx(exact, abs=PROMISE * (high - low) / 2)


def test_jointly_normal_terms_merge_and_others_are_refused():
    merged = summed(shaped("normal", 3), shaped("normal", 4), tables=correlated(0.5)).evaluate()
    assert (merged.method, merged.expanded_uncertainty) == (
        "convolution",
        pytest.approx(1.959964 * math.sqrt(37), rel=1e-5),
    )
    rectangles = summed(shaped("rectangular"), shaped("rectangular"), tables=correlated(0.5))
    with pytest.raises(BudgetError, match=r"measurand\.method.*correlated.*monte-carlo"):
        rectangles.evaluate("convolution")
    assert rectangles.evaluate(trials=10_000).method == "monte-carlo"
