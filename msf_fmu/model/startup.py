"""The states that a run can start from: cold, or steady."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv

from .equations import Model
from .errors import SteadyStateError
from .jacobian import jacobian, state_scales
from .outputs import blowdown, broken_limit
from .shortcut import shortcut_state

STEADY_TOLERANCE = 1e-9  # on the last correction, as a share of each state's scale

_MAX_ITERATIONS = 300
_LARGEST_CORRECTION = 0.05  # of a state's scale: 5 K, or 50 g/kg


class Solution(NamedTuple):
    state: np.ndarray
    iterations: int
    residual: float


def cold_state(model: Model, settings: dict[str, float]) -> np.ndarray:
    """Every volume full of seawater, and the trays empty."""
    state = np.zeros(model.layout.size)
    state[model.layout.temperature] = settings["seawater_temperature"]
    state[model.layout.salinity] = settings["seawater_salinity"]
    return state


def solve_stagewise(model: Model, settings: dict[str, float]) -> Solution:
    """All stages at once by Newton's method, from the shortcut (Ben Ali and Kairouani 2013)."""
    check_flows(settings)
    vector = model.settings_vector(settings)
    with np.errstate(all="ignore"):
        state, iterations, converged = _newton(model, shortcut_state(model, settings), vector)
        return checked_solution(model, state, vector, iterations, converged)


def check_flows(settings: dict[str, float]) -> None:
    if settings["seawater_flow"] == 0:
        raise SteadyStateError("No steady state: with seawater_flow = 0 no heat leaves the plant.")
    if settings.get("makeup_flow") == 0:
        raise SteadyStateError(
            "No steady state: with makeup_flow = 0 nothing replaces the product."
        )


def checked_solution(
    model: Model, state: np.ndarray, settings: np.ndarray, iterations: int, converged: bool
) -> Solution:
    """Refuse a root that no plant could run at, and say why."""
    now = model.evaluate(state, settings)
    if np.isfinite(now.rates).all():
        if cause := broken_limit(model, now):
            raise SteadyStateError(f"No steady state: {cause}.")
        if blowdown(now) < 0:
            raise SteadyStateError("No steady state: more water evaporates than the feed brings.")
    if not converged:
        raise SteadyStateError(f"No steady state was found in {iterations} iterations.")
    return Solution(state, iterations, float(np.abs(now.rates / state_scales(model)).max()))


def _newton(model: Model, state: np.ndarray, settings: np.ndarray) -> tuple[np.ndarray, int, bool]:
    """Newton steps, shortened to implicit Euler steps of the plant wherever they are too bold."""
    scales = state_scales(model)
    rates = model.rates(state, settings)
    damping = 0.0  # 1 / time step
    for iteration in range(1, _MAX_ITERATIONS + 1):
        slopes = jacobian(model, state, settings)
        while damping < 1e6:
            correction = dgesv(damping * np.eye(state.size) - slopes, rates)[2]
            size = np.abs(correction / scales).max()
            new_rates = model.rates(state + correction, settings)
            if size < _LARGEST_CORRECTION and np.isfinite(new_rates).all():
                break
            damping = max(4.0 * damping, 1e-4)
        else:
            break
        state, rates = state + correction, new_rates
        if damping == 0.0 and size < STEADY_TOLERANCE:
            return state, iteration, True
        if state[model.layout.salinity].max() > 0.2:
            break
        damping = damping / 4.0 if damping > 1e-5 else 0.0
    return state, iteration, False
