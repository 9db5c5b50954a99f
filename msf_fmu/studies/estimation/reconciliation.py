"""Data reconciliation: the meters' errors from the balances, and then each point's fouling.

The fouling is free at every point. What the outputs say beyond it are the balances, which need no
law of heat transfer. So any plant and any set of sensors has its own, and none is written here.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from ...plant.plant import Plant
from .faults import Courses
from .hypotheses import Candidates, Hypothesis, ModelSelection, NormalEquations, Trust
from .linearisation import Linearisation
from .meters import CLASS, ErrorLevel
from .noise import Noise
from .sensors import Sensors
from .steady_response import FOULING_UNIT
from .usual_errors import BALANCED, UsualErrors, model_terms, operating_point

_ROUNDS = 3  # of linearising at the last answer
_FOULING_RANGE = (-3.0, 100.0)  # a wrong model may need less than none
_FREE, _HELD = 30.0, 2.0  # spread of a point's fouling beforehand, if the sensors tell it or not
_NEIGHBOURS = 15  # whose median stands for a point's fouling until a trend is fitted
_FAULT = ErrorLevel(1.5, 0.07)  # its standard deviation beforehand; assumed
_UNLOGGED_STEP = ErrorLevel(4.0, 0.25)
_NARROW, _WIDE = 3, 20  # beams
_USUAL, _LOOSE = Trust(1.0, 1.0), Trust(3.0, 1.0)
_CLOSE, _EXACT = Trust(0.04, 1.0), Trust(0.04, 0.04)
_VIEWS = {_USUAL: 0.0, _LOOSE: -3.0, _CLOSE: 0.0, _EXACT: 0.0}  # the logarithms of their odds


class Measurements(NamedTuple):
    """Steady points, by meter, with NaN for no reading. Any `time` is in order."""

    time: np.ndarray | None
    values: Mapping[str, np.ndarray]
    classes: Mapping[str, float]  # where they are not the usual ones
    recalibrations: Sequence[tuple[float, str]] = ()


class Reconciliation:
    """Inputs are measured too, so their true values are among the unknowns at each point.

    `hypotheses` allow the model its usual error, or more where the log asks for it. `trusting` are
    those of a log that is likeliest with an exact model and exact meters, as a simulated one is.
    """

    hypotheses: list[Hypothesis]

    def __init__(self, plant: Plant, start: Mapping[str, float], readings: Measurements) -> None:
        self.time, logged = readings.time, readings.values
        self.sensors = sensors = Sensors(plant, start, logged)
        others = [name for name in logged if name not in (*start, *sensors.used)]
        self.linear = Linearisation(plant, sensors.used, others)
        self.response = response = self.linear.response
        self.meters, self._split = self.linear.meters, len(response.inputs)
        self.names = names = [meter.name for meter in self.meters]
        unread = np.full(len(next(iter(logged.values()))), np.nan)
        # An input that is not logged reads the plant's value, and what it really does is noise.
        held = {name: np.full(unread.size, start[name]) for name in sensors.held}
        read = np.column_stack([{**held, **logged}.get(name, unread) for name in names])
        self.noise = Noise(self.meters, read)
        self._is_read, self._outputs = np.isfinite(read), read[:, self._split :]
        self.inputs = self._read_inputs = np.column_stack(
            [_without_gaps(logged.get(v.name, unread), start[v.name]) for v in response.inputs]
        )
        self.given = {s: start[f"{s}_fouling"] / FOULING_UNIT for s in response.sections}
        self._clean = np.array([*self.given.values()])
        self._is_known = np.isin(response.sections, sensors.known)
        self._near = np.tile(self._clean, (len(read), 1))  # the fouling at which it is linearised

        given = [readings.classes.get(m.name, CLASS.for_quantity(m.quantity)) for m in self.meters]
        self.classes = np.array(given) * np.isin(names, list(logged))
        is_tested = [m.causality == "input" or m.name in BALANCED for m in self.meters]
        self._widths = np.maximum(_FAULT.each(self.meters), 4 * self.classes)
        self._widths *= is_tested & (self.classes > 0)
        # An input that is not logged may step too. That is no fault, but must not pass for one.
        may_step = np.isin(names, sensors.held) & (np.array(names) != "seawater_salinity")
        self._widths += may_step * _UNLOGGED_STEP.each(self.meters)
        self._recalibrations = [
            (t, names.index(n)) for t, n in readings.recalibrations if n in names
        ]
        self._courses = Courses(self.time, len(read), [at for at, _ in self._recalibrations])
        self.errors, self.trusting = np.zeros(read.shape), list[Hypothesis]()

    def run(self, progress: Callable[[float], object] = lambda _: None) -> None:
        for done in range(1, _ROUNDS + 1):
            self._linearise()
            self._weigh()
            self._select(is_last=done == _ROUNDS)
            self._move()
            progress(done / _ROUNDS)

    def fouling(self, errors: np.ndarray) -> np.ndarray:
        """At each point, if the meters have these errors."""
        return self._uncorrected - _product(self.by_errors, errors)

    def drawn_errors(self, random: np.random.Generator, count: int) -> Iterator[np.ndarray]:
        """The meters' errors as the log allows them, under each hypothesis by its probability."""
        chances = np.cumsum([hypothesis.probability for hypothesis in self.hypotheses])
        shares = np.bincount(chances.searchsorted((np.arange(count) + 0.5) / count))
        for hypothesis, share in zip(self.hypotheses, shares, strict=False):
            spread = np.linalg.cholesky(hypothesis.covariance)
            for chance in random.standard_normal((share, len(spread))):
                yield hypothesis.errors(self.usual.columns, hypothesis.values + spread @ chance)

    @property
    def residuals(self) -> np.ndarray:
        """Reading less model, for each used output, with the meters' errors taken out."""
        explained = _product(self.linear.by_fouling, self._near) + _product(
            self.linear.effects, self.errors
        )
        return np.asarray((self._misfits - explained) * self.noise.is_read[:, self._split :])

    def _linearise(self) -> None:
        linear, split = self.linear, self._split
        linear.move_to(self.inputs, self._near)
        self.noise.is_read = self._is_read & linear.is_solved[:, None]
        moved = _product(linear.by_inputs, self._read_inputs - self.inputs)
        errors = self._outputs - linear.values[:, : self._outputs.shape[1]] - moved
        errors = np.where(self.noise.is_read[:, split:], errors, 0.0)
        self._misfits = errors + _product(linear.by_fouling, self._near)

    def _weigh(self) -> None:
        """The noise is plain only once the fouling is near."""
        self.noise.take(self.linear.effects)
        self._eliminate_fouling()
        self._smooth()
        self.noise.estimate(self.residuals)
        self._eliminate_fouling()

    def _eliminate_fouling(self) -> None:
        """Generalised least squares at each point. What it leaves are the balances."""
        slopes, effects = map(self.noise.white, (self.linear.by_fouling, self.linear.effects))
        misfits, turned = self.noise.white(self._misfits[:, :, None]), slopes.transpose(0, 2, 1)

        def fitted(near: np.ndarray, spreads: np.ndarray) -> tuple[np.ndarray, ...]:
            columns = np.concatenate((effects, misfits - slopes @ near[:, :, None]), axis=-1)
            covariance = np.linalg.inv(turned @ slopes + np.diag(spreads**-2.0))
            return columns, covariance, covariance @ turned @ columns

        columns, covariance, taken = fitted(self._near, np.full(self._clean.size, _FREE))
        sums = columns.transpose(0, 2, 1) @ (columns - slopes @ taken)
        self._balances = NormalEquations(sums[:, :-1, :-1], sums[:, :-1, -1]).tempered(self.time)
        # Only for the other sections' sake is one that the sensors cannot tell held.
        near = np.where(self._is_known, self._near, self._clean)
        if not self._is_known.all():
            _, covariance, taken = fitted(near, np.where(self._is_known, _FREE, _HELD))
        self.by_errors, self._uncorrected = taken[..., :-1], near + taken[..., -1]
        self.by_unknown = -covariance[:, :, ~self._is_known] / _HELD**2
        self.deviations = np.sqrt(np.einsum("pss->ps", covariance))

    def _select(self, is_last: bool) -> None:
        self.operation = operating_point(self.linear.state)
        terms = model_terms(self.meters, self.linear.state, self.sensors.held)
        self.usual = UsualErrors(
            terms, self.classes, self.operation, self.time, self._recalibrations
        )
        candidates = Candidates(
            self._balances, self.usual, self._courses, self._widths, self._recalibrations
        )
        trust = _USUAL
        if is_last:
            odds = {
                v: own + ModelSelection(candidates, v, _NARROW).evidence
                for v, own in _VIEWS.items()
            }
            trust = max(odds, key=odds.__getitem__)
        if trust == _EXACT:
            self.trusting = ModelSelection(candidates, trust, _WIDE).hypotheses()
        self.fits_badly = trust == _LOOSE
        cautious = _LOOSE if self.fits_badly else _USUAL
        selection = ModelSelection(candidates, cautious, _WIDE if is_last else _NARROW)
        self.hypotheses, self.constant_deviations = (
            selection.hypotheses(),
            selection.constant_deviations,
        )
        self.errors = np.zeros_like(self.errors)
        for each in self.trusting or self.hypotheses:
            self.errors += each.probability * each.errors(self.usual.columns)

    def _move(self) -> None:
        self._smooth()
        errors = (self.errors + self.noise.errors(self.residuals)) * self.linear.sizes
        ranges = [(v.limits.minimum, v.limits.maximum) for v in self.response.inputs if v.limits]
        self.inputs = np.clip(self._read_inputs - errors[:, : self._split], *np.transpose(ranges))

    def _smooth(self) -> None:
        near = self.fouling(self.errors)
        if self.time is None:
            near = np.broadcast_to(np.median(near, axis=0), near.shape)
        self._near = np.clip(median_filter(near, (_NEIGHBOURS, 1), mode="mirror"), *_FOULING_RANGE)


def _without_gaps(readings: np.ndarray, default: float) -> np.ndarray:
    if not (read := np.flatnonzero(np.isfinite(readings))).size:
        return np.full(readings.size, default)
    return np.asarray(np.interp(np.arange(readings.size), read, readings[read]))


def _product(matrices: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    return np.asarray((matrices @ vectors[:, :, None])[:, :, 0])
