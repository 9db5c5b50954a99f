"""The backend that integrates many windows of a run at once, in NumPy arrays.

The windows form an ensemble: a copy of the plant for each, called a member, is one column of every
array. Each member follows its own segments, which are intervals over which its settings (inputs
and tunable parameters) are constant or ramp linearly. It has its own step size and its own place
in them, so a trip in one member holds no other back. Members that are near each other share a
Jacobian.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import fields
from itertools import pairwise

import numpy as np

from ...model.equations import Model
from ...model.limits import checks, status
from ...model.outputs import readings
from ...plant.status import Failure
from ...solver.jacobian import CachedJacobian, LinearSolver
from ...solver.stepper import (
    FIRST_STEP,
    JACOBIAN_DRIFT,
    RAMP_ALLOWANCE,
    PerPlant,
    Stepper,
    StepState,
)
from ..ensemble import EnsembleBuffers
from ..window_layout import WindowLayout
from ..windows import WindowedBackend
from .base import InterruptCheck

_NO_JACOBIAN = -1
_SPARE_JACOBIANS = 8  # that are kept while no member uses them
_FACTORISATIONS_PER_JACOBIAN = 24  # that are kept, as its members have many step sizes
_OUTPUT_BATCH = 256  # states whose outputs are computed at once, and fit the processor's cache


class NumpyEnsembleBackend(WindowedBackend):
    """A backend that runs in windows on the Python model. See `WindowedBackend`."""

    def __init__(self, layout: WindowLayout, start_state: np.ndarray, processes: int) -> None:
        super().__init__(integrate_ensemble, layout, start_state, processes)


@np.errstate(all="ignore")  # a trial step may overflow; it is then rejected
def integrate_ensemble(
    buffers: EnsembleBuffers, tolerance: float, check_interrupt: InterruptCheck
) -> None:
    """Take every member to the end of its segments, or to a failure, and fill in `buffers`.

    `tolerance` is the solver's. `check_interrupt` is called before every step, and may raise.
    """
    members = np.arange(buffers.member_count)  # those still running, in the order of the columns
    stepper = EnsembleStepper(buffers.model, tolerance, members.size)
    recorder = _OutputRecorder(buffers)
    step = _initial_step_state(buffers.states.T.copy(), setting_count=buffers.begin.shape[1])
    while members.size:
        check_interrupt()
        segments = buffers.current_segments[members]
        between_segments = np.flatnonzero(step.remaining == 0)
        if between_segments.size:
            _begin_segments(step, between_segments, segments[between_segments], buffers)

        attempt = stepper.attempt(step)
        has_failed = attempt.is_stuck
        for check in checks(attempt.end, failure=Failure.STEP_FAILED):
            has_failed |= attempt.is_accepted & check.is_violated()
        has_ended_segment = (step.remaining == 0) & ~has_failed
        recorder.add(segments[has_ended_segment], step.state[:, has_ended_segment])
        next_segments = segments + has_ended_segment
        buffers.current_segments[members] = next_segments

        is_finished = has_failed | (next_segments == buffers.stop_segments[members])
        if is_finished.any():
            finished = members[is_finished]
            buffers.states[finished] = step.state[:, is_finished].T
            buffers.final_settings[finished] = step.settings[:, is_finished].T
            buffers.remaining[finished] = step.remaining[is_finished]
            buffers.has_failed[finished] = has_failed[is_finished]
            still_running = np.flatnonzero(~is_finished)
            members = members[still_running]
            step = _select_columns(step, still_running)
            stepper.keep_columns(still_running)
    recorder.flush()


class EnsembleStepper(Stepper):
    """A stepper for one ensemble, whose members share Jacobians. None has one at first."""

    def __init__(self, model: Model, tolerance: float, member_count: int) -> None:
        super().__init__(model, tolerance)
        self._jacobians: dict[int, CachedJacobian] = {}  # by a serial number, so oldest first
        self._jacobian_ids = np.full(member_count, _NO_JACOBIAN)  # the one that each column uses

    def keep_columns(self, columns: np.ndarray) -> None:
        """Forget all members but those in these columns, as the others have finished."""
        self._jacobian_ids = self._jacobian_ids[columns]

    def _renew_derivatives(
        self, step: StepState, needs_jacobian: PerPlant, needs_trend: PerPlant
    ) -> None:
        """Give members a nearer Jacobian, and a new time derivative of the rates, where needed."""
        has_none = self._jacobian_ids == _NO_JACOBIAN
        for column in np.flatnonzero(needs_jacobian | has_none).tolist():
            member = _select_columns(step, [column])
            jacobian_id = self._find_jacobian_near(member)
            if jacobian_id is None:
                jacobian_id = self._add_jacobian_at(member)
            self._jacobian_ids[column] = jacobian_id
            step.jacobian_state[:, column] = self._jacobians[jacobian_id].state
            step.jacobian_settings[:, column] = self._jacobians[jacobian_id].settings
        trend_columns = np.flatnonzero(needs_trend)
        if trend_columns.size:
            step.trend[:, trend_columns] = self._trend(_select_columns(step, trend_columns))

    def _find_jacobian_near(self, member: StepState) -> int | None:
        """Return the id of a Jacobian that is near enough to this one member, if there is any.

        It takes the oldest such Jacobian, so that the members gather round a few.
        """
        if not self._jacobians:
            return None
        states = np.array([jacobian.state for jacobian in self._jacobians.values()]).T
        settings = np.array([jacobian.settings for jacobian in self._jacobians.values()]).T
        drifts = self._drift(states - member.state, settings - member.settings, member.weights)
        allowed_drift = JACOBIAN_DRIFT * (RAMP_ALLOWANCE if member.is_ramp[0] else 1.0)
        is_near = np.asarray(drifts <= allowed_drift)
        return list(self._jacobians)[is_near.argmax()] if is_near.any() else None

    def _add_jacobian_at(self, member: StepState) -> int:
        """Make a Jacobian at this one member's point, drop old unused ones, and return its id."""
        new_id = max(self._jacobians, default=-1) + 1
        in_use = set(self._jacobian_ids.tolist())
        unused = [jacobian_id for jacobian_id in self._jacobians if jacobian_id not in in_use]
        for jacobian_id in unused[:-_SPARE_JACOBIANS]:
            del self._jacobians[jacobian_id]
        self._jacobians[new_id] = CachedJacobian(
            self.model, member.state[:, 0], member.settings[:, 0], _FACTORISATIONS_PER_JACOBIAN
        )
        return new_id

    def _linear_solver(self, step: StepState, gamma_h: PerPlant) -> LinearSolver:
        """Return a function that solves (I - gamma_h J) x = b for each column, with its own J.

        The columns are sorted so that those with the same matrix are solved in one call.
        """
        order = np.lexsort((gamma_h, self._jacobian_ids))
        inverse_order = np.argsort(order)
        sorted_gamma_h = np.asarray(gamma_h)[order]
        sorted_ids = self._jacobian_ids[order]
        has_new_size = sorted_gamma_h[1:] != sorted_gamma_h[:-1]
        has_new_jacobian = sorted_ids[1:] != sorted_ids[:-1]
        group_starts = np.flatnonzero(has_new_size | has_new_jacobian) + 1
        groups = [
            (slice(first, last), self._jacobians[sorted_ids[first]].solver(sorted_gamma_h[first]))
            for first, last in pairwise([0, *group_starts.tolist(), order.size])
        ]

        def solve(right_sides: np.ndarray) -> np.ndarray:
            sorted_sides = right_sides.take(order, axis=1)
            solutions = [solve_group(sorted_sides[:, columns]) for columns, solve_group in groups]
            return np.concatenate(solutions, axis=1).take(inverse_order, axis=1)

        return solve


