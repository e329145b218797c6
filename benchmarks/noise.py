"""Seeded noise whose true mean is zero, and the limits that the Type A estimator must meet on each kind."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

Generator = np.random.Generator


def white(rng: Generator, n: int) -> np.ndarray:
    return rng.standard_normal(n)


def ar(rng: Generator, n: int, phi: float) -> np.ndarray:
    """Stationary AR(1) of unit variance."""
    return lfilter([math.sqrt(1 - phi**2)], [1, -phi], white(rng, n), zi=[phi * rng.standard_normal()])[0]


def moving_average(rng: Generator, n: int, weights: list[float]) -> np.ndarray:
    return np.convolve(white(rng, n + len(weights) - 1), weights, "valid")


def flicker(rng: Generator, n: int) -> np.ndarray:
    spectrum = np.fft.rfft(white(rng, 4 * n))
    spectrum[0] = 0
    spectrum[1:] /= np.sqrt(np.arange(1, len(spectrum)))
    return np.fft.irfft(spectrum)[:n]


def hum(rng: Generator, n: int) -> np.ndarray:
    return white(rng, n) + 3 * np.sin(2 * np.pi * (0.1037 * np.arange(n) + rng.random()))


def telegraph(rng: Generator, n: int) -> np.ndarray:
    return white(rng, n) + rng.choice([-1, 1]) * np.cumprod(np.where(rng.random(n) < 0.02, -1, 1))


@dataclass(frozen=True)
class Limits:
    """Percentages, except the width."""

    cover: tuple[float, float] = (0, 100)
    width: float = math.inf
    not_settled: tuple[float, float] = (0, 100)
    classical: float = 0


INDEPENDENT = Limits((92, 98), 1.14, (0, 2), 79)
SHORT = Limits((91, 100), 1.40, (0, 30))
LONG = Limits((92, 100), 1.25, (0, 2))
UNSTEADY = Limits(not_settled=(98, 100))
KNOWN_LIMIT = Limits()


@dataclass(frozen=True)
class Process:
    name: str
    n: int
    limits: Limits
    draw: Callable[[Generator, int], np.ndarray]


def _weak_slow(rng: Generator, n: int) -> np.ndarray:
    return white(rng, n) + 0.3 * ar(rng, n, 0.98)


def _ar(phi: float, n: int, limits: Limits) -> Process:
    return Process(f"AR(1) {phi}", n, limits, lambda rng, n: ar(rng, n, phi))


def _plus(name: str, n: int, limits: Limits, signal: Callable[[np.ndarray], np.ndarray]) -> Process:
    return Process(name, n, limits, lambda rng, n: white(rng, n) + signal(np.arange(n)))


PROCESSES = [
    *(Process("white", n, INDEPENDENT, white) for n in (20, 100, 5000)),
    Process("exponential", 200, INDEPENDENT, lambda rng, n: rng.exponential(size=n) - 1),
    *(_ar(phi, n, SHORT) for phi, n in ((0.3, 50), (0.5, 75), (0.9, 475), (0.99, 4975))),
    *(_ar(phi, n, LONG) for phi, n in ((0.5, 1000), (0.9, 10000), (0.99, 50000))),
    Process("white + 0.3 AR(1) 0.98", 20000, LONG, _weak_slow),
    Process("overlapping delta", 1000, LONG, lambda rng, n: moving_average(rng, n, [0.25, 0.5, 0.25])),
    Process("MA(1) −0.8", 1000, LONG, lambda rng, n: moving_average(rng, n, [1, -0.8])),
    _plus("white + alternation", 2001, LONG, lambda i: 100 * (-1.0) ** i),
    Process("white + hum", 1000, LONG, hum),
    _plus("drift", 1000, UNSTEADY, lambda i: 1.5 * (i / 1000 - 0.5)),
    Process("random walk", 1000, UNSTEADY, lambda rng, n: white(rng, n).cumsum()),
    Process("flicker", 1000, Limits(not_settled=(69, 100)), flicker),
    _plus("warm-up", 1000, UNSTEADY, lambda i: 3 * np.exp(-5 * i / 1000)),
    _plus("step", 1000, UNSTEADY, lambda i: i >= 500),
    # Kinds that the method's constants were not set on.
    Process("10-reading filter", 2000, LONG, lambda rng, n: moving_average(rng, n, [0.1] * 10)),
    Process("white + telegraph", 10000, LONG, telegraph),
    Process("rounded AR(1) 0.8", 5000, LONG, lambda rng, n: np.round(ar(rng, n, 0.8))),
    Process("Student, 3 dof", 1000, INDEPENDENT, lambda rng, n: rng.standard_t(3, n)),
    *(Process("white + 0.3 AR(1) 0.98", n, KNOWN_LIMIT, _weak_slow) for n in (100, 230, 1000, 2475)),
]
