import re
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from pipelines.uncertainty.inputs import Measurand
from pipelines.uncertainty.statement import symmetric_statement


@pytest.mark.parametrize(
    ("value", "expanded", "symbol", "text"),
    [
        (1.23456, 0.0996, "V", "(1.23 ± 0.10) V"),
        (1.23456, 0.0994, "V", "(1.235 ± 0.099) V"),
        (0, 0.0012, "V", "(0.0 ± 1.2) mV"),
        (-1e-9, 0.12, "V", "(0.00 ± 0.12) V"),
        (1.2345e-12, 2.3e-15, "A", "(1.2345 ± 0.0023) pA"),
        (1.2345e12, 2.3e9, "Ω", "(1.2345 ± 0.0023) TΩ"),
        (1.2345e-12, 2.3e-15, "", "(1.2345 ± 0.0023)e-12"),
        (1.2345e12, 2.3e9, "kg/m³", "(1.2345 ± 0.0023)e12 kg/m³"),
        (10012.3, 456, "Ω", "(10.01 ± 0.46) kΩ"),
        (0.004321, 0.000021, "kg", "(4.321 ± 0.021) g"),
        (0.004321, 0.000021, "°C", "(0.004321 ± 0.000021) °C"),
        (0.004321, 0.000021, "m²", "(0.004321 ± 0.000021) m²"),
        (5778, 120, "K", "(5780 ± 120) K"),
        (50000838.2, 91.9, "nm", "(50000838 ± 92) nm"),
    ],
)
def test_rounding_and_prefixes(value, expanded, symbol, text):
    assert symmetric_statement(Measurand("y", symbol), value, expanded, 2, 0.95) == f"y = {text}, k = 2.00, p = 95 %"


@given(st.floats(-1e6, 1e6), st.floats(1, 10), st.integers(-40, 40), st.sampled_from(["V", "°C"]))
def test_the_statement_reads_back_as_the_result(ratio, digits, exponent, symbol):
    expanded = digits * 10.0**exponent
    text = symmetric_statement(Measurand("y", symbol), ratio * expanded, expanded, 2, 0.95)
    value, stated, power, prefix = re.match(rf"y = \((\S+) ± (\S+)\)(?:e(\S+))? (.?){symbol},", text).groups()
    scale = 10.0 ** (int(power or 0) + 3 * ("afpnµm kMGT".index(prefix or " ") - 6))
    assert float(stated) * scale == pytest.approx(expanded, rel=0.05, abs=0)
    assert abs(float(value) * scale - ratio * expanded) <= 0.051 * expanded
    assert Decimal(value).as_tuple().exponent == Decimal(stated).as_tuple().exponent
    assert re.fullmatch(r"[1-9]\d" if "." in stated else r"[1-9]\d0*", stated.replace(".", "").lstrip("0"))
