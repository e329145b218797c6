import subprocess
import sys
import threading

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from streamz import Stream

from daq import BudgetError
from daq.config import parse_config


def budget_of(model, inputs):
    return parse_config(f'[measurand]\nname = "y"\nmodel = "{model}"\nmethod = "gum"\n{inputs}').budget()


def test_the_operators_are_on_every_stream_with_no_other_import():
    code = "import streamz; s = streamz.Stream(); s.running_stats().sink(lambda r: print(r.mean)); s.emit([1, 2])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b"1.5"


def test_earlier_snapshots_stay_true_and_no_thread_starts():
    source, threads = Stream(), threading.active_count()
    seen = source.map(np.sqrt).running_stats().sink_to_list()
    blocks = np.arange(12_000.0).reshape(6, -1)
    for block in blocks:
        source.emit(block)
    assert [one.summary().mean for one in seen] == pytest.approx([np.sqrt(blocks[:k]).mean() for k in range(1, 7)])
    assert threading.active_count() == threads


def test_type_b_joins_the_live_type_a():
    source, readings = Stream(), [10.1, 10.3, 10.2, 10.6]
    budget = budget_of("2 * x", "[inputs.x]\npercent_of_reading = 1")
    results = source.running_stats().uncertainty(budget).sink_to_list()
    for reading in readings:
        source.emit(reading)
    assert results[0].standard_uncertainty is None
    assert results[-1].standard_uncertainty == pytest.approx(2 * np.hypot(stats.sem(readings), 0.103 / np.sqrt(3)))


def test_named_columns_are_read_together_in_any_order():
    source, a, b = Stream(), np.array([1.0, 5.0, 2.0, 8.0]), np.array([0.5, 4.0, 1.5, 7.5])
    results = source.running_stats().uncertainty(budget_of("a - b", "[inputs.a]\n[inputs.b]")).sink_to_list()
    source.emit({"b": b[:2], "a": a[:2]})
    source.emit(pd.DataFrame({"a": a[2:], "b": b[2:]}))
    assert (results[-1].value, results[-1].standard_uncertainty) == pytest.approx(((a - b).mean(), stats.sem(a - b)))


def test_a_budgets_transform_is_applied():
    source = Stream()
    results = source.running_stats().uncertainty(budget_of("x", '[inputs.x]\ntransform = "reversal"')).sink_to_list()
    source.emit([1.1, -0.9, 1.3, -1.1])
    assert results[-1].value == pytest.approx(1.1)


def test_one_unnamed_series_cannot_feed_two_inputs():
    source = Stream()
    results = source.running_stats().uncertainty(budget_of("a - b", "[inputs.a]\n[inputs.b]")).sink_to_list()
    with pytest.raises(BudgetError, match="emit a dict"):
        source.emit([1.0, 2.0])
    assert results == []
