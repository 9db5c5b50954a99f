"""The vapour above each pool, which is colder than its brine, and colder still at the tubes.

The *non-equilibrium allowance* is how far a pool stays above equilibrium with its vapour, because
its brine leaves before it has finished flashing. The *flash drop* is how far the brine cools in a
stage. Both are in K.
"""

from __future__ import annotations

from typing import cast

from ..physics import seawater, steam
from ..physics.smooth import Array, clipped, fade
from .correlations import temperature_loss
from .part import Part
from .results import Vapour
from .snapshot import Snapshot

_NEGLIGIBLE_LOSS = 1e-3  # K
# A pool stops boiling between these salinities, in kg/kg, as its properties end at 0.16.
_SPENT_FROM = 0.150
_SPENT_TO = 0.158


class VapourSpace(Part):
    """The space between each pool and its tubes, which stores no vapour.

    Its temperatures are::

        T_vapour     = T_pool - boiling point elevation - non-equilibrium allowance
        T_condensing = T_vapour - demister loss - the fall in dew point that any gas causes

    In a flooded stage, the allowance grows on in proportion to the depth, but never so far that it
    takes the vapour below the temperature of the sea. Both rules are assumed.
    """

    def vapour(self, snapshot: Snapshot) -> Vapour:
        """Return the temperatures and the enthalpies of each stage's vapour and distillate."""
        geometry = snapshot.geometry
        pools = self.layout.pools
        pool_temperature = snapshot.brine.temperature[pools]
        flash_drop = snapshot.inlets.temperature[pools] - pool_temperature
        circulation = self.layout.never_zero(snapshot.feeds.to_recovery.flow)
        at_pool = {"temperature": pool_temperature, "salinity": snapshot.brine.salinity[pools]}
        in_stage = at_pool | {
            "flash_drop": flash_drop,
            "flow_per_width": circulation / geometry.width,
            "length": geometry.length,
        }

        def loss(key: str, inputs: dict[str, Array]) -> Array:
            return cast(Array, temperature_loss(self.plant, key, inputs, snapshot.part_results))

        elevation = loss("boiling_point_elevation", at_pool)
        allowance = loss("non_equilibrium", in_stage | {"level": snapshot.pools.flashing_level})
        temperature = pool_temperature - (elevation + allowance)
        extra_depth = snapshot.pools.extra_depth
        if extra_depth is not None:
            above_sea = temperature - snapshot.effective_settings["seawater_temperature"]
            temperature = temperature - _in_series(allowance * extra_depth, clipped(above_sea))
        demister_loss = loss("demister_loss", in_stage | {"temperature": temperature})
        condensing = snapshot.gas.dew_point(temperature - demister_loss)
        return Vapour(
            pool_temperature=pool_temperature,
            availability=self._availability(snapshot),
            flash_drop=flash_drop,
            temperature=temperature,
            enthalpy=steam.vapour_enthalpy(temperature),
            condensing_temperature=condensing,
            condensate_enthalpy=seawater.water_enthalpy(condensing),
        )

    def _availability(self, snapshot: Snapshot) -> Array | float:
        """Return the factor on each pool's boiling, which is 0 if it is empty or has boiled down.

        After the interlock has cut the steam, stored heat may still concentrate a shallow pool.
        That ends at the limit of the properties. With no interlock, the step fails there instead.
        """
        pools = snapshot.pools
        if not pools.can_run_dry or self.plant.controller.interlock_flow is None:
            return pools.wetness
        salinity = snapshot.brine.salinity[self.layout.pools]
        return cast(Array, pools.wetness * fade(salinity, _SPENT_FROM, _SPENT_TO))


def _in_series(loss: Array, most: Array) -> Array:
    """Return a loss in K that follows `loss` while that is small, and levels off below `most`."""
    return loss * most / (loss + most + _NEGLIGIBLE_LOSS)
