"""The steady states of one model, for one case or for thousands, and their slopes."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.linalg import lu_factor, lu_solve

from ..model.equations import Model, Snapshot
from ..plant.errors import SteadyStateError
from ..solver.jacobian import jacobian
from ..solver.startup import LARGEST_CORRECTION, check_flows
from .methods import METHODS
from .profiles import Answer

_TOLERANCE = 1e-8  # of a state's reach
_MOST_ITERATIONS = 25
_MOST_FAILURES, _MOST_IN_A_ROW = 20, 5  # of Newton's method, each of which takes seconds
_GOLDEN = 0.618  # spreads the tries, since points that fail come in stretches
_AT_ONCE = 400  # columns, which then stay in the processor's cache


class SteadySolver:
    """`cause` says why some of many cases had no steady state."""

    def __init__(self, model: Model) -> None:
        self.model, self.failure_reason, self._failures = model, "", 0
        self._factors: list[Any] = []  # of the Jacobians at some of the last many cases
        self._states, self._factors_of = np.empty((0, 0)), np.empty(0, int)

    def solve(self, settings: dict[str, float], method: str | None = None) -> Answer:
        """By default, by the fastest exact method that reaches it."""
        check_flows(settings)
        with np.errstate(all="ignore"):
            if method is None and not METHODS["tridiagonal"].gap(self.model.plant):
                with suppress(SteadyStateError):  # as when a stage is idle
                    return METHODS["tridiagonal"].solve(self.model, settings)
            return METHODS[method or "stagewise"].solve(self.model, settings)

    @np.errstate(all="ignore")
    def solve_many(self, settings: np.ndarray) -> Snapshot:
        """A column for each of `settings`, or NaN if it has no steady state.

        One case is solved alone, and its Jacobian serves all that are near it. One that does not
        converge so lends its own to the rest. A call with as many cases starts from the last.
        """
        if (count := settings.shape[1]) != self._factors_of.size:
            self._states = np.full((self.model.layout.size, count), np.nan)
            self._factors_of = np.full(count, -1)
        states, is_left = self._states, np.isfinite(settings).all(axis=0)
        is_done, tries = self._converge_all(states, settings, np.zeros_like(states)), 0
        while (left := np.flatnonzero(is_left & ~is_done)).size and tries < _MOST_IN_A_ROW:
            is_left[anchor := left[int((0.5 + _GOLDEN * tries) % 1 * left.size)]] = False
            tries += 1
            if now := self._alone(settings[:, anchor]):
                tries, states[:, left] = 0, now.state[:, None]
                self._factors_of[left] = len(self._factors)
                self._factors.append(self._factorised(now))
                at_rest = np.zeros_like(states)
                is_done[left] = self._converge(states, settings, at_rest, left, self._factors[-1])
        states[:, ~is_done], self._factors_of[~is_done] = np.nan, -1
        return self.model.evaluate(states.copy(), settings)

    def solve_perturbed(self, now: Snapshot, changes: np.ndarray) -> Iterator[Snapshot]:
        """The steady state after each of these small changes of the settings, for slopes.

        By the implicit function theorem, the Jacobian gives it with no new search. `now` is one
        case, or the last many: each change then has a column for each, and a failure is NaN.
        """
        model, settings = self.model, np.array([*now.settings.values()]) + changes
        if now.state.ndim == 1:
            states = np.tile(now.state[:, None], len(changes))
            excess = model.rates(states, settings.T) - now.rates[:, None]
            states -= lu_solve(self._factorised(now), excess, check_finite=False)
            yield from map(model.evaluate, states.T, settings)
            return
        for own in settings:
            with np.errstate(all="ignore"):
                states = now.state.copy()
                states[:, ~self._converge_all(states, own, now.rates)] = np.nan
                moved = model.evaluate(states, own)
            yield moved

    nearby = solve_perturbed  # TRANSITIONAL: nearby -> solve_perturbed

    @property
    def cause(self) -> str:  # TRANSITIONAL: cause -> failure_reason
        return self.failure_reason

    def _alone(self, settings: np.ndarray) -> Snapshot | None:
        if self._failures < _MOST_FAILURES:
            names = self.model.variables.start_values()
            try:
                return self.solve(dict(zip(names, settings.tolist(), strict=True))).snapshot
            except SteadyStateError as error:
                self._failures, self.failure_reason = (
                    self._failures + 1,
                    self.failure_reason or str(error),
                )
        return None

    def _factorised(self, now: Snapshot) -> Any:
        slopes = jacobian(self.model, now.state, self.model.settings_vector(now.settings))
        return lu_factor(slopes, check_finite=False)

    def _converge_all(
        self, states: np.ndarray, settings: np.ndarray, aim: np.ndarray
    ) -> np.ndarray:
        """Each case with the Jacobian that served it last."""
        is_done = np.zeros(settings.shape[1], bool)
        for number, factors in enumerate(self._factors):
            own = np.flatnonzero(self._factors_of == number)
            is_done[own] = self._converge(states, settings, aim, own, factors)
        return is_done

    def _converge(
        self, states: np.ndarray, settings: np.ndarray, aim: np.ndarray, cases: Any, factors: Any
    ) -> np.ndarray:
        """Moves those `cases` until their rates are `aim`, and tells for each whether it did."""
        sizes, reaches = np.full(cases.size, np.inf), self.model.layout.reaches[:, None]
        for first in range(0, cases.size, _AT_ONCE):
            moving = np.arange(first, min(first + _AT_ONCE, cases.size))
            for iteration in range(_MOST_ITERATIONS):
                own = cases[moving]
                excess = self.model.rates(states[:, own], settings[:, own]) - aim[:, own]
                change = lu_solve(factors, excess, check_finite=False)
                size = np.abs(change / reaches).max(axis=0)
                states[:, own] -= change * np.minimum(4 * LARGEST_CORRECTION / size, 1.0)
                shrinks = size < sizes[moving] if iteration > 3 else np.isfinite(size)
                sizes[moving] = size
                if not (moving := moving[shrinks & (size > _TOLERANCE)]).size:
                    break
        return sizes <= _TOLERANCE
