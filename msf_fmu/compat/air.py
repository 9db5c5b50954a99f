"""Allows for the air of a plant with an ejector, as versions before 0.4 modelled it.

They had one state for the air, its pressure in the last stage, and the other stages' air followed
from that by a formula. Now each stage holds its own mass of air.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from ..model.equations import Model
from ..model.geometry import Geometry
from ..model.vacuum import AIR_GAS_CONSTANT, Ejector, LeakedAir
from ..physics.smooth import Array, magnitude, positive
from ..plant.plant import Plant

_PROFILE_ROUNDING = 10.0  # Pa, over which the formula rounded a max and an abs
# The last stage's air where the leak and the ejector have their defaults.
_USUAL_AIR_PRESSURE = 750.0  # Pa
_USUAL_AIR_DENSITY = 0.009  # kg/m3


def migrated_progress(model: Model, progress: Sequence[Any], settings: Array) -> list[Any]:
    """Return the entry "progress" of an earlier release's saved state, with the masses of air.

    Parameters
    ----------
    model : Model
        The model of the plant that is to take the state.
    progress : sequence
        The state vector, the step size, and the state vector and the settings of the Jacobian.
    settings : ndarray
        The inputs and tunable parameters that belong to the first of those vectors.
    """
    state, step_size, jacobian_state, jacobian_settings = progress
    return [
        _with_air_masses(model, state, settings),
        step_size,
        _with_air_masses(model, jacobian_state, np.array(jacobian_settings, dtype=float)),
        jacobian_settings,
    ]


def _with_air_masses(model: Model, values: Any, settings: Array) -> Array:
    """Insert the masses that give each stage the air pressure that it had in the earlier release.

    A vector that lacks no air, or that is damaged, is left for the caller to judge.
    """
    state = np.array(values, dtype=float)
    ejector = model.vacuum
    stages = model.plant.stages
    if not isinstance(ejector, Ejector) or state.shape != (model.layout.size - stages,):
        return state
    migrated = np.insert(state, ejector.mass.start, np.zeros(stages))
    # The vapour's temperature does not depend on the air, so any masses will do to find it.
    snapshot = model.evaluate(migrated, settings)
    vapour_pressure = cast(LeakedAir, snapshot.air).vapour_pressure
    pressure = _air_profile(migrated[ejector.gauge], vapour_pressure - vapour_pressure[-1])
    density = pressure / (AIR_GAS_CONSTANT * snapshot.vapour.temperature)
    migrated[ejector.mass] = density * ejector.volumes(model.geometry)
    return migrated


def _air_profile(in_last_stage: float, vapour_excess: Array) -> Array:
    """Return the air's pressure in each stage from that in the last, all in Pa.

    `vapour_excess` is each stage's vapour pressure less the last stage's. The air falls off
    exponentially in hotter stages. Colder ones have more, up to twice as much.
    """
    decay_pressure = magnitude(in_last_stage, _PROFILE_ROUNDING)
    excess = positive(vapour_excess, _PROFILE_ROUNDING)
    deficit = excess - vapour_excess
    swept = in_last_stage * np.exp(-excess / decay_pressure)
    return swept * (1.0 + deficit / (decay_pressure + deficit))


def correction_scale(plant: Plant, air_pressure: float = 0.0) -> float:
    """Return how many times further than usual the new law of air moves a plant's steady results.

    They move with about the square of the air in the last stage. The factor is at least 1.

    Parameters
    ----------
    plant : Plant
        A sized plant. The air at its design point counts.
    air_pressure : float, default 0.0
        The air in the last stage at another operating point, in Pa. It counts if it is more.
    """
    if plant.options.vacuum != "ejector":
        return 1.0
    floor_area = float(Geometry(plant).floor_area.sum())
    capacity = plant.shell.vapour_height * floor_area / plant.shell.evacuation_time
    drawn = plant.operation.ejector_limit * capacity
    if drawn == 0.0:
        return math.inf
    density = cast(float, plant.operation.air_leak) / drawn
    return max(1.0, density / _USUAL_AIR_DENSITY, air_pressure / _USUAL_AIR_PRESSURE) ** 2
