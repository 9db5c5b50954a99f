"""Brine flow through the gates between stages, and the levels that follow from it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..physics import steam
from ..physics.smooth import GRAVITY, Value, magnitude, positive
from .geometry import HOLDUP_DENSITY, Geometry

SUMP_DEPTH = 0.02  # m of brine below level zero, so that an empty pool keeps a temperature

_DRY_LEVEL = 0.01  # m below which a pool stops boiling, and its pumps lose suction
_ALLOWANCE_MARGIN = 0.3  # m above the design level
_LAMINAR_PRESSURE = 50.0  # Pa below which the square root gives way to a straight line


class BrineFlows(NamedTuple):
    """One value a pool."""

    inflow: Value  # from upstream
    backflow: Value  # from the next pool, when the pressure reverses; the last has none
    outflow: Value  # net of backflow
    level_rates: Value


def wetted(level: Value, height: Value) -> Value:
    """min(level, height), rounded. It changes sign with the level, which keeps that above zero."""
    return height * level / np.sqrt(np.sqrt(level**4 + height**4))


def wetness(level: Value) -> Value:
    """1 for a pool with brine in it, falling to 0 as it empties: a hyperbolic tangent."""
    return 2.0 / (1.0 + np.exp(-2.0 * level / _DRY_LEVEL)) - 1.0


def level_for_allowance(size: Geometry, level: Value) -> Value:
    """The non-equilibrium correlations are for usual depths, and run away in a flooded stage."""
    return positive(level - positive(level - size.level - _ALLOWANCE_MARGIN, 1e-3), 1e-4)


def flows_per_opening(size: Geometry, level: Value, vapour_temperature: Value) -> list[Value]:
    """Forward and backward, in kg/s for each m of wetted opening. The last pool has no gate."""
    pressure = steam.saturation_pressure(vapour_temperature) + HOLDUP_DENSITY * GRAVITY * level
    drop = pressure[:-1] - pressure[1:]
    per_pascal = np.sqrt(2.0 * HOLDUP_DENSITY / magnitude(drop, _LAMINAR_PRESSURE))
    per_pascal = per_pascal * (size.discharge_coefficient * size.width)[:-1]
    forward = positive(drop, 1e-3 * _LAMINAR_PRESSURE)
    return [forward * per_pascal, (forward - drop) * per_pascal]


def brine_flows(
    size: Geometry,
    level: Value,
    vapour_temperature: Value,
    vapour_flow: Value,
    pumped: tuple[Value, Value],
    control_time: float,
) -> BrineFlows:
    """`pumped` is the flow into the first pool, and the recycle out of the last."""
    circulation, recycle = pumped
    forward, backward = flows_per_opening(size, level, vapour_temperature)
    forward = forward * wetted(level[:-1], size.gate_height[:-1])
    backward = backward * wetted(level[1:], size.gate_height[:-1])
    arriving = np.concatenate(([circulation], forward - backward))

    # Blowdown takes the last pool's surplus, and corrects its level within `control_time`.
    per_level = size.pool_mass_per_level
    correction = per_level[-1] * (level[-1] - size.level[-1]) / control_time
    wanted = arriving[-1] - vapour_flow[-1] - recycle + correction
    blowdown = positive(wanted, 1e-6 * per_level[-1] / control_time) * wetness(level[-1])

    outflow = np.concatenate((arriving[1:], [recycle + blowdown]))
    return BrineFlows(
        inflow=np.concatenate(([circulation], forward)),
        backflow=backward,
        outflow=outflow,
        level_rates=(arriving - vapour_flow - outflow) / per_level,
    )
