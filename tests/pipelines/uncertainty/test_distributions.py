import math

import numpy as np
import pytest
from scipy import integrate, stats

from pipelines.uncertainty.distributions.base import generator
from pipelines.uncertainty.distributions.histogram import Histogram
from pipelines.uncertainty.distributions.unbounded import Student
from tests.pipelines.uncertainty.budgets import shaped, summed
from tests.pipelines.uncertainty.oracle import DISTRIBUTION_FUNCTIONS

# The term, its kurtosis, its exact k at 0.95, 0.98, 0.99 and 0.997, and its shape coefficient.
TABLE = [
    (shaped("two-point"), 1, (1, 1, 1, 1), 0.5102),
    (shaped("u-shaped"), 1.5, (1.4099, 1.4135, 1.4140, 1.4142), 0.7215),
    (shaped("rectangular"), 1.8, (1.6454, 1.6974, 1.7147, 1.7269), 0.8521),
    (shaped("trapezoidal", beta=0.5), 2.016, (1.7666, 1.9226, 2.0012, 2.0870), 0.9017),
    (shaped("quartic"), 2.1884, (1.8041, 2.0160, 2.1484, 2.3410), 0.9395),
    (shaped("triangular"), 2.4, (1.9018, 2.1031, 2.2045, 2.3153), 0.9839),
    (shaped("polynomial", order=2), 2.8571, (1.9973, 2.3039, 2.4810, 2.7062), 1.0735),
    (shaped("normal"), 3, (1.9600, 2.3263, 2.5758, 2.9677), 1),
    (shaped("laplace"), 6, (2.1183, 2.7662, 3.2563, 4.1077), 1.5556),
]
CONTINUOUS = [shape for shape in DISTRIBUTION_FUNCTIONS if not shape.is_discrete]


@pytest.mark.parametrize(("term", "kurtosis", "factors", "coefficient"), TABLE, ids=lambda x: str(x)[:32])
def test_tabulated_figures(term, kurtosis, factors, coefficient):
    shape = summed(term).inputs[0].type_b[0].shape
    assert shape.kurtosis == pytest.approx(kurtosis, abs=1e-4)
    assert summed(term).evaluate("shape").shape_coefficient == pytest.approx(coefficient, abs=1e-4)
    for probability, k in zip((0.95, 0.98, 0.99, 0.997), factors, strict=True):
        assert shape.quantile(np.array([(1 + probability) / 2]))[0] == pytest.approx(k, abs=1e-4)
        assert summed(term, probability=probability).evaluate().coverage_factor == pytest.approx(k, rel=2e-4)


@pytest.mark.parametrize("shape", CONTINUOUS, ids=repr)
def test_quantiles_and_draws_follow_the_distribution_function(shape):
    function, p = DISTRIBUTION_FUNCTIONS[shape], np.linspace(0.001, 0.999, 41)
    assert function(shape.quantile(p)) == pytest.approx(p, abs=5e-5)
    assert stats.kstest(shape.sample(generator(1), 30_000), function).pvalue > 1e-3


@pytest.mark.parametrize("shape", [each for each in CONTINUOUS if not isinstance(each, Student)], ids=repr)
def test_moments_and_characteristic_function_follow_it_too(shape):
    edges = np.linspace(-25, 25, 100_001)
    x, masses = (edges[1:] + edges[:-1]) / 2, np.diff(DISTRIBUTION_FUNCTIONS[shape](edges))
    assert [masses @ x**power for power in (1, 2, 4)] == pytest.approx([0, 1, shape.kurtosis], abs=2e-4)
    t = np.array([1e-9, 0.3, 1.0, 1.3, 2.5, 7.0, 21.0])
    assert shape.characteristic(t) == pytest.approx(np.exp(1j * np.outer(t, x)) @ masses, abs=1e-4)


@pytest.mark.parametrize("dof", [1, 2.5, 29.9, 30, 500, 1e7])
def test_students_characteristic_function_at_any_dof(dof):
    t = np.array([0.05, 0.7, 3.0])
    expected = [2 * integrate.quad(Student(dof).density, 0, math.inf, weight="cos", wvar=each)[0] for each in t]
    assert Student(dof).density(t) == pytest.approx(stats.t(dof).pdf(t))
    assert Student(dof).characteristic(t) == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("dof", [1, 4, 49, 1e6])
def test_students_draws_reach_far_into_the_tails(dof):
    beyond = np.abs(Student(dof).sample(generator(2), 1_000_000)) > stats.t(dof).isf(0.0005)
    assert beyond.sum() == pytest.approx(1000, abs=4 * math.sqrt(1000))


def test_a_flat_histogram_is_a_rectangle():
    shape, t = Histogram(np.array([0.0, 5, 5, 5, 5, 0, 0])), np.array([0.4, 3.0])
    assert (shape.kurtosis, shape.half_width) == pytest.approx((1.8, math.sqrt(3)))
    assert shape.characteristic(t) == pytest.approx(np.sin(math.sqrt(3) * t) / (math.sqrt(3) * t))
    assert shape.quantile(np.array([0.975]))[0] == pytest.approx(0.95 * math.sqrt(3))
