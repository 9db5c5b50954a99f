"""The salt and energy balances of every volume of brine.

The volumes are the heater's tubes and each stage's tubes (the *bundles*), then each stage's pool.
"""

from __future__ import annotations

import numpy as np

from ..physics.smooth import Array
from .part import Part
from .results import Gains
from .snapshot import Snapshot


class Balances(Part):
    """Balances of salt and energy for the brine in each bundle and each pool.

    A bundle gains its duty Q, and a pool loses its vapour V. With the inflow W, salinity w and
    enthalpy h, and the mass balance already subtracted::

        salt_gain = W (w_in - w) + V w
        heat_gain = W (h_in - h) + Q - V (h_vapour - h) - heat loss
    """

    def gains(self, snapshot: Snapshot) -> Gains:
        """Return the salt in kg/s, and the heat in W, that accumulate in each volume."""
        brine = snapshot.brine
        flows = snapshot.flows
        pools = self.layout.pools
        vapour_flow = snapshot.evaporation
        inflow = np.concatenate((snapshot.tubes.flow, flows.inflow))

        salt_gain = self._advected(snapshot, inflow, "salinity")
        salt_gain[pools] += vapour_flow * brine.salinity[pools]

        heat_gain = self._advected(snapshot, inflow, "enthalpy")
        if flows.blown_heat is not None:  # W that vapour carries through a gate to the next pool
            heat_gain[pools.start : -1] -= flows.blown_heat
            heat_gain[pools.start + 1 :] += flows.blown_heat
        heat_gain[self.layout.bundles] += snapshot.condensers.duty
        heat_gain[pools] -= vapour_flow * (snapshot.vapour.enthalpy - brine.enthalpy[pools])
        if snapshot.loss is not None:
            heat_gain -= snapshot.loss.by_volume
        return Gains(inflow=inflow, salt_gain=salt_gain, heat_gain=heat_gain)

    def _advected(self, snapshot: Snapshot, inflow: Array, property_name: str) -> Array:
        """Return the salt or the heat that entering brine adds to each volume.

        `property_name` is "salinity" or "enthalpy". Brine enters from upstream as `inflow`, back
        through a gate from the next pool, and as make-up that spills into the last pool.
        """
        contents = getattr(snapshot.brine, property_name)
        gain = inflow * (getattr(snapshot.inlets, property_name) - contents)
        backflow = snapshot.flows.backflow
        if backflow is not None:
            first_pool = self.layout.pools.start
            next_pool_excess = contents[first_pool + 1 :] - contents[first_pool:-1]
            gain[first_pool:-1] += backflow * next_pool_excess
        spill = snapshot.feeds.spill
        if spill is not None:
            gain[-1] += spill.flow * (getattr(spill, property_name) - contents[-1])
        return gain