def _select_columns(step: StepState, columns: np.ndarray | Sequence[int]) -> StepState:
    """Return a copy of the step's values for only the members in these columns."""
    selected = {field.name: getattr(step, field.name).take(columns, -1) for field in fields(step)}
    return StepState(**selected)


def _initial_step_state(states: np.ndarray, setting_count: int) -> StepState:
    """Return the stepper's values for members at these states, before their first segments.

    What is not known yet is NaN. The settings of the first segment then count as a jump, which
    makes `_begin_segments` compute the rates and the weights.
    """
    state_count, member_count = states.shape

    def unknown(rows: int) -> np.ndarray:
        return np.full((rows, member_count), np.nan)

    return StepState(
        state=states,
        step_size=np.full(member_count, FIRST_STEP),
        jacobian_state=unknown(state_count),
        jacobian_settings=unknown(setting_count),
        rates=unknown(state_count),
        weights=unknown(state_count),
        settings=unknown(setting_count),
        end_settings=unknown(setting_count),
        remaining=np.zeros(member_count),
        is_ramp=np.zeros(member_count, bool),
        trend=unknown(state_count),
        size_after_corner=np.full(member_count, np.nan),
        attempts=np.zeros(member_count, int),
    )


def _begin_segments(
    step: StepState, columns: np.ndarray, segments: np.ndarray, buffers: EnsembleBuffers
) -> None:
    """Put the members in these columns at the start of these segments of `buffers`."""
    begin = buffers.begin[segments].T
    end = buffers.end[segments].T
    has_jump = (begin != step.settings[:, columns]).any(axis=0)
    if has_jump.any():
        jumping = columns[has_jump]
        snapshot = buffers.model.evaluate(step.state.take(jumping, axis=1), begin[:, has_jump])
        step.rates[:, jumping] = snapshot.rates
        step.weights[:, jumping] = buffers.model.error_weights(snapshot)
    step.settings[:, columns] = begin
    step.end_settings[:, columns] = end
    step.remaining[columns] = buffers.durations[segments]
    step.is_ramp[columns] = (begin != end).any(axis=0)
    step.trend[:, columns] = 0
    step.size_after_corner[columns] = 0
    step.attempts[columns] = 0


