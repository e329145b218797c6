import math

import numpy as np
import pytest
import thermocouple_its90 as its90
from hypothesis import given
from hypothesis import strategies as st

from pipelines.sensors.rtd import rtd_resistance, rtd_slope, rtd_temperature
from pipelines.sensors.thermocouple import LETTERS, seebeck, thermocouple_temperature


def test_the_iec_60751_table():
    celsius, ohms = np.array([-200, -100, 25, 100, 850.0]), np.array([18.5201, 60.2558, 109.7347, 138.5055, 390.4811])
    assert rtd_resistance(celsius, 100) == pytest.approx(ohms, abs=5e-5)
    assert rtd_temperature(ohms, 100) == pytest.approx(celsius, abs=2e-4)
    assert rtd_slope(0.0, 100) == pytest.approx(0.39083)


@given(st.floats(-200, 850), st.sampled_from([25.5, 100, 1000]))
def test_platinum_there_and_back(t, r0):
    sensor = (r0, 3.985e-3, -5.9e-7, -4e-12)
    assert rtd_temperature(rtd_resistance(t, *sensor), *sensor) == pytest.approx(t, abs=1e-9)


def test_platinum_out_of_range():
    assert np.isnan(rtd_temperature(np.array([-5, 0, 18, 391, 1e4, np.nan]), 100)).all()
    assert np.isnan(rtd_resistance(np.array([-201.0, 851]), 100)).all()


@pytest.mark.parametrize(
    ("letter", "millivolts", "celsius"),
    [
        ("K", -5.891, -200),
        ("K", 4.096, 100),
        ("K", 10.153, 250),
        ("K", 54.886, 1372),
        ("J", 5.269, 100),
        ("S", 9.587, 1000),
    ],
)
def test_the_nist_tables(letter, millivolts, celsius):
    half_a_digit = 0.5e-6 / seebeck(letter, celsius)
    assert thermocouple_temperature(letter, millivolts / 1000) == pytest.approx(celsius, abs=half_a_digit)


@pytest.mark.parametrize("letter", LETTERS)
def test_arrays_follow_the_reference_function(letter):
    couple = its90.get(letter)
    celsius = np.linspace(260 if letter == "B" else max(couple.range[0], -200) + 0.03, couple.range[1] - 0.03, 97)
    volts = np.array([couple.emf(t, reference=23.45) for t in celsius]) / 1000
    assert thermocouple_temperature(letter, volts, 23.45) == pytest.approx(celsius, abs=1e-4)


def test_thermocouples_out_of_range():
    assert math.isnan(thermocouple_temperature("K", 0.06))
    assert np.isnan(thermocouple_temperature("K", np.array([0.06, -0.01, 0.001]), np.array([0, 0, -300]))).all()
    assert np.isnan(thermocouple_temperature("B", np.array([1e-4]))).all()
