"""All the running statistics of a series, beside river's four and pandas' four."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd
from river import stats as river

import daq
from benchmarks.timing import Row, best_times, faster, linear, require

READINGS, BLOCK = 10_000_000, 65_536


def rows() -> Iterator[Row]:
    readings = np.random.default_rng(1).normal(10, 0.5, READINGS)
    listed, column, answers = readings.tolist(), pd.Series(readings), {}

    def ours(repeats: int = 1) -> None:
        stats = daq.RunningStats()
        for start in list(range(0, READINGS, BLOCK)) * repeats:
            stats.update(readings[start : start + BLOCK])
        found = stats.summary()
        answers["gum-daq"] = found.mean, found.sd**2, found.kurtosis

    def by_river() -> None:
        mean, variance, skewness, kurtosis = river.Mean(), river.Var(), river.Skew(), river.Kurtosis()
        for reading in listed:
            mean.update(reading)
            variance.update(reading)
            skewness.update(reading)
            kurtosis.update(reading)
        answers["river"] = mean.get(), variance.get(), kurtosis.get() + 3

    def by_pandas() -> None:
        column.skew()
        answers["pandas"] = column.mean(), column.var(), column.kurt() + 3

    longer, usual, theirs, batch = best_times(lambda: ours(10), ours, by_river, by_pandas, rounds=3)
    mean = math.fsum(listed) / READINGS
    squares = (readings - mean) ** 2
    right = mean, squares.sum() / (READINGS - 1), np.mean(squares**2) / squares.mean() ** 2
    for who, found in answers.items():
        for pair in zip(found, right, strict=True):
            require(*pair, 1e-6, who)
    yield faster("All running statistics, 1e7 readings in blocks of 65,536", "river's four", usual, theirs, 25)
    yield faster("The same", "pandas' four batch statistics", usual, batch)
    yield linear("The same with 1e8 readings", usual, longer)
