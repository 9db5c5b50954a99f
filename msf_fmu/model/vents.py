"""The non-condensable gases that the feed releases, and the cascade of vents that removes them.

Gas is *stripped* when it leaves the brine. A *shell* is the space around the tubes of the heater or
of a stage. *Sizing* fills in a value that the plant's file leaves out, here from the *design feed*:
the seawater that enters the brine at the file's `[operation]` values.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..physics import gases
from ..physics.smooth import Array
from ..plant.plant import Plant
from ..plant.status import PlantWarning
from .declarations import Limit, named
from .part import DesignPoint, Part, with_defaults
from .results import Gas
from .snapshot import Snapshot


@dataclass
class VentedGas(Gas):
    """Gas in the shells. `fraction` holds a value for the heater, then one for each stage."""

    fraction: Array = named(
        "kg/kg",
        "Non-condensable gas in the shell",
        Limit(PlantWarning.GAS_RANGE, high=gases.LARGEST_FRACTION),
        name="gas_fraction",
    )

    def dew_point(self, saturation_temperature: Array) -> Array:
        """Return each stage's condensing temperature in K, which the gas lowers."""
        loss = gases.dew_point_loss(saturation_temperature, self.fraction[1:])
        return saturation_temperature - loss

    def resistance(self, without_gas: Array, film_resistance: Callable[[], Array]) -> Array:
        """Return each bundle's resistance in m2 K/W, with what the gas adds to its film's."""
        # At a given heat flux, a factor on Nusselt's coefficient acts with the power 4/3.
        film = film_resistance()
        return without_gas + film * (gases.film_factor(self.fraction) ** (-4 / 3) - 1.0)


class NoGas(Part):
    """A plant whose feed releases no gas."""

    def gas(self, snapshot: Snapshot) -> Gas:
        """Return a result that leaves condensation as it is."""
        return Gas(stripped=0.0)


class Vented(NoGas):
    """A vent cascade that carries all gas stripped so far in a fixed flow of steam.

    After Almerri et al., the mass fraction of gas in each stage's shell is::

        fraction = vented / (vented + vent_ratio feed_flow)

    where `vented` is the gas stripped up to and in that stage. The heater's steam has no gas.
    """

    def gas(self, snapshot: Snapshot) -> Gas:
        """Return the gas fraction in each shell, and the total that is stripped."""
        keys = self.plant.gases
        assert keys.feed_flow, "sizing gives it"
        circulation = snapshot.feeds.to_recovery.flow
        recycle = snapshot.feeds.recycle.flow
        fed_gas = (circulation - recycle) * (keys.dissolved - keys.equilibrium)
        recycled_share = recycle / self.layout.never_zero(circulation)
        vented = gases.stripped(
            fed_gas,
            recycled_share,
            keys.stripping_efficiency,
            snapshot.geometry.stage_number,
            self.layout.stages,
        )
        vent_steam = keys.vent_ratio * keys.feed_flow
        in_heater = 0.0 * vented[:1]
        fraction = np.concatenate((in_heater, vented / (vented + vent_steam)))
        return VentedGas(stripped=vented[-1], fraction=fraction)

    @classmethod
    def sized(cls, plant: Plant, design: DesignPoint) -> Plant:
        """Size the vents for the design feed, unless the plant names another."""
        return with_defaults(plant, {"gases.feed_flow": design.feed})
