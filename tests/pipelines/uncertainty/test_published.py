"""Worked examples from the guides and papers. Figures beyond the printed digits are from GTC or closed forms."""

import math

import pytest

from tests.pipelines.uncertainty.budgets import budget, codes, correlated, shaped, shipped, summed


@pytest.mark.parametrize(
    ("method", "expanded", "tolerance"),
    [
        ("gum", 1.09220, 1e-5),
        ("shape", 1.15601, 1e-5),
        ("flatten-gaussian", 1.21560, 1e-5),
        ("flatten-gaussian-mc", 1.219, 3e-3),
        ("convolution", 1.19552, 2e-5),
        ("monte-carlo", 1.196, 5e-3),
        ("simplified", 1.23995, 1e-5),
        ("worst-case", 1.85704, 1e-5),
    ],
)
def test_fotowicz_micrometer(method, expanded, tolerance):
    result = shipped("micrometer").evaluate(method)
    assert result.method == method
    assert result.expanded_uncertainty == pytest.approx(expanded, abs=tolerance)
    assert result.value == pytest.approx(0.8, abs=2e-3 if method == "monte-carlo" else 1e-9)
    assert result.dof == pytest.approx(33.262, abs=1e-3)
    assert result.shape_coefficient == pytest.approx(1.05842, abs=1e-5)


def test_micrometer_by_default_and_at_99_percent():
    result = shipped("micrometer").evaluate()
    assert (result.method, result.statement) == ("convolution", "e = (0.8 ± 1.2) µm, k = 2.23, p = 95 %")
    assert result.standard_uncertainty == pytest.approx(0.536998, abs=1e-6)
    wider = shipped("micrometer", 'name = "e"', "probability = 0.99").evaluate()
    assert wider.expanded_uncertainty == pytest.approx(1.72142, abs=1e-4)


def test_kusnerova_conductivities():
    result = shipped("concrete_conductivity").evaluate()
    assert (result.relative.type_a, result.relative.type_b) == pytest.approx((0.0840, 0.05), abs=5e-5)
    assert result.relative.combined == pytest.approx(0.0978, abs=5e-5)
    assert (result.reference.relative_difference, result.reference.implied_type_b) == pytest.approx(
        (0.0846, 0.0099), abs=5e-5
    )
    other = budget({"x": {"value": 0.066, "type_a": 0.002, "n": 30}}, tables={"reference": {"value": 0.06212}})
    check = other.evaluate().reference
    assert (check.relative_difference, check.implied_type_b) == pytest.approx((0.0625, 0.0546), abs=5e-5)


def test_gum_h1_end_gauge():
    result = shipped("end_gauge").evaluate()
    assert result.value == pytest.approx(50000838, abs=1e-6)
    assert result.standard_uncertainty == pytest.approx(31.6639, abs=1e-4)
    assert (result.dof, result.coverage_factor) == pytest.approx((16.752, 2.9035), abs=1e-3)
    assert result.expanded_uncertainty == pytest.approx(91.94, abs=0.01)
    assert codes(result) == ["zero-sensitivity"]


@pytest.mark.parametrize(
    ("model", "value", "u", "u_if_independent"),
    [
        ("V * cos(phi) / I", 127.73217, 0.07107, 0.1945),
        ("V * sin(phi) / I", 219.84651, 0.29558, 0.2009),
        ("V / I", 254.25970, 0.23634, 0.2041),
    ],
)
def test_gum_h2_simultaneous_readings(model, value, u, u_if_independent):
    together = shipped("ac_resistance", "V * cos(phi) / I", model)
    result = together.evaluate("gum")
    assert (result.value, result.standard_uncertainty, result.dof) == pytest.approx((value, u, 4), abs=1e-5)
    assert [row.share for row in result.budget] == [pytest.approx(1)]
    assert together.evaluate("monte-carlo", 400_000).expanded_uncertainty == pytest.approx(2.7764 * u, rel=0.01)
    apart = shipped("ac_resistance", 'V * cos(phi) / I"\nsimultaneous = ["V", "I", "phi"]', model + '"')
    assert apart.evaluate("gum").standard_uncertainty == pytest.approx(u_if_independent, abs=1e-4)


