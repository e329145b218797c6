"""What a result rests on, in the words that an auditor reads."""

from __future__ import annotations

from collections.abc import Iterator

from daq.verdicts import NO_TYPE_B, lacks_type_b
from pipelines.uncertainty.result import Result

LINEAR = "The model is taken as linear over the spread of its inputs."
FOTOWICZ = "the quantile of a rectangular distribution convolved with a normal one (Fotowicz, 2011), an approximation."
METHODS = {
    "gum": "First-order propagation (JCGM 100:2008), with a coverage factor from Student's t at the "
    "Welch–Satterthwaite degrees of freedom unless the config fixes k. The result is taken as near normal.",
    "shape": "First-order propagation, with Student's factor scaled by a shape coefficient from the terms' kurtosis "
    "(Pavlovčič and Nastran). It is about 10 % conservative for a sum of many bounded terms.",
    "flatten-gaussian": f"First-order propagation, with {FOTOWICZ}",
    "flatten-gaussian-mc": f"First-order propagation, sampling {FOTOWICZ}",
    "convolution": "The interval is read from the exact distribution of the sum of the terms, found by convolution.",
    "monte-carlo": "The inputs' distributions are propagated through the model by Monte Carlo (JCGM 101:2008).",
    "simplified": "Terms below a tenth of the largest are dropped, short series are enlarged, and k = 2 "
    "(Kušnerová and others, 2013).",
    "worst-case": "The contributions are added as if all erred the same way at once, which overstates the uncertainty.",
}


def assumptions(result: Result) -> Iterator[str]:
    if result.method:
        yield f"Method {result.method}. {METHODS.get(result.method, '')}"
        if result.method != "monte-carlo":
            yield LINEAR
    if result.trials:
        yield f"{result.trials:,} trials were drawn from seed {result.seed}."
    yield "Terms are independent unless the config correlates them, or their readings were taken together."
    if result.series:
        yield (
            "Type A is s/√n unless the readings show correlation. It is then a cosine estimate of the long-run "
            "variance with its own degrees of freedom, unless the config asks otherwise. That needs evenly spaced "
            "readings spanning about 25 correlation times of the slowest noise, and is not tried below 20 readings."
        )
    if lacks_type_b(result):
        yield NO_TYPE_B
