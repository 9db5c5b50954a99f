"""The relief valve of the last stage, which is a vacuum vessel and cannot bear much pressure.

It opens at 1.05 atm, and passes the stage's vapour and air as an orifice does::

    volume flow = area sqrt(2 max(pressure - set pressure, 0) / density)

`beyond` is a smooth max(x, 0), and `magnitude` a smooth abs(x).
"""

from __future__ import annotations

from typing import cast

import numpy as np

from ..physics import steam
from ..physics.dead_state import ATMOSPHERE
from ..physics.smooth import Array, Scalar, beyond, magnitude
from .results import Relief
from .snapshot import Snapshot

# Both are assumed. At 0.1 atm above the set pressure, the valve passes as much steam as a heat flux
# of 100 kW/m2 in the heater raises, which is two to four times the usual duty.
SET_PRESSURE = 1.05 * ATMOSPHERE
_AREA_PER_HEATER_AREA = 4e-4

_LAMINAR_PRESSURE = 1e3  # Pa below which the square root gives way to a straight line
_OPENING_ROUNDING = 3e3  # Pa over which the valve lifts; assumed


def relief(snapshot: Snapshot, vapour_pressure: Scalar, total_pressure: Scalar) -> Relief:
    """Return the flow through the valve, from the last stage's two pressures in Pa."""
    temperature = snapshot.vapour.temperature[-1]
    excess = total_pressure - SET_PRESSURE
    # The gas is given the density of steam at its pressure. Air is 1.6 times as dense.
    density = steam.vapour_density(total_pressure, temperature)
    speed_per_pascal = np.sqrt(2.0 / (density * magnitude(excess, _LAMINAR_PRESSURE)))
    area = _AREA_PER_HEATER_AREA * snapshot.geometry.area[0]
    volume_flow = area * beyond(excess, _OPENING_ROUNDING) * speed_per_pascal

    steam_flow = volume_flow * steam.vapour_density(vapour_pressure, temperature)
    if snapshot.pools.can_run_dry:
        steam_flow = steam_flow * cast(Array, snapshot.vapour.availability)[-1]
    return Relief(volume_flow=volume_flow, steam=steam_flow)
