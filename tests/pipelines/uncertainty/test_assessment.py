import math

import pytest
from scipy import stats

from tests.pipelines.uncertainty.budgets import budget, shaped, summed


@pytest.mark.parametrize(
    ("value", "guard_band", "verdict"),
    [(0, 1, "pass"), (8, 1, "pass"), (8.1, 1, "undecided"), (-11.9, 1, "undecided"), (12, 1, "fail"), (9.9, 0, "pass")],
)
@pytest.mark.parametrize("method", ["gum", "convolution", "monte-carlo"])
def test_guarded_verdicts(method, value, guard_band, verdict):
    tolerance = {"tolerance": {"lower": -10, "upper": 10, "guard_band": guard_band}}
    found = summed({"value": value, "standard": 1}, tables=tolerance).evaluate(method, 100_000).conformity
    assert found.verdict == verdict
    assert found.probability == pytest.approx(stats.norm(value).cdf(10) - stats.norm(value).cdf(-10), abs=0.005)


@pytest.mark.parametrize(
    ("term", "upper", "probability"),
    [
        ({"half_width": 1}, 0.5, 0.75),
        ({"half_width": 1}, 50, 1),
        (shaped("student", dof=1), 3, stats.cauchy.cdf(3)),
        (shaped("student", dof=1), -500, stats.cauchy.cdf(-500)),
    ],
)
def test_the_probability_of_conformity_has_the_results_own_shape(term, upper, probability):
    found = summed(term, tables={"tolerance": {"upper": upper}}).evaluate().conformity
    assert (found.probability, found.lower) == (pytest.approx(probability, abs=1e-4), None)


def test_an_asymmetric_interval_guards_each_limit_with_its_own_side():
    skewed = {"value": 1, "distribution": "exponential"}  # from 0.025 to 3.69
    verdicts = [
        summed(skewed, tables={"tolerance": {"lower": 0, "upper": upper}}).evaluate().conformity.verdict
        for upper in (3.8, 3.6)
    ]
    assert verdicts == ["pass", "undecided"]


def test_en_and_a_difference_that_type_a_explains():
    reference = {"reference": {"value": "10.01 V", "expanded": "30 mV", "k": 2}}
    check = budget({"x": {"unit": "V", "value": 10, "type_a": 0.02, "n": 9}}, None, reference, k=2).evaluate().reference
    assert (check.en, check.relative_difference) == pytest.approx((-0.01 / math.hypot(0.04, 0.03), 0.01 / 10.01))
    assert check.implied_type_b is None
    assert "Type A" in check.reason


def test_zero_has_no_relative_figures():
    result = summed(shaped("normal"), tables={"reference": {"value": 0, "standard": 1}}).evaluate()
    assert (result.relative.combined, result.reference.relative_difference, result.reference.en) == (None, None, 0)


def test_limits_on_a_temperature_difference_take_no_offset():
    inputs, tolerance = {"T1": {"value": "25 degC"}, "T2": {"value": "20 degC"}}, {"tolerance": {"upper": "6 degC"}}
    assert budget(inputs, "T1 - T2", tolerance, unit="K").evaluate().conformity.upper == 6
    assert budget(inputs, "T1", tolerance, unit="K").evaluate().conformity.upper == pytest.approx(279.15)


def test_constant_readings_with_no_resolution_do_not_pass():
    result = summed({"readings": [1, 1, 1]}, tables={"tolerance": {"upper": 1.0001}}).evaluate()
    assert (result.conformity.verdict, result.conformity.probability) == ("undecided", None)


@pytest.mark.parametrize("k", [1, 2, 20])
def test_a_fixed_k_leaves_the_probability_of_conformity_alone(k):
    found = summed(shaped("normal"), tables={"tolerance": {"upper": 1}}, k=k).evaluate().conformity
    assert found.probability == pytest.approx(stats.norm.cdf(1))
