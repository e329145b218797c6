"""The shape coefficient of Pavlovčič and Nastran, "The expanded uncertainty – either the coverage factor 1.96 or
the 95% confidence interval"."""

import math

NORMAL_FACTOR = 1.96
CHEBYSHEV_LIMIT = math.sqrt(20) / NORMAL_FACTOR
BOUNDED_KAPPA = 1.1


def shape_coefficient(kurtosis: float, half_range_over_sigma: float, kappa: float = BOUNDED_KAPPA) -> float:
    """The paper's equation 13.

    >>> round(shape_coefficient(1.8, math.sqrt(3)), 4)  # rectangular
    0.8521
    """
    return min(kappa * math.sqrt(kurtosis / 3), half_range_over_sigma / NORMAL_FACTOR, CHEBYSHEV_LIMIT)
