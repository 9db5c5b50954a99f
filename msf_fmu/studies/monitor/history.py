"""The fouling of every section through a log, as draws that cover the model's own error."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..estimation.meters import CLASS
from ..estimation.reconciliation import Reconciliation
from ..estimation.usual_errors import DAY, months
from .events import Record
from .jumps import Context, ball_passes, judged, sudden_changes
from .result import Band
from .trend import WEEK, Curve, PointFouling

DRAWS = 400
_METER_DRAWS, _METER_WAYS = 80, 16
_OUT, _NO_SAMPLE = 10.0, 1e3  # times a good point's deviation, and a deviation that says nothing
_TELLING = 0.02  # fouling that an error of the usual class must feign, to be worth a word


class LawError(NamedTuple):
    """Standard deviations of the model's error, which fitted fouling takes up."""

    level: float  # a share of the whole resistance
    operation: float  # the same, for a large change of the operating point
    gain: float  # a share of each change: tubes are plugged, and scale is not spread evenly


# Assumed. The losses of a thin vapour, which are the least known, weigh most at the cold end.
_LAW_ERRORS = {
    "heater": LawError(0.10, 0.015, 0.08),
    "recovery": LawError(0.15, 0.03, 0.18),
    "rejection": LawError(0.30, 0.05, 0.15),
}
# What the operators and the sea set. The duty, which follows the fouling, would explain it away.
_OF_THE_HEATER, _OF_THE_STAGES = ("TBT", "circulation"), ("sea", "cooling", "tempering", "feed")


def band(draws: np.ndarray) -> Band:
    """The first draw is the likeliest."""
    low, high = np.percentile(draws, [2.5, 97.5], axis=0)
    value, low, high = draws[0], np.minimum(low, draws[0]), np.maximum(high, draws[0])
    return Band(value, low, high) if draws.ndim > 1 else Band(float(value), float(low), float(high))


