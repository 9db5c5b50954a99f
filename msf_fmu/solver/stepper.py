"""Error-controlled time stepping for inputs that may jump or turn at every communication step.

The method is the Rosenbrock pair of Shampine and Reichelt (1997). It needs no history, takes two
evaluations a step, is L-stable with an exact Jacobian, and keeps its second order with an old one.

Like the equations, `Stepper.attempt` takes one plant or a batch, with a plant in each column.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..model.equations import Model, Snapshot
from ..model.limits import broken_limit
from ..physics.smooth import Value
from ..plant.errors import SimulationError
from .jacobian import KeptJacobian, Solver

DEFAULT_TOLERANCE = 1e-5
TOLERANCE_RANGE = (1e-10, 1e-3)

_GAMMA = 1.0 / (2.0 + math.sqrt(2.0))
_E32 = 6.0 + math.sqrt(2.0)
FIRST_STEP = 1.0  # s
SMALLEST_STEP = 1e-9  # s
MAX_ATTEMPTS = 200_000  # in one communication step, so that a host never hangs
RESTING_RATE = 1e-14  # of a state's scale, per s: rounding noise, and 3e-5 K in a year
JACOBIAN_DRIFT = 0.01  # of a state's scale, or of a setting's nominal value
LOOSEST_DRIFT = 5.0  # times that, for a state that the model weighs less where the plant is
TREND_SHARE = 1e-3  # of a ramp, over which its effect on the rates is measured
# A ramp starts no fast transient, so the estimate of its error is about three times too high.
RAMP_ALLOWANCE = 3.0
# The matrix is that of the step's size, rounded to these bits, so that factors serve again.
# That is as if the Jacobian were up to 6 % off.
SIZE_BITS = 4
FEW_PIECES = 8  # with no more of a ramp left, a slightly longer step is not worth new factors


def usable_tolerance(tolerance: float) -> float:
    return min(max(tolerance, TOLERANCE_RANGE[0]), TOLERANCE_RANGE[1])


class Progress(NamedTuple):
    """All that a step depends on. Everything the stepper caches is a function of this."""

    state: np.ndarray
    step_size: float
    jacobian_state: np.ndarray
    jacobian_settings: np.ndarray

    @classmethod
    def starting_at(cls, state: np.ndarray, settings: np.ndarray) -> Progress:
        return cls(state, FIRST_STEP, state, settings)


class StepFailure(SimulationError):
    """`elapsed` is the time into the communication step. With no `cause`, it was stuck."""

    def __init__(self, cause: str | None, elapsed: float) -> None:
        super().__init__(cause, elapsed)
        self.cause, self.elapsed = cause or "the solver cannot meet its tolerance", elapsed

    def told(self, start: float) -> str:
        return f"The step from {start:g} s failed: {self.cause} at {start + self.elapsed:.8g} s."


@dataclass
class Underway:
    """A communication step, in whose `remaining` seconds the `settings` move evenly `to`."""

    state: np.ndarray
    step_size: Value
    jacobian_state: np.ndarray
    jacobian_settings: np.ndarray
    rates: np.ndarray
    weights: np.ndarray
    settings: np.ndarray
    to: np.ndarray
    remaining: Value
    ramps: Value
    trend: Value = 0.0  # the change in the rates that the moving settings cause, per s
    after_corner: Value = 0.0  # the step size that followed the first step
    attempts: Value = 0

    def after(self, time: Value) -> np.ndarray:
        return np.asarray(self.to + (1.0 - time / self.remaining) * (self.settings - self.to))


class Attempt(NamedTuple):
    end: Snapshot
    is_accepted: Value
    is_stuck: Value


class Stepper:
    """Advances a `Progress`. Arrays are never changed in place, so caches go by identity."""

    def __init__(self, model: Model, tolerance: float = DEFAULT_TOLERANCE) -> None:
        self.model = model
        self.tolerance = usable_tolerance(tolerance)
        self._per_scale = 1.0 / model.layout.scales
        self._per_nominal = 1.0 / np.array([v.nominal for v in model.variables.settings])
        self._snapshot: tuple[np.ndarray, Snapshot] | None = None
        self._linear: KeptJacobian | None = None

    def advance(
        self,
        progress: Progress,
        settings: np.ndarray,
        duration: float,
        to: np.ndarray | None = None,
    ) -> tuple[Progress, Snapshot]:
        """Hold `settings` for `duration` s, or move them evenly `to`. May raise StepFailure."""
        now, ramps = self._evaluate(progress.state, settings), np.bool_(to is not None)
        to = settings if to is None else to
        if ramps or np.abs(now.rates * self._per_scale).max() >= RESTING_RATE:
            weights = self.model.weights(now)
            step = Underway(*progress, now.rates, weights, settings, to, duration, ramps)
            with np.errstate(all="ignore"):  # a trial step may overflow; it is then rejected
                while step.remaining:
                    now, is_accepted, is_stuck = self.attempt(step)
                    check = broken_limit(now) if is_accepted else None
                    if check or is_stuck:
                        cause = check.finding(self.model.layout) if check else None
                        raise StepFailure(cause, duration - step.remaining)
            anchor = step.jacobian_state, step.jacobian_settings
            progress = Progress(step.state, float(step.step_size), *anchor)
        self._snapshot = (to, now)
        return progress, now

    def attempt(self, step: Underway) -> Attempt:
        """Tries one internal step, and moves `step` on if its error is within the tolerance."""
        allowance = _where(step.ramps, RAMP_ALLOWANCE, 1.0)
        moved = step.state - step.jacobian_state, step.settings - step.jacobian_settings
        drift = self._drift(*moved, self._loosened(step.weights, LOOSEST_DRIFT))
        has_drifted = drift > allowance * JACOBIAN_DRIFT
        self._renew(step, has_drifted, step.ramps & (has_drifted | (step.attempts == 0)))

        # Equal pieces let one factorisation serve the rest of the communication step.
        pieces = np.maximum(np.ceil(step.remaining / step.step_size - 1e-6), 1.0)
        size = step.remaining / pieces
        settings = step.after(size)
        end, weights, error = self._try_step(step, size, settings)
        error = _where(np.isfinite(error), error / (allowance * self.tolerance), math.inf)
        is_accepted = np.less_equal(error, 1.0)

        growth = np.minimum(np.maximum(0.9 * (error + 1e-12) ** (-1 / 3), 0.2), 5.0)
        # A step that the host cut short says nothing against a longer one.
        next_size = np.maximum(size * growth, _where(growth == 5.0, step.step_size, 0.0))
        is_first, on_ramp = is_accepted & (step.after_corner == 0.0), is_accepted & step.ramps
        step.after_corner = _where(is_first, next_size, step.after_corner)
        step.step_size = _where(
            on_ramp & (pieces == 1),  # the next ramp starts with a corner, as this one did
            np.minimum(next_size, step.after_corner),
            _where(on_ramp & (pieces <= FEW_PIECES) & (growth < 2.0), size, next_size),
        )

        step.state = _where(is_accepted, end.state, step.state)
        step.rates = _where(is_accepted, end.rates, step.rates)
        step.weights = _where(is_accepted, weights, step.weights)
        step.settings = _where(is_accepted, settings, step.settings)
        step.remaining = _where(is_accepted, step.remaining - size, step.remaining)
        step.attempts = step.attempts + 1
        is_endless = (step.attempts >= MAX_ATTEMPTS) & (step.remaining > 0)
        return Attempt(end, is_accepted, is_endless | (~is_accepted & (size < SMALLEST_STEP)))

    def _try_step(
        self, step: Underway, size: Value, settings: np.ndarray
    ) -> tuple[Snapshot, np.ndarray, Value]:
        """Its end, the weights there, and its error as a share of the states' scales."""
        large = size * (2.0 ** (53 - SIZE_BITS) + 1.0)  # Veltkamp's split
        span = _GAMMA * (large - (large - size))
        solve, rates, push = self._solver(step, span), step.rates, span * step.trend
        k1 = solve(rates + push)
        midway = self.model.rates(step.state + 0.5 * size * k1, step.after(0.5 * size))
        k2 = solve(midway - k1) + k1
        end = self.model.evaluate(step.state + size * k2, settings)
        k3 = solve(end.rates - _E32 * (k2 - midway) - 2.0 * (k1 - rates) + push)
        weights, errors = self.model.weights(end), np.abs(k1 - 2.0 * k2 + k3)
        errors *= self._loosened(weights, 1.0)
        return end, weights, size / 6.0 * errors.max(axis=0)

    def _evaluate(self, state: np.ndarray, settings: np.ndarray) -> Snapshot:
        if self._snapshot and self._snapshot[0] is settings and self._snapshot[1].state is state:
            return self._snapshot[1]
        return self.model.evaluate(state, settings)

    def _drift(self, states: np.ndarray, settings: np.ndarray, weights: np.ndarray) -> Value:
        """The size of these changes."""
        of_settings = (np.abs(settings.T) * self._per_nominal).max(axis=-1)
        return np.maximum((np.abs(states) * weights).max(axis=0), of_settings)

    def _trend(self, step: Underway) -> np.ndarray:
        time = TREND_SHARE * step.remaining
        return np.asarray((self.model.rates(step.state, step.after(time)) - step.rates) / time)

    # A batch has its own way with the next three.

    def _loosened(self, weights: np.ndarray, most: float) -> np.ndarray:
        """In one piece, stored states and sweeps go on to the accuracy that their release gave."""
        return np.asarray(np.maximum(weights, self._per_scale / most))

    def _renew(self, step: Underway, jacobian: Value, trend: Value) -> None:
        if jacobian:
            step.jacobian_state, step.jacobian_settings = step.state, step.settings
        if trend:
            step.trend = self._trend(step)

    def _solver(self, step: Underway, span: Value) -> Solver:
        """Of (1 - `span` J) x = b."""
        state, settings, linear = step.jacobian_state, step.jacobian_settings, self._linear
        if not (linear and linear.state is state and linear.settings is settings):
            linear = self._linear = KeptJacobian(self.model, state, settings)
        return linear.solver(span)


def _where(condition: Value, chosen: Value, other: Value) -> Value:
    """For one plant it gives the very object, and at once."""
    if isinstance(condition, np.ndarray):
        return np.where(condition, chosen, other)
    return chosen if condition else other
