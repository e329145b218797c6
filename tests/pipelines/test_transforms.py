import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import exp1

from benchmarks.noise import ar
from instruments.block import Block
from pipelines.errors import BudgetError
from pipelines.feed import Feed
from pipelines.measurement import Measurement
from pipelines.stats.screened import Series
from tests.pipelines.stats.helpers import assert_same, messages

ONE = np.ones(1)


def measure(feeds, values, time=None, cuts=(), **options):
    measurement = Measurement(feeds, **options)
    block = Block.of(values, time, channels=["a", "b"][: np.ndim(values)])
    for rows in np.split(np.arange(len(block)), cuts):
        measurement.add(block.rows(rows))
        measurement.snapshot()
    return measurement.snapshot()


def pulsed(kind, values, time=None, cuts=(), **keys):
    return measure([Feed(Series("V", "V"), "", 0, transform=kind, **keys)], values, time, cuts)


def test_reversal_and_delta_by_hand():
    readings = [0.100010, -0.099989, 0.100012]
    assert pulsed("reversal", readings).mean == pytest.approx(0.0999995, abs=1e-15)
    assert pulsed("delta", readings).mean == pytest.approx(0.1, abs=1e-15)


def test_delta_cancels_drift_and_its_outputs_are_independent():
    i = np.arange(30_000)
    readings = 0.1 * (-1.0) ** i + 1e-7 * i + np.random.default_rng(1).normal(0, 1e-6, len(i))
    demodulated, raw = pulsed("delta", readings).series
    assert demodulated.type_a_classical == pytest.approx(1e-6 * np.sqrt(3 / 8 / 10_000), rel=0.03)
    assert demodulated.mean == pytest.approx(0.1, abs=3 * demodulated.type_a)
    assert (raw.name, raw.n, raw.shape_coefficient) == ("V.raw", 30_000, pytest.approx(0.51, abs=0.01))


@pytest.mark.parametrize("kind", ["reversal", "delta"])
@pytest.mark.parametrize("offset", [1e-3, 5.0], ids=["about zero", "above zero"])
@given(seed=st.integers(0, 2**32), cuts=st.lists(st.integers(0, 280), max_size=6), start=st.integers(0, 1))
def test_polarity_survives_lost_and_invalid_readings(kind, offset, seed, cuts, start):
    rng = np.random.default_rng(seed)
    readings = offset + 0.1 * (-1.0) ** np.arange(start, start + 300) + rng.normal(0, 1e-6, 300)
    readings[rng.integers(0, 300, 6)] = 9.9e37
    readings = np.delete(readings, rng.integers(0, 300, 9))
    found = pulsed(kind, readings, cuts=sorted(cuts))
    assert (found.min, found.max) == pytest.approx((0.1, 0.1), abs=1e-5)
    assert found.n > 75
    assert_same(found.series, pulsed(kind, readings).series)


def test_a_signal_buried_in_noise_takes_its_polarity_from_a_channel_or_the_clock():
    signs = (-1.0) ** np.arange(40_000)
    volts = 20 + 0.2 * signs + np.random.default_rng(2).standard_normal(40_000)
    kept = np.delete(np.arange(40_000), [1000, 25_001])
    by_channel = pulsed("reversal", np.column_stack([volts, 1e-3 * signs])[kept], polarity=1)
    by_clock = pulsed("reversal", volts[kept], time=0.1 * kept, cuts=[5, 999, 1000, 1001])
    assert (by_channel.mean, by_clock.mean) == pytest.approx((0.2, 0.2), abs=0.015)
    assert "polarity-assumed" not in messages(by_channel.evidence[0].findings(ONE, 1, ()))
    assert "polarity-assumed" in messages(by_clock.evidence[0].findings(ONE, 1, ()))


def test_levels_of_one_source_are_kept_apart():
    current = np.delete(np.tile([1e-3, -1e-3, 2e-3, -2e-3], 50), 41)
    feeds = [Feed(Series(f"V{n}"), "", 0, transform="reversal", polarity=1, level=n * 1e-3) for n in (1, 2)]
    found = measure(feeds, np.column_stack([100 * current + 1e-5, current]))
    assert [group.means[0] for group in found.evidence] == pytest.approx([0.1, 0.2], abs=1e-12)


def test_mixed_transforms_are_refused():
    with pytest.raises(BudgetError, match="transform must be the same"):
        Measurement([Feed(Series("V"), "", 0, transform="delta"), Feed(Series("I"), "", 1, transform="reversal")])


