"""Finds the circulation and the areas at which the steady model meets a request."""

from __future__ import annotations

import numpy as np
from scipy.optimize import least_squares

from ...model.equations import Model
from ...model.outputs import readings
from ...plant.errors import SteadyStateError
from ...plant.parameters import with_parameters
from ...plant.plant import Plant
from ...steady.differences import one_sided_jacobian
from ...steady.solver import SteadySolver
from .first_size import MODEST_RATIO, FirstSize, rounded
from .request import UnmetError

_SHORTEST_TUBE = 0.05  # m
_FLOW_FACTOR = 10.0  # by which the first estimate may be off
_SPAN = 10.0  # K that count as much as a factor of e
_TOLERANCE, _NUDGE, _MOST_STEPS = 1e-4, 1e-4, 25


class Matching:
    """A point is the logarithm of the pumped flow, and of each section's area, over the first."""

    def __init__(self, first: FirstSize) -> None:
        self._first, self._request, self._plant = first, first.request, first.plant()
        self._model, self._cause = Model(self._plant), ""
        self._tried: dict[bytes, np.ndarray] = {}
        self._sized, bundles = self._model.plant, self._plant.bundles
        self._flow = "seawater_flow" if self._plant.once_through else "recycle_flow"
        self._names = [f"operation.{self._flow}", *(f"{name}.area" for name in bundles)]
        self._start = np.array([first.values[name] for name in self._names])
        lengths, section = self._model.geometry.tube_length, self._model.layout.section
        longest = np.array([lengths[section == index].max() for index in range(len(bundles))])
        self._bounds = (
            np.log([1 / _FLOW_FACTOR, *(_SHORTEST_TUBE / longest)]),
            np.log([_FLOW_FACTOR, *(first.request.rule("longest_tube") / longest)]),
        )

    def met(self) -> Plant:
        """With its values rounded, as they are written."""
        start = np.clip(0.0, self._bounds[0] + _NUDGE, self._bounds[1] - _NUDGE)
        if not np.isfinite(self._miss(start)).all():
            cause = f"The first estimate cannot run. {self._cause}"
            raise UnmetError(cause, performance_ratio=7.0, seawater_salinity=0.04, TBT=373.15)
        found = least_squares(
            self._miss, start, self._slopes, self._bounds, "dogbox", ftol=1e-3, max_nfev=_MOST_STEPS
        )
        if np.abs(found.fun).max() > _TOLERANCE:
            raise self._why_not(dict(zip(self._names, found.active_mask, strict=True)))
        values = (self._start * np.exp(found.x)).tolist()
        return self._plant.with_values(
            dict(zip(self._names, (rounded(v, 5) for v in values), strict=True))
        )

    def _miss(self, point: np.ndarray) -> np.ndarray:
        """NaN where there is no steady state, and 0 once near enough, which ends the search."""
        misses = self._misses(point)
        return misses * (not np.abs(misses).max() < 0.1 * _TOLERANCE)

    def _slopes(self, point: np.ndarray) -> np.ndarray:
        return one_sided_jacobian(self._misses, point, self._bounds, _NUDGE)

    def _misses(self, point: np.ndarray) -> np.ndarray:
        if (key := point.tobytes()) not in self._tried:
            self._tried[key] = self._solved(point)
        return self._tried[key]

    def _solved(self, point: np.ndarray) -> np.ndarray:
        model, request = self._model, self._request
        flow, *areas = (self._start * np.exp(point)).tolist()
        model.redesign(with_parameters(self._sized, dict(zip(self._names[1:], areas, strict=True))))
        try:
            now = SteadySolver(model).solve(model.variables.start_values() | {self._flow: flow})
        except SteadyStateError as error:
            self._cause = str(error)
            return np.full(point.size, np.nan)
        state = readings(model, now.snapshot).values
        misses = [
            np.log(state["distillate_flow"] / request.capacity),
            np.log(state["performance_ratio"] / request.performance_ratio),
            (state["TBT"] - request.TBT) / _SPAN,
            (state["BBT"] - self._first.bottom) / _SPAN,
        ]
        return np.array(misses[: point.size])

    def _why_not(self, at_bounds: dict[str, int]) -> UnmetError:
        longest = f"even with tubes {self._request.rule('longest_tube'):g} m long"
        if at_bounds["recovery.area"] > 0:
            tubes = np.mean(self._plant.recovery.tubes)
            return self._first.too_little_rise(f" Its {tubes:.0f} tubes are too few, {longest}.")
        if at_bounds["heater.area"] > 0:
            cause = f"The steam is too near TBT to give the heat, {longest}."
            levers = {"steam_approach": 25.0}
            if (key := "operation.steam_temperature") in self._request.overrides:
                levers = {key: self._request.TBT + 25.0}
            return UnmetError(cause, **levers, performance_ratio=8.0)
        if at_bounds.get("rejection.area", 0) > 0:
            cause = f"The cooling water cannot bring the last stage so near the sea, {longest}."
            return UnmetError(cause, performance_ratio=MODEST_RATIO, sea_approach=20.0)
        cause = "No areas share the heat among the sections as this ratio needs. Change the stages."
        return UnmetError(cause, performance_ratio=7.0)
