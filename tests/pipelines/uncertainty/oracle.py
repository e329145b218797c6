"""The coverage interval of a sum by another road than the product's: scipy's distribution functions on a lattice."""

import math

import numpy as np
from scipy import signal, stats

from pipelines.uncertainty.distributions import bounded, unbounded


def _polynomial(order):
    width = math.sqrt((order + 2) * (order + 3) / 2)
    return lambda x: 0.5 + np.sign(x) * 0.5 * (1 - np.clip(1 - np.abs(x) / width, 0, 1) ** (order + 1))


def _curvilinear(ratio):
    widths = (1 + ratio * (np.arange(40) + 0.5 - 20) / 20) / math.sqrt(1 / 3 + ratio**2 / 9)
    return lambda x: sum(np.clip(0.5 + x / (2 * width), 0, 1) for width in widths) / len(widths)


def _standardised(frozen):
    mean, sd = frozen.mean(), frozen.std()
    return lambda x: frozen.cdf(mean + sd * x)


DISTRIBUTION_FUNCTIONS = {
    unbounded.Normal(): stats.norm.cdf,
    bounded.Rectangular(): _standardised(stats.uniform()),
    bounded.Triangular(): _standardised(stats.triang(0.5)),
    bounded.Trapezoidal(0.5): _standardised(stats.trapezoid(0.25, 0.75)),
    bounded.CurvilinearTrapezoid(0.3): _curvilinear(0.3),
    bounded.UShaped(): _standardised(stats.arcsine()),
    bounded.TwoPoint(): lambda x: 0.5 * (x >= -1) + 0.5 * (x >= 1),
    bounded.Polynomial(2): _polynomial(2),
    bounded.Polynomial(9): _polynomial(9),
    unbounded.Laplace(): _standardised(stats.laplace()),
    unbounded.Quartic(): _standardised(stats.gennorm(4)),
    unbounded.Exponential(): _standardised(stats.expon()),
    **{unbounded.Student(dof): stats.t(dof).cdf for dof in (1, 1.5, 2, 4, 31, 250)},
}


def lattice_interval(terms, probability, kind, reach, cells):
    """Each term's probability is gathered into cells out to ±reach; what lies beyond stays beyond."""
    edges = np.linspace(-reach, reach, 2 * cells + 2)
    masses, beneath = None, 0.0
    for shape, scale in terms:
        function = DISTRIBUTION_FUNCTIONS[shape]
        below = function(edges / scale) if scale > 0 else 1 - function(edges / scale)
        if masses is None:
            masses, beneath, above = np.diff(below), below[0], 1 - below[-1]
            continue
        inside = masses.sum()
        both = signal.fftconvolve(masses, np.diff(below))
        undecided = (beneath * (1 - below[-1]) + above * below[0]) / 2
        beneath = beneath * below[-1] + inside * below[0] + both[:cells].sum() + undecided
        masses = both[cells:-cells]
        above = 1 - beneath - masses.sum()
    below = np.maximum.accumulate(beneath + np.append(0.0, np.cumsum(masses)))
    outside = 1 - probability
    tails = np.array([outside / 2]) if kind == "symmetric" else outside * np.linspace(1e-5, 1 - 1e-5, 4001)
    tails = tails[(tails > below[0]) & (tails + probability < below[-1])]
    lows, highs = np.interp(tails, below, edges), np.interp(tails + probability, below, edges)
    best = np.argmin(highs - lows)
    return lows[best], highs[best]


def random_terms(rng):
    shapes = list(DISTRIBUTION_FUNCTIONS)
    decades = rng.choice([0.5, 2, 6])
    return [
        (shapes[rng.integers(len(shapes))], rng.choice([-1, 1]) * 10 ** -rng.uniform(0, decades))
        for _ in range(rng.integers(1, 6))
    ]
