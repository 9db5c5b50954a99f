"""Gates that discharge freely: the jet passes a hydraulic jump and a weir before the next pool."""

from __future__ import annotations

import numpy as np

from ..physics import steam
from ..physics.smooth import Value, beyond, lesser, magnitude, positive
from .gates import WEIGHT, Gates, Push
from .geometry import Geometry
from .pools import Pools
from .vacuum import Air
from .vapour_space import Vapour

_CONTRACTION = 0.625  # the jet's depth over the gate's height (Ali, Alhumaizi and Ajbar 1999)
# Assumed: a gate drowns as its drowned head falls to this share of its free head.
_DROWNING_SHARE = 1 / 30
_DAMPING_KEYS = ("choking_pressure", "heat_capacity")
_ROUNDING = 5.0  # Pa
_LAMINAR_VAPOUR = 200.0  # Pa below which the vapour's square root gives way to a straight line
_DROWNING_HEAD, _SHALLOW = 0.01, 0.1  # m across a gate, and in a pool


class Weirs(Gates):
    """A level then rests on its own flow and pressure drop, not on all the levels downstream."""

    still_coefficient = 500.0  # assumed
    level_scale = 0.2  # as the plant drains, a tenth of a mm decides a drowned gate's flow

    @staticmethod
    def pressure_drop(size: Geometry, level: Value, push: Push) -> Value:
        own, following = level[:-1], level[1:]
        free = push.fall - push.choked + WEIGHT * (own - _jet(size, own))
        drowned = push.fall + WEIGHT * (own - following)
        downhill = positive(drowned, _ROUNDING)
        return lesser(downhill / _DROWNING_SHARE, positive(free, _ROUNDING)) + drowned - downhill

    def blown_heat(self, size: Geometry, level: Value, vapour: Vapour, push: Push) -> Value:
        """Vapour passes the part of a gate that its pool leaves open, unless the next seals it.

        Only its heat is moved, as the 2 cm of brine in an empty pool could not give the mass.
        """
        height, temperature = size.gate_height[:-1], vapour.temperature[:-1]
        area = (size.discharge_coefficient * size.width)[:-1] * beyond(height - level[:-1], 3e-3)
        drop = push.fall - WEIGHT * positive(level[1:] - height, 3e-3)
        density = steam.vapour_density(push.pressure[:-1], temperature)
        flux = positive(drop, _ROUNDING) * np.sqrt(2.0 * density / magnitude(drop, _LAMINAR_VAPOUR))
        return area * flux * (vapour.enthalpy - vapour.condensate_enthalpy)[:-1]

    def loosen(self, weights: Value, pools: Pools, above: tuple[Vapour, Air]) -> None:
        """The fine scale is for a pool that is nearly empty, or beside a gate that may drown."""
        vapour, air = above
        head = air.pressure(vapour) / WEIGHT + pools.level
        drowning = _nearness(positive(head[:-1] - head[1:], 1e-3), _DROWNING_HEAD)
        edge = 0.0 * drowning[:1]
        gates = np.concatenate((edge, drowning)) + np.concatenate((drowning, edge))
        need = gates + _nearness(pools.level, _SHALLOW) + self.level_scale / Gates.level_scale
        weights[self.level] *= need / np.sqrt(1.0 + need * need)

    def remedy(self) -> str:
        lacking = [key for key in _DAMPING_KEYS if getattr(self.plant.shell, key) is None]
        given = " and ".join(f"shell.{key}" for key in lacking)
        ways = [f"give {given}, as --operable does"] * bool(lacking)
        ways += ["hold the steam temperature or TBT"] * (self.plant.options.heater == "steam-flow")
        return ", or ".join(ways) or "move nearer to the design point"


def _nearness(distance: Value, near: float) -> Value:
    """Well above 1 at no distance, and falling fast past `near`."""
    square = (distance / near) ** 2
    return 1.0 / (0.25 + square * square)


def _jet(size: Geometry, level: Value) -> Value:
    return lesser(level, _CONTRACTION * size.gate_height[:-1])
