"""What readings have to say about a result, in plain words: drift, correlation, gross errors, steps and gaps."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from typing import TYPE_CHECKING

import numpy as np

from instruments.block import Floats, Status
from pipelines.notice import Notice
from pipelines.stats import allan, drift
from pipelines.stats.evidence import Findings, TypeA
from pipelines.stats.summary import AllanPoint
from pipelines.stats.timing import Timing
from pipelines.stats.type_a import MIN_READINGS

if TYPE_CHECKING:
    from pipelines.stats.snapshot import Snapshot

NEGLIGIBLE = 0.1  # of u_c
STOP_READINGS = 100
STOP_DOF = 16
CAVEAT = "not settled: the readings drift, so this interval may not hold"


def judge(snapshot: Snapshot, weights: Floats, combined: float, with_resolution: Collection[str]) -> Findings:
    label = " and ".join(snapshot.names)
    # A resolution term on an input of its own may be meant for any of these readings.
    resolved = set(snapshot.names) if set(with_resolution) - set(snapshot.names) else set(with_resolution)
    notices = list(housekeeping(snapshot))
    if snapshot.n < 2:
        return Findings(tuple(notices), waiting_for=f"{STOP_READINGS} readings of {label}")

    for channel in np.flatnonzero(weights):
        if snapshot.names[channel] not in resolved:
            notices += _quantisation(snapshot, int(channel))
    found, options = snapshot.record.type_a(weights), snapshot.options(weights)
    caveat = None
    if options.type_a_from != "mean":
        notices += _chosen_term(snapshot, weights, label)
    elif options.independent:
        notices += _forced(found, label)
    else:
        notices += _correlation(found, label)
        if found.stability == "not-settled":
            matters = drift.wander(weights @ snapshot.record.batches.means) > NEGLIGIBLE * combined
            notices.append(_not_settled(snapshot, weights, label) if matters else _quiet_wander(label))
            caveat = CAVEAT if matters else None
    waiting_for = stop_rule_needs(snapshot.type_a(weights), combined, bool(resolved), label)
    return Findings(tuple(notices), caveat, waiting_for)


def stop_rule_needs(found: TypeA, combined: float, has_resolution: bool, label: str) -> str | None:
    """What these readings still lack before a run may stop on its target."""
    if found.n < STOP_READINGS:
        return f"{STOP_READINGS} readings of {label}"
    if found.stability == "constant":
        return None if has_resolution else f"a resolution term for {label}, whose readings never change"
    if found.sd < NEGLIGIBLE * combined:
        return None
    if found.stability != "settled":
        return f"{label} to settle"
    return None if found.dof >= STOP_DOF else f"{STOP_DOF} degrees of freedom for {label}, which has {found.dof:.0f}"


def housekeeping(snapshot: Snapshot) -> Iterator[Notice]:
    """What was left out, flagged or unevenly read. None of it depends on the budget."""
    yield from snapshot.notices
    as_read = snapshot.raw or snapshot
    for name, statuses in zip(as_read.names, as_read.tally.statuses, strict=True):
        reasons = [f"{statuses[kind]} {kind.word}" for kind in Status if kind > Status.BLANK and statuses[kind]]
        if reasons:
            yield Notice("invalid-readings", f"{name}: invalid readings were left out ({', '.join(reasons)}).")
    if incomplete := int(snapshot.tally.statuses[:, Status.OK].max()) - snapshot.screened.seen:
        label = " and ".join(snapshot.names)
        yield Notice(
            "incomplete-rows", f"{label} are read together, so {incomplete} readings with no partner were left out."
        )
    yield from _outliers(snapshot)
    yield from _spacing(snapshot.record.timing, " and ".join(snapshot.names))


def _outliers(snapshot: Snapshot) -> Iterator[Notice]:
    screened = snapshot.screened
    for series, count, listed in zip(screened.series, screened.flagged, screened.listed, strict=True):
        if not count:
            continue
        first = ", ".join(f"no. {one.number}: {one.value:.9g}" for one in listed[:3]) + (", …" if count > 3 else "")
        what = f"{series.name}: {count} gross error{'s' if count > 1 else ''} ({first})"
        if series.options.outliers == "reject":
            yield Notice("outliers-rejected", f"{what} rejected, as the config asks.")
        else:
            yield Notice("outliers", f'{what} flagged and kept. To leave them out, set outliers = "reject".')


def _spacing(timing: Timing, label: str) -> Iterator[Notice]:
    # The absolute limits keep a computer's own hiccups, in a fast run, from being reported.
    ratio = timing.longest / timing.usual_step if timing.usual_step > 0 else 0.0
    if (ratio > 10 and timing.longest > 0.5) or (ratio > 1000 and timing.longest > 0.25 * timing.total):
        yield Notice(
            "gap",
            f"{label}: no reading for {duration(timing.longest)}, {duration(timing.longest_from - timing.first)} into "
            f"the record; the usual step is {duration(timing.usual_step)}. Gaps are closed up, so start again after "
            "one in which anything changed.",
        )
    if timing.unevenness > 0.5 and timing.usual_step > 0.02 and timing.steps >= 10:
        yield Notice(
            "uneven-spacing",
            f"{label}: the readings are unevenly spaced (steps vary by {timing.unevenness:.0%}), but are taken as "
            "even. Averaging times are approximate, and the mean leans toward the times when readings were dense.",
        )


def _quantisation(snapshot: Snapshot, channel: int) -> Iterator[Notice]:
    name, step = snapshot.names[channel], snapshot.record.step[channel]
    if math.isinf(step):
        yield Notice(
            "constant",
            f"{name}: every reading is the same, which does not make it exact. Add a Type B term for the resolution.",
        )
    # Noise of half a step shows as √(1/4 + 1/12) = 0.58 steps once it is rounded.
    elif math.sqrt(snapshot.covariance[channel, channel]) < 0.55 * step:
        yield Notice(
            "quantisation",
            f"{name}: the noise is below half of the readings' step, so averaging cannot find the digits between. "
            f"Add a Type B term with resolution = {step:.3g}.",
        )


def _correlation(found: TypeA, label: str) -> Iterator[Notice]:
    if found.n < MIN_READINGS or not found.sd > 0:
        return
    ratio = found.u * math.sqrt(found.n) / found.sd
    worth = f"the {found.n} readings are worth about {_count(found.n_effective)} independent ones"
    if ratio > 1.05:
        yield Notice(
            "correlated", f"{label}: each reading resembles the last, so {worth}. Type A is {ratio:.3g} times s/√n."
        )
    elif ratio < 0.95:
        yield Notice(
            "anticorrelated",
            f"{label}: part of the scatter alternates (hum, say) and cancels in the mean, so {worth}. "
            f"Type A is {ratio:.2g} of s/√n.",
        )


def _forced(found: TypeA, label: str) -> Iterator[Notice]:
    if found.n_effective < found.n / 2:
        yield Notice(
            "forced-independent",
            f"{label}: independent = true forces s/√n. If these readings are in time order, they are worth only about "
            f"{_count(found.n_effective)} independent ones, and the interval is too narrow.",
        )


def _chosen_term(snapshot: Snapshot, weights: Floats, label: str) -> Iterator[Notice]:
    lowest = allan.lowest(snapshot.record.allan.curve(weights, snapshot.record.timing.spacing))
    if snapshot.options(weights).type_a_from == "spread" or lowest is None:
        yield Notice("type-a-spread", f"{label}: Type A is the readings' own spread, with no credit for averaging.")
    else:
        span = averaging_time(lowest)
        yield Notice(
            "type-a-allan-floor",
            f"{label}: Type A is the lowest Allan deviation, at {span}. It does not cover drift over longer times.",
        )


def _quiet_wander(label: str) -> Notice:
    return Notice("wander-negligible", f"{label} wanders a little, but by under a tenth of the combined uncertainty.")


def _not_settled(snapshot: Snapshot, weights: Floats, label: str) -> Notice:
    record = snapshot.record
    channel = int(np.argmax(weights**2 * record.moments.squares))
    summary, batch_means = snapshot.series[channel], weights @ record.batches.means
    unit = f" {summary.unit}" if summary.unit else ""
    if summary.drift_per_s is None:
        per_batch = drift.slope(np.arange(float(len(batch_means))), record.batches.means[channel])
        rate = f"{per_batch / record.batches.size:+.2g}{unit} a reading"
    else:
        period, seconds = ("an hour", 3600) if (summary.duration_s or 0) > 1800 else ("a minute", 60)
        rate = f"{summary.drift_per_s * seconds:+.2g}{unit} {period}"

    cures = 'measure for longer, or set type_a_from = "spread" (or "allan-floor") on the input'
    if skip := snapshot.warm_up(weights):
        cures = f"it looks like warm-up, so try --skip {_round_up(skip):g}; otherwise {cures}"
    if floor := allan.floor(record.allan.curve(weights, record.timing.spacing)):
        rate += f", and averaging beyond {averaging_time(floor)} stops helping"
    subject = "it" if len(snapshot.names) == 1 else summary.name
    return Notice("not-settled", f"{label} has not settled: {subject} drifts by {rate}. To cure it: {cures}.")


def duration(seconds: float) -> str:
    """A time in the unit that a person would choose.

    >>> duration(5400)
    '90 min'
    """
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds:.3g} s"


def averaging_time(point: AllanPoint) -> str:
    return f"{point.readings} readings" if point.tau_s is None else duration(point.tau_s)


def _count(readings: float) -> str:
    return f"{readings:.0f}" if 10 <= readings < 1e9 else f"{readings:.2g}"


def _round_up(value: float) -> float:
    step = 10.0 ** (math.floor(math.log10(value)) - 1) if value > 0 else 1.0
    return math.ceil(value / step) * step
