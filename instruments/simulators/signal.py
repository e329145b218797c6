"""What a simulated instrument sees. Its time is counted in readings, so a seed always gives the same values."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from instruments.block import Floats
from instruments.settings import Settings, suggestion

_RELATIVE_NOISE = 2e-6  # where the config gives none


@dataclass(frozen=True)
class LineSource:
    """A heated needle: ΔT = q/(4πλ)·E₁(r²/4at)."""

    heat: float  # W/m
    conductivity: float  # W/(m·K)
    diffusivity: float  # m²/s
    radius: float  # m

    @classmethod
    def from_settings(cls, simulation: Settings) -> LineSource | None:
        if not (table := simulation.table("line_source")):
            return None
        settings = Settings(f"{simulation.path}.line_source", table)
        units = {"heat": "W/m", "conductivity": None, "diffusivity": None, "radius": "m"}
        values = {key: settings.positive(key, 0.0, unit) for key, unit in units.items()}
        settings.refuse_the_rest()
        for key, value in values.items():
            if not value:
                raise settings.error(key, "is missing.")
        return cls(**values)

    def rise(self, seconds: Floats) -> Floats:
        from scipy.special import exp1

        with np.errstate(divide="ignore"):
            integral: Floats = exp1(self.radius**2 / (4 * self.diffusivity * seconds))
        return self.heat / (4 * math.pi * self.conductivity) * integral


@dataclass
class Signal:
    value: float
    noise: float  # the standard deviation, whatever the correlation
    correlation: float
    quantisation: float
    drift: float  # per second
    thermal_emf: float
    alternate: bool
    line_source: LineSource | None
    step: float  # seconds a reading
    random: np.random.Generator
    taken: int = 0
    _last_noise: float | None = None

    def __post_init__(self) -> None:
        if self.line_source:
            self.line_source.rise(np.zeros(1))  # loads scipy now, rather than while a client's time-out runs

    def take(self, count: int, level: float | Floats | None = None) -> Floats:
        """The next readings, of `level` if the instrument itself causes one, else of `value`."""
        index = np.arange(self.taken, self.taken + count)
        self.taken += count
        seconds = index.astype(np.float64) * self.step
        values = np.full(count, self.value if level is None else level, np.float64)
        if self.line_source:
            values += self.line_source.rise(seconds)
        if self.alternate:
            values[index % 2 == 1] *= -1
        values += self.thermal_emf + self.drift * seconds + self.noise * self._unit_noise(count)
        return np.round(values / self.quantisation) * self.quantisation if self.quantisation else values

    def decimals(self, size: float, fewest: int) -> int:
        """How many to print of a number in units of `size`: the usual, or more if those would hide the noise."""
        finest = self.quantisation / 10 or self.noise / 20 or abs(self.value) * 1e-8
        if not finest:
            return fewest
        return min(max(math.ceil(math.log10(size / finest) - 1e-9), fewest), 15)

    def scientific(self, values: Floats, fewest: int = 8) -> str:
        """A list such as +1.00000000E+00,+2.00000000E+00."""
        size = float(np.abs(values[np.abs(values) < 1e37]).max(initial=0)) or 1.0
        form = f"%+.{self.decimals(10.0 ** math.floor(math.log10(size)), fewest)}E,"
        return (form * len(values) % tuple(values.tolist()))[:-1]

    def _unit_noise(self, count: int) -> Floats:
        white = self.random.standard_normal(count)
        if not self.correlation or not count:
            return white
        lag, gain = self.correlation, math.sqrt(1 - self.correlation**2)
        first = white[0] if self._last_noise is None else lag * self._last_noise + gain * white[0]
        series = list(accumulate(white[1:].tolist(), lambda last, new: lag * last + gain * new, initial=float(first)))
        self._last_noise = series[-1]
        return np.array(series)


def read_signals(
    settings: Settings, names: Sequence[str], unit: str | None, usual: float, step: float, seed: np.random.SeedSequence
) -> list[Signal]:
    """A signal for each name. A size is one number for all, a list in the names' order, or a table by name."""
    sizes = {
        key: _by_channel(settings, key, names, unit) for key in ("value", "noise", "quantisation", "thermal_emf")
    } | {"drift": _by_channel(settings, "drift", names, unit and f"{unit}/s")}
    for key in ("noise", "quantisation"):
        if any(size < 0 for size in sizes[key].values()):
            raise settings.error(key, "cannot be negative.")
    correlation = settings.number("correlation", 0.0, None, (-0.999999, 0.999999))
    alternate, line_source = settings.flag("alternate"), LineSource.from_settings(settings)
    return [
        Signal(
            value := sizes["value"].get(name, usual),
            sizes["noise"].get(name, _RELATIVE_NOISE * abs(value or usual)),
            correlation,
            sizes["quantisation"].get(name, 0.0),
            sizes["drift"].get(name, 0.0),
            sizes["thermal_emf"].get(name, 0.0),
            alternate,
            line_source,
            step,
            np.random.default_rng(stream),
        )
        for name, stream in zip(names, seed.spawn(len(names)), strict=True)
    ]


def _by_channel(settings: Settings, key: str, names: Sequence[str], unit: str | None) -> dict[str, float]:
    given = settings.raw(key)
    if isinstance(given, list | tuple):
        if len(given) > len(names):
            raise settings.error(key, f"has {len(given)} numbers, but the channels are: {', '.join(names)}.")
        given = dict(zip(names, given, strict=False))
    elif not isinstance(given, Mapping):
        given = {} if given is None else dict.fromkeys(names, given)
    for name in given:
        if name not in names:
            raise settings.error(key, f'has no channel "{name}". {suggestion(name, names)}')
    return {name: settings.as_number(key, size, unit) for name, size in given.items()}


def pt100_ratio(celsius: float) -> float:
    """R/R0 of platinum, by IEC 60751.

    >>> round(100 * pt100_ratio(100), 4), round(100 * pt100_ratio(-100), 4)
    (138.5055, 60.2558)
    """
    cold = -4.183e-12 * (celsius - 100) * celsius**3 if celsius < 0 else 0.0
    return 1 + 3.9083e-3 * celsius - 5.775e-7 * celsius**2 + cold
