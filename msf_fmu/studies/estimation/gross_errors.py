"""The measurement test: which meters are surely beyond their class, and which only may be."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from .faults import CONSTANT, DRIFT
from .hypotheses import Hypothesis
from .reconciliation import Reconciliation

SURE, SUSPECTED = 0.95, 0.10  # probabilities
_FELT = 0.05  # of an error at its largest
_TO_LESS_HEAT = {"seawater_temperature": 1} | dict.fromkeys(
    ("seawater_flow", "reject_flow", "reject_temperature"), -1
)

Judge = Callable[[str, np.ndarray], bool]  # of a meter, by its name and its error at each point


class MeterError(NamedTuple):
    """At its largest, if that meter is beyond its class. It `lasts` between two points."""

    size: float
    deviation: float
    kind: str
    lasts: tuple[int, int]


class GrossErrorReport(NamedTuple):
    """Each of `doubts` is one thing that any of its meters would explain, the likeliest first.

    `faint` ones hold only if all else is exact. `excused` are errors that the
    meter itself need not have caused.
    """

    confirmed: dict[str, MeterError]
    suspected: list[dict[str, MeterError]]
    tentative: list[dict[str, MeterError]]
    excused: dict[str, MeterError]

    @property
    def named(self) -> dict[str, MeterError]:  # TRANSITIONAL: named -> confirmed
        return self.confirmed

    @property
    def doubts(self) -> list[dict[str, MeterError]]:  # TRANSITIONAL: doubts -> suspected
        return self.suspected

    @property
    def faint(self) -> list[dict[str, MeterError]]:  # TRANSITIONAL: faint -> tentative
        return self.tentative


def detect_gross_errors(
    found: Reconciliation, is_excused: Judge = lambda *_: False
) -> GrossErrorReport:
    """Only what holds under the model's full error is named."""
    chances = _Chances(found, found.hypotheses)
    own = _Chances(found, found.hypotheses, lambda *f: not (is_excused(*f) or is_like_loss(*f)))
    others = _Chances(found, found.hypotheses, is_excused)
    named = np.flatnonzero(own.of_meters > SURE).tolist()
    groups, faint = chances.rivals(named), []
    suspects = [meter for group in groups for meter in group]
    if found.trusting:
        trusting = _Chances(found, found.trusting)
        faint = [trusting.errors(group) for group in trusting.rivals([*named, *suspects])]
    # Whatever is enough to keep a meter from being named is worth telling.
    excused = [m for m in suspects if others.of_meters[m] > (1 - SURE) * chances.of_meters[m]]
    return GrossErrorReport(
        own.errors(named), [*map(chances.errors, groups)], faint, others.errors(excused)
    )


def is_like_loss(meter: str, error: np.ndarray) -> bool:
    """Less heat seems to leave than enters, at all times. A plant may lose far more than usual."""
    return bool((_TO_LESS_HEAT.get(meter, 0) * error > 0.5 * np.abs(error).max()).all())


class _Chances:
    """That each meter is beyond its class, by a fault that `counts`."""

    def __init__(
        self,
        found: Reconciliation,
        hypotheses: Sequence[Hypothesis],
        counts: Judge = lambda *_: True,
    ) -> None:
        self._found, self._hypotheses = found, hypotheses
        self._weights = np.array([hypothesis.probability for hypothesis in hypotheses])
        self._beyond = np.zeros((len(hypotheses), len(found.meters)))
        for row, hypothesis in zip(self._beyond, hypotheses, strict=True):
            for fault in hypothesis.faults:
                name = found.names[fault.meter]
                if name in found.sensors.held or not counts(name, hypothesis.path(fault.meter)):
                    continue
                # A sound meter may move from one end of its class to the other.
                limit = found.classes[fault.meter] * (1 if fault.course.kind == CONSTANT else 2)
                chance = ndtr((abs(fault.size) - limit) / fault.deviation)
                row[fault.meter] = max(row[fault.meter], chance)
        self.of_meters = self._weights @ self._beyond

    def rivals(self, named: Collection[int]) -> list[list[int]]:
        """The other suspects, if any fault of theirs is likelier than none, in groups."""
        others = [int(meter) for meter in np.argsort(-self.of_meters) if meter not in named]
        if self._weights @ np.prod(1 - self._beyond[:, others], axis=1) > 0.5:
            return []
        together, groups = (self._beyond.T * self._weights) @ self._beyond, list[list[int]]()
        for meter in (meter for meter in others if self.of_meters[meter] > SUSPECTED):
            apart = (g for g in groups if together[meter, g[0]] < self.of_meters[meter] / 2)
            if (group := next(apart, None)) is None:
                groups.append(group := [])
            group.append(meter)
        return groups

    def errors(self, meters: Iterable[int]) -> dict[str, MeterError]:
        return {self._found.names[meter]: self._error(meter) for meter in meters}

    def _error(self, meter: int) -> MeterError:
        weights = self._weights * self._beyond[:, meter]
        likely = np.flatnonzero(weights > 0.02 * weights.max()).tolist()
        errors = [self._error_under(self._hypotheses[i], meter) for i in likely]
        sizes, deviations = np.array([error[:2] for error in errors]).T
        best = errors[weights[likely].argmax()]
        weights = weights[likely] * (sizes * best.size > 0)  # high since, or low until, a step
        size = np.average(sizes, weights=weights)
        variance = np.average(deviations**2 + (sizes - size) ** 2, weights=weights)
        return best._replace(size=float(size), deviation=float(np.sqrt(variance)))

    def _error_under(self, hypothesis: Hypothesis, meter: int) -> MeterError:
        usual = self._found.usual
        paths = [fault.path * (fault.meter == meter) for fault in hypothesis.faults]
        readers = np.column_stack((usual.columns[:, meter] * (usual.meter_of == meter), *paths))
        reader = readers[np.abs(readers @ hypothesis.values).argmax()]
        deviation = float(np.sqrt(reader @ hypothesis.covariance @ reader))
        faults = (fault for fault in hypothesis.faults if fault.meter == meter)
        chief = max(faults, key=lambda f: abs(f.size) * (2 if f.course.kind == DRIFT else 1))
        path = np.abs(hypothesis.path(meter))
        # What is left after a recalibration, within the class, is no fault.
        first, last = np.argmax(path > _FELT * path.max()), path.size
        if path[-1] < min(2 * self._found.classes[meter], path.max() / 2):
            last = np.flatnonzero(path >= path.max() / 2)[-1] + 1
        lasts = int(first), int(last)
        return MeterError(float(reader @ hypothesis.values), deviation, chief.course.kind, lasts)
