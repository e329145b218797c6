"""Decimal marks, units in cells, and cells that hold no reading."""

import pytest

from daq.errors import LogError


def column(*cells, separator=";"):
    return f"t{separator}U\n" + "".join(f"{row}{separator}{cell}\n" for row, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["−1.5", "+ 2.5", "1.5D+02", "0.1234-101", ".5", "5."], [-1.5, 2.5, 150, 0.1234e-101, 0.5, 5]),
        (["1,5", "-2,25E-3", ",5"], [1.5, -2.25e-3, 0.5]),
        (["1.234,5", "1.234", "999,5"], [1234.5, 1234, 999.5]),
        (["1,234.5", "1,234", "1,234,567"], [1234.5, 1234, 1234567]),
        (["1 234,5", "1\u202f234,5", "1'234,5"], [1234.5] * 3),
        (["7,870", "7,970"], [7.87, 7.97]),
        (["1.5", "1.25", "1,75"], [1.5, 1.25, 1.75]),
        (["9007199254740993.0000001", "0.1 V"], [9007199254740994.0]),
    ],
)
def test_spellings(read, cells, values):
    assert read(column(*cells)).values == values


def test_a_comma_that_nothing_proves_is_decimal_and_says_so(read):
    assert "--decimal" in read(column("7,870", "7,970")).notices["decimal-comma"]
    assert read(column('"7,870"', '"7,970"', separator=",")).values == [7.87, 7.97]
    assert read(column("7,870", "7,970"), decimal=".").values == [7870, 7970]


def test_a_mark_first_seen_after_the_sample_is_not_taken_in_silence(read):
    assert "decimal-comma" in read(column(*["0"] * 500, "1,234")).notices
    assert read(column(*["999"] * 500, "1,001")).words[-1] == "unreadable"


@pytest.mark.parametrize(
    "text",
    ["1,234\n1,235\n", "U\n1,234\n1,235\n", column("998", "999", "1,001"), "a;U\n0,5;1.234\n0,7;1.235\n"],
)
def test_two_readings_of_one_file_are_refused(read, text):
    with pytest.raises(LogError, match=r"line \d.*--decimal"):
        read(text)


@pytest.mark.parametrize("slip", ["1.231.235", "1,5", "1,236"])
def test_one_slip_does_not_turn_decimals_into_thousands(read, slip):
    assert read(column(*["1.234"] * 20, slip)).values[:20] == [1.234] * 20


def test_late_proof_against_a_guessed_comma_is_an_error(read):
    with pytest.raises(LogError, match=r"line 502.*--decimal"):
        read(column(*["999,999"] * 500, "1,000,001"))


def test_options_settle_a_lone_comma(read):
    text = "1,234\n2,235\n"
    assert read(text, decimal=",").values == [1.234, 2.235]
    assert read(text, decimal=".").values == [1234, 2235]
    assert read(text, separator="comma").values == [234, 235]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("a,b\n1,234\n2,235\n", [234, 235]),
        ("U\n1,23\n2,25\n", [1.23, 2.25]),
        ("a,b\n1,2\n3\n4\n5,6\n7\n", [2, 6]),
        ("2024 run\n1.5\n2.5\n", [1.5, 2.5]),
        ("Temp, °C\n21,5\n22,5\n", [21.5, 22.5]),
        ("1,05\n2,25\n", [1.05, 2.25]),
        ("100 512\n101 513\n", [512, 513]),
        ("999.5\n1 000.5\n1 001.5\n1 002.5\n", [999.5, 1000.5, 1001.5, 1002.5]),
    ],
)
def test_evidence_settles_one_number_or_two(read, text, values):
    assert read(text).values == values


def test_unquoted_decimal_commas_in_a_comma_file_are_refused(read):
    with pytest.raises(LogError, match="line 2 has 3 cells under 2 names"):
        read("t,U\n0,1,5\n1,1,6\n")


def test_invalid_cells_are_counted_and_located(read):
    found = read(column("OVLD", "1.5", "-9.9E+37", "NaN", "undefined", "", "#DIV/0!", "1.5.2", "inf", "2.5"))
    expected = "overload ok overload nan unreadable blank unreadable unreadable overload ok"
    assert found.words == expected.split()
    assert "lines 2, 4, 5, 6, 8 and 2 more" in found.notices["invalid-cells"]


def test_autoranging_is_converted_to_the_first_unit(read):
    found = read("1.234 mV\n999.9 µV\n0.0012 V\n+1.3E-03 VDC\n9.9E+37 µV\n1.3 kΩ\n")
    assert found.values == pytest.approx([1.234, 0.9999, 1.2, 1.3], rel=1e-15)
    assert (found.column.unit, found.words[-2:]) == ("mV", ["overload", "unreadable"])
    assert "line 6" in found.notices["unit-changed"]


def test_prefixes_with_no_unit(read):
    assert read("R\n4.7k\n990\n500m\n").values == [4700, 990, 0.5]
    assert read("U (V)\n12.5m\n1.5\n").values == [0.0125, 1.5]
    assert read("L\n12.5m\n125cm\n").values == [12.5, 1.25]


def test_text_after_a_separator_does_not_make_it_a_decimal_comma(read):
    assert read("t,n\n0,15 counts\n1,16 counts\n", "n").words == ["unreadable"] * 2


def test_a_column_of_units(read):
    found = read("U,Unit\n999,mVDC\n1.5,VDC\n1.5,VAC\n")
    assert (found.values, found.words[-1]) == ([999, 1500], "unreadable")


def test_the_unit_option_converts_cells_that_state_their_own(read):
    assert read("1.5 mV\n2.5 V\n", unit="V").values == [0.0015, 2.5]


def test_a_loggers_placeholder_gets_a_warning(read):
    assert "line 3" in read(column("21.5", "-9999", "21.6")).notices["placeholder"]


def test_a_run_folders_status_outranks_the_number(read):
    words = ["ok", "ok|compliance", "unstable|ok", "overload", "ok|ov"]
    rows = [f"2026-01-02T03:04:0{n}.123456Z,1.5,2.5,{word}" for n, word in enumerate(words)]
    text = "\n".join(["time,a,b,status", *rows])
    assert read(text, "a").words == ["ok", "ok", "unstable", "overload"]
    assert read(text, "b").words == ["ok", "compliance", "ok", "overload"]


def test_units_that_are_compound_or_that_nothing_converts(read):
    assert read(column("999 µS/cm", "1.001 mS/cm")).values == [999, 1001]
    found = read(column("1.5 ppb", "2.5 ppb", "2.5 NTU"))
    assert (found.values, found.column.unit, found.words[-1]) == ([1.5, 2.5], "ppb", "unreadable")
