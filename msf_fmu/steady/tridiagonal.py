"""Helal et al.'s (1986) tridiagonal method, in the steps of Abujazyah's (2024) section 5.

With flows, properties and losses held, the energy balance of a stage joins three neighbouring
tube temperatures. It is solved here for corrections, with the model's own imbalances on the right,
so the iteration ends at the model's steady state.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dgesv, dgtsv

from ..model.equations import Model, Snapshot
from ..model.limits import why_no_rest
from ..model.trays import by_stage
from ..physics import seawater
from ..plant.errors import SteadyStateError
from ..solver.startup import checked_solution
from .profiles import (
    Answer,
    Profiles,
    check_flashing,
    linear_guess,
    residual_of,
    state_from_profiles,
)

_TOLERANCE = 1e-7  # K, on the next correction: the same share of its scale as for `stagewise`
_MAX_ITERATIONS = 100
_LARGEST_RESIDUAL = 1e-6  # 1/s; a fixed point with more is not the model's
_MEMORY = 5  # iterations that Anderson's acceleration combines


class Corrections(NamedTuple):
    tubes: np.ndarray  # K, for the heater and each stage
    brine: np.ndarray  # K, for the heater and each pool. A pool's holds for its distillate too


def solve_tridiagonal(model: Model, settings: dict[str, float]) -> Answer:
    vector, profiles = model.settings_vector(settings), linear_guess(model, settings)
    volumes, stages = model.layout.volumes, model.layout.stages
    acceleration = _Anderson()
    for iteration in range(1, _MAX_ITERATIONS + 1):
        now = model.evaluate(state_from_profiles(model, settings, profiles), vector)
        swept = _sweep(model, now)
        change = swept.temperature - profiles.temperature
        size = np.abs(change).max()
        if size < _TOLERANCE:
            check_flashing(model, "tridiagonal", swept.distillate)
            if why_no_rest(now):
                checked_solution(model, now.state, vector, iteration, False)  # says why
            if (residual := residual_of(model, now)) < _LARGEST_RESIDUAL:
                return Answer(now, iteration, residual)
        elif not np.isfinite(size):
            break
        mixed = acceleration.next(np.concatenate(swept), change)
        profiles = Profiles(mixed[:volumes], mixed[volumes:-stages], mixed[-stages:])
    raise SteadyStateError(
        f"The tridiagonal method did not converge in {iteration} iterations. "
        "Use the stagewise method, which also says why if there is no steady state."
    )


def _sweep(model: Model, now: Snapshot) -> Profiles:
    """Flows, tube temperatures, then distillate and brine temperatures. Salt follows the flows."""
    at, thermal, vapour = model.layout, now.brine, now.vapour
    circulation, cp = now.feeds.to_recovery.flow, thermal.heat_capacity[at.pools]
    imbalance = now.brine.heat_stored_per_kelvin * now.rates[model.volumes.temperature]  # W

    # The share of its inflow that each pool must flash to be at rest.
    concentrating = thermal.enthalpy_per_salinity[at.pools] * now.brine.salinity[at.pools]
    latent = vapour.enthalpy - thermal.enthalpy[at.pools] + concentrating
    flashed = (now.trays.vapour_flow + imbalance[at.pools] / latent) / now.flows.inflow
    distillate = circulation * (1.0 - (1.0 - flashed).cumprod())
    released = by_stage(distillate)
    arrived = distillate - released

    # The heat that these flows bring to each bundle, and its slope with the stage's drop.
    condensing, condensate = now.vapour.condensing_temperature, vapour.condensate_enthalpy
    heat = released * (vapour.enthalpy - condensate)
    per_kelvin = (circulation - arrived) * cp * (vapour.enthalpy - condensate) / latent
    if model.trays.cascades:
        heat -= arrived * by_stage(condensate)
        per_kelvin += arrived * seawater.heat_capacity(condensing.mean(), 0.0)
    surplus = heat - now.condensers.duty[1:] + imbalance[at.tubes]

    change = _corrections(model, now, imbalance[at.bundles], surplus, per_kelvin)
    flashed += cp * (change.brine[:-1] - change.brine[1:]) / latent
    return Profiles(
        now.brine.temperature + np.concatenate((change.tubes, change.brine[1:])),
        condensing + change.brine[1:],
        circulation * (1.0 - (1.0 - flashed).cumprod()),
    )


def _corrections(
    model: Model, now: Snapshot, imbalance: np.ndarray, surplus: np.ndarray, per_kelvin: np.ndarray
) -> Corrections:
    """Solve the heater's row and one energy balance a stage for the tube temperatures."""
    at, feeds = model.layout, now.feeds
    joint = at.recovery_stages
    capacity = now.tubes.flow * now.brine.heat_capacity[at.bundles]
    # A shell's correction is by_outlet * outlet's + by_inlet * inlet's - offset. The steam's is 0.
    by_outlet = capacity / now.condensers.conductance
    by_inlet, offset = 1.0 - by_outlet, imbalance / now.condensers.conductance
    diagonal = np.concatenate((by_outlet[:1], per_kelvin * by_outlet[1:] + capacity[1:]))
    upper = np.concatenate((by_inlet[:1], per_kelvin * by_inlet[1:] - capacity[1:]))
    right = np.zeros((at.stages + 1, 3), order="F")
    right[0, 0] = offset[0]
    # Stage 1 takes its brine from the heater's tubes, not from a pool behind a shell.
    by_outlet[0], by_inlet[0], offset[0] = 1.0, 0.0, 0.0
    right[1:, 0] = surplus + per_kelvin * (offset[1:] - offset[:-1])
    lower, through_inlet = -per_kelvin * by_outlet[:-1], -per_kelvin * by_inlet[:-1]

    # The two mixers would break the band, so each gets a right-hand side of its own.
    if mixers := not model.plant.once_through:
        right[joint, 1], right[joint + 1, 1] = -upper[joint], -through_inlet[joint]
        right[-1, 2] = -upper[-1]
        upper[joint] = through_inlet[joint] = 0.0
    diagonal[1:] += through_inlet
    responses = dgtsv(lower, diagonal, upper[:-1], right)[3]

    to_recovery = to_rejection = 0.0
    if mixers:
        recycled = feeds.recycle.flow / feeds.to_recovery.flow
        tempered = 1.0 - feeds.intake.flow / feeds.to_rejection.flow
        last_pool = by_outlet[-1] * responses[-1] + (-offset[-1], 0.0, by_inlet[-1])
        reject = responses[joint + 1]
        mixed = np.array([reject + recycled * (last_pool - reject), tempered * reject])
        to_recovery, to_rejection = dgesv(np.eye(2) - mixed[:, 1:], mixed[:, 0])[2]
    tubes = responses @ (1.0, to_recovery, to_rejection)
    inlets = np.concatenate((tubes[1:], [to_rejection]))
    inlets[joint] = to_recovery
    return Corrections(tubes, by_outlet * tubes + by_inlet * inlets - offset)


class _Anderson:
    """Combines the last few sweeps so that their corrections cancel.

    `scipy.optimize.anderson` has a cost a step that is larger than a whole sweep's.
    """

    def __init__(self) -> None:
        self._results: list[np.ndarray] = []
        self._changes: list[np.ndarray] = []

    def next(self, result: np.ndarray, change: np.ndarray) -> np.ndarray:
        results, changes = self._results, self._changes
        self._results, self._changes = [result, *results[:_MEMORY]], [change, *changes[:_MEMORY]]
        if len(results) < 2:  # too early to extrapolate
            return result
        differences = change - np.array(changes)
        *_, weights, singular = dgesv(differences @ differences.T, differences @ change)
        return result if singular else result - weights @ (result - np.array(results))
