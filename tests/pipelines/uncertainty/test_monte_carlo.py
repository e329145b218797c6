import math
import re

import pytest
from scipy import stats

from pipelines.errors import BudgetError
from tests.pipelines.uncertainty.budgets import budget, codes, correlated, shaped, summed


def test_a_seed_repeats_and_another_differs():
    sum_ = summed(shaped("rectangular"), shaped("normal"))
    first, again, other = (sum_.evaluate("monte-carlo", 10_000, seed) for seed in (7, 7, 8))
    assert first == again
    assert first.interval != other.interval
    assert (first.seed, first.trials) == (7, 10_000)
    assert sum_.evaluate("monte-carlo", 10_000) == sum_.evaluate("monte-carlo", 10_000)


def test_it_goes_on_until_two_digits_are_stable():
    easy, hard = (summed(*[shaped("normal", u / 4)] * 16).evaluate("monte-carlo") for u in (1.1, 9.9))
    assert hard.trials > 2 * easy.trials
    assert hard.interval == pytest.approx((-19.404, 19.404), abs=0.1)
    assert not hard.warnings


def test_a_type_a_mean_is_students_t_and_counts_once():
    result = summed({"readings": [1, 2, 3, 4, 5, 6]}).evaluate("monte-carlo", 500_000)
    u = math.sqrt(3.5 / 6)
    assert result.expanded_uncertainty == pytest.approx(stats.t(5).isf(0.025) * u, rel=5e-3)
    assert result.standard_uncertainty == pytest.approx(math.sqrt(5 / 3) * u, rel=0.01)


def test_without_a_variance_the_first_order_figures_stand():
    result = summed({"readings": [1, 3]}).evaluate("monte-carlo", 500_000)
    assert (result.value, result.standard_uncertainty) == pytest.approx((2, 1))
    assert result.expanded_uncertainty == pytest.approx(12.706, rel=0.02)
    assert codes(result) == ["no-variance"]


def test_trials_outside_the_domain_are_counted():
    result = budget({"x": {"value": 1, "standard": 1}}, "log(x)").evaluate(trials=100_000)
    assert codes(result) == ["outside-domain"]
    assert int(re.match(r"\d+", result.warnings[0].message)[0]) == pytest.approx(100_000 * stats.norm.cdf(-1), rel=0.03)


def test_too_few_trials_warn_and_impossible_numbers_are_refused():
    assert codes(summed(shaped("normal")).evaluate("monte-carlo", 200)) == ["trials-not-stable"]
    for trials in (0, -5, 10**12):
        with pytest.raises(BudgetError, match="trials"):
            summed(shaped("normal")).evaluate("monte-carlo", trials)


@pytest.mark.parametrize("r", [-0.6, 0.5, 0.75])
@pytest.mark.parametrize(
    "names", [("rectangular",) * 2, ("two-point",) * 2, ("u-shaped", "laplace"), ("normal", "exponential")]
)
def test_the_copula_gives_the_stated_correlation(names, r):
    result = summed(*map(shaped, names), tables=correlated(r)).evaluate("monte-carlo", 200_000)
    assert result.standard_uncertainty**2 / 2 - 1 == pytest.approx(r, abs=0.015)
    assert not result.warnings


def test_a_correlation_that_the_shapes_cannot_have_warns():
    result = summed(shaped("two-point"), shaped("normal"), tables=correlated(1)).evaluate(trials=10_000)
    assert codes(result) == ["correlation-not-attained"]


@pytest.mark.parametrize("name", ["normal", "rectangular"])
def test_fully_correlated_terms_cancel(name):
    inputs = {"x0": {"value": 5, **shaped(name)}, "x1": {"value": 2, **shaped(name)}}
    for method in ("gum", "monte-carlo"):
        assert budget(inputs, "x0 - x1", correlated(1)).evaluate(method, 5000).interval == pytest.approx(
            (3, 3), abs=1e-9
        )


def test_a_correlation_holds_between_whole_inputs():
    two_terms = {"type_b": [{"standard": 3}, {"standard": 4}]}
    both = summed(two_terms, shaped("normal", 2), tables=correlated(0.8))
    result = both.evaluate("gum")
    assert result.standard_uncertainty**2 == pytest.approx(25 + 4 + 2 * 0.8 * 5 * 2)
    assert (result.budget[-1].name, result.budget[-1].share) == ("correlation", pytest.approx(16 / 45))
    assert both.evaluate("monte-carlo", 100_000).standard_uncertainty == pytest.approx(math.sqrt(45), rel=0.01)


@pytest.mark.parametrize("name", ["rectangular", "normal"])
@pytest.mark.parametrize("seed", range(4))
def test_the_shortest_interval_of_a_symmetric_result_keeps_its_plus_or_minus(name, seed):
    result = summed(shaped(name), interval="shortest").evaluate("monte-carlo", 50_000, seed)
    assert result.expanded_uncertainty == pytest.approx(1.96 if name == "normal" else 1.6454, rel=0.015)
