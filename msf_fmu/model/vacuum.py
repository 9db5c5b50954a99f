"""The air that leaks into the stages, and the ejector that draws it out of the last one.

The input `ejector_limit` is the share of the ejector's capacity that works. The *stripped* gas is
what the feed releases in the stages. `positive` and `magnitude` are smooth forms of max(x, 0) and
abs(x).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import cast

import numpy as np

from ..physics import gases, steam
from ..physics.dead_state import ATMOSPHERE
from ..physics.smooth import Array, Scalar, Value, magnitude, positive
from ..plant import quantities as q
from ..plant.plant import Plant
from .declarations import named
from .geometry import Geometry
from .part import DesignPoint, Part, StartProfiles, with_defaults
from .results import Air, Vapour
from .snapshot import Readings, Snapshot
from .state_layout import Layout

AIR_GAS_CONSTANT = 287.0  # J/(kg K)
LEAK_PER_FLOOR_AREA = 2e-5  # kg/s for each m2 of floor; assumed
_BLANKET_RESISTANCE = 2e-3  # m2 K/W on the tubes, for each Pa of air over a Pa of vapour; assumed
_PRESSURE_SCALE = 2e4  # Pa, that the relative tolerance applies to

# The widths in Pa over which a max or an abs is rounded.
_LEAK_ROUNDING = 1.0
_PROFILE_ROUNDING = 10.0
_OUTPUT_ROUNDING = 1e-9


@dataclass
class LeakedAir(Air):
    """The air in each stage. `in_last_stage` and `inflow` are single values."""

    in_last_stage: Scalar = named("Pa", "Air in the last stage", name="air_pressure")
    vapour_pressure: Array = named("Pa", "Partial pressure of the vapour")
    air_pressure: Array = named("Pa", "Partial pressure of the air", name="stage_air_pressure")
    inflow: Scalar = named(
        "kg/s", "Air that enters, with gas as the air that it equals", name="air_inflow"
    )

    def pressure(self, vapour: Vapour) -> Array:
        """Return the pressure of the vapour and the air together in each stage, in Pa."""
        return self.vapour_pressure + self.air_pressure


class IdealVacuum(Part):
    """Stages that hold no air, so that each is at the saturation pressure of its vapour."""

    def air(self, snapshot: Snapshot) -> Air:
        """Return a result that adds no pressure and no thermal resistance."""
        return Air(resistance=None)

    def outputs(self, snapshot: Snapshot, readings: Readings) -> dict[str, Value]:
        """Return the total pressure in each stage."""
        return {"stage.pressure": readings.pressure}


class Ejector(IdealVacuum):
    """A leak of air, and an ejector that removes it.

    The one state p is the air's partial pressure in the last stage. Vapour sweeps the air out of
    the hotter stages, so their air follows from p. With x the ratio of a stage's air pressure to
    its vapour pressure::

        dp/dt      = leak (1 - last stage's pressure / atmosphere) R_air T / volume
                     - ejector_limit p / evacuation_time
        resistance = 0.002 x (1 + x^4) m2 K/W, on that stage's tubes
    """

    def __init__(self, plant: Plant, layout: Layout) -> None:
        super().__init__(plant, layout)
        self.air_pressure = self.add_state(
            "vacuum", "air_pressure", q.PRESSURE, _PRESSURE_SCALE, search_scale=ATMOSPHERE
        )

    def initial_states(self, profiles: StartProfiles, geometry: Geometry) -> Sequence[Scalar]:
        """Return the air pressure that the profiles give."""
        return (profiles.air_pressure,)

    def air(self, snapshot: Snapshot) -> Air:
        """Return the air in each stage, its thermal resistance, and the air that leaks in."""
        settings = snapshot.effective_settings
        in_last_stage = snapshot.state[self.air_pressure]
        vapour_pressure = steam.saturation_pressure(snapshot.vapour.temperature)
        air_pressure = _air_profile(in_last_stage, vapour_pressure - vapour_pressure[-1])
        ratio = air_pressure / vapour_pressure

        # The vents account for the stripped gas, so only what a failing ejector leaves counts here.
        unvented = (1.0 - settings["ejector_limit"]) * gases.AIR_PER_GAS * snapshot.gas.stripped
        vacuum = positive(ATMOSPHERE - vapour_pressure[-1], _LEAK_ROUNDING) - in_last_stage
        return LeakedAir(
            # Without the fourth power, a stage that is full of air would still make water.
            resistance=_BLANKET_RESISTANCE * ratio * (1.0 + ratio**4),
            in_last_stage=positive(in_last_stage, _OUTPUT_ROUNDING),
            vapour_pressure=vapour_pressure,
            air_pressure=air_pressure,
            inflow=(settings["air_leak"] + unvented) * vacuum / ATMOSPHERE,
        )

    def rates(self, snapshot: Snapshot) -> Sequence[Scalar]:
        """Return the rate of the air's pressure in the last stage, in Pa/s."""
        shell = self.plant.shell
        inflow = cast(LeakedAir, snapshot.air).inflow
        volume = shell.vapour_height * snapshot.geometry.floor_area.sum(axis=0)
        filling = inflow * AIR_GAS_CONSTANT * snapshot.vapour.temperature[-1] / volume
        working_share = snapshot.effective_settings["ejector_limit"]
        evacuation = working_share * snapshot.state[self.air_pressure] / shell.evacuation_time
        return (filling - evacuation,)

    def outputs(self, snapshot: Snapshot, readings: Readings) -> dict[str, Value]:
        """Add the air's pressure in the last stage to the stages' total pressures."""
        air = cast(LeakedAir, snapshot.air)
        return super().outputs(snapshot, readings) | {"air_pressure": air.in_last_stage}

    @classmethod
    def sized(cls, plant: Plant, design: DesignPoint) -> Plant:
        """Give the plant an air leak in proportion to its floor area, unless it has one."""
        leak = LEAK_PER_FLOOR_AREA * float(Geometry(plant).floor_area.sum())
        return with_defaults(plant, {"operation.air_leak": leak})


def _air_profile(in_last_stage: Scalar, vapour_excess: Array) -> Array:
    """Return the air's pressure in each stage from that in the last, all in Pa.

    `vapour_excess` is each stage's vapour pressure less the last stage's. The air falls off
    exponentially in hotter stages. Colder ones have more, up to twice as much.
    """
    decay_pressure = magnitude(in_last_stage, _PROFILE_ROUNDING)
    excess = positive(vapour_excess, _PROFILE_ROUNDING)
    deficit = excess - vapour_excess
    swept = in_last_stage * np.exp(-excess / decay_pressure)
    return swept * (1.0 + deficit / (decay_pressure + deficit))
