"""Budgets whose inputs come as evidence."""

import json
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import signal, stats
from scipy.stats import t

from daq.config import parse_config
from pipelines.errors import BudgetError
from pipelines.stats.summary import SeriesSummary
from pipelines.uncertainty.budget import Budget
from pipelines.uncertainty.methods import METHODS
from pipelines.uncertainty.result import Result
from tests.pipelines.uncertainty.budgets import budget, codes, correlated, readings, shaped, summed


def noise(count, seed=0):
    return np.random.default_rng(seed).standard_normal(count)


@pytest.mark.parametrize(("values", "value"), [([], None), ([2.5], 2.5)])
def test_too_few_readings_give_a_result_that_says_so(values, value):
    live = budget({"x": {"half_width": 1}}, tables={"tolerance": {"upper": 9}})
    result = live.evaluate(evidence=[readings(x=values)])
    assert (result.value, result.standard_uncertainty, result.interval) == (value, None, None)
    assert "too few" in result.statement
    assert "too-few" in codes(result)
    assert result.conformity.verdict == "undecided"
    assert len(live.compare(evidence=[readings(x=values)])) == 1
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["series"][0]["n"] == len(values)


def test_a_live_input_needs_evidence():
    with pytest.raises(BudgetError, match=r"inputs\.x.*daq run"):
        budget({"x": {}}).evaluate()


def test_a_series_may_have_any_name_and_label():
    evidence = [readings(**{"a [b]": [0.00101, 0.00102, 0.00103]})]
    labelled = Budget.for_series("a [b]", "mV DC").evaluate(evidence=evidence)
    assert (labelled.unit, labelled.statement) == ("mV DC", "a [b] = (0.001020 ± 0.000025) mV DC, k = 4.30, p = 95 %")
    known = Budget.for_series("a [b]", "mV DC", "mV").evaluate(evidence=evidence)
    assert (known.unit, known.statement) == ("mV DC", "a [b] = (1.020 ± 0.025) µV, k = 4.30, p = 95 %")


def test_constant_readings_ask_for_a_resolution():
    evidence = [readings(x=[1.5] * 30)]
    assert "resolution needs a Type B" in budget({"x": {}}).evaluate(evidence=evidence).statement
    assert budget({"x": {"resolution": 0.1}}).evaluate(evidence=evidence).expanded_uncertainty == pytest.approx(
        0.0475, 1e-4
    )


def test_a_relative_term_follows_the_mean():
    live = budget({"x": {"percent_of_reading": 1, "percent_of_range": 0.1, "range": 10}})
    for mean in (2.0, -7.0):
        row = live.evaluate(evidence=[readings(x=[mean - 0.1, mean + 0.1])]).budget[1]
        assert row.standard_uncertainty == pytest.approx((abs(mean) / 100 + 0.01) / math.sqrt(3))


def test_drift_reaches_the_statement():
    result = budget({"x": {}}).evaluate(evidence=[readings(x=noise(500) + np.linspace(0, 20, 500))])
    assert "; not settled" in result.statement


def test_series_follow_the_configs_order():
    mixed = budget({"c": {}, "b": {"readings": [1, 2]}, "a": {}}, "a + b + c")
    result = mixed.evaluate(evidence=[readings(a=[1, 2]), readings(c=[3, 5])])
    assert mixed.live_inputs == ("c", "a")
    assert [series.name for series in result.series] == [row.input for row in result.budget] == ["c", "b", "a"]


def test_autocorrelated_sets_have_one_u_under_every_exact_method():
    slow = signal.lfilter([1], [1, -0.8], noise(4000))
    a, b = 10 + 0.01 * slow + 0.001 * noise(4000, 1), 5 + 0.002 * slow
    evidence, ratio = readings(a=a, b=b), budget({"a": {}, "b": {}}, "a / b")
    type_a = evidence.type_a(np.array([1 / b.mean(), -a.mean() / b.mean() ** 2]))
    assert type_a.u > 2 * np.std(a / b) / math.sqrt(4000)
    for method in ("gum", "convolution", "monte-carlo"):
        found = ratio.evaluate(method, 200_000, evidence=[evidence]).expanded_uncertainty
        assert found == pytest.approx(stats.t(type_a.dof).isf(0.025) * type_a.u, rel=0.01)


def test_noise_that_cancels_in_a_set_stays_cancelled():
    a = 3 + noise(15)
    result = budget({"a": {}, "b": {}}, "2*a - b").evaluate("monte-carlo", 5000, evidence=[readings(a=a, b=2 * a)])
    assert result.interval == pytest.approx((0, 0), abs=1e-7)


def test_a_set_with_zero_sensitivities_still_has_its_spread():
    a, b = np.array([-2.0, 2, -1, 1, 0, 0]), np.array([1.0, 1, -1, -1, 3, -3])
    result = budget({"a": {}, "b": {}}, "a**2 + 0*b").evaluate(trials=200_000, evidence=[readings(a=a, b=b)])
    assert result.method == "monte-carlo"
    assert result.interval[1] == pytest.approx(stats.f(1, 5).isf(0.025) * a.var(ddof=1) / 6, rel=0.03)


