"""Takes many copies of a plant along legs of their own, as one batch of the stepper.

Each copy, a lane, has its own step size and its own place in its legs, so a trip in one holds no
other back. Lanes that are near each other share a Jacobian.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import fields
from itertools import pairwise

import numpy as np

from ..model.equations import Model
from ..model.limits import broken_limit, checks, statuses
from ..model.outputs import readings
from ..physics.smooth import Value
from ..plant.status import Failure
from .jacobian import Linearisation
from .legs import Checkpoint, Legs, Passage, Reached
from .stepper import FIRST_STEP, JACOBIAN_DRIFT, RAMP_ALLOWANCE, StepFailure, Stepper, Underway

_SPARE_JACOBIANS = 8  # that are kept while no lane uses them
_READ_AT_ONCE = 256  # states, which then stay in the processor's cache


class BatchStepper(Stepper):
    """For one batch, whose lanes all lack a Jacobian at first."""

    def __init__(self, model: Model, tolerance: float, lanes: int) -> None:
        super().__init__(model, tolerance)
        self._shared: dict[int, Linearisation] = {}
        self.jacobian_of = np.full(lanes, -1)

    def _renew(self, step: Underway, jacobian: Value, trend: Value) -> None:
        for lane in np.flatnonzero(jacobian | (self.jacobian_of < 0)):
            self.jacobian_of[lane] = number = self._jacobian_near(_lanes(step, [lane]))
            step.jacobian_state[:, lane] = self._shared[number].state
            step.jacobian_settings[:, lane] = self._shared[number].settings
        if trend.any():
            step.trend[:, trend] = self._trend(_lanes(step, np.flatnonzero(trend)))

    def _jacobian_near(self, lane: Underway) -> int:
        """The oldest that would do, so that lanes gather round a few. Else a new one."""
        if shared := self._shared:
            states = np.array([linear.state for linear in shared.values()]).T - lane.state
            settings = np.array([linear.settings for linear in shared.values()]).T - lane.settings
            allowed = JACOBIAN_DRIFT * (RAMP_ALLOWANCE if lane.ramps[0] else 1.0)
            if (is_near := self._drift(states, settings, lane.weights) <= allowed).any():
                return list(shared)[is_near.argmax()]
        number, in_use = max(shared, default=-1) + 1, set(self.jacobian_of.tolist())
        for unused in [known for known in shared if known not in in_use][:-_SPARE_JACOBIANS]:
            del shared[unused]
        shared[number] = Linearisation(self.model, lane.state[:, 0], lane.settings[:, 0])
        return number

    def _solver(self, step: Underway, span: Value) -> Callable[[np.ndarray], np.ndarray]:
        order = np.lexsort((span, self.jacobian_of))
        spans, numbers = span[order], self.jacobian_of[order]
        changes = np.flatnonzero((spans[1:] != spans[:-1]) | (numbers[1:] != numbers[:-1])) + 1
        alike = [
            (slice(first, last), self._shared[numbers[first]].solver(spans[first]))
            for first, last in pairwise([0, *changes.tolist(), order.size])
        ]
        back = np.argsort(order)

        def solve(right: np.ndarray) -> np.ndarray:
            ordered = right.T[order].T
            for lanes, own in alike:
                ordered[:, lanes] = own(ordered[:, lanes])
            return np.take(ordered, back, axis=1)

        return solve


@np.errstate(all="ignore")  # a trial step may overflow; it is then rejected
def abreast(
    model: Model,
    tolerance: float,
    starts: Sequence[Checkpoint],
    courses: Sequence[Legs],
    glanced: Sequence[int],
    pause: Callable[[], None],
) -> list[Passage]:
    """A lane for each start and its course. `pause` is called between steps, and may raise."""
    log, stepper = _Logbook(model, courses, glanced), BatchStepper(model, tolerance, len(starts))
    lanes, leg = np.arange(len(starts)), log.firsts.copy()  # of those that are still under way
    step = _at_rest(np.array([start.state for start in starts]).T.copy(), len(log.begin))
    passages: dict[int, tuple[int, np.ndarray, str | None]] = {}
    while lanes.size:
        pause()
        if (due := np.flatnonzero(step.remaining == 0)).size:
            _set_out(model, step, due, log, leg[due])
        end, is_accepted, is_stuck = stepper.attempt(step)
        has_failed = is_stuck.copy()
        for check in checks(end, failure=Failure.STEP_FAILED):
            has_failed |= is_accepted & check.breaches()
        has_arrived = (step.remaining == 0) & ~has_failed
        log.note(leg[has_arrived], step.state[:, has_arrived])
        leg += has_arrived

        if (is_over := has_failed | (leg == log.lasts[lanes])).any():
            for i in np.flatnonzero(is_over):
                failure = _failure(model, _lanes(step, i), log, leg[i]) if has_failed[i] else None
                passages[lanes[i]] = leg[i], step.state[:, i].copy(), failure
            left = np.flatnonzero(~is_over)
            step, lanes, leg = _lanes(step, left), lanes[left], leg[left]
            stepper.jacobian_of = stepper.jacobian_of[left]
    return [
        Passage(start.state, log.reached(lane, leg), Checkpoint(state), failure)
        for lane, start in enumerate(starts)
        for leg, state, failure in [passages[lane]]
    ]


def _lanes(step: Underway, chosen: Value) -> Underway:
    return Underway(*(getattr(step, field.name).take(chosen, -1) for field in fields(step)))


def _at_rest(states: np.ndarray, settings: int) -> Underway:
    """Before the first leg, whose settings will be a jump."""
    count = states.shape[1]

    def unknown(*rows: int) -> np.ndarray:
        return np.full((*rows, count), np.nan)

    size = len(states)
    return Underway(
        *(states, np.full(count, FIRST_STEP), unknown(size), unknown(settings)),
        *(unknown(size), unknown(size), unknown(settings), unknown(settings)),
        *(np.zeros(count), np.zeros(count, bool), unknown(size), unknown(), np.zeros(count, int)),
    )


def _set_out(model: Model, step: Underway, lanes: np.ndarray, log: _Logbook, legs: Value) -> None:
    begin, end = log.begin[:, legs], log.end[:, legs]
    if (jumps := (begin != step.settings[:, lanes]).any(axis=0)).any():
        now = model.evaluate(step.state.take(jumped := lanes[jumps], 1), begin[:, jumps])
        step.rates[:, jumped], step.weights[:, jumped] = now.rates, model.weights(now)
    step.settings[:, lanes], step.to[:, lanes] = begin, end
    step.remaining[lanes], step.ramps[lanes] = log.durations[legs], (begin != end).any(axis=0)
    step.trend[:, lanes] = step.after_corner[lanes] = step.attempts[lanes] = 0


def _failure(model: Model, lane: Underway, log: _Logbook, leg: int) -> str:
    check = broken_limit(model.evaluate(lane.state, lane.settings))
    cause = check.finding(model.layout) if check else None
    return StepFailure(cause, log.durations[leg] - lane.remaining).told(log.times[leg])


class _Logbook:
    """The legs of all lanes, end to end, and what is read at the end of each."""

    def __init__(self, model: Model, courses: Sequence[Legs], glanced: Sequence[int]) -> None:
        self._model, self._glanced = model, [*glanced, -1]
        self.times = np.concatenate([legs.time[:-1] for legs in courses])
        self.durations = np.concatenate([np.diff(legs.time) for legs in courses])
        self.begin = np.concatenate([legs.begin[:-1] for legs in courses]).T
        self.end = np.concatenate([legs.end for legs in courses]).T
        self.lasts = np.cumsum([len(legs.end) for legs in courses])
        self.firsts = np.append(0, self.lasts[:-1])

        self._is_shown = np.concatenate([legs.shown for legs in courses])
        self._is_read = self._is_shown | bool(glanced)
        self._shown_before = np.append(0, np.cumsum(self._is_shown))
        self._readings = np.empty((self._shown_before[-1], len(model.variables.outputs) + 1))
        self._glances = np.empty((self.times.size, len(self._glanced)))
        self._legs, self._states = list[np.ndarray](), list[np.ndarray]()
        self._waiting = 0

    def note(self, legs: np.ndarray, states: np.ndarray) -> None:
        if (is_read := self._is_read[legs]).any():
            self._legs.append(legs[is_read])
            self._states.append(states[:, is_read])
            self._waiting += self._legs[-1].size
        if self._waiting >= _READ_AT_ONCE:
            self._read()

    def reached(self, lane: int, leg: int) -> Reached:
        """By a lane that ended before this leg."""
        if self._waiting:
            self._read()
        first, before = self.firsts[lane], self._shown_before
        rows = self._readings[before[first] : before[leg]]
        return Reached(int(leg - first), rows, self._glances[first:leg])

    def _read(self) -> None:
        legs, states = np.concatenate(self._legs), np.ascontiguousarray(np.hstack(self._states))
        self._legs, self._states, self._waiting = [], [], 0
        now = self._model.evaluate(states, self.end.take(legs, 1))
        seen = readings(self._model, now)
        rows = np.vstack((seen.vector(self._model.variables), statuses(now, seen)))
        self._glances[legs] = rows[self._glanced].T
        is_shown = self._is_shown[legs]
        self._readings[self._shown_before[legs[is_shown]]] = rows[:, is_shown].T
