import math
from dataclasses import astuple

import pytest

from pipelines.uncertainty.distributions import distribution_named
from pipelines.uncertainty.limits import _simulated, confidence_limits, error_shape


def shape_named(name):
    return error_shape(distribution_named(name))


@pytest.mark.parametrize(
    ("name", "factors"),
    [
        ("normal", (1.96, 1.96, 2.57, 1.81, 2.57, 1.81, 2.78)),
        ("rectangular", (1.645, 1.95, 1.98, 1.62, 2.21, 1.89, 3.15)),
        ("triangular", (1.902, 1.95, 2.40, 1.77, 2.44, 1.83, 2.83)),
        ("laplace", (2.118, 2.00, 3.27, 1.96, 3.26, 1.75, 2.50)),
        ("quartic", (1.804, 1.95, 2.22, 1.71, 2.33, 1.86, 2.98)),
    ],
)
def test_five_observations(name, factors):
    assert astuple(confidence_limits(shape_named(name), 5)) == pytest.approx(factors, rel=0.01)


@pytest.mark.parametrize(
    ("name", "n", "printed"),
    [
        ("rectangular", 3, (1.93, 2.41, 1.58, 2.54, 1.69)),
        ("rectangular", 20, (1.95, 1.71, 1.66, 1.98, 1.92)),
        ("triangular", 10, (1.98, 2.18, 1.82, 2.21, 1.92)),
        ("laplace", 10, (1.94, 2.67, 2.14, 2.43, 1.84)),
    ],
)
def test_the_papers_tables_within_their_sampling_error(name, n, printed):
    assert printed == pytest.approx(astuple(confidence_limits(shape_named(name), n))[1:6], rel=0.06)


@pytest.mark.parametrize(("n", "probability"), [(3, 0.95), (10, 0.99)])
def test_the_simulation_meets_the_closed_forms(n, probability):
    normal = shape_named("normal")
    assert _simulated(normal, n, probability, 0) == pytest.approx(
        astuple(confidence_limits(normal, n, probability))[2:6], 0.01
    )


def test_two_rectangular_observations_in_closed_form():
    # The mean is triangular, and |x1 + x2|/|x1 − x2| exceeds c with probability 1/(1 + c).
    limits = confidence_limits(shape_named("rectangular"), 2)
    assert limits.mean_known_sigma == pytest.approx(math.sqrt(6) * (1 - math.sqrt(0.05)), rel=5e-4)
    assert limits.mean_usual_s == pytest.approx(19, rel=0.01)


@pytest.mark.parametrize("name", ["normal", "rectangular"])
def test_one_observation_has_no_standard_deviation(name):
    limits = confidence_limits(shape_named(name), 1)
    assert (limits.single_same_s, limits.mean_usual_s) == (pytest.approx(1), None)
