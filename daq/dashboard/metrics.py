"""The current result in Prometheus's text format, version 0.0.4."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

from daq.activity import SourceState
from pipelines.uncertainty.result import Result

Sample = tuple[Mapping[str, str | None], float | None]
OF_RESULT = {
    "value": "The estimate of the measurand",
    "standard_uncertainty": "The combined standard uncertainty",
    "expanded_uncertainty": "The expanded uncertainty",
    "coverage_factor": "The coverage factor",
    "probability": "The coverage probability",
    "dof": "The effective degrees of freedom",
}
OF_SERIES = {
    "n": "Valid readings",
    "invalid": "Invalid readings",
    "outliers": "Gross errors",
    "mean": "The mean",
    "sd": "The standard deviation",
    "type_a": "The Type A uncertainty of the mean",
    "type_a_classical": "s over the root of n",
    "kurtosis": "The kurtosis",
    "shape_coefficient": "The shape coefficient",
}


def metrics(result: Result, sources: Sequence[SourceState]) -> str:
    measurand = {"name": result.name, "unit": result.unit}
    series = [({"series": one.name, "unit": one.unit}, one) for one in result.series]
    low, high = result.interval or (None, None)
    verdict = result.conformity.verdict if result.conformity else None
    families: list[tuple[str, str, Iterable[Sample]]] = [
        *((key, text, [(measurand, getattr(result, key))]) for key, text in OF_RESULT.items()),
        ("interval_low", "The coverage interval's lower end", [(measurand, low)]),
        ("interval_high", "The coverage interval's upper end", [(measurand, high)]),
        ("conformity", "1 for the verdict against the tolerance", [({"verdict": verdict}, 1 if verdict else None)]),
        ("warning", "1 for each warning", [({"code": code}, 1) for code in sorted({n.code for n in result.warnings})]),
        *(
            (f"series_{key}", text, [(named, getattr(one, key)) for named, one in series])
            for key, text in OF_SERIES.items()
        ),
        ("series_settled", "1 once settled", [(named, one.stability == "settled") for named, one in series]),
        ("source_silent", "1 while no reading comes", [({"source": s.name}, bool(s.silent_for)) for s in sources]),
    ]
    return "".join(line for family in families for line in _family(*family))


def _family(name: str, description: str, samples: Iterable[Sample]) -> Iterator[str]:
    defined = [(labels, value) for labels, value in samples if value is not None]
    if defined:
        yield f"# HELP daq_{name} {description}.\n# TYPE daq_{name} gauge\n"
    for labels, value in defined:
        text = ",".join(f'{key}="{_escaped(label)}"' for key, label in labels.items() if label)
        yield f"daq_{name}{{{text}}} {float(value)!r}\n"


def _escaped(label: str) -> str:
    return label.replace("\\", "\\\\").replace('"', '\\"').replace("\n", "\\n")