class _OutputRecorder:
    """Collects the states at the ends of segments, and computes their outputs in batches."""

    def __init__(self, buffers: EnsembleBuffers) -> None:
        self._buffers = buffers
        self._segments: list[np.ndarray] = []
        self._states: list[np.ndarray] = []
        self._waiting_count = 0

    def add(self, segments: np.ndarray, states: np.ndarray) -> None:
        """Take the states at the ends of these segments, one in each column."""
        if not self._buffers.tracked_indices.size:  # then only rows of results need outputs
            ends_in_row = self._buffers.row_indices[segments] >= 0
            segments = segments[ends_in_row]
            states = states[:, ends_in_row]
        if not segments.size:
            return
        self._segments.append(segments)
        self._states.append(states)
        self._waiting_count += segments.size
        if self._waiting_count >= _OUTPUT_BATCH:
            self.flush()

    def flush(self) -> None:
        """Compute the outputs of all waiting states, and write them into the buffers."""
        if not self._waiting_count:
            return
        buffers = self._buffers
        model = buffers.model
        segments = np.concatenate(self._segments)
        states = np.ascontiguousarray(np.hstack(self._states))
        self._segments = []
        self._states = []
        self._waiting_count = 0

        snapshot = model.evaluate(states, buffers.end[segments].T.copy())
        outputs = readings(model, snapshot)
        outputs_and_status = np.vstack((outputs.vector(model.variables), status(snapshot, outputs)))
        buffers.tracked_outputs[segments] = outputs_and_status[[*buffers.tracked_indices, -1]].T
        rows = buffers.row_indices[segments]
        buffers.outputs[rows[rows >= 0]] = outputs_and_status[:, rows >= 0].T