def test_a_stated_correlation_between_channels_is_for_their_type_b_terms():
    a, b, shared_meter = noise(10), noise(10, 1), {"standard": 5}
    difference = budget({"a": shared_meter, "b": shared_meter}, "a - b", correlated(1, "a", "b"))
    result = difference.evaluate(evidence=[readings(a=a, b=b)])
    assert result.standard_uncertainty == pytest.approx(stats.sem(a - b))
    idle = budget({"a": {}, "b": {}}, "a - b", correlated(1, "a", "b")).evaluate(evidence=[readings(a=a, b=b)])
    assert "unused-correlation" in codes(idle)


@pytest.mark.parametrize("method", METHODS)
def test_one_reading_under_every_method(method):
    values = noise(12)
    result = budget({"x": {}}, of="reading").evaluate(method, 200_000, evidence=[readings(x=values)])
    u = values.std(ddof=1) * math.sqrt(1 + 1 / 12)
    k = {"simplified": 2, "shape": stats.t(11).isf(0.025) * result.shape_coefficient}.get(
        method, stats.t(11).isf(0.025)
    )
    assert (result.budget[0].standard_uncertainty, result.dof) == pytest.approx((u, 11))
    assert result.expanded_uncertainty == pytest.approx(k * u, rel=0.01)
    assert result.shape_coefficient == pytest.approx(result.series[0].shape_coefficient)
    assert ("shape-provisional" in codes(result)) == (method == "shape")


@pytest.mark.parametrize("method", ["convolution", "monte-carlo"])
def test_one_reading_takes_its_shape_from_the_histogram(method):
    values = np.random.default_rng(3).gamma(4, size=20_000)
    live = budget({"x": {}}, "-x", of="reading")
    result = live.evaluate(method, 200_000, evidence=[readings(independent=True, x=values)])
    assert result.interval == pytest.approx(np.quantile(-values, [0.025, 0.975]), abs=0.08)
    assert result.expanded_uncertainty is None


def test_the_shape_of_a_mean_is_nearly_normal_whatever_the_readings():
    levels = np.random.default_rng(1).permutation([1.0, -1.0] * 500)
    result = budget({"x": {}}).evaluate("shape", evidence=[readings(independent=True, x=levels)])
    assert result.series[0].shape_coefficient == pytest.approx(0.5102, abs=1e-4)
    assert result.shape_coefficient == pytest.approx(1.1 * math.sqrt((3 - 2 / 1000) / 3))


@pytest.mark.parametrize("method", ["gum", "convolution", "flatten-gaussian", "monte-carlo"])
def test_few_readings_of_a_known_shape(method):
    few = summed({"readings": [1, 2, 3, 4, 5], "readings_distribution": "rectangular"})
    assert few.evaluate(method, 300_000).expanded_uncertainty == pytest.approx(3.15 * math.sqrt(0.5), rel=0.012)


@pytest.mark.parametrize("method", ["convolution", "monte-carlo", "gum"])
def test_the_output_density(method):
    x, density = summed({"value": 5, **shaped("normal", 2)}).output_density(method)
    assert density == pytest.approx(stats.norm(5, 2).pdf(x), abs=0.006)


def test_threads_may_share_a_budget():
    live, evidence = budget({"x": {"half_width": 1}}, "x**2"), [readings(x=[1.0, 1.2, 0.9, 1.1])]
    with ThreadPoolExecutor(4) as pool:
        results = list(pool.map(lambda _: live.evaluate(trials=20_000, evidence=evidence), range(8)))
    assert results == [results[0]] * 8


def test_several_series_have_no_headline_and_json_has_no_nan():
    document = Result.of_series([SeriesSummary("a", None, np.int64(3), mean=np.float64("nan"))]).to_dict()
    assert (document["format"], document["value"], document["series"][0]["mean"]) == (1, None, None)
    assert json.loads(json.dumps(document, allow_nan=False)) == document


def test_a_divisor_with_heavy_tails_gives_first_order_moments_and_the_true_interval():
    text = '[measurand]\nname = "y"\nmodel = "1 / x"\n[inputs.x]\nvalue = 1\ntype_a = 0.06\nn = 4'
    for seed in range(3):
        result = parse_config(text).budget().evaluate(seed=seed)
        assert (result.method, result.value, result.standard_uncertainty) == ("monte-carlo", 1, pytest.approx(0.06))
        pole = t.cdf(-1 / 0.06, 3)  # these trials are negative
        assert result.interval == pytest.approx(1 / (1 + 0.06 * t.ppf([0.975 + pole, 0.025 + pole], 3)), rel=2e-3)
        assert "no-variance" in [notice.code for notice in result.warnings]
