"""What the monitor says of the meters: those that are named, suspected, or no meter's fault."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..estimation.faults import CONSTANT, STEP
from ..estimation.gross_errors import GrossErrorReport, MeterError, detect_gross_errors
from ..estimation.meters import ErrorLevel
from ..estimation.reconciliation import Reconciliation
from ..estimation.usual_errors import DAY
from .events import Record
from .history import History
from .result import Bias, Cause, Doubt
from .trend import WEEK

_DEVIATIONS = 1.96  # in a 95 % interval
_LONGEST_LEAK = 210 * DAY  # for which a leak could grow, or have stood, unnoticed; assumed
_LEAST = ErrorLevel(0.3, 0.01)  # by which the value of an unlogged input must be off, to say so


class Meters(NamedTuple):
    biases: dict[str, Bias]
    doubts: list[Doubt]
    leaks: list[Cause]


def tested(found: Reconciliation, stops: Sequence[int], record: Record) -> GrossErrorReport:
    """Brine that leaks into the heater leaves with the condensate, and counts as steam."""
    assert found.time is not None
    time = found.time
    mended = [at for at, meter in record.recalibrations if meter == "steam_flow"]

    def may_be_a_leak(meter: str, error: np.ndarray) -> bool:
        if meter != "steam_flow" or error.max() < found.classes[found.names.index(meter)]:
            return False
        begun, grown = (time[np.argmax(error >= share * error.max())] for share in (0.2, 0.8))
        end = time[np.flatnonzero(error >= error.max() / 2)[-1]]
        if end < time[-1]:  # a tube is plugged only in a stop
            is_at_a_stop = (np.abs(time[list(stops)] - end) < WEEK).any()
            return bool(is_at_a_stop) and not any(abs(at - end) < WEEK for at in mended)
        return bool((end - grown if grown == time[0] else (grown - begun) / 0.6) < _LONGEST_LEAK)

    return detect_gross_errors(found, may_be_a_leak)


def meters(found: Reconciliation, verdict: GrossErrorReport, history: History) -> Meters:
    time, doubts = history.time, []
    for errors in (*verdict.suspected, *verdict.tentative):
        sizes, first = {n: e.size for n, e in errors.items()}, next(iter(errors.values()))
        remedy = found.sensors.for_errors(sizes, first.kind == CONSTANT)
        remedy = None if errors.keys() & verdict.excused else remedy  # no flow shows a leak
        doubts.append(
            Doubt(sizes, remedy, first.kind, *_span(first, time), errors in verdict.tentative)
        )
    return Meters(
        {name: _bias(error, time) for name, error in verdict.confirmed.items()},
        [*doubts, *_steps_of_the_heater(found, history)],
        [_leak(error, time) for error in verdict.excused.values()],
    )


def assumed(found: Reconciliation) -> dict[str, float]:
    """By how much the plant's value for an unlogged input seems off, where that is plain."""
    best, usual, errors = found.hypotheses[0], found.usual, {}
    for name in found.sensors.held:
        meter = found.names.index(name)
        reader = usual.columns[:, meter].mean(axis=0) * (usual.meter_of == meter)
        reader = np.append(reader, [f.path.mean() * (f.meter == meter) for f in best.faults])
        error, deviation = reader @ best.values, np.sqrt(reader @ best.covariance @ reader)
        if abs(error) > max(3 * deviation, _LEAST.for_quantity(found.meters[meter].quantity)):
            errors[name] = float(error)
    return errors


def _span(error: MeterError, time: np.ndarray) -> tuple[float | None, float | None]:
    first, last = error.lasts
    return (float(time[first]) if first else None, float(time[last]) if last < time.size else None)


def _bias(error: MeterError, time: np.ndarray) -> Bias:
    half = _DEVIATIONS * error.deviation
    bias = Bias(error.size, error.size - half, error.size + half)
    bias.kind, (bias.since, bias.until) = error.kind, _span(error, time)
    return bias


def _leak(error: MeterError, time: np.ndarray) -> Cause:
    return Cause(
        "tube-leak",
        float(time[error.lasts[0]]),
        f"steam_flow exceeds the heater's duty by up to {100 * error.size:.1f} %, as the "
        "condensate does when a tube leaks. A meter that reads high looks the same.",
        "Measure the condensate's conductivity before you pull the meter.",
        _span(error, time)[1],
        is_sure=False,
    )


def _steps_of_the_heater(found: Reconciliation, history: History) -> Iterator[Doubt]:
    for jump in (jump for jump in history.jumps if jump.kind == "doubt"):
        effects = dict(zip(found.names, -found.by_errors[jump.point, 0], strict=True))
        feigning = max(history.blind, key=history.blind.__getitem__)
        errors = {feigning: float(-jump.changes["heater"] / effects[feigning])}
        yield Doubt(errors, found.sensors.for_errors(errors), STEP, float(history.time[jump.point]))
