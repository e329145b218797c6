"""What a simulated current source drives: a resistor, or a platinum thermometer that the current warms."""

from __future__ import annotations

import math

from instruments.settings import Settings
from instruments.simulators.signal import pt100_ratio


class Load:
    def __init__(self, settings: Settings, step: float) -> None:
        self._resistance = settings.positive("resistance", None, "ohm")
        self._celsius = settings.number("temperature", None, "degC", (-200, 850))
        self._r0 = settings.positive("r0", 100.0, "ohm")
        self._kelvin_per_watt = 1000 * settings.number("self_heating", 0.0, None, (0, 100))
        time_constant = settings.positive("time_constant", None, "s")
        self._lag = math.exp(-step / time_constant) if time_constant else 0.0
        self._warming = 0.0
        given = [key for key in ("value", "resistance", "temperature") if settings.raw(key) is not None]
        if len(given) > 1:
            raise settings.error(given[0], f"and {given[1]} both say what is measured. Keep one.")
        if self._kelvin_per_watt and self._celsius is None:
            raise settings.error("self_heating", "needs temperature: it is a Pt100 that the current warms.")
        self.has_fixed_voltage = given == ["value"]

    @property
    def resistance(self) -> float:
        if self._celsius is None:
            return self._resistance or 100.0
        return self._r0 * pt100_ratio(min(self._celsius + self._warming, 850))

    def carry(self, current: float, duty: float = 1.0) -> float:
        """The resistance after one more reading's time at this current: ΔT tends to θI²R."""
        before = self._warming
        for _ in range(3):  # R depends on ΔT in turn, but so weakly that this settles it
            steady = self._kelvin_per_watt * current**2 * self.resistance * duty
            self._warming = steady + (before - steady) * self._lag
        return self.resistance
