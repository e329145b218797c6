"""The ways from a budget to a coverage interval. A new one is a file and a line in METHODS."""

import difflib
import re
from collections.abc import Callable

from pipelines.errors import BudgetError
from pipelines.uncertainty.linearised import Linearised
from pipelines.uncertainty.methods import (
    convolution,
    flatten_gaussian,
    flatten_gaussian_mc,
    gum,
    monte_carlo,
    shape,
    simplified,
    worst_case,
)
from pipelines.uncertainty.methods.coverage import Coverage, Trials

METHODS: dict[str, Callable[[Linearised, Trials], Coverage]] = {
    "gum": gum.cover,
    "shape": shape.cover,
    "flatten-gaussian": flatten_gaussian.cover,
    "flatten-gaussian-mc": flatten_gaussian_mc.cover,
    "convolution": convolution.cover,
    "monte-carlo": monte_carlo.cover,
    "simplified": simplified.cover,
    "worst-case": worst_case.cover,
}


def method_named(name: str) -> str:
    """
    >>> method_named("Monte Carlo")
    'monte-carlo'
    """
    known, spelled = ["auto", *METHODS], re.sub(r"[ _]+", "-", name.strip().lower())
    if spelled in known:
        return spelled
    hint = "".join(f' (did you mean "{close}"?)' for close in difflib.get_close_matches(spelled[:60], known, 1))
    raise BudgetError(f'measurand.method: "{name[:60]}" is not a method{hint}; choose from {", ".join(known)}.')
