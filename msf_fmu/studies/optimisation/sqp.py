"""Sequential quadratic programming over the steady states of a plant."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from scipy.optimize import minimize

from ...model.equations import Model, Snapshot
from ...plant.errors import InputError, SteadyStateError
from ...plant.quantities import TEMPERATURE
from ...steady.solver import SteadySolver
from .bounds import FLOWS, QUANTITIES, Span

Measures = Mapping[str, np.ndarray]
Objective = Callable[[Measures], float]

# Distances from a limit are measured in the size of what it limits.
_TEMPERATURE_SIZE = 50.0  # K
_SLACK = 1e-7  # the search aims this far inside a limit, so that its answer is not outside
_BINDING = 1e-5
_NUDGE = 1e-6
_NO_STATE = 1e3  # a value bad enough to make the line search step back
_MAX_ITERATIONS = 60


class Search:
    """A point is each free input over its size. The model's heater takes a steam temperature."""

    def __init__(
        self,
        model: Model,
        measure: Callable[[Snapshot], Measures],
        settings: dict[str, float],
        limits: dict[str, Span],
        design: Measures,
    ) -> None:
        self._solver, self._measure, self._design = SteadySolver(model), measure, design
        inputs = [name for name in ("steam_temperature", *FLOWS) if name in settings]
        self._settings = settings | {name: limits[name][0] for name in inputs}
        self._free = [name for name in inputs if limits[name][0] < limits[name][1]]
        if not self._free:
            raise InputError("Every set point is held, so none is left to find. Release one.")
        self._sizes = np.array([self._size(name) for name in self._free])
        self._box = np.array([limits[name] for name in self._free]).T
        self._low, self._high = self._box / self._sizes
        self._states: dict[bytes, Snapshot | None] = {}
        self._neighbours: dict[bytes, list[Measures]] = {}

    def starts(self) -> list[np.ndarray]:
        """The design point, and one with cooler steam and ample make-up."""
        design = np.array([self._design[name][0] for name in self._free]) / self._sizes
        shifts = {"steam_temperature": -0.3, "makeup_flow": 0.2, "recycle_flow": -0.2}
        shifts["circulation_flow"] = -0.1
        gentle = design + [shifts.get(name, 0.0) for name in self._free]
        return [np.clip(point, self._low, self._high) for point in (design, gentle)]

    def measures(self, point: np.ndarray) -> Measures | None:
        """None where there is no steady state."""
        now = self._state(point)
        return self._measure(now) if now else None

    def margins(self, measures: Measures, limits: dict[str, Span]) -> dict[str, np.ndarray]:
        """How far inside each limit the plant is, by names such as `TBT max`."""
        return {
            f"{name} {side}": sign * (measures[name] - end) / self._size(name)
            for name, ends in limits.items()
            for side, sign, end in zip(("min", "max"), (1.0, -1.0), ends, strict=True)
            if math.isfinite(end)
        }

    def binding(self, measures: Measures, limits: dict[str, Span]) -> tuple[str, ...]:
        """The limits that the plant is at. A held value is at both ends, and is left out."""
        ranges = {name: (low, high) for name, (low, high) in limits.items() if low < high}
        return tuple(n for n, m in self.margins(measures, ranges).items() if m.min() < _BINDING)

    def broken(self, measures: Measures, limits: dict[str, Span]) -> list[str]:
        return [name for name, m in self.margins(measures, limits).items() if m.min() < -_SLACK]

    def least(
        self, objective: Objective, limits: dict[str, Span], starts: Iterable[np.ndarray]
    ) -> Measures | None:
        """The best of the searches that converge within the limits."""
        ends = self.descend(objective, limits, starts)
        return next((m for _, m, done in ends if done and not self.broken(m, limits)), None)

    def descend(
        self, objective: Objective, limits: dict[str, Span], starts: Iterable[np.ndarray]
    ) -> list[tuple[np.ndarray, Measures, bool]]:
        """Where the search ends from each start, and whether it converged. The least is first."""
        ends = []
        for start in starts:
            if first := self.measures(start):
                point, converged = self._descend(objective, limits, start, first)
                if last := self.measures(point):
                    ends.append((point, last, converged))
        return sorted(ends, key=lambda end: objective(end[1]))

    def _descend(
        self, objective: Objective, limits: dict[str, Span], start: np.ndarray, first: Measures
    ) -> tuple[np.ndarray, bool]:
        on_outputs = {name: ends for name, ends in limits.items() if name not in self._settings}
        held = {name: (low, math.inf) for name, (low, high) in on_outputs.items() if low == high}
        ranges = {name: ends for name, ends in on_outputs.items() if name not in held}

        def constraint(kind: str, spans: dict[str, Span], slack: float) -> dict[str, Any]:
            def margins(measures: Measures) -> np.ndarray:
                return np.concatenate([[], *self.margins(measures, spans).values()]) - slack

            value, slopes = self._of_point(margins, np.full_like(margins(first), -_NO_STATE))
            return {"type": kind, "fun": value, "jac": slopes}

        size = abs(objective(self._design)) or 1.0
        value, slopes = self._of_point(lambda measures: objective(measures) / size, _NO_STATE)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Values in x were outside bounds")  # by rounding
            result = minimize(
                value,
                start,
                jac=slopes,
                method="SLSQP",
                bounds=list(zip(self._low, self._high, strict=True)),
                constraints=[constraint("ineq", ranges, _SLACK), constraint("eq", held, 0.0)],
                options={"ftol": 1e-8, "maxiter": _MAX_ITERATIONS},
            )
        return result.x, bool(result.success)

    def _of_point(self, function: Callable[[Measures], Any], fallback: Any) -> tuple[Any, Any]:
        """A function of the measures as one of the point, and its slopes."""

        def value(point: np.ndarray) -> Any:
            measures = self.measures(point)
            return function(measures) if measures else fallback

        def slopes(point: np.ndarray) -> np.ndarray:
            here = value(point)
            nearby = [function(measures) for measures in self._nearby(point)] or [here] * point.size
            return np.ascontiguousarray((np.array(nearby) - here).T / _NUDGE)

        return value, slopes

    def _size(self, name: str) -> float:
        variable = self._solver.model.variables.by_name.get(name)
        if variable and variable.quantity == TEMPERATURE:
            return _TEMPERATURE_SIZE
        if name in ("reject_flow", "tempering_flow"):  # either may be zero by design
            name = "seawater_flow"
        least = 0.1 * variable.nominal if variable and name not in QUANTITIES else 0.0
        return float(np.abs(self._design[name]).max(initial=least)) or 1.0

    def _settings_at(self, values: np.ndarray) -> dict[str, float]:
        return self._settings | dict(zip(self._free, values.tolist(), strict=True))

    def _state(self, point: np.ndarray) -> Snapshot | None:
        key = point.tobytes()
        if key not in self._states:
            self._states[key] = None
            with suppress(SteadyStateError):
                settings = self._settings_at(np.clip(point * self._sizes, *self._box))
                self._states[key] = self._solver.solve(settings).snapshot
        return self._states[key]

    def _nearby(self, point: np.ndarray) -> list[Measures]:
        """The steady states a nudge along each axis."""
        key, now = point.tobytes(), self._state(point)
        if now and key not in self._neighbours:
            changes = np.equal.outer(self._free, list(now.settings)) * _NUDGE * self._sizes[:, None]
            self._neighbours[key] = list(
                map(self._measure, self._solver.solve_perturbed(now, changes))
            )
        return self._neighbours.get(key, [])