class History:
    """Of the sections that the sensors can tell, in 1e-4 m2 K/W, at today's operating point.

    `blind` has the meters that no balance checks, each with the heater's fouling that an error of
    its class would feign.
    """

    def __init__(self, found: Reconciliation, stops: Iterable[int], record: Record) -> None:
        assert found.time is not None
        self.time, self._random = found.time, np.random.default_rng(0)
        self.lately = found.linear.is_solved & (
            self.time > self.time[found.linear.is_solved][-1] - WEEK
        )
        self._samples, self.blind = self._sampled(found), _blind(found)
        self.resistances = {name: own.resistance for name, own in self._samples.items()}

        unchecked = [at for at, meter in record.recalibrations if meter in self.blind]
        self.stops = set(stops)
        cleanings, recalibrations = self._points(record.cleanings), self._points(unchecked)
        known = self.stops | cleanings | recalibrations
        curves = [*self._fitted(known).values()]
        self.passes = ball_passes(self.time, curves[0])
        sudden = sudden_changes(self.time, curves, self.passes)
        others = [p for p in sudden if not any(self._is_near(p, own) for own in known)]
        feigned = 2 * max(self.blind.values(), default=0.0)
        context = Context(
            self.time, self.stops, cleanings, recalibrations, feigned, self.passes.size
        )
        self.jumps = judged(self._fitted([*known, *others]), context)
        self.curves = self._fitted(jump.point for jump in self.jumps)
        self._unknowns = {s: curve.draws(self._random, DRAWS) for s, curve in self.curves.items()}
        self._chances = {section: self.chances(2) for section in self.curves}
        self._is_real = self._random.random(DRAWS) < 0.3  # that a jump in doubt is no meter's
        self._is_real[0] = False

    @property
    def knots(self) -> np.ndarray:
        return next(iter(self.curves.values())).knots

    def last_seen(self, section: str) -> float:
        return float(self.time[self._samples[section].deviations < _NO_SAMPLE][-1])

    def chances(self, count: int) -> np.ndarray:
        """Standard normal numbers, a row of `DRAWS` for each. The first draw has none."""
        return self._random.standard_normal((count, DRAWS)) * (np.arange(DRAWS) > 0)

    def levels(self, section: str, times: np.ndarray) -> np.ndarray:
        """By draw and time."""
        law, (level, gain) = _LAW_ERRORS[section], self._chances[section][:, :, None]
        values = self._read(section, times, without=())
        changes = values - values.mean(axis=1, keepdims=True)
        return np.asarray(
            values + law.gain * gain * changes + law.level * self.resistances[section] * level
        )

    def grown(self, section: str, times: np.ndarray) -> np.ndarray:
        """Since the log began, as if no cleaning had taken any off."""
        values = self._read(section, np.append(self.time[0], times), without=("cleaning",))
        gain = 1 + _LAW_ERRORS[section].gain * self._chances[section][1, :, None]
        return np.asarray((values[:, 1:] - values[:, :1]) * gain)

    def _read(self, section: str, times: np.ndarray, without: Sequence[str]) -> np.ndarray:
        unknowns = self._unknowns[section].copy()
        for place, jump in enumerate(self.jumps, self.knots.size):
            unknowns[:, place] *= (
                self._is_real if jump.kind == "doubt" else jump.kind not in without
            )
        return np.asarray(unknowns @ self.curves[section].basis(times).T)

    def _fitted(self, breaks: Iterable[int]) -> dict[str, Curve]:
        points = sorted(breaks)
        return {name: Curve(self.time, own, points) for name, own in self._samples.items()}

    def _is_near(self, point: int, other: int) -> bool:
        """In running time: a stop between them does not part them."""
        return abs(point - other) <= max(3, 2 * DAY / float(np.median(np.diff(self.time))))

    def _points(self, dates: Iterable[float]) -> set[int]:
        """The first after each date within the log. A record's date may be a little off a stop."""
        points = [int(self.time.searchsorted(at)) for at in dates]
        return {
            next((stop for stop in sorted(self.stops) if self._is_near(point, stop)), point)
            for point in points
            if 0 < point < self.time.size
        }

    def _sampled(self, found: Reconciliation) -> dict[str, PointFouling]:
        values = found.fouling(found.errors)
        others = np.array([*map(found.fouling, found.drawn_errors(self._random, _METER_DRAWS))])
        unknown, samples = np.column_stack([np.ones_like(self.time), months(self.time)]), {}
        for section in found.sensors.known:
            place, law = found.response.sections.index(section), _LAW_ERRORS[section]
            # The chief ways in which the meters' errors, as far as they are open, would move it.
            moves = (others[:, :, place] - values[:, place]) / np.sqrt(_METER_DRAWS)
            ways = moves.T @ np.linalg.eigh(moves @ moves.T)[1][:, -_METER_WAYS:]
            resistance = found.response.resistance(section)
            by_operation = [
                law.operation * resistance * (change - np.median(change[self.lately]))
                for name, change in found.operation.items()
                if name in _OF_THE_HEATER or (name in _OF_THE_STAGES and section != "heater")
            ]
            by_unknown = [own[:, None] * unknown for own in found.by_unknown[:, place].T]
            errors = np.column_stack([ways, *by_operation, *by_unknown])
            # Where a meter that it needs is out, the guess at that meter errs for weeks on end.
            own = found.deviations[:, place]
            own = np.where(own > _OUT * np.percentile(own, 10), _NO_SAMPLE, own)
            samples[section] = PointFouling(values[:, place], own, errors, resistance)
        return samples


def _blind(found: Reconciliation) -> dict[str, float]:
    known, blind = np.isin(found.response.sections, found.sensors.known), {}
    for name in found.sensors.blind:
        meter = found.names.index(name)
        effects = np.abs(np.median(found.by_errors[:, :, meter], axis=0)) * known
        if effects.max() * CLASS.for_quantity(found.meters[meter].quantity) > _TELLING:
            blind[name] = float(
                effects[found.response.sections.index("heater")] * found.classes[meter]
            )
    return blind
