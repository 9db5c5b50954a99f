"""The brine that passes from pool to pool, with every level held."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..physics.smooth import Value
from ..plant.status import Failure, PlantWarning
from .blowdown import Drain
from .declarations import Limit, named
from .flowsheet import Feeds, with_spill
from .geometry import Geometry
from .part import Part
from .pools import Pools
from .vacuum import Air
from .vapour_space import Vapour

_DRIES = "more water evaporates than the feed brings"


@dataclass
class BrineFlows:
    """One value a pool, but for the blowdown."""

    rates: Value
    inflow: Value  # from upstream
    backflow: Value | None = named("kg/s", "Brine that returns as the pressure reverses")
    overflow: Value | None = named("kg/s", "Brine that pours into the tray", name="stage_overflow")
    blown_heat: Value | None = named("W", "Latent heat of the vapour that blows through the gate")
    outflow: Value = named("kg/s", "Brine leaving the pool, net", name="brine_outflow")
    blowdown: Value = named(
        "kg/s", "Brine returned to the sea", Limit(Failure.NO_STEADY_STATE, low=0.0, cause=_DRIES)
    )

    @property
    def margins(self) -> dict[str, Value]:
        """Distances in m that good operation keeps above zero, by name."""
        return {}

    @property
    def readings(self) -> dict[str, Value]:
        return {}


@dataclass
class HeldFlows(BrineFlows):
    evaporated: Value = named("kg/s", "Vapour released up to and in the stage")
    surplus: Value = named(
        "1", "Blowdown over the nominal flow", Limit(PlantWarning.BRINE_SHORTAGE, low=-1e-4)
    )


class Held(Part):
    """Each pool passes on what it gets and does not evaporate."""

    levels_move = False

    def pools(self, size: Geometry, state: Value) -> Pools:
        return Pools(size.level, size.level, size.level, wetness=1.0, suction=1.0)

    def flows(
        self,
        size: Geometry,
        feeds: Feeds,
        pools: Pools,
        above: tuple[Vapour, Air],
        released: Value,
        drain: Callable[[Value, Value], Drain],
    ) -> BrineFlows:
        """`released` rises from each pool. `drain` takes the last one's level and its surplus."""
        evaporated = self.at.running_total(released)
        passing = feeds.to_recovery.flow - evaporated
        outflow = with_spill(passing, feeds)
        blowdown = outflow[-1] - feeds.recycle.flow
        surplus = blowdown / self.at.nominal_flow
        inflow = passing + released
        nothing = None, None, None
        return HeldFlows(outflow[:0], inflow, *nothing, outflow, blowdown, evaporated, surplus)

    def loosen(self, weights: Value, pools: Pools, above: tuple[Vapour, Air]) -> None:
        """Lower the weights of those levels whose errors matter less than usual here."""

    def shown_level(self, pools: Pools) -> Value:
        return pools.level
