"""The vapour and the air that blow through a gate whose pool has fallen below its top.

A *gate* is the opening at the floor between two stages, and *forward* is toward the colder end.
Gas passes the part of a gate that its own pool leaves open. If the other pool stands above the
gate, the gas must also bubble up through that *seal*. With the gate's height a, and the fall dp in
total pressure toward the other stage::

    gas = Cd width max(a - own level, 0) sqrt(2 max(dp - seal, 0) / gas density)

Only the heat of its vapour is moved, as the 2 cm of brine in an empty pool could not give the mass.

Two factors keep the second law however the rest is rounded. The net gas takes its sign from the
fall in pressure, and the heat takes its sign from the fall in the pools' temperature. `positive`
and `beyond` are smooth forms of max(x, 0), and `magnitude` of abs(x).
"""

from __future__ import annotations

import numpy as np

from ..physics import steam
from ..physics.smooth import Array, beyond, magnitude, positive
from .gates import BlowThrough, StagePressures
from .geometry import SPECIFIC_WEIGHT
from .snapshot import Snapshot

_LAMINAR_PRESSURE = 200.0  # Pa below which the square root gives way to a straight line
_EVEN_TEMPERATURE = 0.3  # K between two pools, below which the heat fades; assumed

# The widths over which a max or a sign is rounded.
_PRESSURE_ROUNDING = 5.0  # Pa
_SEAL_ROUNDING = 3e-3  # m


def blow_through(snapshot: Snapshot, pressures: StagePressures) -> BlowThrough:
    """Return the heat in W, and the net gas in m3/s, that pass each gate forward."""
    geometry = snapshot.geometry
    vapour = snapshot.vapour
    level = snapshot.pools.level
    fall = pressures.fall

    # The first axis of these arrays is the direction: forward, and then backward.
    submergence = np.array([level[:-1], level[1:]]) - geometry.gate_height[:-1]
    open_height = beyond(-submergence, _SEAL_ROUNDING)
    seal = SPECIFIC_WEIGHT * (submergence + open_height)[::-1]  # max(other submergence, 0)
    drop = np.array([fall, -fall]) - seal
    # The gas is given the density of steam at its pressure. Air is 1.6 times as dense.
    density = _on_each_side(steam.vapour_density(pressures.pressure, vapour.temperature))
    speed_per_pascal = np.sqrt(2.0 / (density * magnitude(drop, _LAMINAR_PRESSURE)))
    speed = positive(drop, _PRESSURE_ROUNDING) * speed_per_pascal
    gas = (geometry.discharge_coefficient * geometry.width)[:-1] * open_height * speed

    vapour_density = snapshot.air.vapour_density(vapour)
    latent_heat_per_volume = vapour_density * (vapour.enthalpy - vapour.condensate_enthalpy)
    forward_heat, backward_heat = gas * _on_each_side(latent_heat_per_volume)

    pool_temperature = vapour.pool_temperature
    warmer = _sign(pool_temperature[:-1] - pool_temperature[1:], _EVEN_TEMPERATURE)
    # Only gas that comes from the warmer pool brings heat.
    heat = 0.5 * (forward_heat + backward_heat + warmer * (forward_heat - backward_heat))
    return BlowThrough(heat=warmer * heat, gas=_sign(fall, _PRESSURE_ROUNDING) * (gas[0] + gas[1]))


def _on_each_side(by_stage: Array) -> Array:
    """Return the values of the stage before each gate, and then those of the stage after it."""
    return np.array([by_stage[:-1], by_stage[1:]])


def _sign(x: Array, width: float) -> Array:
    """Return a smooth sign of x, which passes from -1 to 1 over `width`."""
    return x / magnitude(x, width)