def slope_of(temperatures, time, window):
    return measure([Feed(Series("S"), "", 0, transform="log-slope", window=window)], temperatures, time).evidence[0]


def test_slope_and_its_standard_error_are_those_of_least_squares():
    time = np.arange(0.0, 100)
    temperatures = 20 + 0.3 * np.log1p(time) + np.random.default_rng(3).normal(0, 0.01, 100)
    fit = stats.linregress(np.log(time[10:60]), temperatures[10:60])
    for clock in (time, 1.7e9 + time, 61_200 + time):
        found = slope_of(temperatures, clock, (10, 60)).series[0]
        assert (found.n, found.mean, found.type_a_classical) == pytest.approx((50, fit.slope, fit.stderr))


@pytest.mark.parametrize(("start", "fitted"), [(1, 0.649), (10, 0.615), (30, 0.609)])
def test_the_allowance_covers_the_bias_of_the_window(start, fitted):
    time, true_slope = np.arange(1.0, 61), 2 / (4 * np.pi * 0.6)
    found = slope_of(true_slope * exp1(0.6e-3**2 / (4 * 1.45e-7 * time)), time, (start, 61))
    assert 2 / (4 * np.pi * found.means[0]) == pytest.approx(fitted, abs=6e-4)
    bias = true_slope - found.means[0]
    assert bias < 0.95 * found.allowances[0].half_width < 2 * bias


@pytest.mark.parametrize(("noise", "phi"), [(0.002, 0), (0.01, 0), (0.002, 0.8)])
def test_a_bias_half_hidden_by_noise_is_still_covered(noise, phi):
    rng, time, held = np.random.default_rng(5), np.arange(1, 61, 0.25), 0
    for _ in range(150):
        found = slope_of(0.265 * exp1(0.62 / time) + noise * ar(rng, len(time), phi), time, (10, 60))
        u = np.hypot(found.series[0].type_a, found.allowances[0].half_width / np.sqrt(3))
        held += abs(found.means[0] - 0.265) <= 1.96 * u
    assert held / 150 >= 0.93


def test_the_slope_is_covered_when_residuals_are_correlated():
    rng, time, ours, plain = np.random.default_rng(4), np.arange(4.0, 1004), 0, 0
    for _ in range(300):
        found = slope_of(np.log(time) + ar(rng, 1000, 0.8), time, (4, 1004)).series[0]
        ours += abs(found.mean - 1) <= stats.t.ppf(0.975, found.dof) * found.type_a
        plain += abs(found.mean - 1) <= 1.96 * found.type_a_classical
    assert plain / 300 < 0.6
    assert 0.92 <= ours / 300 <= 0.99


@given(st.integers(0, 2**32), st.floats(0.2, 5), st.integers(1, 40))
def test_two_instruments_pair_by_nearest_time_however_their_blocks_arrive(seed, step, size):
    rng = np.random.default_rng(seed)
    times = {"a": np.cumsum(rng.uniform(0.5, 1.5, 80)), "b": np.cumsum(step * rng.uniform(0.5, 1.5, 60))}
    distance = np.abs(times["a"][:, None] - times["b"])
    pairs = [(i, j) for i, j in enumerate(distance.argmin(axis=1)) if distance[:, j].argmin() == i]
    measurement = Measurement([Feed(Series(name), name, 0) for name in "ab"], simultaneous="ab")
    waiting = {name: np.array_split(time, size) for name, time in times.items()}
    while names := [name for name, blocks in waiting.items() if blocks]:
        name = str(rng.choice(names))
        time = waiting[name].pop(0)
        measurement.add(Block.of(time, time, source=name))
        measurement.snapshot()
    [found] = measurement.snapshot().evidence
    assert found.n == len(pairs)
    assert found.means == pytest.approx(np.mean([(times["a"][i], times["b"][j]) for i, j in pairs], axis=0))


def test_skip_counts_seconds_or_else_rows():
    feeds, readings = [Feed(Series("x"), "", 0)], np.arange(100.0)
    assert measure(feeds, readings, 1e9 + readings / 2, [3, 30], skip=10).min == 20
    untimed = measure(feeds, readings, cuts=[3, 30], skip=10)
    assert (untimed.min, untimed.notices[0].code) == (10, "skip-counts-rows")
