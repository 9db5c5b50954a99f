"""Takes many copies of a plant along legs of their own, as one batch of the stepper.

Each copy, a lane, has its own step size and its own place in its legs, so a trip in one holds no
other back. Lanes that are near each other share a Jacobian.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import fields
from itertools import pairwise

import numpy as np

from ..model.equations import Model
from ..model.limits import checks, statuses
from ..model.outputs import readings
from ..physics.smooth import Value
from ..plant.status import Failure
from ..solver.jacobian import KeptJacobian, Solver
from ..solver.stepper import FIRST_STEP, JACOBIAN_DRIFT, RAMP_ALLOWANCE, Stepper, StepState
from .logbook import Logbook

_SPARE_JACOBIANS = 8  # that are kept while no lane uses them
_KEPT_FACTORS = 24  # of each, as its lanes have many step sizes
_READ_AT_ONCE = 256  # states, which then stay in the processor's cache


class BatchStepper(Stepper):
    """For one batch, whose lanes all lack a Jacobian at first."""

    def __init__(self, model: Model, tolerance: float, lanes: int) -> None:
        super().__init__(model, tolerance)
        self._shared: dict[int, KeptJacobian] = {}
        self.jacobian_of = np.full(lanes, -1)

    def _renew_derivatives(
        self, step: StepState, needs_jacobian: Value, needs_trend: Value
    ) -> None:
        for lane in np.flatnonzero(needs_jacobian | (self.jacobian_of < 0)):
            self.jacobian_of[lane] = number = self._jacobian_near(_lanes(step, [lane]))
            step.jacobian_state[:, lane] = self._shared[number].state
            step.jacobian_settings[:, lane] = self._shared[number].settings
        if needs_trend.any():
            step.trend[:, needs_trend] = self._trend(_lanes(step, np.flatnonzero(needs_trend)))

    def _jacobian_near(self, lane: StepState) -> int:
        """The oldest that would do, so that lanes gather round a few. Else a new one."""
        if shared := self._shared:
            states = np.array([linear.state for linear in shared.values()]).T - lane.state
            settings = np.array([linear.settings for linear in shared.values()]).T - lane.settings
            allowed = JACOBIAN_DRIFT * (RAMP_ALLOWANCE if lane.is_ramp[0] else 1.0)
            if (is_near := self._drift(states, settings, lane.weights) <= allowed).any():
                return list(shared)[is_near.argmax()]
        number, in_use = max(shared, default=-1) + 1, set(self.jacobian_of.tolist())
        for unused in [known for known in shared if known not in in_use][:-_SPARE_JACOBIANS]:
            del shared[unused]
        point = lane.state[:, 0], lane.settings[:, 0]
        shared[number] = KeptJacobian(self.model, *point, _KEPT_FACTORS)
        return number

    def _linear_solver(self, step: StepState, gamma_h: Value) -> Solver:
        order = np.lexsort((gamma_h, self.jacobian_of))
        spans, numbers = gamma_h[order], self.jacobian_of[order]
        changes = np.flatnonzero((spans[1:] != spans[:-1]) | (numbers[1:] != numbers[:-1])) + 1
        alike = [
            (slice(first, last), self._shared[numbers[first]].solver(spans[first]))
            for first, last in pairwise([0, *changes.tolist(), order.size])
        ]
        back = np.argsort(order)

        def solve(right: np.ndarray) -> np.ndarray:
            ordered = right.take(order, axis=1)
            parts = [own(ordered[:, lanes]) for lanes, own in alike]
            return np.concatenate(parts, axis=1).take(back, axis=1)

        return solve


@np.errstate(all="ignore")  # a trial step may overflow; it is then rejected
def abreast(tolerance: float, log: Logbook, pause: Callable[[], None]) -> None:
    """Fills in the logbook, with a lane for each course. `pause` is called often, and may raise."""
    model, courses = log.model, np.arange(len(log.legs))  # those that are still under way
    stepper, reader = BatchStepper(model, tolerance, courses.size), _Reader(log)
    step = _before_any_leg(log.states.T.copy(), log.begin.shape[1])
    while courses.size:
        pause()
        legs = log.legs[courses]
        if (due := np.flatnonzero(step.remaining == 0)).size:
            _set_out(step, due, log, legs[due])
        end, is_accepted, has_failed = stepper.attempt(step)
        for check in checks(end, failure=Failure.STEP_FAILED):
            has_failed |= is_accepted & check.breaches()
        has_arrived = (step.remaining == 0) & ~has_failed
        reader.note(legs[has_arrived], step.state[:, has_arrived])
        log.legs[courses] = legs = legs + has_arrived

        if (is_over := has_failed | (legs == log.lasts[courses])).any():
            over, last = courses[is_over], _lanes(step, np.flatnonzero(is_over))
            log.states[over], log.settings[over] = last.state.T, last.settings.T
            log.remaining[over], log.has_failed[over] = last.remaining, has_failed[is_over]
            step, courses = _lanes(step, np.flatnonzero(~is_over)), courses[~is_over]
            stepper.jacobian_of = stepper.jacobian_of[~is_over]
    reader.read()


def _lanes(step: StepState, chosen: Value) -> StepState:
    return StepState(*(getattr(step, field.name).take(chosen, -1) for field in fields(step)))


def _before_any_leg(states: np.ndarray, settings: int) -> StepState:
    """Its settings will be a jump, so all that is unknown here is then found."""
    count = states.shape[1]

    def unknown(*rows: int) -> np.ndarray:
        return np.full((*rows, count), np.nan)

    size = len(states)
    return StepState(
        *(states, np.full(count, FIRST_STEP), unknown(size), unknown(settings)),
        *(unknown(size), unknown(size), unknown(settings), unknown(settings)),
        *(np.zeros(count), np.zeros(count, bool), unknown(size), unknown(), np.zeros(count, int)),
    )


def _set_out(step: StepState, lanes: np.ndarray, log: Logbook, legs: np.ndarray) -> None:
    model, begin, end = log.model, log.begin[legs].T, log.end[legs].T
    if (jumps := (begin != step.settings[:, lanes]).any(axis=0)).any():
        now = model.evaluate(step.state.take(jumped := lanes[jumps], 1), begin[:, jumps])
        step.rates[:, jumped], step.weights[:, jumped] = now.rates, model.weights(now)
    step.settings[:, lanes], step.end_settings[:, lanes] = begin, end
    step.remaining[lanes], step.is_ramp[lanes] = log.durations[legs], (begin != end).any(axis=0)
    step.trend[:, lanes] = step.size_after_corner[lanes] = step.attempts[lanes] = 0


class _Reader:
    """Gathers the states at the ends of legs, until there are enough for a batch of outputs."""

    def __init__(self, log: Logbook) -> None:
        self._log, self._waiting = log, 0
        self._legs, self._states = list[np.ndarray](), list[np.ndarray]()

    def note(self, legs: np.ndarray, states: np.ndarray) -> None:
        if (is_read := (self._log.rows[legs] >= 0) | bool(self._log.glanced.size)).any():
            self._legs.append(legs[is_read])
            self._states.append(states[:, is_read])
            self._waiting += self._legs[-1].size
        if self._waiting >= _READ_AT_ONCE:
            self.read()

    def read(self) -> None:
        if not self._waiting:
            return
        log, model, legs = self._log, self._log.model, np.concatenate(self._legs)
        now = model.evaluate(np.ascontiguousarray(np.hstack(self._states)), log.end[legs].T.copy())
        self._legs, self._states, self._waiting = [], [], 0
        seen = readings(model, now)
        read = np.vstack((seen.vector(model.variables), statuses(now, seen)))
        log.glances[legs] = read[[*log.glanced, -1]].T
        is_shown = log.rows[legs] >= 0
        log.readings[log.rows[legs[is_shown]]] = read[:, is_shown].T
