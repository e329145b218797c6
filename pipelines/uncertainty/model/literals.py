"""What the numbers in a model stand for, where a unit is left unsaid or a conversion is written out."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from pipelines.units import Dimension, parse_unit


@dataclass(frozen=True)
class WrittenUnits:
    """The units of a config's inputs, and of its measurand."""

    inputs: tuple[str, ...] = ()
    measurand: str | None = None

    def of(
        self,
        dimension: Dimension,
    ) -> str | None:
        """The unit in which such a quantity is written throughout, if there is just one."""
        units = [text for text in (*self.inputs, self.measurand) if text and parse_unit(text).dimension == dimension]
        return units[0] if len({parse_unit(text).scale for text in units}) == 1 else None

    def fraction(self, scale: float, dimension: Dimension = ()) -> str | None:
        """An input's unit, such as %, deg or ppm/K, that is this number times the SI unit."""
        for text in self.inputs if scale != 1 else ():
            unit = parse_unit(text)
            if (unit.scale, unit.dimension) == (scale, dimension) and (not dimension or text.startswith(("%", "pp"))):
                return text
        return None


def has_factor(factors: Sequence[float], wanted: float) -> bool:
    """Whether one of a product's numbers is `wanted`, or all of them together, as in pi/180."""
    return any(math.isclose(abs(factor), wanted, rel_tol=1e-4) for factor in (*factors, math.prod(factors)))