@pytest.mark.parametrize(
    ("terms", "by_gum", "exact", "is_valid"),
    [
        ([shaped("normal")] * 4, 3.91993, 3.91993, True),
        ([shaped("rectangular")] * 4, 3.91993, 2 * math.sqrt(3) * (2 - 0.6**0.25), True),
        ([shaped("rectangular")] * 3 + [shaped("rectangular", 10)], 19.8915, 17.01581, False),
    ],
)
def test_jcgm101_additive_model(terms, by_gum, exact, is_valid):
    results = {result.method: result for result in summed(*terms).compare(trials=300_000)}
    assert results["gum"].expanded_uncertainty == pytest.approx(by_gum, rel=1e-5)
    assert results["convolution"].expanded_uncertainty == pytest.approx(exact, rel=1e-4)
    assert results["monte-carlo"].expanded_uncertainty == pytest.approx(exact, rel=5e-3)
    assert results["gum"].comparison.validated is is_valid
    assert results["gum"].comparison.difference == pytest.approx(by_gum / exact - 1, abs=1e-4)


def test_jcgm101_mass_calibration():
    results = {result.method: result for result in shipped("mass_calibration").compare()}
    first, sampled = results["gum"], results["monte-carlo"]
    assert (first.value, first.standard_uncertainty, *first.interval) == pytest.approx(
        (1.234, 0.053852, 1.12845, 1.33955), abs=1e-5
    )
    assert (first.comparison.against, first.comparison.validated) == ("monte-carlo", False)
    assert (sampled.value, sampled.standard_uncertainty) == pytest.approx((1.2340, 0.0755), abs=3e-4)
    assert sampled.interval == pytest.approx((1.0834, 1.3825), abs=0.005)
    assert 2 * sampled.expanded_uncertainty == pytest.approx(0.2992, abs=1e-3)


@pytest.mark.parametrize(
    ("x1", "r", "interval", "tolerance"),
    [
        (0, 0, (0, 149.79), 1),
        (0.010, 0, (0, 366.01), 2),
        (0.050, 0, (1593.6, 3548.6), 15),
        (0, 0.9, (0, 185.2), 1.5),
        (0.010, 0.9, (12.8, 398.1), 2),
        (0.050, 0.9, (1627, 3556), 15),
    ],
)
def test_jcgm101_comparison_loss(x1, r, interval, tolerance):
    s = 0.005
    inputs = {"x0": {"value": x1, "standard": s}, "x1": {"value": 0, "standard": s}}
    loss = budget(inputs, "x0**2 + x1**2", correlated(r), interval="shortest")
    result = loss.evaluate("monte-carlo", 1_000_000)
    assert result.value == pytest.approx(x1**2 + 2 * s**2, rel=5e-3)
    assert result.standard_uncertainty == pytest.approx(2 * s * math.sqrt(x1**2 + (1 + r**2) * s**2), rel=5e-3)
    assert [end * 1e6 for end in result.interval] == pytest.approx(interval, abs=tolerance)
    first = loss.evaluate("gum")
    assert (first.value, first.standard_uncertainty) == pytest.approx((x1**2, 2 * x1 * s))


def test_ea_s3_resistor():
    result = shipped("standard_resistor").evaluate()
    assert (result.value, result.standard_uncertainty) == pytest.approx((10000.178001, 0.0083280), abs=1e-6)
    assert result.statement.startswith("Rx = (10000.178 ± 0.017) Ω, k = 2.00")


def test_ea_s9_multimeter():
    result = shipped("multimeter").evaluate()
    assert (result.value, result.standard_uncertainty) == pytest.approx((0.1, 0.029575), abs=1e-6)
    assert (result.coverage_factor, result.expanded_uncertainty) == pytest.approx((1.7096, 0.05056), rel=1e-4)
    assert result.conformity.verdict == "pass"


@pytest.mark.parametrize(("kind", "interval"), [("symmetric", (0.000982, 5.0239)), ("shortest", (0, 3.8415))])
def test_the_square_of_a_normal_quantity_has_no_plus_or_minus(kind, interval):
    result = shipped("chi_square", '"shortest"', f'"{kind}"').evaluate()
    assert (result.method, result.interval_kind) == ("monte-carlo", kind)
    assert result.interval == pytest.approx(interval, rel=0.01, abs=3e-5)
    assert (result.expanded_uncertainty, result.coverage_factor) == (None, None)
    assert "±" not in result.statement
    assert kind in result.statement
