"""The brine that passes from pool to pool, with every level held at its design value.

gates.py and weirs.py let the levels move.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..physics.smooth import Array, Scalar, Value
from ..plant.status import PlantWarning
from .blowdown import IdealBlowdown
from .declarations import Limit, named
from .flowsheet import with_spill
from .part import Part
from .results import BrineFlows, Pools
from .snapshot import Readings, Snapshot


@dataclass
class HeldFlows(BrineFlows):
    """The brine flows with held levels. A negative blowdown means that the pools would run dry."""

    evaporated: Array = named("kg/s", "Vapour released up to and in the stage")
    surplus: Scalar = named(
        "1", "Blowdown over the nominal flow", Limit(PlantWarning.BRINE_SHORTAGE, low=-1e-4)
    )


class HeldLevels(Part):
    """Pools that each pass on at once what they get and do not evaporate.

    The flows are::

        outflow  = circulation - all that has evaporated up to and in the stage
        blowdown = the last pool's outflow - recycle

    Attributes
    ----------
    levels_move : bool
        Whether the levels are states.
    """

    levels_move = False

    def pools(self, snapshot: Snapshot) -> Pools:
        """Return pools that stand at their design levels, which the plant's file gives.

        `wetness` and `suction` scale down the boiling and the pumped flows as a pool runs dry. Held
        pools never do, so both are 1.
        """
        level = snapshot.geometry.level
        return Pools(level=level, depth=level, flashing_level=level, wetness=1.0, suction=1.0)

    def brine_flows(self, snapshot: Snapshot, blowdown: IdealBlowdown) -> BrineFlows:
        """Return the brine that enters and leaves each pool.

        `blowdown` is the part that drains the last pool. Held levels leave it nothing to decide.
        """
        feeds = snapshot.feeds
        rising_flow = snapshot.rising_flow
        evaporated = self.layout.running_total(rising_flow)
        remaining = feeds.to_recovery.flow - evaporated
        outflow = with_spill(remaining, feeds)
        blowdown_flow = outflow[-1] - feeds.recycle.flow
        return HeldFlows(
            inflow=remaining + rising_flow,
            backflow=None,
            overflow=None,
            blown_heat=None,
            outflow=outflow,
            blowdown=blowdown_flow,
            evaporated=evaporated,
            surplus=blowdown_flow / self.layout.nominal_flow,
        )

    def outputs(self, snapshot: Snapshot, readings: Readings) -> dict[str, Value]:
        """Return the blowdown, and each pool's outflow and level."""
        flows = snapshot.flows
        level = snapshot.pools.level
        if level.shape != flows.outflow.shape:  # all cases of a batch share the design levels
            level = np.broadcast_to(level, flows.outflow.shape)
        return {
            "blowdown_flow": flows.blowdown,
            "stage.brine_flow": flows.outflow,
            "stage.brine_level": level,
        }
